"""Conditional :func:`~qdep_rs.association` as a test for causal-learn, which is an optional extra.

>>> import qdep_rs.causal
>>> qdep_rs.causal.register()

After that, ``pc(data, indep_test="qdep")`` and causal-learn's other searches can use it.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

from ._association import association

try:
    from causallearn.utils import cit
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'qdep_rs.causal needs causal-learn: pip install causal-learn, or the extra "causal"'
    ) from error

__all__ = ["register"]

_NAME = "qdep"
_OPTIONS = ("n_resamples", "rng", "workers")


class _Test(cit.CIT_Base):  # type: ignore[misc]
    def __init__(self, data: Any, **keywords: Any) -> None:
        super().__init__(data, **keywords)
        self._options = {name: keywords[name] for name in _OPTIONS if name in keywords}
        self.check_cache_method_consistent(_NAME, repr(sorted(self._options.items())))

    def __call__(self, X: int, Y: int, condition_set: Iterable[int] | None = None) -> float:
        [x], [y], given, key = self.get_formatted_XYZ_and_cachekey(X, Y, condition_set)
        if key not in self.pvalue_cache:
            self.pvalue_cache[key] = self._pvalue(x, y, given)
        return float(self.pvalue_cache[key])

    def _pvalue(self, x: int, y: int, given: list[int]) -> float:
        covariates = {f"column {k}": self.data[:, k] for k in given}
        names = f"column {x}", f"column {y}"
        try:
            pair = self.data[:, x], self.data[:, y]
            return association(*pair, given=covariates, names=names, **self._options).pvalue
        except ValueError as error:
            if "it is determined by" not in str(error):
                raise
            # What the covariates determine is independent of everything, given them.
            warnings.warn(f"{error}; it is taken as independent", stacklevel=2)
            return 1.0


def register() -> None:
    """Make ``indep_test="qdep"`` known to causal-learn.

    ``n_resamples``, ``rng`` and ``workers`` may be passed to a search beside it.
    """
    cit.register_ci_test(_NAME, _Test)
