"""Tail dependence: the surface along its diagonals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from . import _core, _design
from ._options import Floats, Grid, Options, Rng, seed
from ._printing import ShownAsText, printed
from ._run import Run, warn
from ._source import attach

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Curve:
    """An estimate ``q`` at each quantile, with its pointwise band from ``lower`` to ``upper``.

    All three are NaN where ties leave open which rows are in the tail. ``normal`` is the q of the
    normal copula that fits the pair best; it is None in a result that an earlier release stored.
    """

    q: Floats
    lower: Floats
    upper: Floats
    normal: Floats | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class TailDependence(ShownAsText):
    """The outcome of :func:`tail_dependence`.

    Attributes
    ----------
    u
        The quantiles of x.
    diagonal
        q(u, u). It tends to the lower tail-dependence coefficient as u → 0, the upper as u → 1.
    antidiagonal
        q(u, 1 − u). It tends to minus the coefficients of the two other corners.
    asymmetry_pvalue
        Against joint lows and joint highs being equally common. NaN if ties hide the tails.
    """

    x_name: str
    y_name: str
    n: int
    confidence: float
    u: Floats = field(repr=False)
    diagonal: Curve = field(repr=False)
    antidiagonal: Curve = field(repr=False)
    asymmetry_pvalue: float = math.nan

    @printed
    def __str__(self) -> str:
        return str(vars(self).get("_summary", repr(self))).rstrip()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw both curves, their bands and the normal copula's, on ``ax`` or a new figure."""
        from ._plots import draw

        curves = self.diagonal, self.antidiagonal
        fields = {
            "names": (self.x_name, self.y_name),
            "u": self.u.tolist(),
            "curves": np.array([(of.q, of.lower, of.upper) for of in curves]).tolist(),
            "normal": [[] if of.normal is None else of.normal.tolist() for of in curves],
            "confidence": self.confidence,
        }
        return draw("tails", fields, ax)


def tail_dependence(
    x: Any,
    y: Any,
    *,
    levels: float | Sequence[float] | None = None,
    time: Any = None,
    confidence: float = 0.95,
    grid: Grid = "auto",
    nan_policy: Literal["raise", "omit"] = "raise",
    n_resamples: int = 999,
    rng: Rng = None,
    names: tuple[str, str] | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> TailDependence:
    """Estimate q along both diagonals, with pointwise bands.

    The bands draw on ``n_resamples`` resamples of the rows, which must be independent of each
    other. The other options are those of :func:`independence_test`.

    Parameters
    ----------
    levels
        Exactly these quantiles of x, such as 0.005 and 0.995, in the place of the grid.
    time
        True if the rows are in order of time or have dates in their index, or else their dates. It
        then describes the surprises of x and y, as :func:`association` does.

    Examples
    --------
    >>> from qdep_rs import models
    >>> curves = tail_dependence(*models.sample("BM7", 5000))  # Clayton: joint lows only
    >>> lower, upper = np.interp([0.05, 0.95], curves.u, curves.diagonal.q)
    >>> bool(lower > 0.2 > upper)
    True
    """
    options = Options(grid=grid, nan_policy=nan_policy, n_resamples=n_resamples, rng=seed(rng))
    source = _design.read_ranked_pair(x, y, names, time, options, Run(workers, False, progress))
    wanted = None if levels is None else np.asarray(levels, dtype=float).ravel().tolist()
    with source.run as run:
        fields, summary, (of_ties, of_rows) = _core.tail_dependence(
            source.native(), wanted, confidence, source.options, run.native
        )
    warn([] if _design.is_set(time) else of_rows)
    warn([of_ties] if of_ties else [])
    for name in ("diagonal", "antidiagonal"):
        fields[name] = Curve(**{part: np.array(values) for part, values in fields[name].items()})
    return attach(TailDependence(u=np.array(fields.pop("u")), **fields), _summary=summary)
