"""The tables of a comparison, as the core takes them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _cases, _core, _design, _scan, _tables, _tall
from ._categories import objects
from ._design import Roles
from ._options import Options
from ._run import Run
from ._variables import Variable, with_dates


@dataclass
class Samples:
    tables: list[list[tuple[str, Any]]]
    """The name and the cells of each column of two tables, or of one."""
    by: Variable | None
    clusters: str | None
    roles: Roles
    options: Options
    run: Run
    labels: dict[str, Hashable]
    """The user's label for each name."""
    unread: dict[Hashable, str]
    """The columns that some table has in no usable form, and why."""
    stand_in: list[str] | None = None
    """If the rows were made from counts or sampled, any warnings of that."""

    def __getstate__(self) -> dict[str, Any]:
        """Without the ranks, which are made again from the data if they are needed."""
        return {name: value for name, value in vars(self).items() if name != "native"}

    @cached_property
    def native(self) -> _core.Comparison:
        by = None if self.by is None else (self.by.name, self.by.cells())
        design = (self.clusters, self.stand_in), self.roles, self.options
        return _core.Comparison(self.tables, by, *design, self.run.silent)

    def number(self, role: str, label: Any) -> int:
        """That of a column among those that are compared."""
        _tables.require_name(role, label)
        labels = [self.labels[name] for name in self.native.names()[0]]
        if label not in labels:
            why = self.unread.get(label, f"{label!r} is not{_tables.suggestion(label, labels)}")
            raise ValueError(f"{role} must be one of the columns that are compared, but {why}")
        return labels.index(label)

    def values_of_by(self, rows: NDArray[np.int64]) -> NDArray[Any]:
        """Those in some ``rows`` of the column that makes the samples."""
        assert self.by is not None
        if self.by.labels is None and not self.by.is_utc:
            return self.by.values[rows]
        distinct, places = np.unique(rows, return_inverse=True)
        return objects([self.by.at(row) for row in distinct])[places]


def _in_memory(
    data: Any, by: Any, *, time: Any, clusters: Any, counts: Any, options: Options, run: Run
) -> tuple[_tables.Table, _design.Allowed, list[str] | None]:
    """A table with a row for each case. Of a tall one, that is a sample. If the rows are
    not the user's own, the last part has any warnings."""
    if counts is not None:
        _design.require_no_time(time)
    if (tall := _tall.of(data)) is not None:
        _scan.refuse(time=time, clusters=clusters)
        if by is not None:
            _scan.require(tall, "by", by)
        scanned = _scan.scan(tall, run, seed=options["rng"], counts=counts, counts_pairs=False)
        notes = list(filter(None, [scanned.native.shortfall("a comparison")]))
        usable = {k: of for k, of in scanned.sample.variables.items() if k not in scanned.unusable}
        return _tables.Table(usable, scanned.unusable, tall.labels), _design.Allowed(), notes
    cases = _cases.chosen(counts, None)
    table, allowed = _design.read_table(
        data, given=None, time=time, clusters=clusters, by=by, cases=cases
    )
    if counts is None:
        return table, allowed, None
    table.require("counts", counts)
    variables = dict(table.variables)
    column = _cases.of("counts", variables.pop(counts))
    expanded, notes = _cases.expand(list(variables.values()), column, variables.get(by))
    variables = dict(zip(variables, expanded, strict=True))
    return table._replace(variables=variables), allowed._replace(cases=None), notes


def read_samples(
    tables: Sequence[Any],
    by: Hashable | None,
    *,
    time: Any,
    clusters: Any,
    counts: Any,
    options: Options,
    run: Run,
) -> Samples:
    """Of two ``tables``, or of one that has the column ``by``."""
    samples = Samples([], None, None, Roles(), options, run.again(), {}, {})
    times = []
    for data in tables:
        table, allowed, notes = _in_memory(
            data, by, time=time, clusters=clusters, counts=counts, options=options, run=run
        )
        if notes is not None:
            samples.stand_in = [*(samples.stand_in or []), *notes]
        tested, beside, roles = allowed.apply(table)
        if by is not None:
            table.require("by", by)
            samples.by = with_dates(table.variables[by]).copy()
            tested.pop(by, None)
        samples.labels |= {variable.name: label for label, variable in tested.items()}
        samples.unread |= table.skipped
        samples.clusters = beside[0].name if beside else None
        columns = (*map(with_dates, tested.values()), *beside)
        samples.tables.append([(of.name, of.cells()) for of in columns])
        times.append(roles.time)
    unread = {name for name, label in samples.labels.items() if label in samples.unread}
    samples.tables = [[of for of in table if of[0] not in unread] for table in samples.tables]
    is_dated = not any(map(_design.is_flag, times))
    samples.roles = Roles(time=np.concatenate(times) if is_dated else _design.is_set(times[0]))
    return samples
