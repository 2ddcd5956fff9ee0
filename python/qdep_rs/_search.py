"""What :func:`screen` and :func:`association_matrix` share: the engine, and a table of pairs."""

from __future__ import annotations

import os
from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _cases, _core
from ._categories import objects
from ._design import Allowed, Roles
from ._options import Floats, Options, whole_number
from ._run import Run, warn
from ._tables import Table
from ._variables import Variable

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas

    from ._scan import Scanned

# The pairs that a matrix prints.
PAIRS_SHOWN = 15
# Each field whose pair, read from y to x, has another in its place.
_MIRRORED = {"u": "v", "v": "u", "x_explains_y": "y_explains_x", "y_explains_x": "x_explains_y"}


class Rows:
    """A result whose arrays are the columns of a table."""

    _FIELDS: ClassVar[tuple[str, ...]]

    def __len__(self) -> int:
        return len(getattr(self, self._FIELDS[0]))

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """The arrays by name, as ``polars.DataFrame`` and ``pyarrow.table`` take them."""
        return {name: getattr(self, name) for name in self._FIELDS}

    def to_pandas(self) -> pandas.DataFrame:
        """The same as a data frame."""
        import pandas

        return pandas.DataFrame(self.to_dict()).infer_objects()


class Pairs(Rows):
    """A result whose arrays have one entry a pair."""

    _indices: tuple[NDArray[np.int64], NDArray[np.int64]]
    columns: list[Hashable]
    adjusted_pvalue: Floats

    def _matrix(self, value: str) -> Floats:
        numeric = [name for name in self._FIELDS[2:] if getattr(self, name).dtype != object]
        if value not in numeric:
            raise ValueError(f"value must be one of {', '.join(numeric)}, but is {value!r}")
        matrix = np.full((len(self.columns),) * 2, np.nan)
        x, y = self._indices
        matrix[x, y] = getattr(self, value)
        matrix[y, x] = getattr(self, _MIRRORED.get(value, value))
        return matrix

    def _require_pairs(self) -> None:
        if not len(self):
            raise ValueError("no pairs were kept, so there is nothing to draw")

    def _leading(self, count: int) -> NDArray[np.int64]:
        """So many of the columns: those that are in the first pairs."""
        columns, first_seen = np.unique(np.column_stack(self._indices), return_index=True)
        return np.sort(columns[np.argsort(first_seen)[:count]])

    def _heat_map(self, shown: Any, alpha: float, **arrays: NDArray[Any]) -> dict[str, Any]:
        """The fields of a picture of the ``shown`` columns, whose pairs have these ``arrays``."""
        from ._plots import records

        places = np.full(len(self.columns), -1)
        places[shown] = range(len(shown))
        both = places[np.column_stack(self._indices)]
        kept = (both >= 0).all(axis=1)
        arrays |= {"places": both, "adjusted_pvalue": self.adjusted_pvalue}
        return {
            "names": [str(self.columns[k]) for k in shown],
            "columns": len(self.columns),
            "pairs": records(**{name: array[kept] for name, array in arrays.items()}),
            "alpha": alpha,
        }


class Choice(NamedTuple):
    """Which pairs are tested and kept, and where."""

    target: Hashable | None = None
    adjustment: str = "bh"
    top: int | None = None
    max_pvalue: float | None = None
    executor: Executor | None = None
    checkpoint: str | os.PathLike[str] | None = None


class Found(NamedTuple):
    arrays: dict[str, Any]
    totals: dict[str, Any]
    """``columns``, ``skipped``, ``n_tested`` and ``n_untested``."""
    indices: tuple[NDArray[np.int64], ...]
    extras: Extras | None


class Extras(NamedTuple):
    """What only associations have."""

    text: str
    html: str
    """How it is shown, if it was stored by a release that had no findings; otherwise empty."""
    mapped: NDArray[np.int64]
    """The columns of the heat map, among those that were used."""
    n_discoveries: int
    identifiers: dict[Hashable, str]
    variables: list[Variable]
    """The columns that were offered for testing, and then the covariates and the clusters."""
    roles: Roles
    labels: list[Hashable]
    warnings: list[str]
    target: int | None = None
    """Its number among the ``labels``."""
    stood_for: tuple[NDArray[np.int64], NDArray[np.object_]] | None = None
    """If the variables are a stand-in: each pair's rows in that, and what those stand for."""


def _run_task(task: bytes, run: tuple[int | None, bool, None]) -> bytes:
    return _core.run_screen_task(task, run)


