"""The search of a table for dependent pairs."""

from __future__ import annotations

import difflib
import os
import warnings
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _core, _frames, _variables
from ._options import (
    Alternative,
    Floats,
    Grid,
    MedianLine,
    Method,
    Null,
    Options,
    Rng,
    Ties,
    seed,
    whole_number,
)
from ._run import Run
from ._source import Source, attach
from ._surface import Surface, map_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FIELDS = (
    "x",
    "y",
    "n",
    "statistic",
    "pvalue",
    "adjusted_pvalue",
    "pvalue_kind",
    "sign",
    "u",
    "v",
    "z",
    "spearman",
)
_NUMERIC = tuple(name for name in _FIELDS if name not in ("x", "y", "pvalue_kind", "sign"))
_ROWS_SHOWN = 10


class _Hidden:
    _variables: list[_variables.Variable]
    _indices: tuple[NDArray[np.int64], NDArray[np.int64]]
    _options: Options
    _run: Run


@dataclass(frozen=True, eq=False, repr=False)
class ScreenResult(_Hidden):
    """The outcome of :func:`screen`. Each array has one entry a pair, strongest first.

    Attributes
    ----------
    x, y, n
        The two columns, and their number of complete rows.
    statistic, pvalue, adjusted_pvalue
        The test, and its p-value adjusted over all ``n_tested`` pairs.
    pvalue_kind
        ``"simulated"``, ``"enumerated"``, ``"sequential"``, ``"conservative"`` or ``"estimated"``.
    sign, u, v, z
        The direction and the place of the strongest dependence, and the map's value there.
    spearman
        Spearman's rank correlation.
    columns, skipped
        The columns that were used, and the reason for leaving out each of the others.
    n_tested, n_untested
        The numbers of pairs tested, and of those whose complete rows were too few or constant.
    """

    x: NDArray[Any]
    y: NDArray[Any]
    n: NDArray[np.int64]
    statistic: Floats
    pvalue: Floats
    adjusted_pvalue: Floats
    pvalue_kind: NDArray[np.object_]
    sign: NDArray[np.object_]
    u: Floats
    v: Floats
    z: Floats
    spearman: Floats
    columns: list[Hashable]
    skipped: dict[Hashable, str]
    n_tested: int
    n_untested: int

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        def cell(value: object) -> str:
            return _core.rounded(value, 3) if isinstance(value, float) else str(value)

        shown = range(min(len(self), _ROWS_SHOWN))
        rows = [[cell(column[k]) for column in self.to_dict().values()] for k in shown]
        summary = f"{len(rows)} pairs shown, {len(self):,} kept, {self.n_tested:,} tested"
        if self.skipped:
            summary += f"; {len(self.skipped)} column(s) in .skipped"
        return f"{_core.table(_FIELDS, rows)}\n({summary})"

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """The arrays by name, as ``polars.DataFrame`` and ``pyarrow.table`` take them."""
        return {name: getattr(self, name) for name in _FIELDS}

    def to_pandas(self) -> pandas.DataFrame:
        """One row a pair."""
        import pandas

        return pandas.DataFrame(self.to_dict()).infer_objects()

    def to_matrix(self, value: str = "adjusted_pvalue") -> Floats:
        """``value`` for every two of ``columns``; NaN on the diagonal and for pairs not kept."""
        if value not in _NUMERIC:
            raise ValueError(f"value must be one of {', '.join(_NUMERIC)}, but is {value!r}")
        matrix = np.full((len(self.columns),) * 2, np.nan)
        x, y = self._indices
        matrix[x, y] = getattr(self, value)
        matrix[y, x] = getattr(self, {"u": "v", "v": "u"}.get(value, value))
        return matrix

    def surface(self, row: int) -> Surface:
        """The lightly smoothed surface of the pair in ``row``; 0 is the strongest."""
        x, y = (self._variables[indices[row]] for indices in self._indices)
        return map_of(
            Source(x, y, self._options | Options(nan_policy="omit"), self._run), self.n[row]
        )

    def plot(self, ax: Axes | None = None, *, alpha: float = 0.05) -> Axes:
        """Draw the matrix of strongest z, with a dot for each discovery at level ``alpha``.

        Of a wide table it shows the 40 columns in the strongest pairs.
        """
        from ._plots.screens import draw_matrix

        self._require_pairs()
        return draw_matrix(self.columns, self._indices, self.z, self.adjusted_pvalue, ax, alpha)

    def plot_maps(self, top: int = 6, *, alpha: float | None = 0.05) -> Figure:
        """Draw the maps of the ``top`` strongest pairs on one sheet.

        Regions are outlined only for pairs whose adjusted p-value is at most ``alpha``.
        """
        from ._plots import caption
        from ._plots.screens import sheet

        self._require_pairs()
        figure, axes = sheet(min(whole_number("top", top, least=1), len(self)))
        for row, ax in enumerate(axes):
            pvalue, rho = self.adjusted_pvalue[row], f"{self.spearman[row]:.2f}".replace("-", "−")
            # The strongest of many independent pairs have regions too, which would mislead.
            is_chance = alpha is not None and pvalue > alpha
            self.surface(row).plot(ax, alpha=None if is_chance else alpha)
            if is_chance:
                caption(ax, f"Not significant at {_core.level(alpha)}, adjusted over the pairs")
            title = f"adjusted p = {_core.rounded(pvalue, 2)}, Spearman's ρ = {rho}"
            ax.set_title(title, fontsize="medium")
        return figure

    def _require_pairs(self) -> None:
        if not len(self):
            raise ValueError("the screen kept no pairs, so there is nothing to draw")


