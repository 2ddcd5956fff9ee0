"""The test for causal-learn."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from causallearn.utils import cit

from . import checked, test

_NAME = "qdep"


class _Test(cit.CIT_Base):  # type: ignore[misc]
    def __init__(self, data: Any, **keywords: Any) -> None:
        super().__init__(data, **keywords)
        self._options = checked({name: of for name, of in keywords.items() if name != "cache_path"})
        self.check_cache_method_consistent(_NAME, repr(sorted(self._options.items())))

    def __call__(self, X: int, Y: int, condition_set: Iterable[int] | None = None) -> float:
        [x], [y], given, key = self.get_formatted_XYZ_and_cachekey(X, Y, condition_set)
        if key not in self.pvalue_cache:
            x, y, *given = ((f"column {k}", self.data[:, k]) for k in (x, y, *given))
            self.pvalue_cache[key] = test(x, y, dict(given), self._options).pvalue
        return float(self.pvalue_cache[key])


def register() -> None:
    cit.register_ci_test(_NAME, _Test)
