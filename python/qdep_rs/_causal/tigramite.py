"""The test for tigramite."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from tigramite.independence_tests.independence_tests_base import CondIndTest

from . import OPTIONS, Outcome, as_categories, checked, test

_RENAMED = {"sig_samples": "n_resamples", "seed": "rng"}
_RESAMPLES = "it resamples rows, and a row that is drawn twice looks like dependence"
_REFUSED = {
    "sig_blocklength": "the null moves single rows, and the past is allowed for as covariates",
    "recycle_residuals": "the test keeps no residuals",
    **dict.fromkeys(("confidence", "conf_lev", "conf_samples", "conf_blocklength"), _RESAMPLES),
}


def _typed(series: Any, is_discrete: Any) -> Any:
    if is_discrete.any() and not is_discrete.all():
        raise ValueError("data_type must call each series discrete at all times, or at none")
    return as_categories(series) if is_discrete.any() else series


class TigramiteTest(CondIndTest):  # type: ignore[misc]
    """Its p-values come through the hook for shuffles, since the analytic one sees no data."""

    measure = "qdep"
    two_sided = False
    residual_based = False

    def __init__(self, **keywords: Any) -> None:
        options = {name: keywords.pop(name) for name in OPTIONS if name in keywords}
        for theirs, ours in _RENAMED.items():
            if theirs in keywords and ours in options:
                raise TypeError(f"{theirs} is another name for {ours}, so pass only one")
            if theirs in keywords:
                options[ours] = keywords.pop(theirs)
        for name in set(keywords) & set(_REFUSED):
            if keywords[name] not in (None, False):
                raise ValueError(f"{name} cannot be used, since {_REFUSED[name]}")
        keywords.setdefault("significance", "shuffle_test")
        if keywords["significance"] not in ("shuffle_test", "fixed_thres"):
            raise ValueError('significance must be "shuffle_test" or "fixed_thres"')
        self._options = checked(options)
        self._last: tuple[Any, Outcome] | None = None
        super().__init__(**keywords)

    def _test(self, array: Any, xyz: Any, data_type: Any) -> Outcome:
        """Tigramite asks for the value and then the p-value of the same array."""
        if self._last is None or self._last[0] is not array:
            if getattr(getattr(self, "dataframe", None), "bootstrap", None) is not None:
                raise ValueError(f"a bootstrap cannot be used, since {_RESAMPLES}")
            kinds = np.zeros(array.shape) if data_type is None else data_type
            series = list(map(_typed, array, kinds == 1))
            xs, ys, zs = ([series[k] for k in np.flatnonzero(xyz == part)] for part in range(3))
            if len(xs) != 1 or len(ys) != 1:
                raise ValueError(f"X and Y must be one series each, not {len(xs)} and {len(ys)}")
            given = {f"Z {k + 1}": z for k, z in enumerate(zs)}
            with warnings.catch_warnings():
                # PCMCI goes on to allow for the past of both.
                warnings.filterwarnings("ignore", ".*resemble the rows near them")
                self._last = array, test(("X", xs[0]), ("Y", ys[0]), given, self._options)
        return self._last[1]

    def get_dependence_measure(self, array: Any, xyz: Any, data_type: Any = None) -> float:
        self._last = None
        return self._test(array, xyz, data_type).size

    def get_shuffle_significance(
        self, array: Any, xyz: Any, value: float, data_type: Any = None
    ) -> float:
        return self._test(array, xyz, data_type).pvalue
