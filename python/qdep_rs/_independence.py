"""The test of one pair of variables, and its statistics."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core, _variables
from ._options import (
    Alternative,
    Grid,
    MedianLine,
    Method,
    NanPolicy,
    Null,
    Options,
    Rng,
    Ties,
    seed,
)
from ._run import Run, warn
from ._source import HasSource, Source, attach
from ._surface import Surface, map_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Up to this many values, any statistic takes well under the time that Ctrl-C may wait.
_BRIEF = 2000


@dataclass(frozen=True)
class Ingredient:
    """One statistic of a blended method, with the p-value that it would have alone."""

    statistic: float
    pvalue: float


@dataclass(frozen=True, repr=False)
class IndependenceResult(HasSource):
    """The outcome of :func:`independence_test`.

    Attributes
    ----------
    statistic
        Large under dependence; for ``minp`` and ``omnibus``, a blend of p-values and so small.
    pvalue
        The chance, under independence, of a statistic at least as extreme.
    method, alternative, grid, ties
        What ran. ``grid`` is ``"full"``, a number of lines, or None for a method without one.
    n, n_omitted
        The numbers of complete pairs, and of rows dropped for a missing value.
    pvalue_kind
        ``"simulated"``; ``"enumerated"``, from all pairings; ``"estimated"`` or ``"bound"``, with
        ``far_tail``; or ``"approximate"``, from the shift null.
    null, n_resamples
        ``"uniform"`` (no ties), ``"permutation"`` or ``"shift"``, and the number of its draws.
    x_name, y_name, x_distinct, y_distinct
        The variables' names and numbers of distinct values.
    ingredients, strongest_ingredient
        For ``minp`` and ``omnibus``, their parts by name, and the one with the most evidence.
    """

    statistic: float
    pvalue: float
    method: str
    n: int
    alternative: str
    pvalue_kind: str
    null: str
    n_resamples: int
    grid: str | int | None
    ties: str
    x_name: str
    y_name: str
    x_distinct: int
    y_distinct: int
    n_omitted: int
    ingredients: dict[str, Ingredient]
    strongest_ingredient: str | None

    def __repr__(self) -> str:
        parts = [f"statistic={self.statistic:.6g}", f"pvalue={self.pvalue:.4g}"]
        parts += [f"method={self.method!r}", f"n={self.n}"]
        usual = {"alternative": "two-sided", "pvalue_kind": "simulated", "n_omitted": 0}
        parts += [f"{k}={getattr(self, k)!r}" for k in usual if getattr(self, k) != usual[k]]
        if isinstance(self.grid, int):
            parts.append(f"grid={self.grid}")
        if self.ingredients:
            each = ", ".join(
                f"{name} p={part.pvalue:.4g}" for name, part in self.ingredients.items()
            )
            parts.append(f"ingredients=({each})")
        return f"IndependenceResult({', '.join(parts)})"

    def __hash__(self) -> int:
        return hash((self.statistic, self.pvalue, self.method, self.n))

    def surface(self) -> Surface:
        """The lightly smoothed surface of the tested pairs, calibrated on the same kind of null."""
        return map_of(self._source, self.n)

    def plot(
        self, ax: Axes | None = None, *, alpha: float | None = 0.05, points: bool = False
    ) -> Axes:
        """Draw the dependence map, as :meth:`Surface.plot` does, with the p-value above it.

        The outlined regions are of either sign, even for a one-sided test.
        """
        from ._plots import draw

        pvalue = self.pvalue, self.pvalue_kind, self.n_resamples
        title = _core.test_title(self.method, self.alternative, pvalue, self.n)
        return draw("map", self.surface()._drawn(alpha, has_points=points) | {"title": title}, ax)


def result_from(fields: dict[str, Any], source: Source) -> IndependenceResult:
    ingredients = {name: Ingredient(**part) for name, part in fields.pop("ingredients").items()}
    return attach(IndependenceResult(**fields, ingredients=ingredients), _source=source)


def independence_test(
    x: Any,
    y: Any,
    *,
    method: Method = "auto",
    alternative: Alternative = "two-sided",
    r: float | None = None,
    epsilon: float | None = None,
    s: int | None = None,
    kappa: float | None = None,
    median_line: MedianLine | None = None,
    grid: Grid = "auto",
    ties: Ties | None = None,
    nan_policy: NanPolicy = "raise",
    null: Null = "permutation",
    n_resamples: int = 9999,
    far_tail: bool = False,
    rng: Rng = None,
    names: tuple[str, str] | None = None,
    workers: int | None = None,
    cache: bool = True,
    progress: bool | None = None,
) -> IndependenceResult:
    """Test whether two variables are independent.

    These are the paper's tests, and ``omnibus``. For everyday use, :func:`association` is quicker,
    takes categories and covariates, and gives a strength and a shape.

    Parameters
    ----------
    x, y
        Lists, arrays, or pandas, Polars or Arrow columns of numbers, times or ordered categories.
    method
        ``"auto"`` is ``"minp"`` up to n = 1,000, and ``"integral"`` above or if one-sided.
    alternative
        ``"greater"`` or ``"less"`` looks for positive or negative quadrant dependence only.
        For ``integral`` and ``supremum``.
    r, epsilon
        The exponent of ``integral`` (6) and the side of the corners that it leaves out (0.01).
    s, kappa
        The smoothing of ``supremum``, in ranks (4), and the margin that it leaves out (0.025).
    median_line
        ``"mean"`` (the default) makes reflections exact; ``"lower"`` is the paper's equation 4.
    grid
        ``"auto"`` is the full grid up to n = 1,000 and 64 lines above; or ``"full"``, or a number.
    ties
        ``"average"`` (the default) averages over all tie-breaks; ``"random"`` picks one.
    nan_policy
        Whether a missing value raises an error, is omitted with its row, or makes the result NaN.
    null
        ``"shift"`` for time series, whose rows are not independent of each other.
    n_resamples
        The number of null draws. The smallest p-value is ``1 / (n_resamples + 1)``.
    far_tail
        Estimate a p-value that is too small for the draws to resolve, down to 1e-12.
    rng
        None is one fixed seed, so that results repeat and tables are shared.
    names
        Names for x and y, in place of the columns' own.
    workers
        Threads; by default ``RAYON_NUM_THREADS``, ``OMP_NUM_THREADS`` or all cores.
    cache
        Whether null tables are kept in memory and on disk.
    progress
        Whether long work shows a bar; by default it does in a terminal or a notebook.

    Raises
    ------
    ValueError
        For unequal lengths, fewer than 4 pairs, a missing value, a constant variable, an option
        that is out of range or that the method does not use, or work past the limits.
    TypeError
        For values that have no order.

    Examples
    --------
    >>> x = np.linspace(-1, 1, 50)
    >>> independence_test(x, x**2).pvalue
    0.0001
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
        far_tail=far_tail,
        rng=seed(rng),
    )
    source = Source(*_variables.pair(x, y, names), options, Run(workers, cache, progress))
    with source.run as run:
        fields, cautions = _core.independence_test(source.native(), source.options, run.native)
    warn(cautions)
    return result_from(fields, source.copy())


