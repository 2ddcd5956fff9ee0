"""Which variables are dependent and in what shape, which links are direct, and what changed.

Start with :func:`association`, :func:`association_matrix`, :func:`compare`, :func:`select` and
:func:`validate_copula`.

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
    "._findings": ["Links", "Gaps"],
    "._compare": ["Comparison", "Shifts", "compare"],
    "._changed_pair": ["ChangedPair", "DifferenceSurface"],
    "._leads": ["AssociationLags", "association_lags"],
    "._copula": ["CopulaValidation", "validate_copula"],
    "._joint": ["JointAssociation", "joint_association"],
    "._select": ["Selection", "select"],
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
# `causal` and `selection` serve optional extras, so `__all__` and `dir` leave them out.
_MODULES = ["cache", "causal", "datasets", "models", "selection"]

if _TYPE_CHECKING:
    from . import cache, datasets, models
    from . import causal as causal
    from . import selection as selection
    from ._association import AssociationResult, association
    from ._changed_pair import ChangedPair, DifferenceSurface
    from ._compare import Comparison, Shifts, compare
    from ._copula import CopulaValidation, validate_copula
    from ._features import feature_scores
    from ._findings import Gaps, Links
    from ._independence import IndependenceResult, Ingredient, independence_test, statistic
    from ._joint import JointAssociation, joint_association
    from ._lags import CrossQuantilogram, cross_quantilogram
    from ._leads import AssociationLags, association_lags
    from ._matrix import AssociationMatrix, association_matrix
    from ._null import NullDistribution, null_distribution
    from ._power import PowerResult, power_study
    from ._regions import Diagram, Place, Region
    from ._screen import ScreenResult, screen
    from ._select import Selection, select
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
    "ChangedPair",
    "Comparison",
    "CopulaValidation",
    "CrossQuantilogram",
    "Curve",
    "Diagram",
    "DifferenceSurface",
    "Gaps",
    "IndependenceResult",
    "Ingredient",
    "JointAssociation",
    "Links",
    "NullDistribution",
    "Place",
    "PowerResult",
    "Region",
    "ScreenResult",
    "Selection",
    "Shifts",
    "Surface",
    "TailDependence",
    "association",
    "association_lags",
    "association_matrix",
    "cache",
    "compare",
    "cross_quantilogram",
    "datasets",
    "feature_scores",
    "independence_test",
    "joint_association",
    "models",
    "null_distribution",
    "power_study",
    "quantile_dependence",
    "screen",
    "select",
    "statistic",
    "tail_dependence",
    "validate_copula",
]
