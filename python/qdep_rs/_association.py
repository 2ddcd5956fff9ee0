"""The everyday call: whether two variables depend, how strongly and in what shape."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _core, _design, _variables
from ._options import NanPolicy, Null, Options, Rng, seed
from ._printing import in_notebook, printed
from ._run import Run, warn
from ._source import HasSource, Source, attach
from ._surface import Surface, surface_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ConfidenceInterval(NamedTuple):
    low: float
    high: float


class _Hidden(HasSource):
    _given: list[_variables.Variable]
    """The inputs after the first two: the rest of any sets, the covariates and any clusters."""
    _x_count = 1
    _roles: _design.Roles | None = None
    _whole: tuple[AssociationResult, bool] | None = None
    """For a level of clusters: the result that it is part of, and whether it is the one within."""
    _details: dict[str, Any] | None = None
    _fitted: _core.Association | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Without the ranks and fits, which are made again from the data if they are needed."""
        return vars(self) | {"_fitted": None}


@dataclass(frozen=True, repr=False)
class AssociationResult(_Hidden):
    """The outcome of :func:`association`. It unpacks as ``strength, pvalue``.

    Attributes
    ----------
    strength
        The largest correlation between a function of x and one of y, from 0 to 1.
    x_explains_y, y_explains_x
        The share of the variance of y's ranks that x explains, from 0 to 1, and the reverse. For
        categories it is Goodman and Kruskal's τ.
    pvalue
        Under independence, it is at most α with chance at most α.
    pvalue_kind, n_resamples
        ``"enumerated"``, ``"simulated"``, ``"sequential"``, ``"bound"``, ``"estimated"`` or
        ``"approximate"``, and the number of draws, or of listed cases, behind it.
    shape
        ``"none"`` if p is above 0.05, and else ``"increasing"``, ``"decreasing"``, ``"valley"``,
        ``"peak"``, ``"spread"``, ``"extremes"``, ``"groups"`` or ``"other"``.
    spearman
        Spearman's ρ, after any covariates are allowed for; NaN for unordered categories.
    n, n_omitted
        The numbers of complete rows, and of rows dropped for a missing value or, in a series, for
        having no past.
    n_counted
        The complete rows that count: all but those that are alone in their group of covariates.
    n_effective
        With weights, the number of independent rows of equal weight that they are worth.
    x_name, y_name, given
        The names of the variables and of the covariates.
    x_columns, y_columns
        For sets, the columns of each that carry the dependence; empty if it is spread over many, or
        if none was found. None for a pair of columns.
    time
        Whether it describes the surprises of two series, and not their levels.
    clusters, n_clusters
        The name of the clusters and their number, if there are any.
    """

    strength: float
    pvalue: float
    pvalue_kind: str
    shape: str
    spearman: float
    n: int
    n_omitted: int
    n_resamples: int
    x_name: str
    y_name: str
    given: list[str]
    time: bool = False
    clusters: str | None = None
    n_clusters: int | None = None
    n_counted: int = 0
    x_explains_y: float = math.nan
    y_explains_x: float = math.nan
    x_columns: list[str] | None = None
    y_columns: list[str] | None = None
    n_effective: float | None = None

    def __iter__(self) -> Iterator[float]:
        return iter((self.strength, self.pvalue))

    def __getitem__(self, index: int) -> float:
        return (self.strength, self.pvalue)[index]

    def __hash__(self) -> int:
        return hash((self.strength, self.pvalue, self.n))

    def __repr__(self) -> str:
        return (
            f"AssociationResult(strength={self.strength:.3f}, pvalue={self.pvalue:.3g}, "
            f"pvalue_kind={self.pvalue_kind!r}, shape={self.shape!r}, n={self.n})"
        )

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return in_notebook(_core.summary_html(self._description()["summary"], 0))

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(self.summary())

    @property
    def _inputs(self) -> list[_variables.Variable]:
        return [self._source.x, self._source.y, *self._given]

    @property
    def _variables(self) -> list[_variables.Variable]:
        """What it describes in the place of x, y and the covariates."""
        return [_design.from_source(self._inputs, *source) for source in self._native.sources()]

    @property
    def _native(self) -> _core.Association:
        native, source = self._fitted, self._source
        if native is None and self._whole is not None:
            whole, is_within = self._whole
            native = whole._native.level(is_within, source.run.silent)
        if native is None:
            inputs = [variable.native() for variable in self._inputs]
            roles = self._roles or _design.Roles(len(self._given))
            known = self.pvalue, self.pvalue_kind, self.n_resamples
            native = _core.Association(
                inputs, self._x_count, roles, source.options, known, source.run.silent
            )
        attach(self, _fitted=native)
        return native

    def _level(self, is_within: bool) -> AssociationResult | None:
        if self.clusters is None:
            return None
        native = self._native.level(is_within, self._source.run.silent)
        if native is None:
            return None
        level = AssociationResult(**native.result()[0])
        hidden = {"_source": self._source, "_given": self._given, "_whole": (self, is_within)}
        return attach(level, _fitted=native, **hidden)

    @cached_property
    def within(self) -> AssociationResult | None:
        """With clusters, how x and y depend within them; None unless both vary there."""
        return self._level(True)

    @cached_property
    def between(self) -> AssociationResult | None:
        """With clusters, how their means of x and y depend; None unless both differ."""
        return self._level(False)

    def _description(self) -> dict[str, Any]:
        details = self._details
        if details is None:
            details = self._native.describe(self._variables, self._source.run.silent)
            attach(self, _details=details)
        return details

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """An approximate interval for the strength. It starts at 0 unless p ≤ 1 − the level."""
        return ConfidenceInterval(*self._native.interval(confidence_level, self._source.run.silent))

    @printed
    def summary(self) -> str:
        """The few plain lines that ``qdep association`` prints."""
        return str(self._description()["summary"]).rstrip()

    def surface(self) -> Surface:
        """The lightly smoothed map of the pair, or of its quantiles given the covariates."""
        if self.n_effective is not None:
            raise ValueError("a surface's regions cannot allow for weights; plot() draws the map")
        description, source = self._description(), self._source
        x, y = self._variables[:2]
        if description["quantiles"] is not None:
            x, y = (
                _variables.Variable(f"adjusted {variable.name}", quantiles)
                for variable, quantiles in zip((x, y), description["quantiles"], strict=True)
            )
        return surface_of(Source(x, y, description["map_options"], source.run), symmetrized=True)

    def plot(self, *, alpha: float | None = 0.05) -> Figure:
        """Draw the data in the way that suits the two columns.

        That is a table of counts, rates, boxes or a scatter plot. If both columns have enough
        values their map is beside it, with the regions that are significant at ``alpha``; rows in
        clusters get no regions, which would not hold. With covariates, the second panel shows
        what is left once they are allowed for.
        """
        from ._plots import paint

        x, y, *given = self._variables
        return paint(self._native.picture((x, y), given, alpha, self._source.run.silent))


