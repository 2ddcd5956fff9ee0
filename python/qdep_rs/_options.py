"""The types of the options. The core checks their values and holds the defaults."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Method: TypeAlias = Literal["auto", "integral", "supremum", "hhg", "minp", "dcov", "vt", "omnibus"]
Alternative: TypeAlias = Literal["two-sided", "greater", "less"]
MedianLine: TypeAlias = Literal["mean", "lower"]
Grid: TypeAlias = Literal["auto", "full"] | int
Ties: TypeAlias = Literal["average", "random"]
NanPolicy: TypeAlias = Literal["raise", "omit", "propagate"]
Scale: TypeAlias = Literal["z", "q"]
Null: TypeAlias = Literal["permutation", "shift"]
Rng: TypeAlias = "int | np.random.Generator | None"


class Options(TypedDict, total=False):
    """What a call passes to the core. None stands for the default."""

    method: Method
    alternative: Alternative
    r: float | None
    epsilon: float | None
    s: int | None
    kappa: float | None
    median_line: MedianLine | None
    grid: Grid
    ties: Ties | None
    nan_policy: NanPolicy
    null: Null
    n_resamples: int
    far_tail: bool | None
    rng: int


def whole_number(name: str, value: Any, least: int = 0) -> int:
    """``value`` as an int, if it is one from ``least`` up."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, but is {value!r}")
    if not least <= value < 2**63:
        raise ValueError(f"{name} must be from {least} to 2**63 - 1, but is {value}")
    return operator.index(value)


def lag_list(lags: int | Iterable[int], rows: int) -> list[int]:
    """The lags themselves, or for a number k all from −k to k."""
    if not isinstance(lags, Iterable):
        longest = whole_number("lags", lags)
        if longest >= rows:
            raise ValueError(f"lags must be less than the {rows} rows, but is {longest}")
        lags = range(-longest, longest + 1)
    return [whole_number("each lag", lag, least=-(2**63)) for lag in lags]


def seed(rng: Rng) -> int:
    """The seed that ``rng`` stands for. A generator gives a new one each time."""
    if rng is None:
        return 0
    if isinstance(rng, int | np.integer):
        return whole_number("rng", rng)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**63))
    raise TypeError(f"rng must be None, an int or a numpy.random.Generator, but is {rng!r}")


def checked_scale(scale: Scale) -> Scale:
    if scale not in ("z", "q"):
        raise ValueError(f'scale must be "z" or "q", but is {scale!r}')
    return scale
