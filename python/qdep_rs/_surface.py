"""The quantile dependence surface of one pair of variables."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _design
from ._options import Floats, Grid, MedianLine, Null, Options, Rng, Scale, Ties, checked_scale, seed
from ._regions import Diagram, Place, Region, place_from, region_from
from ._run import Run, warn
from ._source import HasSource, Source, attach

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Scenery(NamedTuple):
    """What a picture of a surface needs beside its values."""

    edges: Floats
    points: Floats
    ticks: list[tuple[list[float], list[str], list[str]]]


class _Significance(NamedTuple):
    alpha: float
    lower: Floats
    upper: Floats
    regions: list[Region]
    diagram: Diagram
    caption: str


class _Hidden(HasSource):
    _scenery: Scenery
    _latest: _Significance | None = None


@dataclass(frozen=True, eq=False)
class Surface(_Hidden):
    """The outcome of :func:`quantile_dependence`.

    Attributes
    ----------
    u, v
        The quantiles of x and of y on the grid.
    q, z
        The estimate, and √n times it; ``q[i, j]`` is at ``(u[i], v[j])``.
    grid
        ``"full"`` or the number of lines.
    strongest_positive, strongest_negative
        The extremes of z at least 2.5% from every edge; None if the data do not go that way.
    """

    x_name: str
    y_name: str
    n: int
    s: int
    symmetrized: bool
    grid: str | int
    u: Floats = field(repr=False)
    v: Floats = field(repr=False)
    q: Floats = field(repr=False)
    z: Floats = field(repr=False)
    strongest_positive: Place | None = field(repr=False)
    strongest_negative: Place | None = field(repr=False)

    def __call__(self, u: ArrayLike, v: ArrayLike) -> Any:
        """The estimate at the grid point nearest to ``(u, v)``. Arrays broadcast."""

        def line(name: str, quantile: ArrayLike) -> Any:
            values = np.asarray(quantile, dtype=float)
            if not np.all((values >= 0) & (values <= 1)):
                raise ValueError(f"{name} must be a quantile from 0 to 1, but is {quantile!r}")
            return np.searchsorted(self._scenery.edges[1:-1], values, side="right")

        found = self.q[line("u", u), line("v", v)]
        return found if found.ndim else float(found)

    def _significance(self, alpha: float) -> _Significance:
        latest, source = self._latest, self._source
        if latest is None or latest.alpha != alpha:
            with source.run.again() as run:
                (lower, upper), (regions, marks, caption) = _core.significance(
                    source.native(), source[:2], self.symmetrized, source.options, alpha, run.native
                )
            latest = _Significance(
                alpha,
                lower.reshape(self.z.shape),
                upper.reshape(self.z.shape),
                [region_from(*region, source) for region in regions],
                Diagram(np.array(marks), alpha, self.x_name, self.y_name),
                caption,
            )
            attach(self, _latest=latest)
        return latest

    def critical_surfaces(self, alpha: float = 0.05) -> tuple[Floats, Floats]:
        """The lower and upper bounds on ``z``.

        If x and y are independent, the chance that z crosses either of them anywhere is at most
        ``alpha``, and is spread about evenly over the grid.
        """
        found = self._significance(alpha)
        return found.lower.copy(), found.upper.copy()

    def band(self, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """The lower and upper end of a band that has the true q at every point at once.

        It does so with about this ``confidence``, if the rows are independent. It comes from
        bootstrap samples of the counts without smoothing, and is wide near the edges.
        """
        source = self._source
        with source.run.again() as run:
            lower, upper = _core.band(source.native(), source.options, confidence, run.native)
        return lower.reshape(self.q.shape), upper.reshape(self.q.shape)

    def regions(self, alpha: float = 0.05) -> list[Region]:
        """The connected regions in which z crosses a critical surface, largest first."""
        return list(self._significance(alpha).regions)

    def diagram(self, alpha: float = 0.05) -> Diagram:
        """The decile cells in which z crosses a critical surface."""
        return self._significance(alpha).diagram

    def plot(
        self,
        ax: Axes | None = None,
        *,
        alpha: float | None = 0.05,
        points: bool = False,
        scale: Scale = "z",
    ) -> Axes:
        """Draw the dependence map, on a new figure unless ``ax`` is given.

        A figure of your own needs ``layout="constrained"`` to leave room for the labels.

        Parameters
        ----------
        alpha
            The level of the regions to outline, or None for no outline.
        points
            Whether to draw the ranked pairs on top, thinned to 5,000, with ties scattered.
        scale
            Colour by ``"z"``, which says how sure the dependence is, or by ``"q"``, how strong.
        """
        from ._plots import draw

        fields = self._drawn(alpha, has_points=points) | {"scale": checked_scale(scale)}
        return draw("map", fields, ax)

    def _drawn(self, alpha: float | None, *, has_points: bool = False) -> dict[str, Any]:
        """The fields of its picture."""
        found, scenery = None if alpha is None else self._significance(alpha), self._scenery
        extremes = filter(None, (self.strongest_positive, self.strongest_negative))
        bounds = found and [bound.ravel().tolist() for bound in (found.lower, found.upper)]
        return {
            "names": (self.x_name, self.y_name),
            "quantiles": self.u.tolist(),
            "edges": scenery.edges.tolist(),
            "z": self.z.ravel().tolist(),
            "n": self.n,
            "scale": "z",
            "extremes": [(place.u, place.v, place.z) for place in extremes],
            "values": [values for _, _, values in scenery.ticks],
            "bounds": bounds,
            "points": scenery.points.tolist() if has_points else [],
            "title": "",
            "caption": found.caption if found else "",
        }


def surface_of(source: Source, symmetrized: bool, *, checks_rows: bool = False) -> Surface:
    """The map that goes with a test leaves it to that test to warn about the rows."""
    with source.run.again() as run:
        (u, edges, z, points), ticks, ((n, s, grid), extremes), cautions = _core.surface(
            source.native(), source[:2], symmetrized, source.options, checks_rows, run.native
        )
    warn(cautions)
    z = z.reshape(len(u), len(u))
    highest, lowest = (None if place is None else place_from(*place, source) for place in extremes)
    surface = Surface(
        source.x.name,
        source.y.name,
        n,
        s,
        symmetrized,
        grid,
        u,
        u.copy(),
        z / np.sqrt(n),
        z,
        highest,
        lowest,
    )
    return attach(surface, _source=source, _scenery=Scenery(edges, points.reshape(-1, 2), ticks))


def map_of(test: Source, n: int) -> Surface:
    """The surface that goes with a test of ``n`` pairs."""
    options = _core.map_options(test.options, n)
    return surface_of(test._replace(options=options), symmetrized=True)


def quantile_dependence(
    x: Any,
    y: Any,
    *,
    time: Any = None,
    counts: Any = None,
    s: int = 0,
    symmetrized: bool = True,
    median_line: MedianLine | None = None,
    grid: Grid = "auto",
    ties: Ties | None = None,
    nan_policy: Literal["raise", "omit"] = "raise",
    null: Null = "permutation",
    n_resamples: int = 9999,
    rng: Rng = None,
    names: tuple[str, str] | None = None,
    workers: int | None = None,
    cache: bool = True,
    progress: bool | None = None,
) -> Surface:
    """Estimate q(u, v), the correlation of "x is below its u-quantile" with the same for y and v.

    The options are those of :func:`independence_test`. ``null``, ``n_resamples`` and ``cache``
    apply to the critical surfaces, which are worked out when first asked for.

    Parameters
    ----------
    time
        True if the rows are in order of time or have dates in their index, or else their dates. It
        then describes the surprises of x and y, as :func:`association` does.
    counts
        The number of cases that each row stands for.
    s
        Smooth over a box that reaches this many ranks each way.
    symmetrized
        Count from the nearest corner, as the paper's Q* does, and not always from the lower left.
        The plain estimate is poor near the top and the right, where it can exceed 1.

    Examples
    --------
    >>> from qdep_rs import datasets
    >>> aircraft = datasets.aircraft()
    >>> surface = quantile_dependence(aircraft["Span"], aircraft["Speed"], s=4)
    >>> round(surface(0.106, 0.742), 3)
    -0.395
    """
    options = Options(
        s=s,
        median_line=median_line,
        grid=grid,
        ties=ties,
        nan_policy=nan_policy,
        null=null,
        n_resamples=n_resamples,
        rng=seed(rng),
    )
    run = Run(workers, cache, progress)
    source = _design.read_ranked_pair(x, y, names, time, options, run, counts)
    surface = surface_of(
        source, symmetrized, checks_rows=counts is None and not _design.is_set(time)
    )
    return attach(surface, _source=source.copy())
