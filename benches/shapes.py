"""Shapes of dependence outside the paper, as samplers ``(n, rng) -> (x, y)``.

``DESIGN`` is the set on which the omnibus test's ingredients and weights were chosen. ``HELD_OUT``
and hyppo's simulations took no part in that choice. Neither set is among the samples that
`association`'s weights are fitted on. Noise aims at a power between 5% and 100% at
n = 100; the two rings and the star come out near 100%.
"""

import numpy as np

TAU = 2 * np.pi


def curve(function, noise):
    """y = function(x) + noise, with x uniform on [0, 1]."""

    def sampler(n, rng):
        x = rng.random(n)
        return x, function(x) + noise * rng.normal(size=n)

    return sampler


def path(function, noise):
    """Points along the path function(t), t uniform on [0, 1], blurred in both coordinates."""

    def sampler(n, rng):
        return tuple(np.array(function(rng.random(n))) + noise * rng.normal(size=(2, n)))

    return sampler


def checkerboard(columns, rows, share):
    """A share of the points on the dark squares, and the rest anywhere."""

    def sampler(n, rng):
        x = columns * rng.random(n)
        row = rng.integers(rows, size=n)
        dark = 2 * rng.integers(rows // 2, size=n) + x.astype(int) % 2
        return x, np.where(rng.random(n) < share, dark, row) + rng.random(n)

    return sampler


def branch(t):
    """-1 or 1, in effect independent of the leading digits of t."""
    return 2 * (np.floor(t * 1e6) % 2) - 1


def spiral(turns):
    return lambda t: (t * np.cos(turns * TAU * t), t * np.sin(turns * TAU * t))


def spread(periods, depth):
    def sampler(n, rng):
        x = rng.random(n)
        return x, np.exp(depth * np.sin(periods * TAU * x)) * rng.normal(size=n)

    return sampler


DESIGN = {
    "sine, 2 periods": curve(lambda x: np.sin(2 * TAU * x), 1.5),
    "sine, 4 periods": curve(lambda x: np.sin(4 * TAU * x), 1.3),
    "sine, 10 periods": curve(lambda x: np.sin(10 * TAU * x), 1.1),
    "parabola": curve(lambda x: (2 * x - 1) ** 2, 0.85),
    "ring": path(lambda t: (np.cos(TAU * t), np.sin(TAU * t)), 0.27),
    "cross": path(lambda t: (2 * t - 1, branch(t) * (2 * t - 1)), 0.28),
    "checkerboard 4 x 4": checkerboard(4, 4, 0.55),
    "spiral, 2 turns": path(spiral(2), 0.07),
}

HELD_OUT = {
    "chirp": curve(lambda x: np.sin(6 * TAU * x**2), 0.85),
    "sawtooth, 5 teeth": curve(lambda x: 5 * x % 1, 0.37),
    "square wave, 7 periods": curve(lambda x: np.sign(np.sin(7 * TAU * x + 1)), 1.4),
    "narrow bump": curve(lambda x: np.exp(-(((x - 0.4) / 0.05) ** 2)), 0.45),
    "oscillating spread": spread(3, 0.9),
    "two rings": path(
        lambda t: (1.5 + branch(t) / 2) * np.array([np.cos(TAU * t), np.sin(TAU * t)]), 0.1
    ),
    "figure of eight": path(lambda t: (np.sin(TAU * t), np.sin(2 * TAU * t)), 0.2),
    "three-armed star": path(
        lambda t: (
            (3 * t % 1)
            * np.array([np.cos(TAU / 3 * (3 * t // 1) + 0.3), np.sin(TAU / 3 * (3 * t // 1) + 0.3)])
        ),
        0.24,
    ),
    "parallel lines": curve(lambda x: (x + np.floor(x * 1e6) % 3 / 3) % 1, 0.075),
    "checkerboard 5 x 6": checkerboard(5, 6, 0.65),
    "spiral, 3 turns": path(spiral(3), 0.035),
}
