"""Pairs of samples whose dependence is the same, or has changed. Each model takes n and a generator.

The test was tuned on the models marked so. The others were written before it was run on them, and only
measured.
"""

import numpy as np
from scipy import special


def normal(rho):
    def sample(n, rng):
        x, noise = rng.normal(size=(2, n))
        return x, rho * x + np.sqrt(1 - rho**2) * noise

    return sample


def student(rho):
    """With two degrees of freedom."""
    return lambda n, rng: normal(rho)(n, rng) / np.sqrt(rng.chisquare(2, n))


def clayton(n, rng, theta=1.3):
    frailty = rng.gamma(1 / theta, size=n)
    return (1 + rng.exponential(size=(2, n)) / frailty) ** (-1 / theta)


def curve(mean, spread=np.ones_like):
    def sample(n, rng):
        x, noise = rng.normal(size=(2, n))
        return x, mean(x) + spread(x) * noise

    return sample


def levels(shares, means, spreads=1.0):
    """A number whose law given the level stays the same, whatever the levels' shares."""

    def sample(n, rng):
        level = rng.choice(len(shares), n, p=shares)
        noise = np.broadcast_to(spreads, len(shares))[level] * rng.normal(size=n)
        return level, np.array(means)[level] + noise

    return sample


def flags(share, intercept, log_odds_ratio=1.5):
    def sample(n, rng):
        x = rng.random(n) < share
        return x, rng.random(n) < special.expit(intercept + log_odds_ratio * x)

    return sample


def table(rows, columns, diagonal):
    """Two sets of categories, whose odds ratios depend only on the weight of the ``diagonal``."""

    def sample(n, rng):
        cells = np.outer(rows, columns) * (1 + diagonal * np.eye(len(rows), len(columns)))
        return np.divmod(rng.choice(cells.size, n, p=cells.ravel() / cells.sum()), len(columns))

    return coded(sample, as_text, as_text)


def piled(share, rho=0.5, at_zero=-1.0):
    """x is 0 in this share of the rows, where y has a mean of its own."""

    def sample(n, rng):
        (x, y), is_zero = normal(rho)(n, rng), rng.random(n) < share
        return np.where(is_zero, 0, np.exp(x)), np.where(is_zero, at_zero + rng.normal(size=n), y)

    return sample


def shuffled(model, share):
    def sample(n, rng):
        x, y = model(n, rng)
        return x, np.where(rng.random(n) < share, rng.permutation(y), y)

    return sample


def as_text(codes):
    return np.array(list("abcdefghijkl"))[codes]


def coded(model, of_x, of_y=np.asarray):
    def sample(n, rng):
        x, y = model(n, rng)
        return of_x(x), of_y(y)

    return sample


def warped(model):
    return coded(model, np.exp, lambda y: y**3 + 5)


def larger(model, factor):
    return lambda n, rng: model(factor * n, rng)


V = curve(lambda x: 2 * abs(x))
ROUNDED = coded(normal(0.7), lambda x: np.round(3 * x), lambda y: np.round(2 * y))
EVEN, UNEVEN = [0.25] * 4, [0.55, 0.25, 0.12, 0.08]

SAME = {
    "Tuning": {
        "Independent, and warped": (normal(0), warped(normal(0))),
        "Normal with ρ = 0.9, and warped": (normal(0.9), warped(normal(0.9))),
        "t, with five times the rows": (student(0.5), larger(student(0.5), 5)),
        "A V, and warped": (V, warped(V)),
    },
    "Set aside": {
        "A flag grows common": (levels([0.85, 0.15], [0, 1]), levels([0.5, 0.5], [0, 1])),
        "Two flags with one odds ratio": (flags(0.2, -2), flags(0.5, 0)),
        "Three levels move far": tuple(
            levels(shares, [0, 1, 0.3]) for shares in ([0.6, 0.3, 0.1], [0.15, 0.25, 0.6])
        ),
        "A pile of zeros grows": (piled(0.25), coded(piled(0.55), lambda x: 3 * x)),
        "Categories move, against a number": tuple(
            coded(levels(shares, [0, 1, -1, 0], [1, 1, 1, 2]), as_text) for shares in (EVEN, UNEVEN)
        ),
        "Two sets of categories move": (table(EVEN, EVEN, 3), table(UNEVEN, UNEVEN[::-1], 3)),
        "Rounded numbers, in new units": (ROUNDED, coded(ROUNDED, lambda x: 2.54 * x + 0.3)),
        "ρ = 0.97, with 20 times the rows": (normal(0.97), larger(normal(0.97), 20)),
    },
}

CHANGED = {
    "Tuning": {
        "ρ from 0.3 to 0.52": (normal(0.3), normal(0.52)),
        "ρ from 0.8 to 0.88": (normal(0.8), normal(0.88)),
        "Normal to t": (normal(0.4), student(0.4)),
        "Lower to upper tail": (clayton, coded(clayton, np.negative, np.negative)),
        "A V is lost": (curve(lambda x: 0.65 * abs(x)), normal(0)),
        "A trend bends": (curve(lambda x: 0.6 * x), curve(lambda x: 1.2 * np.maximum(x, 0))),
        "A spread appears": (normal(0), curve(np.zeros_like, lambda x: np.exp(0.3 * x))),
        "A tenth is shuffled": (normal(0.8), shuffled(normal(0.8), 0.1)),
    },
    "Set aside": {
        "ρ from −0.15 to 0.15": (normal(-0.15), normal(0.15)),
        "A wave appears": (normal(0), curve(lambda x: 0.8 * np.cos(3 * x))),
        "A trend saturates": (curve(lambda x: x), curve(lambda x: 1.6 * np.tanh(x.clip(max=0.3)))),
        "An odds ratio grows": (flags(0.4, -1, 0.4), flags(0.5, -1.4, 1.7)),
        "A flag's effect becomes a spread": (
            levels([0.5, 0.5], [0, 0.4]),
            levels([0.6, 0.4], [0, 0], [1, 1.5]),
        ),
        "One category moves": tuple(
            coded(levels(EVEN, [0, 0.5, 1, last]), as_text) for last in (0, 0.9)
        ),
        "A diagonal fades": (table(EVEN, EVEN, 4), table(EVEN, UNEVEN, 1)),
        "A pile's rows change": (piled(0.3), piled(0.4, at_zero=-0.3)),
    },
}
