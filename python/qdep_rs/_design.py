"""What a call allows for: covariates, time and clusters."""

from __future__ import annotations

import os
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _cases, _core, _dates, _frames, _sets, _tables, _variables
from ._cases import Cases
from ._options import Floats, Options
from ._run import Run, warn
from ._source import Source
from ._tables import Table
from ._variables import Variable


class Roles(NamedTuple):
    """The parts that the last of some variables play: covariates, and then any clusters."""

    given: int = 0
    has_clusters: bool = False
    time: Floats | bool = False
    """The dates in days, or whether the rows are in order of time."""
    stand_in: dict[str, Any] | None = None
    """What the rows stand for, in the core's terms, if they are not the data themselves."""
    cases: Cases | None = None


def is_flag(time: Any) -> bool:
    return time is None or isinstance(time, bool | np.bool_)


def time_of_index(time: Any, *columns: Any, clusters: Any = None) -> Floats | bool:
    """For a flag that is set, the dates in the index of the ``columns`` if there are any."""
    days = _dates.of_index(*columns, in_panels=True, clusters=clusters) if time else None
    return bool(time) if days is None else days


def _beside(pair: Sequence[Any], role: str, column: Any) -> Any:
    """The ``column``, which may be the name of a level of the index of the ``pair``."""
    if isinstance(column, str):
        for level in (_frames.level_of(data, column) for data in pair):
            if level is not None:
                return level
        raise TypeError(f"{role} must hold the values of a column, but is the name {column!r}")
    try:
        _frames.check_aligned([*pair, column])
    except ValueError:
        remedy = "reindex it like them, or pair rows by position with .to_numpy()"
        raise ValueError(f"{role} and the pair have different indexes; {remedy}") from None
    return column


def _time(time: Any, x: Any, y: Any, clusters: Any = None) -> Floats | bool:
    if is_flag(time):
        return time_of_index(time, x, y, clusters=clusters)
    return _dates.times(_dates.read(_beside((x, y), "time", time), "time"))


def read_cases(x: Any, y: Any, *, counts: Any, weights: Any = None) -> Cases | None:
    """Any counts or weights of the rows of x and y."""
    if (chosen := _cases.chosen(counts, weights)) is None:
        return None
    role, column = chosen
    return _cases.of(role, _variables.labels(_beside((x, y), role, column), role))


def read(
    x: Any, y: Any, names: tuple[str, str] | None, *, given: Any, time: Any, clusters: Any = None
) -> tuple[list[Variable], Roles, int]:
    """The variables of a call, from x and y to the clusters, their roles, and how many are x's."""
    xs, ys = _sets.read(x, y, names)
    variables = xs + ys
    if given is not None:
        level = _frames.level_of(x, given)
        given = given if level is None else level
        variables += _tables.covariates(given, beside=(x, y), rows=len(variables[0].values))
    count = len(variables) - len(xs + ys)
    if clusters is not None:
        clusters = _beside((x, y), "clusters", clusters)
        variables.append(_variables.labels(clusters, "clusters"))
        rows, labelled = len(variables[0].values), len(variables[-1].values)
        if rows != labelled:
            raise ValueError(
                f"x and clusters must have the same length, but have {rows} and {labelled} values"
            )
    return variables, Roles(count, clusters is not None, _time(time, x, y, clusters)), len(xs)


def from_source(inputs: Sequence[Variable], source: int | str, cells: Any) -> Variable:
    """What the core describes: values of its own under a name, or some rows of an input."""
    if isinstance(source, str):
        return Variable(source, cells)
    return inputs[source] if cells is None else inputs[source].map(lambda array: array[cells])


def is_set(time: Any) -> bool:
    return bool(time) if is_flag(time) else True


def require_no_time(time: Any) -> None:
    if is_set(time):
        raise ValueError("time must be left out with counts, whose cases have no order")