def _labelled_columns(table: Any) -> dict[Hashable, Any]:
    columns = _frames.columns_of(table)
    if columns is None:
        array = (
            table if isinstance(table, np.ma.MaskedArray) else _variables.as_array(table, "table")
        )
        if array.ndim != 2:
            raise ValueError(
                "table must be a data frame, a mapping of columns or a two-dimensional array with "
                f"a column for each variable, but has shape {array.shape}"
            )
        return dict(enumerate(array.T))
    labelled: dict[Hashable, Any] = {}
    indexed = next((column for _, column in columns if _frames.is_series(column)), None)
    for label, column in columns:
        _variables.check_aligned(indexed, column)
        unique, repeat = label, 1
        while unique in labelled:
            repeat += 1
            unique = f"{label} ({repeat})"
        labelled[unique] = column
    return labelled


def _usable_columns(
    table: Any, target: Hashable | None, skipped: dict[Hashable, str]
) -> dict[Hashable, _variables.Variable]:
    """The columns that have ranks. The reason for leaving out each other goes into ``skipped``."""
    if hasattr(target, "__len__") and not isinstance(target, str | bytes | tuple):
        raise TypeError(f"target must be the name of one column, but is a {type(target).__name__}")
    variables: dict[Hashable, _variables.Variable] = {}
    for label, column in _labelled_columns(table).items():
        try:
            variables[label] = _variables.variable(column, "", name=str(label) or '""')
        except (TypeError, ValueError) as error:
            if hasattr(column, "__len__"):
                _core.check_rows(str(label), len(column))
            skipped[label] = str(error)
    if target is not None and target not in variables:
        near = difflib.get_close_matches(str(target), map(str, variables), 1)
        absent = f"the table has no column {target!r}" + "".join(f"; try {n!r}" for n in near)
        raise ValueError(f"target must be a usable column, but {skipped.get(target, absent)}")
    if len(variables) < 2 and skipped:
        reason = next(iter(skipped.values()))
        raise ValueError(f"a screen needs at least 2 usable columns, but {reason}")
    by_length = {len(variable.values): label for label, variable in variables.items()}
    if len(by_length) > 1:
        lengths = " and ".join(f"{label!r} has {rows}" for rows, label in by_length.items())
        raise ValueError(f"the columns must have the same length, but {lengths} values")
    return variables


def _objects(items: Iterable[object]) -> NDArray[np.object_]:
    return np.fromiter(items, dtype=object)


def _run_task(task: bytes, run: tuple[int | None, bool, None]) -> bytes:
    return _core.run_screen_task(task, run)


