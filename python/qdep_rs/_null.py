"""The distribution of a statistic under independence."""

from __future__ import annotations

from dataclasses import dataclass, field

from . import _core
from ._options import (
    Alternative,
    Floats,
    Grid,
    MedianLine,
    Method,
    Options,
    Rng,
    seed,
    whole_number,
)
from ._run import Run


@dataclass(frozen=True, eq=False)
class NullDistribution:
    """The outcome of :func:`null_distribution`.

    Attributes
    ----------
    values
        The statistic of each draw.
    enumerated
        Whether ``values`` lists all n! pairings.
    rejects_below
        Whether small values speak for dependence, as for ``minp`` and ``omnibus``.
    """

    values: Floats = field(repr=False)
    method: str
    n: int
    enumerated: bool
    rejects_below: bool

    def critical_value(self, alpha: float = 0.05) -> float:
        """The value that a statistic must be strictly beyond for p ≤ ``alpha``.

        No statistic can be if there are too few draws for so small a p-value. For ``minp``
        and ``omnibus`` it is approximate, and needs thousands of draws.
        """
        return _core.critical_value(self.values, self.enumerated, self.rejects_below, alpha)


def null_distribution(
    n: int,
    *,
    method: Method = "integral",
    alternative: Alternative = "two-sided",
    r: float | None = None,
    epsilon: float | None = None,
    s: int | None = None,
    kappa: float | None = None,
    median_line: MedianLine | None = None,
    grid: Grid = "auto",
    n_resamples: int = 9999,
    rng: Rng = None,
    workers: int | None = None,
    cache: bool = True,
    progress: bool | None = None,
) -> NullDistribution:
    """The distribution of a statistic on ``n`` independent pairs without ties.

    The options are those of :func:`independence_test`, which uses the same table.

    Examples
    --------
    >>> round(null_distribution(100).critical_value(0.05), 1)
    1.9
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
        n_resamples=n_resamples,
        rng=seed(rng),
    )
    n = whole_number("n", n, least=4)
    with Run(workers, cache, progress) as run:
        return NullDistribution(n=n, **_core.null_distribution(n, options, run.native))
