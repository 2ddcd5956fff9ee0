"""The search of a table for dependent pairs."""

from __future__ import annotations

import os
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _core, _tables, _variables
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
from ._printing import printed
from ._run import Run
from ._search import Choice, Pairs, search
from ._source import Source, attach
from ._surface import Surface, map_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROWS_SHOWN = 10

# The most columns in the picture of a screen.
_MOST_DRAWN = 40


class _Hidden(Pairs):
    _FIELDS = (
        *("x", "y", "n", "statistic", "pvalue", "adjusted_pvalue", "pvalue_kind"),
        *("sign", "u", "v", "z", "spearman"),
    )
    _variables: list[_variables.Variable]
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
        ``"simulated"``, ``"enumerated"``, ``"sequential"``, ``"approximate"``, ``"estimated"`` or
        ``"bound"``.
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

    @printed
    def __repr__(self) -> str:
        def cell(value: object) -> str:
            return _core.rounded(value, 3) if isinstance(value, float) else str(value)

        shown = range(min(len(self), _ROWS_SHOWN))
        rows = [[cell(column[k]) for column in self.to_dict().values()] for k in shown]
        summary = f"{len(rows)} pairs shown, {len(self):,} kept, {self.n_tested:,} tested"
        if self.skipped:
            summary += f"; {len(self.skipped)} column(s) in .skipped"
        return f"{_core.table(self._FIELDS, rows)}\n({summary})"

    def to_matrix(self, value: str = "adjusted_pvalue") -> Floats:
        """``value`` for every two of ``columns``; NaN on the diagonal and for pairs not kept."""
        return self._matrix(value)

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
        from ._plots import draw

        self._require_pairs()
        shown = self._leading(_MOST_DRAWN)
        return draw("screen", self._heat_map(shown, alpha, value=self.z), ax)

    def plot_maps(self, top: int = 6, *, alpha: float | None = 0.05) -> Figure:
        """Draw the maps of the ``top`` strongest pairs on one sheet.

        Regions are outlined only for pairs whose adjusted p-value is at most ``alpha``.
        """
        from ._plots import draw_maps

        def drawn(row: int) -> dict[str, Any]:
            pvalue, rho = self.adjusted_pvalue[row], f"{self.spearman[row]:.2f}".replace("-", "−")
            # The strongest of many independent pairs have regions too, which would mislead.
            is_chance = alpha is not None and pvalue > alpha
            fields = self.surface(row)._drawn(None if is_chance else alpha)
            if is_chance:
                level = _core.level(alpha)
                fields["caption"] = f"Not significant at {level}, adjusted over the pairs"
            title = f"adjusted p = {_core.rounded(pvalue, 2)}, Spearman's ρ = {rho}"
            return fields | {"title": title}

        self._require_pairs()
        count = min(whole_number("top", top, least=1), len(self))
        return draw_maps([drawn(row) for row in range(count)])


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

    These are the paper's tests. For everyday use, :func:`association_matrix` is quicker, takes
    categories, and gives each pair's strength and shape.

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
    columns, run = _tables.read(table, categories=False), Run(workers, cache, progress)
    choice = Choice(target, adjustment, top, max_pvalue, executor, checkpoint)
    found = search(columns, options, choice, run)
    return attach(
        ScreenResult(**{name: found.arrays[name] for name in _Hidden._FIELDS}, **found.totals),
        _variables=[columns.variables[label].copy() for label in found.totals["columns"]],
        _indices=found.indices,
        _options=options,
        _run=run,
    )