def statistic(
    x: Any,
    y: Any,
    *,
    method: Method = "integral",
    alternative: Alternative = "two-sided",
    r: float | None = None,
    epsilon: float | None = None,
    s: int | None = None,
    kappa: float | None = None,
    median_line: MedianLine | None = None,
    grid: Grid = "auto",
    ties: Ties | None = None,
    nan_policy: NanPolicy = "raise",
    rng: Rng = None,
    axis: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Any:
    """The value of a statistic, without a p-value.

    ``method`` is ``"integral"``, ``"supremum"``, ``"hhg"``, ``"dcov"`` or ``"vt"``. The options are
    those of :func:`independence_test`; ``rng`` only breaks ties.

    Parameters
    ----------
    axis
        The axis along which each sample of a batch lies. The other axes broadcast.

    Returns
    -------
    float or ndarray
        One value, or with ``axis`` one for each sample.

    Examples
    --------
    >>> round(statistic(range(10), [3, 6, 2, 9, 4, 1, 7, 5, 8, 10]), 4)
    1.3041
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
        rng=seed(rng),
    )
    variables = _variables.pair(x, y, batch=axis is not None)
    if axis is not None:
        variables = _broadcast(*variables, axis)
    shape, size = variables[0].values.shape[:-1], variables[0].values.size
    with Run(workers, False, progress) as run:
        values = _core.statistics(
            [v.native() for v in variables], options, run.native, size <= _BRIEF
        )
    return values.reshape(shape) if shape else float(values[0])


def _broadcast(
    x: _variables.Variable, y: _variables.Variable, axis: int
) -> tuple[_variables.Variable, _variables.Variable]:
    """The variables with their samples along the last axis, and the other axes alike."""
    ndim = max(x.values.ndim, y.values.ndim)
    if not -ndim <= axis < ndim:
        raise ValueError(f"axis {axis} is out of bounds for x and y of {ndim} dimension(s)")

    def turned(array: Any) -> Any:
        # As in SciPy, the axis counts after broadcasting. A single sample has only one to mean.
        padded = array.reshape((1,) * (ndim - array.ndim) + array.shape)
        return array if array.ndim == 1 else np.moveaxis(padded, axis, -1)

    x, y = x.map(turned), y.map(turned)
    for variable in (x, y):
        _core.check_rows(variable.name, variable.values.shape[-1])
    batch = np.broadcast_shapes(x.values.shape[:-1], y.values.shape[:-1])
    x, y = (v.map(lambda a: np.broadcast_to(a, (*batch, a.shape[-1]))) for v in (x, y))
    return x, y
