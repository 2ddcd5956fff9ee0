"""Exact rank tests of independence that say whether, where and in which direction.

>>> import qdep_rs as qd
>>> aircraft = qd.datasets.aircraft()
>>> strength, pvalue = qd.association(aircraft["Span"], aircraft["Speed"])
>>> strength > 0.5, pvalue < 0.001
(True, True)
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._core import VERSION as _VERSION

__version__ = _VERSION

# Each name is loaded on first use, so that importing the package costs next to nothing.
_HOMES = {
    "._association": ["AssociationResult", "association"],
    "._matrix": ["AssociationMatrix", "association_matrix"],
    "._leads": ["AssociationLags", "association_lags"],
    "._features": ["feature_scores"],
    "._independence": ["IndependenceResult", "Ingredient", "independence_test", "statistic"],
    "._null": ["NullDistribution", "null_distribution"],
    "._surface": ["Surface", "quantile_dependence"],
    "._regions": ["Diagram", "Place", "Region"],
    "._tails": ["Curve", "TailDependence", "tail_dependence"],
    "._lags": ["CrossQuantilogram", "cross_quantilogram"],
    "._screen": ["ScreenResult", "screen"],
    "._power": ["PowerResult", "power_study"],
}
# `causal` serves optional extras, so `__all__` and `dir` leave it out.
_MODULES = ["cache", "causal", "datasets", "models"]

if _TYPE_CHECKING:
    from . import cache, datasets, models
    from . import causal as causal
    from ._association import AssociationResult, association
    from ._features import feature_scores
    from ._independence import IndependenceResult, Ingredient, independence_test, statistic
    from ._lags import CrossQuantilogram, cross_quantilogram
    from ._leads import AssociationLags, association_lags
    from ._matrix import AssociationMatrix, association_matrix
    from ._null import NullDistribution, null_distribution
    from ._power import PowerResult, power_study
    from ._regions import Diagram, Place, Region
    from ._screen import ScreenResult, screen
    from ._surface import Surface, quantile_dependence
    from ._tails import Curve, TailDependence, tail_dependence
else:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _import_module(f".{name}", __name__)
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_import_module(home, __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__all__ = [
    "AssociationLags",
    "AssociationMatrix",
    "AssociationResult",
    "CrossQuantilogram",
    "Curve",
    "Diagram",
    "IndependenceResult",
    "Ingredient",
    "NullDistribution",
    "Place",
    "PowerResult",
    "Region",
    "ScreenResult",
    "Surface",
    "TailDependence",
    "association",
    "association_lags",
    "association_matrix",
    "cache",
    "cross_quantilogram",
    "datasets",
    "feature_scores",
    "independence_test",
    "models",
    "null_distribution",
    "power_study",
    "quantile_dependence",
    "screen",
    "statistic",
    "tail_dependence",
]