def _run_elsewhere(native: _core.Screen, executor: Executor, run: Run) -> None:
    from ._executor import run_tasks

    def accept(block: int, outcome: bytes) -> None:
        native.absorb(block, outcome)
        run.show("pairs", *native.pairs())

    tasks = ((block, (native.task(block), run.silent)) for block in native.pending())
    run_tasks(executor, _run_task, tasks, accept, gradually=native.later_tasks_are_quicker())


def share_out(
    native: _core.Screen,
    checkpoint: str | os.PathLike[str] | None,
    executor: Executor | None,
    run: Run,
) -> None:
    """Takes in any ``checkpoint``, and has any ``executor`` do the blocks that are left."""
    if checkpoint is not None:
        native.resume(Path(checkpoint), run.native)
    if executor is not None:
        _run_elsewhere(native, executor, run)


def search(
    table: Table,
    options: Options,
    choice: Choice,
    run: Run,
    *,
    allowed: Allowed | None = None,
    family: int = 0,
    scanned: Scanned | None = None,
) -> Found:
    """Tests the pairs of a table; or, with what is ``allowed`` for, finds their associations.

    ``family`` is the number of pairs in a larger table that this is part of. If it was
    ``scanned``, the table is only a stand-in.
    """
    target, adjustment, top, max_pvalue, executor, checkpoint = choice
    if target is not None:
        table.require("target", target)
    tested, beside, roles = (allowed or Allowed()).apply(table)
    if allowed is not None:
        allowed.require_apart(target)
    labels = list(tested)
    if len(labels) < 2 and table.skipped:
        reason = next(iter(table.skipped.values()))
        raise ValueError(f"pairs need at least 2 usable columns, but {reason}")
    selection = (
        str(adjustment),
        None if target is None else labels.index(target),
        None if top is None else whole_number("top", top, least=1),
        None if max_pvalue is None else float(max_pvalue),
    )
    variables = [*tested.values(), *beside]
    inputs = [variable.native() for variable in variables]
    with run:
        if roles.cases is None and scanned is None:
            kind = None if allowed is None else (roles, family)
            native = _core.Screen(inputs, options, selection, kind, run.native)
            share_out(native, checkpoint, executor, run)
            finished = native.finish(run.native)
        elif executor is not None or checkpoint is not None:
            raise ValueError(
                "executor and checkpoint must be left out with counts, weights or a table that is "
                "read in batches; to share out such a table, pass a Dask data frame"
            )
        else:
            roles = roles._replace(stand_in=None if scanned is None else scanned.stand_in)
            counted = None if scanned is None else scanned.native
            finished = _core.counted_matrix(inputs, options, selection, roles, counted, run.native)
    if roles.cases is not None:
        rows, stand_in = _core.stand_in(roles.cases)
        variables = _cases.in_rows(variables, rows)
        if roles.has_clusters and not roles.cases.are_counts:
            # A survey's clusters are only for its tests.
            variables, roles = variables[:-1], roles._replace(has_clusters=False)
        roles = roles._replace(stand_in=stand_in, cases=None)
    arrays, counts, (unusable, doubted), caution, mapped = finished
    warnings, (n_tested, n_untested, n_discoveries) = (caution or "").splitlines(), counts
    warn(warnings)

    skipped = table.skipped | {labels[index]: reason for index, reason in unusable}
    skipped |= {} if scanned is None else scanned.unusable
    columns = [label for label in labels if label not in skipped]
    among_used = np.cumsum([label not in skipped for label in labels]) - 1
    indices = tuple(among_used[arrays[name]] for name in "xy")
    is_numbered = all(type(label) is int for label in columns)
    by_index = np.array(columns) if is_numbered else objects(columns)
    arrays["x"], arrays["y"] = (by_index[index] for index in indices)
    for name in ("pvalue_kind", "sign" if allowed is None else "shape"):
        words, index = arrays[name]
        arrays[name] = objects(words)[index]
    totals = {
        "columns": columns,
        "skipped": skipped,
        "n_tested": n_tested,
        "n_untested": n_untested,
    }
    if mapped is None:
        return Found(arrays, totals, indices, None)
    identifiers = {labels[index]: reason for index, reason in doubted}
    shown = "", "", among_used[mapped], n_discoveries, identifiers
    extras = Extras(*shown, variables, roles, labels, warnings, selection[1])
    if stood_for := arrays["stood_for"]:
        extras = extras._replace(stood_for=(arrays["n"], objects(stood_for)))
        arrays["n"] = np.array([of["cases"] for of in stood_for], np.int64)
    return Found(arrays, totals, indices, extras)
