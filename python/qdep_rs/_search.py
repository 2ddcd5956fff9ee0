"""What :func:`screen` and :func:`association_matrix` share: the engine, and a table of pairs."""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._categories import objects
from ._options import Floats, Options, whole_number
from ._run import Run, warn
from ._tables import Table

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas


class Pairs:
    """A result whose arrays have one entry a pair."""

    _FIELDS: ClassVar[tuple[str, ...]]
    _indices: tuple[NDArray[np.int64], NDArray[np.int64]]
    columns: list[Hashable]

    def __len__(self) -> int:
        return len(self._indices[0])

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """The arrays by name, as ``polars.DataFrame`` and ``pyarrow.table`` take them."""
        return {name: getattr(self, name) for name in self._FIELDS}

    def to_pandas(self) -> pandas.DataFrame:
        """One row a pair."""
        import pandas

        return pandas.DataFrame(self.to_dict()).infer_objects()

    def _matrix(self, value: str) -> Floats:
        numeric = [name for name in self._FIELDS[2:] if getattr(self, name).dtype != object]
        if value not in numeric:
            raise ValueError(f"value must be one of {', '.join(numeric)}, but is {value!r}")
        matrix = np.full((len(self.columns),) * 2, np.nan)
        x, y = self._indices
        matrix[x, y] = getattr(self, value)
        matrix[y, x] = getattr(self, {"u": "v", "v": "u"}.get(value, value))
        return matrix

    def _require_pairs(self) -> None:
        if not len(self):
            raise ValueError("no pairs were kept, so there is nothing to draw")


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
    overview: tuple[str, NDArray[np.int64]] | None
    """For associations, their summary and the columns of their heat map."""


def _run_task(task: bytes, run: tuple[int | None, bool, None]) -> bytes:
    return _core.run_screen_task(task, run)


def _run_elsewhere(native: _core.Screen, executor: Executor, run: Run) -> None:
    from ._executor import run_tasks

    def accept(block: int, outcome: bytes) -> None:
        native.absorb(block, outcome)
        run.show("pairs", *native.pairs())

    tasks = ((block, (native.task(block), run.silent)) for block in native.pending())
    run_tasks(executor, _run_task, tasks, accept)


def search(
    table: Table,
    options: Options,
    choice: Choice,
    run: Run,
    *,
    given: Sequence[Hashable] | None = None,
    family: int = 0,
) -> Found:
    """Tests the pairs of a table; or, with a list of covariates, finds their associations.

    ``family`` is the number of pairs in a larger table that this is part of.
    """
    target, adjustment, top, max_pvalue, executor, checkpoint = choice
    for role, label in [("target", target), *(("given", label) for label in given or [])]:
        if label is not None:
            table.require(role, label)
    if target is not None and target in (given or []):
        raise ValueError(f"{target!r} cannot be both the target and given")
    labels = [label for label in table.variables if label not in (given or [])]
    if len(labels) < 2 and table.skipped:
        reason = next(iter(table.skipped.values()))
        raise ValueError(f"pairs need at least 2 usable columns, but {reason}")
    selection = (
        str(adjustment),
        None if target is None else labels.index(target),
        None if top is None else whole_number("top", top, least=1),
        None if max_pvalue is None else float(max_pvalue),
    )
    with run:
        inputs = [table.variables[label].native() for label in [*labels, *(given or [])]]
        kind = None if given is None else (len(given), family)
        native = _core.Screen(inputs, options, selection, kind, run.native)
        if checkpoint is not None:
            native.resume(Path(checkpoint), run.native)
        if executor is not None:
            _run_elsewhere(native, executor, run)
        names = list(map(str, labels))
        arrays, n_tested, n_untested, unusable, caution, overview = native.finish(names, run.native)
    warn((caution or "").splitlines())

    skipped = table.skipped | {labels[index]: reason for index, reason in unusable}
    columns = [label for label in labels if label not in skipped]
    among_used = np.cumsum([label not in skipped for label in labels]) - 1
    indices = tuple(among_used[arrays[name]] for name in "xy")
    is_numbered = all(type(label) is int for label in columns)
    by_index = np.array(columns) if is_numbered else objects(columns)
    arrays["x"], arrays["y"] = (by_index[index] for index in indices)
    for name in ("pvalue_kind", "sign" if given is None else "shape"):
        words, index = arrays[name]
        arrays[name] = objects(words)[index]
    totals = {
        "columns": columns,
        "skipped": skipped,
        "n_tested": n_tested,
        "n_untested": n_untested,
    }
    return Found(arrays, totals, indices, overview and (overview[0], among_used[overview[1]]))
