"""Whether one series leads another, and how."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core, _design
from ._categories import objects
from ._options import Floats, Options, Rng, lag_list, seed
from ._printing import in_notebook, printed
from ._run import Run, warn
from ._search import Rows
from ._source import attach

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Hidden(Rows):
    _FIELDS = (
        *("lag", "x", "y", "n", "strength", "shape"),
        *("pvalue", "adjusted_pvalue", "pvalue_kind", "spearman"),
        *("x_explains_y", "y_explains_x", "spearman_misses"),
    )
    _summary: str


@dataclass(frozen=True, eq=False, repr=False)
class AssociationLags(_Hidden):
    """The outcome of :func:`association_lags`. Each array has one entry a lag.

    Attributes
    ----------
    lag
        x at time t is paired with y at time t + lag, so at a positive lag x leads.
    x, y, n, strength, shape, pvalue, pvalue_kind, spearman
        As in :class:`AssociationMatrix`. The numbers are NaN at a lag that could not be tested.
        The shape is told of the later series.
    x_explains_y, y_explains_x, spearman_misses
        Likewise.
    adjusted_pvalue
        The p-value adjusted over all the lags by Holm's method.
    overall_pvalue, strongest_lag
        The smallest adjusted p-value, which tests all these lags together, and its lag.
    """

    lag: NDArray[np.int64]
    x: NDArray[np.object_]
    y: NDArray[np.object_]
    n: NDArray[np.int64]
    strength: Floats
    shape: NDArray[np.object_]
    pvalue: Floats
    adjusted_pvalue: Floats
    pvalue_kind: NDArray[np.object_]
    spearman: Floats
    overall_pvalue: float
    strongest_lag: int
    x_explains_y: Floats
    y_explains_x: Floats
    spearman_misses: NDArray[np.bool_]

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return in_notebook(_core.summary_html(self._summary, len(self)))

    @printed
    def summary(self) -> str:
        """Who leads and how, and a line for each lag, as ``qdep association --lags`` prints."""
        return self._summary.rstrip()

    def plot(self, ax: Axes | None = None, *, alpha: float = 0.05) -> Axes:
        """Draw the strength against the lag, with the shape of those significant at ``alpha``."""
        from ._plots import draw, records

        stems = records(
            lag=self.lag,
            height=self.strength,
            adjusted_pvalue=self.adjusted_pvalue,
            shape=self.shape,
        )
        fields = {"names": (self.x[0], self.y[0]), "stems": stems, "alpha": alpha}
        return draw("association_lags", fields, ax)


def association_lags(
    x: Any,
    y: Any,
    lags: int | Iterable[int],
    *,
    given: Any = None,
    time: Any = True,
    clusters: Any = None,
    n_resamples: int = 999,
    rng: Rng = None,
    names: tuple[str, str] | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> AssociationLags:
    """Say whether x leads y, or y leads x, and how: a nonlinear form of Granger's test.

    At each lag it tests whether the earlier series tells anything of the later one that its own
    past does not. At lag 0 it is ``association(x, y, time=time)``, whose options it shares.

    Parameters
    ----------
    lags
        The lags to test, or a number k for all from −k to k. At a positive lag x leads. They count
        rows, so uneven dates are warned of.
    clusters
        Each row's subject or firm, which has a series of its own. Lags stay within a cluster.
    n_resamples
        If no draw reaches a lag and its discovery depends on it, its p-value is estimated.

    Examples
    --------
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 300))
    >>> found = association_lags(x, np.roll(abs(x), 2) + noise / 2, 3)
    >>> found.strongest_lag, found.shape[found.lag == 2][0]
    (2, 'valley')
    """
    if not _design.is_set(time):
        raise ValueError(f"time must be True or the rows' dates, but is {time}")
    options = Options(n_resamples=n_resamples, rng=seed(rng))
    variables, roles, _ = _design.read(x, y, names, given=given, time=time, clusters=clusters)
    if len(variables) > 2 + roles.given + roles.has_clusters:
        raise ValueError("at lags, x and y must each be one column")
    lags = lag_list(lags, len(variables[0].values))
    with Run(workers, False, progress) as run:
        inputs = [variable.native() for variable in variables]
        each, strongest, summary, cautions = _core.association_lags(
            inputs, roles, lags, options, run.native
        )
    warn(cautions)
    rows = [
        {"lag": lag, "x": at["x_name"], "y": at["y_name"], **at}
        | {"adjusted_pvalue": adjusted, "spearman_misses": is_missed}
        for lag, (at, adjusted, is_missed) in zip(lags, each, strict=True)
    ]
    columns = {name: [row[name] for row in rows] for name in _Hidden._FIELDS}
    arrays: dict[str, Any] = {
        name: objects(cells) if isinstance(cells[0], str) else np.array(cells)
        for name, cells in columns.items()
    }
    overall = columns["adjusted_pvalue"][lags.index(strongest)]
    found = AssociationLags(**arrays, overall_pvalue=overall, strongest_lag=strongest)
    return attach(found, _summary=summary)
