"""The everyday call: whether two variables depend, how strongly and in what shape."""

from __future__ import annotations

import html
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _core, _tables, _variables
from ._options import NanPolicy, Null, Options, Rng, seed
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
    pvalue
        Under independence, it is at most α with chance at most α.
    pvalue_kind, n_resamples
        ``"enumerated"``, ``"simulated"``, ``"sequential"``, ``"bound"`` or ``"approximate"``, and
        the number of draws, or of listed cases, behind it.
    shape
        ``"none"`` if p is above 0.05, and else ``"increasing"``, ``"decreasing"``, ``"valley"``,
        ``"peak"``, ``"spread"``, ``"extremes"``, ``"groups"`` or ``"other"``.
    spearman
        Spearman's ρ, after any covariates are allowed for; NaN for unordered categories.
    n, n_omitted
        The numbers of complete rows, and of rows dropped for a missing value.
    x_name, y_name, given
        The names of the variables and of the covariates.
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
        return f"<pre>{html.escape(self.summary())}</pre>"

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(self.summary())

    @property
    def _variables(self) -> list[_variables.Variable]:
        return [self._source.x, self._source.y, *self._given]

    @property
    def _native(self) -> _core.Association:
        native, source = self._fitted, self._source
        if native is None:
            inputs = [variable.native() for variable in self._variables]
            known = self.pvalue, self.pvalue_kind, self.n_resamples
            native = _core.Association(inputs, source.options, known, source.run.silent)
            attach(self, _fitted=native)
        return native

    def _report(self) -> dict[str, Any]:
        details = self._details
        if details is None:
            details = self._native.report(self._variables, self._source.run.silent)
            attach(self, _details=details)
        return details

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """An approximate interval for the strength. It starts at 0 unless p ≤ 1 − the level."""
        return ConfidenceInterval(*self._native.interval(confidence_level, self._source.run.silent))

    def summary(self) -> str:
        """The few plain lines that ``qdep association`` prints."""
        return str(self._report()["summary"]).rstrip()

    def surface(self) -> Surface:
        """The lightly smoothed map of the pair, or of its quantiles given the covariates."""
        report, source = self._report(), self._source
        x, y = source.x, source.y
        if report["quantiles"] is not None:
            x, y = (
                _variables.Variable(f"adjusted {variable.name}", quantiles)
                for variable, quantiles in zip((x, y), report["quantiles"], strict=True)
            )
        return surface_of(Source(x, y, report["map_options"], source.run), symmetrized=True)

    def plot(self, *, alpha: float | None = 0.05) -> Figure:
        """Draw the data beside their map, with the regions that are significant at ``alpha``.

        Of many rows, 5,000 are drawn. Covariates colour them. For unordered categories, a table of
        counts takes the map's place.
        """
        from ._plots import pairs

        report, pair = self._report(), self._variables[:2]
        if not report["layers"]:
            raise ValueError("a missing value was propagated, so there is nothing to draw")
        surface = self.surface() if report["grid"] is None else None
        if surface is not None and alpha is not None:
            # This can fail, which should leave no empty figure behind.
            surface.regions(alpha)
        figure, left, right = pairs.panels(report["title"])
        pairs.draw_data(left, pair, report)
        if surface is None:
            pairs.draw_counts(right, (self.x_name, self.y_name), report["grid"])
        else:
            surface.plot(right, alpha=alpha)
            if self.given:
                pairs.show_quantiles_only(right, (surface.x_name, surface.y_name))
        return figure


def association(
    x: Any,
    y: Any,
    *,
    given: Any = None,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "omit",
    null: Null = "permutation",
    rng: Rng = None,
    names: tuple[str, str] | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> AssociationResult:
    """Say whether two variables are dependent, how strongly and in what shape.

    It takes about as long as Spearman's test, and needs no cache. The options not listed here are
    those of :func:`independence_test`.

    Parameters
    ----------
    x, y
        Lists, arrays, or pandas, Polars or Arrow columns of numbers, times, text or categories.
    given
        A column, or a table of columns, to allow for. The p-value is exact if they form groups, and
        approximate if any is continuous.
    n_resamples
        The most null draws. They are all used if the p-value is below 0.1 and no bound settles it.

    Raises
    ------
    ValueError, TypeError
        As :func:`independence_test`; and for text whose values nearly all differ, or covariates
        that are too many for the rows or determine x or y.

    Examples
    --------
    >>> x = np.linspace(-1, 1, 200)
    >>> result = association(x, x**2)
    >>> round(result.strength, 2), result.shape, result.pvalue < 1e-20
    (1.0, 'valley', True)
    """
    options = Options(n_resamples=n_resamples, nan_policy=nan_policy, null=null, rng=seed(rng))
    variables = [*_variables.pair(x, y, names, categories=True)]
    if given is not None:
        variables += _tables.covariates(given, beside=(x, y), rows=len(variables[0].values))
    with Run(workers, False, progress) as run:
        native = _core.Association([v.native() for v in variables], options, None, run.native)
    fields, cautions = native.result()
    warn(cautions)
    x, y, *covariates = (variable.copy() for variable in variables)
    source = Source(x, y, options, run)
    return attach(AssociationResult(**fields), _source=source, _given=covariates, _fitted=native)