def association(
    x: Any,
    y: Any,
    *,
    given: Any = None,
    time: Any = None,
    clusters: Any = None,
    counts: Any = None,
    weights: Any = None,
    far_tail: bool = False,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "omit",
    null: Null = "permutation",
    rng: Rng = None,
    names: tuple[str, str] | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> AssociationResult:
    """Say whether two variables are dependent, how strongly and in what shape.

    It is about as quick as Spearman's test, and needs no cache. The options not listed here are
    those of :func:`independence_test`.

    Parameters
    ----------
    x, y
        Lists, arrays, or pandas, Polars or Arrow columns of numbers, times, text or categories.
        Either may be a table, whose columns are then taken as one set.
    given
        A column, or a table of columns, to allow for. The p-value is exact if they form groups, and
        approximate if any is continuous.
    time
        True if the rows are in order of time or have dates in their index, or else their dates. It
        then tests whether what is new in x depends on what is new in y.
    clusters
        Each row's subject, school or firm. Only the clusters need be independent; see ``within``
        and ``between``. With ``time``, each cluster has a series of its own.
    counts
        The number of cases that each row stands for. The result is that of a row for each case.
    weights
        Sampling weights, of any scale. The result describes the population, and its approximate
        p-value and its interval allow for them. Any ``clusters`` are the sampling units.
    far_tail
        Estimate a p-value that is too small for the draws. That takes up to a second if there are
        many ties. By default it is only bounded, which is guaranteed but often far too large.
    n_resamples
        The most null draws. They are all used if the p-value is below 0.1 and no bound settles it.

    Raises
    ------
    ValueError, TypeError
        As :func:`independence_test`; and for text whose values nearly all differ, or covariates
        that are too many for the rows or determine x or y; a series with nothing new in it; or
        under 5 clusters.

    Examples
    --------
    >>> x = np.linspace(-1, 1, 200)
    >>> result = association(x, x**2)
    >>> round(result.strength, 2), result.shape, result.pvalue < 1e-20
    (1.0, 'valley', True)
    """
    options = Options(
        n_resamples=n_resamples, nan_policy=nan_policy, null=null, rng=seed(rng), far_tail=far_tail
    )
    variables, roles, x_count = _design.read(x, y, names, given=given, time=time, clusters=clusters)
    if counts is not None or weights is not None:
        roles = roles._replace(cases=_design.read_cases(x, y, counts=counts, weights=weights))
    with Run(workers, False, progress) as run:
        inputs = [variable.native() for variable in variables]
        native = _core.Association(inputs, x_count, roles, options, None, run.native)
    fields, cautions = native.result()
    warn(cautions)
    x, y, *others = map(_variables.Variable.copy, variables)
    hidden = {"_source": Source(x, y, options, run), "_given": others, "_roles": roles}
    return attach(AssociationResult(**fields), _x_count=x_count, _fitted=native, **hidden)
