"""Dependence between two time series at each of several lags."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _core, _dates, _variables
from ._independence import IndependenceResult, result_from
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
    lag_list,
    seed,
)
from ._printing import printed
from ._run import Run, warn
from ._source import Source
from ._surface import Surface

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class CrossQuantilogram:
    """The outcome of :func:`cross_quantilogram`. Each array has one entry a lag.

    Attributes
    ----------
    lags
        x at time t is paired with y at time t + lag, so at a positive lag x leads.
    statistic, pvalue, adjusted_pvalue
        The test at each lag, and its p-value adjusted over all the lags by Holm's method.
    u, v, z
        Where the map of each lag is strongest, and its value there.
    results
        The whole result of each test, by lag.
    overall_pvalue, strongest_lag
        The smallest adjusted p-value, which tests independence at all these lags, and its lag.
    """

    lags: NDArray[np.int64]
    statistic: Floats
    pvalue: Floats
    adjusted_pvalue: Floats
    u: Floats
    v: Floats
    z: Floats
    results: dict[int, IndependenceResult]
    overall_pvalue: float
    strongest_lag: int

    @printed
    def __repr__(self) -> str:
        header = ["lag", "statistic", "pvalue", "adjusted_pvalue", "u", "v", "z"]
        numbers = (self.statistic, self.pvalue, self.adjusted_pvalue, self.u, self.v, self.z)
        rows = [
            [str(lag), *(_core.rounded(column[k], 3) for column in numbers)]
            for k, lag in enumerate(self.lags)
        ]
        return _core.table(header, rows)

    def surface(self, lag: int) -> Surface:
        """The lightly smoothed surface at ``lag``."""
        if lag not in self.results:
            raise ValueError(f"lag must be one of those tested, {list(self.results)}, but is {lag}")
        return self.results[lag].surface()

    def plot(self, ax: Axes | None = None, *, alpha: float = 0.05) -> Axes:
        """Draw the strongest z against the lag, marking the lags significant at ``alpha``."""
        from ._plots import draw, records

        test = self.results[self.strongest_lag]
        stems = records(lag=self.lags, height=self.z, adjusted_pvalue=self.adjusted_pvalue)
        fields = {"names": (test.x_name, test.y_name), "stems": stems, "alpha": alpha}
        return draw("cross_quantilogram", fields, ax)


def _lagged(source: Source, lag: int) -> Source:
    rows = len(source.x.values)
    x = source.x.map(lambda array: array[max(-lag, 0) : rows - max(lag, 0)])
    y = source.y.map(lambda array: array[max(lag, 0) : rows - max(-lag, 0)])
    return source._replace(x=x, y=y)


def _in_time_order(source: Source, days: Floats) -> Source:
    if not len(days) == len(source.x.values) == len(source.y.values):
        lengths = f"{len(source.x.values)}, {len(source.y.values)} and {len(days)}"
        raise ValueError(f"x, y and dates must have the same length, but have {lengths} values")
    rows, notes = _core.in_time_order(days)
    warn(notes)
    return source._replace(x=source.x.map(lambda a: a[rows]), y=source.y.map(lambda a: a[rows]))


def cross_quantilogram(
    x: Any,
    y: Any,
    lags: int | Iterable[int],
    *,
    dates: Any = None,
    method: Method = "integral",
    alternative: Alternative = "two-sided",
    r: float | None = None,
    epsilon: float | None = None,
    s: int | None = None,
    kappa: float | None = None,
    median_line: MedianLine | None = None,
    grid: Grid = "auto",
    ties: Ties | None = None,
    nan_policy: Literal["raise", "omit"] = "raise",
    null: Null = "shift",
    n_resamples: int = 9999,
    rng: Rng = None,
    names: tuple[str, str] | None = None,
    workers: int | None = None,
    cache: bool = True,
    progress: bool | None = None,
) -> CrossQuantilogram:
    """Test x at time t against y at time t + lag, for each lag. At a positive lag x leads.

    These are the paper's tests, on the levels. For everyday use, :func:`association_lags` allows
    for trends and seasons.

    The options are those of :func:`independence_test`. Missing values are dropped after lagging.

    Parameters
    ----------
    lags
        The lags to test, or a number k for all from −k to k. One that cannot be tested gets NaN.
    dates
        The date of each row, by which the rows are put in order; by default the index of x or y,
        if that holds dates. Lags count rows, so uneven spacing is warned of.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=200)
    >>> cross_quantilogram(x, np.roll(abs(x), 2), 3).strongest_lag
    2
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
        nan_policy=nan_policy,
        null=null,
        n_resamples=n_resamples,
        rng=seed(rng),
    )
    source = Source(*_variables.pair(x, y, names), options, Run(workers, cache, progress))
    days = _dates.of_index(x, y) if dates is None else _dates.days(dates)
    if days is not None:
        source = _in_time_order(source, days)
    lags = lag_list(lags, len(source.x.values))
    with source.run as run:
        found, strongest, cautions = _core.cross_quantilogram(
            source.native(), lags, source.options, run.native
        )
    warn(cautions)
    source = source.copy()
    results = {row["lag"]: result_from(row["test"], _lagged(source, row["lag"])) for row in found}
    adjusted, u, v, z = (
        np.array([row[key] for row in found]) for key in ("adjusted_pvalue", "u", "v", "z")
    )
    return CrossQuantilogram(
        lags=np.array(lags),
        statistic=np.array([result.statistic for result in results.values()]),
        pvalue=np.array([result.pvalue for result in results.values()]),
        adjusted_pvalue=adjusted,
        u=u,
        v=v,
        z=z,
        results=results,
        overall_pvalue=strongest["adjusted_pvalue"],
        strongest_lag=strongest["lag"],
    )
