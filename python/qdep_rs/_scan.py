"""The two passes over a tall table, here or on the workers of Dask."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import _cases, _core, _tables, _variables
from ._coding import Coding
from ._options import Floats
from ._run import Run
from ._tables import Table
from ._tall import Batch, Tall, batch_of
from ._variables import Variable

# Dask merges so many outcomes in one task.
_MERGED_AT_ONCE = 8


@dataclass
class _Pass:
    """A pass over some batches. It pickles as its counts."""

    native: _core.Scan
    codings: dict[Hashable, Coding]
    counts: Hashable | None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"native": self.native.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, native=_core.Scan.from_bytes(state["native"]))

    def _counts_of(self, batch: Batch) -> Floats | None:
        if self.counts is None:
            return None
        column = batch.columns[self.counts]
        if isinstance(column, str):
            raise ValueError(f"counts must be a usable column, but in {batch.origin} {column}")
        if not isinstance(column, Variable):
            column = _variables.labels(column, "", name=str(self.counts))
        return _cases.of("counts", column).values

    def add(self, batch: Batch, workers: int | None) -> int:
        """Takes in a ``batch``, and gives the number of its rows."""
        expected = {*self.codings, *([] if self.counts is None else [self.counts])}
        for label in sorted(expected ^ set(batch.columns), key=str):
            fault = "lacks" if label in expected else "has"
            others = "has" if label in expected else "lacks"
            raise ValueError(
                f"{batch.origin} {fault} the column {label!r}, which the first file {others}"
            )
        coded = [
            of.encode(batch.columns[label], batch.origin) for label, of in self.codings.items()
        ]
        rows = max((len(cells) for cells in coded if cells is not None), default=0)
        if rows:
            columns = [np.full(rows, np.nan) if cells is None else cells for cells in coded]
            self.native.add(columns, self._counts_of(batch), (workers, False, None))
        return rows


def _over_partition(blank: _Pass, frame: Any, number: int) -> _Pass:
    done = copy.deepcopy(blank)
    # Dask has a thread for each core already.
    done.add(batch_of(frame, f"partition {number}"), workers=1)
    return done


def _merged(first: _Pass, *others: _Pass) -> _Pass:
    merged = copy.deepcopy(first)
    for other in others:
        merged.native.merge(other.native.to_bytes())
        for label, coding in merged.codings.items():
            coding.merge(other.codings[label])
    return merged


def _on_dask(blank: _Pass, partitions: list[Any]) -> _Pass:
    """Each task is a function of its inputs alone, so Dask can do it again if a worker is lost."""
    from dask.delayed import delayed

    shared = delayed(blank, traverse=False)
    parts = [delayed(_over_partition)(shared, frame, k) for k, frame in enumerate(partitions)]
    while len(parts) > 1:
        starts = range(0, len(parts), _MERGED_AT_ONCE)
        parts = [delayed(_merged)(*parts[k : k + _MERGED_AT_ONCE]) for k in starts]
    done: _Pass = parts[0].compute()
    return done


def _run(blank: _Pass, table: Tall, stage: str, total: int | None, run: Run) -> tuple[_Pass, int]:
    """The finished pass, and the number of rows that were read in this process."""
    if table.batches is None:
        return _on_dask(blank, table.partitions or []), 0
    rows = 0
    for batch in table.batches():
        rows += blank.add(batch, run.workers)
        run.show(stage, rows, total)
    return blank, rows


class Scanned(NamedTuple):
    sample: Table
    """Its stand-in, in which an unusable column is empty."""
    stand_in: dict[str, Any]
    unusable: dict[Hashable, str]
    native: _core.Scanned


def require(table: Tall, role: str, label: Any) -> None:
    _tables.require_name(role, label)
    if label not in table.labels:
        near = _tables.suggestion(label, table.labels)
        raise ValueError(f"{role} must be a column, but the table has no column {label!r}{near}")


def refuse(**options: Any) -> None:
    """Refuses each of some ``options`` that is set."""
    for name, value in options.items():
        if value is not None and value is not False:
            raise ValueError(
                f"{name} needs the table in memory; collect it, or the columns and rows you need"
            )


def scan(
    table: Tall,
    run: Run,
    *,
    seed: int,
    counts: Hashable | None,
    given: Sequence[Hashable] = (),
    target: Hashable | None = None,
    counts_pairs: bool = True,
) -> Scanned:
    """Reads a ``table`` twice. It keeps a sample and, if it ``counts_pairs``, their tables."""
    named = [("counts", counts), ("target", target), *(("given", label) for label in given)]
    for role, label in named:
        if label is not None:
            require(table, role, label)
    if counts is not None and (counts in given or counts == target):
        raise ValueError(f"{counts!r} cannot be both the counts and given or the target")
    if target in given:
        raise ValueError(f"{target!r} cannot be both the target and given")
    tested = [label for label in table.labels if label != counts and label not in given]
    codings = {label: Coding(str(label)) for label in (*tested, *given)}
    with run:
        blank = _Pass(_core.Scan(len(codings), seed), codings, counts)
        first, rows = _run(blank, table, "rows read", None, run)
        are_ordered = [coding.is_ordered for coding in first.codings.values()]
        place = None if target is None else tested.index(target)
        plan = first.native.plan(are_ordered, len(tested) if counts_pairs else 0, place)
        second, _ = _run(_Pass(plan, first.codings, counts), table, "rows counted", rows, run)
    native = second.native.finish()
    columns, stand_in = native.stand_in()
    pairs = zip(first.codings.items(), columns, strict=True)
    variables = {label: coding.decode(numbers) for (label, coding), numbers in pairs}
    unusable = {label: of.unusable for label, of in first.codings.items() if of.unusable}
    for role, label in named:
        if label in unusable:
            raise ValueError(f"{role} must be a usable column, but {unusable[label]}")
    return Scanned(Table(variables, {}, list(variables)), stand_in, unusable, native)