def read_ranked_pair(
    x: Any,
    y: Any,
    names: tuple[str, str] | None,
    time: Any,
    options: Options,
    run: Run,
    counts: Any = None,
) -> Source:
    """The pair of a map or of tails: x and y, or with a ``time`` their surprises."""
    pair = _variables.pair(x, y, names)
    if (cases := read_cases(x, y, counts=counts)) is not None:
        require_no_time(time)
        (of_x, of_y), notes = _cases.expand(pair, cases)
        warn(notes)
        return Source(of_x, of_y, options, run)
    if not is_set(time):
        return Source(*pair, options, run)
    of_series = Options(
        nan_policy=options["nan_policy"],
        null=options.get("null", "permutation"),
        rng=options["rng"],
    )
    with run:
        inputs = [variable.native() for variable in pair]
        sources, notes = _core.surprises(
            inputs, Roles(time=_time(time, x, y)), of_series, run.native
        )
    warn(notes)
    of_x, of_y = (from_source(pair, *source) for source in sources)
    # A row without a past has no surprise.
    return Source(of_x, of_y, options | Options(nan_policy="omit"), run)


class Allowed(NamedTuple):
    """What a table's functions allow for: the names of columns, and the time that the rows have."""

    given: Sequence[Hashable] = ()
    clusters: Hashable | None = None
    time: Hashable | None = None
    days: Floats | bool = False
    """For rows whose time is in no column."""
    cases: tuple[str, Hashable] | None = None
    """The word "counts" or "weights", and the name of their column."""

    def named(self) -> list[tuple[str, Hashable]]:
        others = ("clusters", self.clusters), ("time", self.time)
        given = [("given", label) for label in self.given]
        cases = [] if self.cases is None else [self.cases]
        return given + [(role, label) for role, label in others if label is not None] + cases

    def require_apart(self, target: Hashable) -> None:
        for role, label in self.named():
            if label == target:
                raise ValueError(f"{target!r} cannot be both the target and {role}")

    def apply(self, table: Table) -> Applied:
        """Parts the columns of a ``table`` into those that are tested and those allowed for."""
        named = self.named()
        for role, label in named:
            table.require(role, label)
        others = {label for _, label in named}
        days = self.days if self.time is None else _dates.times(table.variables[self.time])
        cases = None
        if self.cases is not None:
            cases = _cases.of(self.cases[0], table.variables[self.cases[1]])
        return Applied(
            {label: column for label, column in table.variables.items() if label not in others},
            [table.variables[label] for role, label in named if role in ("given", "clusters")],
            Roles(len(self.given), self.clusters is not None, days, cases=cases),
        )


class Applied(NamedTuple):
    tested: dict[Hashable, Variable]
    beside: list[Variable]
    """The covariates, and then any clusters."""
    roles: Roles


def names_of(given: Any, labels: Collection[Hashable]) -> list[Hashable]:
    """``given`` as a list, if it is one name or several."""
    if given is None:
        return []
    is_text = isinstance(given, str | bytes)
    if isinstance(given, Hashable) and (
        given in labels or is_text or not isinstance(given, Iterable)
    ):
        return [given]
    if isinstance(given, set | frozenset):
        return sorted(given, key=str)
    is_column = hasattr(given, "__len__") and not isinstance(given, list | tuple)
    if is_column and len(given) > len(labels):
        raise TypeError(f"given must name columns of the table, but is a {type(given).__name__}")
    return list(given)


def read_table(
    data: Any,
    *,
    given: Any,
    time: Any,
    clusters: Any,
    by: Any = None,
    cases: tuple[str, Any] | None = None,
) -> tuple[Table, Allowed]:
    """The columns of a table, and which of them the other arguments name."""
    for role, label in (("clusters", clusters), ("time", time), ("by", by), cases or ("", None)):
        _tables.require_name(role, label)
    several = given if isinstance(given, list | tuple | set | frozenset) else [given]
    levels = [*several, clusters, time, by]
    table = _tables.read(data, categories=True, clusters=clusters, time=time, levels=levels)
    if not isinstance(data, str | os.PathLike):
        warn(_tables.suspect_codes(table, but=cases and cases[1]))
    names = names_of(given, table.variables)
    if not is_flag(time):
        return table, Allowed(names, clusters, time, cases=cases)
    days = time_of_index(time, data, clusters=_frames.level_of(data, clusters))
    others = (
        {label: of for label, of in table.variables.items() if label != clusters}
        if days is True
        else {}
    )
    if (dated := _dates.first_column(others)) is not None:
        if not isinstance(data, str | os.PathLike):
            # Read again, since times in a zone are taken by its clocks only as the time.
            table = _tables.read(
                data, categories=True, clusters=clusters, time=dated, levels=levels
            )
        return table, Allowed(names, clusters, dated, cases=cases)
    return table, Allowed(names, clusters, days=days, cases=cases)
