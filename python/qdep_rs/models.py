"""The 22 models of Ćmiel and Ledwina's simulation study.

The paper leaves some details open; :func:`describe` gives the reading used here, which is an
assumption. N(0, a) has variance a, and "bivariate Cauchy" is (Z₁, Z₂)/abs(Z₃).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from . import _options
from ._options import Floats, Rng

__all__ = ["NAMES", "describe", "sample"]

_Pair: TypeAlias = tuple[Floats, Floats]


class _Draws:
    """Independent arrays of one shape."""

    def __init__(self, rng: np.random.Generator, shape: tuple[int, ...]) -> None:
        self.rng, self.shape = rng, shape

    def uniform(self) -> Floats:
        """On (0, 1], so that it can be divided by."""
        return 1 - self.rng.random(self.shape)

    def normal(self, variance: float = 1) -> Floats:
        return self.rng.normal(0, np.sqrt(variance), self.shape)

    def gamma(self, shape: float | Floats) -> Floats:
        return self.rng.standard_gamma(shape, self.shape)

    def gaussian_pair(self, correlation: float = 0, scale: float | Floats = 1) -> _Pair:
        x = self.normal()
        return scale * x, scale * (correlation * x + self.normal(1 - correlation**2))

    def student_pair(self, freedom: float) -> _Pair:
        return self.gaussian_pair(scale=np.sqrt(freedom / 2 / self.gamma(freedom / 2)))

    def mixture(self, weight: float, first: _Pair, second: _Pair) -> _Pair:
        is_first = self.uniform() <= weight
        return np.where(is_first, first[0], second[0]), np.where(is_first, first[1], second[1])


def _regression(x: Floats, y_of: Callable[[Floats], Floats]) -> _Pair:
    return x, y_of(x)


def _heavy_random_effect(d: _Draws) -> _Pair:
    x, y = d.student_pair(1)
    return x, d.normal() * y + d.normal()


def _mardia(d: _Draws, theta: float = -0.55) -> _Pair:
    x, choice = d.uniform(), d.uniform()
    cases = [choice <= theta**2 * (1 + theta) / 2, choice <= theta**2]
    return x, np.select(cases, [x, 1 - x], d.uniform())


def _gumbel(d: _Draws, theta: float = 0.5) -> _Pair:
    # Given x, (1 + θx)·Y is gamma of shape 2 with chance θ/(1 + θx), and else of shape 1.
    x = d.gamma(1)
    rate = 1 + theta * x
    return x, d.gamma(np.where(d.uniform() <= theta / rate, 2.0, 1.0)) / rate


def _clayton(d: _Draws, theta: float = 0.5) -> _Pair:
    frailty = d.gamma(1 / theta)
    return (1 + d.gamma(1) / frailty) ** (-1 / theta), (1 + d.gamma(1) / frailty) ** (-1 / theta)


def _skew_student(d: _Draws) -> _Pair:
    w = 2.5 / d.gamma(2.5)
    x, y = d.gaussian_pair(0.3, np.sqrt(w))
    return 0.7 * w + x, -0.7 * w + y


def _sub_gaussian(d: _Draws, index: float = 0.75) -> _Pair:
    # Kanter's representation of the positive stable law with Laplace transform exp(−t^index).
    angle = np.pi * d.uniform()
    tilt = (np.sin((1 - index) * angle) / d.gamma(1)) ** ((1 - index) / index)
    stable = np.sin(index * angle) / np.sin(angle) ** (1 / index) * tilt
    return d.gaussian_pair(0.1, np.sqrt(stable))


_MODELS: dict[str, tuple[str, Callable[[_Draws], _Pair]]] = {
    "SR1": (
        "linear: Y = 2 + X + N(0, 1), X ~ U[0, 1]",
        lambda d: _regression(d.uniform(), lambda x: 2 + x + d.normal()),
    ),
    "SR2": (
        "root: Y = X^¼ + N(0, 0.25), X ~ U[0, 1]",
        lambda d: _regression(d.uniform(), lambda x: x**0.25 + d.normal(0.25)),
    ),
    "SR3": (
        "step: Y = 1(X ≤ ½) + N(0, 2), X ~ U[0, 1]",
        lambda d: _regression(d.uniform(), lambda x: (x <= 0.5) + d.normal(2)),
    ),
    "SR4": (
        "logarithmic: Y = log(1 + |X|) + N(0, 1), X ~ N(0, 1)",
        lambda d: _regression(d.normal(), lambda x: np.log1p(abs(x)) + d.normal()),
    ),
    "SR5": (
        "W: Y = 4((2X − 1)² − ½)² + N(0, 0.5), X ~ U[0, 1]",
        lambda d: _regression(
            d.uniform(), lambda x: 4 * ((2 * x - 1) ** 2 - 0.5) ** 2 + d.normal(0.5)
        ),
    ),
    "HR1": (
        "reciprocal variance: Y = √(1 + 1/X²)·N(0, 1), X exponential with mean 10",
        lambda d: _regression(10 * d.gamma(1), lambda x: np.sqrt(1 + 1 / x**2) * d.normal()),
    ),
    "HR2": (
        "linear variance: Y = √X·N(0, 1), X ~ U[1, 16]",
        lambda d: _regression(1 + 15 * d.uniform(), lambda x: np.sqrt(x) * d.normal()),
    ),
    "RE1": (
        "linear effect: Y = 2 + X + X·N(0, 4) + N(0, 1), X ~ U[0, 1]",
        lambda d: _regression(d.uniform(), lambda x: 2 + x + x * d.normal(4) + d.normal()),
    ),
    "RE2": (
        "quadratic effect: Y = (2 + X + X²)·N(0, 1) + N(0, 1), X ~ U[0, 1]",
        lambda d: _regression(d.uniform(), lambda x: (2 + x + x**2) * d.normal() + d.normal()),
    ),
    "RE3": (
        "reciprocal effect: Y = N(0, 1)/X + N(0, 1), X ~ U[0, 1]",
        lambda d: _regression(d.uniform(), lambda x: d.normal() / x + d.normal()),
    ),
    "RE4": (
        "heavy-tailed effect: Y = Y₀·N(0, 1) + N(0, 1), (X, Y₀) bivariate Cauchy",
        _heavy_random_effect,
    ),
    "BM1": ("Gaussian: correlation 0.3", lambda d: d.gaussian_pair(0.3)),
    "BM2": (
        "mixture I: 0.1 standard Gaussian, 0.9 Gaussian with variances 6 and covariance 5",
        lambda d: d.mixture(0.1, d.gaussian_pair(), d.gaussian_pair(5 / 6, np.sqrt(6))),
    ),
    "BM3": (
        "mixture II: 0.3 bivariate Cauchy, 0.7 standard Gaussian",
        lambda d: d.mixture(0.3, d.student_pair(1), d.gaussian_pair()),
    ),
    "BM4": (
        "switched regression: Y = −X·1(|X| > 1.96) + N(0, 1), X ~ N(0, 1)",
        lambda d: _regression(d.normal(), lambda x: -x * (abs(x) > 1.96) + d.normal()),
    ),
    "BM5": (
        "Mardia: Y = X with weight θ²(1 + θ)/2, 1 − X with θ²(1 − θ)/2, else independent, "
        "θ = −0.55",
        _mardia,
    ),
    "BM6": ("Gumbel: P(X > x, Y > y) = exp(−x − y − θxy), θ = 0.5", _gumbel),
    "BM7": ("Clayton: θ = 0.5", _clayton),
    "BM8": ("Cauchy: (Z₁, Z₂)/|Z₃|", lambda d: d.student_pair(1)),
    "BM9": ("Student: spherical, 2 degrees of freedom", lambda d: d.student_pair(2)),
    "BM10": ("skew Student: γW + √W·Z, W = 5/χ²₅, corr(Z) = 0.3, γ = (0.7, −0.7)", _skew_student),
    "BM11": ("sub-Gaussian: √A·Z, A positive stable of index 0.75, corr(Z) = 0.1", _sub_gaussian),
}

NAMES = tuple(_MODELS)
"""The models' names, in the paper's order."""


def _model(name: str) -> tuple[str, Callable[[_Draws], _Pair]]:
    if name not in NAMES:
        raise ValueError(f"model must be one of {', '.join(NAMES)}, but is {name!r}")
    return _MODELS[name]


def describe(name: str) -> str:
    """A model's title and law.

    >>> describe("BM1")
    'Gaussian: correlation 0.3'
    """
    return _model(name)[0]


def sample(name: str, n: int, *, size: int | None = None, rng: Rng = None) -> tuple[Floats, Floats]:
    """Draw ``n`` pairs from a model, as ``(x, y)``.

    With ``size``, draw that many samples, one in each row. ``rng=None`` is one fixed seed.

    >>> x, y = sample("SR1", 100, size=3)
    >>> x.shape
    (3, 100)
    """
    rows = () if size is None else (_options.whole_number("size", size),)
    if not isinstance(rng, np.random.Generator):
        rng = np.random.default_rng(_options.seed(rng))
    return _model(name)[1](_Draws(rng, (*rows, _options.whole_number("n", n))))
