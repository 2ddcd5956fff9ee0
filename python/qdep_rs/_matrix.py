"""The associations of all pairs of a table's columns."""

from __future__ import annotations

import html
import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _design, _tables
from ._options import Floats, Null, Options, Rng, seed
from ._run import Run
from ._search import Allowed, Choice, Pairs, search
from ._source import attach

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from matplotlib.axes import Axes


class _Hidden(Pairs):
    _FIELDS = (
        *("x", "y", "n", "strength", "shape"),
        *("pvalue", "adjusted_pvalue", "pvalue_kind", "spearman"),
    )
    _overview: tuple[str, NDArray[np.int64]]


@dataclass(frozen=True, eq=False, repr=False)
class AssociationMatrix(_Hidden):
    """The outcome of :func:`association_matrix`. Each array has one entry a pair, strongest first.

    Attributes
    ----------
    x, y, n
        The two columns, and their number of complete rows.
    strength, shape, pvalue, pvalue_kind, spearman
        As in :class:`AssociationResult`.
    adjusted_pvalue
        The p-value adjusted over all ``n_tested`` pairs.
    columns, skipped
        The columns that were used, and the reason for leaving out each of the others.
    n_tested, n_untested
        The numbers of pairs tested, and of those whose complete rows were too few or constant, or
        in which the covariates determine a column.
    """

    x: NDArray[Any]
    y: NDArray[Any]
    n: NDArray[np.int64]
    strength: Floats
    shape: NDArray[np.object_]
    pvalue: Floats
    adjusted_pvalue: Floats
    pvalue_kind: NDArray[np.object_]
    spearman: Floats
    columns: list[Hashable]
    skipped: dict[Hashable, str]
    n_tested: int
    n_untested: int

    def __repr__(self) -> str:
        lines = [self._overview[0].rstrip()]
        lines += [f"Skipped {label!r}: {why}" for label, why in list(self.skipped.items())[:3]]
        if len(self.skipped) > 3:
            lines.append(f"{len(self.skipped) - 3} more column(s) are in .skipped")
        if self.n_untested:
            lines.append(f"{self.n_untested:,} pair(s) could not be tested")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def to_matrix(self, value: str = "strength") -> Floats:
        """``value`` for every two of ``columns``; NaN on the diagonal and for pairs not kept."""
        return self._matrix(value)

    def plot(self, ax: Axes | None = None, *, alpha: float = 0.05) -> Axes:
        """Draw a heat map of the strengths, with related columns together and the shapes marked.

        Pairs whose adjusted p-value is above ``alpha`` are grey. Of a wide table it shows the 60
        columns in the strongest pairs.
        """
        from ._plots.screens import draw_strengths

        self._require_pairs()
        shown = self._overview[1]
        places = np.full(len(self.columns), -1)
        places[shown] = range(len(shown))
        x, y = (places[indices] for indices in self._indices)
        kept = (x >= 0) & (y >= 0)
        cells = x[kept], y[kept], self.strength[kept], self.shape[kept], self.adjusted_pvalue[kept]
        return draw_strengths([self.columns[k] for k in shown], cells, ax, alpha)


def association_matrix(
    table: Any,
    *,
    target: Hashable | None = None,
    given: Hashable | Iterable[Hashable] | None = None,
    time: Hashable | None = None,
    clusters: Hashable | None = None,
    adjustment: Literal["bh", "by", "holm"] = "bh",
    top: int | None = None,
    max_pvalue: float | None = None,
    n_resamples: int = 999,
    null: Null = "permutation",
    rng: Rng = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> AssociationMatrix:
    """Find the :func:`association` of all pairs of a table's columns, or of one with the rest.

    Missing values are dropped pair by pair. Text is taken as categories. Identifiers, and constant
    or empty columns, are skipped. The options not listed here are those of :func:`screen`.

    Parameters
    ----------
    given
        The name of a column, or a list of names, to allow for in every pair.
    time
        The name of the column of dates; or True for the dates in the index, the first column of
        dates or the order of the rows. Each column is then replaced by its surprises.
    clusters
        The name of the column that says which subject, school or firm each row belongs to.
    top
        Keep only this many of the pairs with the greatest strength.
    n_resamples
        A pair gets more draws than this if none reaches it and its discovery depends on them.

    Examples
    --------
    >>> from qdep_rs import datasets
    >>> found = association_matrix(datasets.aircraft(), target="Speed")
    >>> len(found), str(found.y[0])
    (6, 'Power')
    """
    options = Options(n_resamples=n_resamples, null=null, rng=seed(rng))
    columns = _tables.read(table, categories=True, clusters=clusters, time=time)
    is_one = isinstance(given, Hashable) and (given in columns.variables or np.ndim(given) == 0)  # type: ignore[arg-type]
    names: Any = [] if given is None else [given] if is_one else given
    if not isinstance(names, list | tuple) and np.shape(names)[0] > len(columns.variables):
        raise TypeError(f"given must name columns of the table, but is a {type(given).__name__}")
    choice = Choice(target, adjustment, top, max_pvalue, executor, checkpoint)
    allowed = Allowed(list(names), clusters, time)
    if _design.is_flag(time):
        allowed = allowed._replace(time=None, days=_design.time_of_index(time, table))
        dated = [label for label, of in columns.variables.items() if of.values.dtype.kind == "M"]
        if allowed.days is True and dated:
            columns = _tables.read(table, categories=True, clusters=clusters, time=dated[0])
            allowed = allowed._replace(time=dated[0])
    found = search(columns, options, choice, Run(workers, False, progress), allowed=allowed)
    result = AssociationMatrix(**{k: found.arrays[k] for k in _Hidden._FIELDS}, **found.totals)
    return attach(result, _indices=found.indices, _overview=found.overview)
