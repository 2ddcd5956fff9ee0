"""The test for tigramite."""

from __future__ import annotations

import warnings
from typing import Any

from tigramite.independence_tests.independence_tests_base import CondIndTest

from . import OPTIONS, Outcome, checked, test


class TigramiteTest(CondIndTest):  # type: ignore[misc]
    """Its p-values come through the hook for shuffles, since the analytic one sees no data."""

    measure = "qdep"
    two_sided = False
    residual_based = False

    def __init__(self, **keywords: Any) -> None:
        self._options = checked({name: keywords.pop(name) for name in OPTIONS if name in keywords})
        self._last: tuple[Any, Outcome] | None = None
        super().__init__(**{"significance": "shuffle_test"} | keywords)

    def _test(self, array: Any, xyz: Any) -> Outcome:
        """Tigramite asks for the value and then the p-value of the same array."""
        if self._last is None or self._last[0] is not array:
            xs, ys, zs = (array[xyz == part] for part in range(3))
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
        return self._test(array, xyz).size

    def get_shuffle_significance(
        self, array: Any, xyz: Any, value: float, data_type: Any = None
    ) -> float:
        return self._test(array, xyz).pvalue
