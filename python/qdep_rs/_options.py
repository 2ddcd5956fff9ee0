"""The types of the options, and their written form. The core checks them and holds the defaults."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Method: TypeAlias = Literal["auto", "integral", "supremum", "hhg", "minp", "dcov", "vt", "omnibus"]
Alternative: TypeAlias = Literal["two-sided", "greater", "less"]
MedianLine: TypeAlias = Literal["mean", "lower"]
Grid: TypeAlias = Literal["auto", "full"] | int
Ties: TypeAlias = Literal["average", "random"]
NanPolicy: TypeAlias = Literal["raise", "omit", "propagate"]
Null: TypeAlias = Literal["permutation", "shift"]
Rng: TypeAlias = "int | np.random.Generator | None"

NAMES = frozenset(
    {
        "method",
        "alternative",
        "r",
        "epsilon",
        "s",
        "kappa",
        "median_line",
        "grid",
        "ties",
        "nan_policy",
        "null",
        "n_resamples",
        "rng",
        "far_tail",
    }
)


def whole_number(name: str, value: Any, least: int = 0) -> int:
    """``value`` as an int, if it is one from ``least`` up."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, but is {value!r}")
    if not least <= value < 2**63:
        raise ValueError(f"{name} must be from {least} to 2**63 - 1, but is {value}")
    return operator.index(value)


def seed(rng: Rng) -> int:
    """The seed that ``rng`` stands for. A generator gives a new one each time."""
    if rng is None:
        return 0
    if isinstance(rng, int | np.integer):
        return whole_number("rng", rng)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**63))
    raise TypeError(f"rng must be None, an int or a numpy.random.Generator, but is {rng!r}")


def written(arguments: Mapping[str, Any]) -> dict[str, str]:
    """The options among a function's ``arguments``, in the form that the core parses."""

    def write(name: str, value: Any) -> str:
        if name == "rng":
            return str(seed(value))
        return str(value).lower() if isinstance(value, bool | np.bool_) else str(value)

    return {
        name: write(name, value)
        for name, value in arguments.items()
        if name in NAMES and value is not None
    }