def _run_elsewhere(native: _core.Screen, executor: Executor, run: Run) -> None:
    from ._executor import run_tasks

    def accept(block: int, outcome: bytes) -> None:
        native.absorb(block, outcome)
        run.show("pairs", *native.pairs())

    tasks = ((block, (native.task(block), run.silent)) for block in native.pending())
    run_tasks(executor, _run_task, tasks, accept)


def screen(
    table: Any,
    *,
    target: Hashable | None = None,
    adjustment: Literal["bh", "by", "holm"] = "bh",
    top: int | None = None,
    max_pvalue: float | None = None,
    method: Method = "integral",
    alternative: Alternative = "two-sided",
    r: float | None = None,
    epsilon: float | None = None,
    s: int | None = None,
    kappa: float | None = None,
    median_line: MedianLine | None = None,
    grid: Grid = "auto",
    ties: Ties | None = None,
    null: Null = "permutation",
    n_resamples: int = 9999,
    far_tail: bool | None = None,
    rng: Rng = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    cache: bool = True,
    progress: bool | None = None,
) -> ScreenResult:
    """Test all pairs of a table's columns, or one column against the rest.

    Missing values are dropped pair by pair. Columns of text, and constant or empty ones, are
    skipped. The options not listed here are those of :func:`independence_test`.

    Parameters
    ----------
    table
        A pandas, Polars or Arrow table, a mapping of columns, an array with a column for each
        variable, or the path of any file that the ``qdep`` command reads.
    target
        Test only this column against each of the others.
    adjustment
        Benjamini–Hochberg, Benjamini–Yekutieli or Holm.
    top, max_pvalue
        Keep only the strongest pairs, or those with at most this unadjusted p-value. Memory then
        does not grow with the number of pairs; the adjustment still counts them all.
    far_tail
        Whether to estimate small p-values; by default, if there are more than 50 pairs.
    executor
        Runs the blocks of pairs, as a Dask client's ``get_executor()`` does on a cluster.
    checkpoint
        A directory in which finished blocks are kept, and from which a screen resumes.

    Examples
    --------
    >>> from qdep_rs import datasets
    >>> result = screen(datasets.aircraft(), target="Speed")
    >>> len(result), str(result.y[0])
    (6, 'Power')
    """
    options = Options(
        method=method,
        alternative=alternative,
        r=r,
        epsilon=epsilon,
        s=s,
        kappa=kappa,
        median_line=median_line,
        grid=grid,
        ties=ties,
        null=null,
        n_resamples=n_resamples,
        far_tail=far_tail,
        rng=seed(rng),
    )
    skipped: dict[Hashable, str] = {}
    if isinstance(table, str | os.PathLike):
        from ._files import read_table

        table, skipped = read_table(Path(table))
    variables = _usable_columns(table, target, skipped)
    labels = list(variables)
    selection = (
        str(adjustment),
        None if target is None else labels.index(target),
        None if top is None else whole_number("top", top, least=1),
        None if max_pvalue is None else float(max_pvalue),
    )
    with Run(workers, cache, progress) as run:
        inputs = [variable.native() for variable in variables.values()]
        directory = None if checkpoint is None else Path(checkpoint)
        native = _core.Screen(inputs, options, selection, directory, run.native)
        if executor is not None:
            _run_elsewhere(native, executor, run)
        fields, n_tested, n_untested, unusable, caution = native.finish(run.native)
    if caution is not None:
        warnings.warn(caution, stacklevel=2)

    skipped |= {labels[index]: reason for index, reason in unusable}
    is_used = np.array([label not in skipped for label in labels])
    columns = [label for label in labels if label not in skipped]
    indices = tuple((np.cumsum(is_used) - 1)[fields[name]] for name in "xy")
    is_numbered = all(type(label) is int for label in columns)
    names = np.array(columns) if is_numbered else _objects(columns)
    fields["x"], fields["y"] = (names[index] for index in indices)
    for name in ("pvalue_kind", "sign"):
        words, index = fields[name]
        fields[name] = _objects(words)[index]
    return attach(
        ScreenResult(
            **fields, columns=columns, skipped=skipped, n_tested=n_tested, n_untested=n_untested
        ),
        _variables=[variables[label].copy() for label in columns],
        _indices=indices,
        _options=options,
        _run=run.again(),
    )
