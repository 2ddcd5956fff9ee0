"""Samplers ``(a, b, rng) -> (x, y, z)`` in which x and y are independent given z if a and b are.

``DESIGN`` holds the models that the adjustment was designed for. Its p-values were not tuned on
``HELD_OUT``, and ``BROKEN`` is against its assumptions.
"""

import numpy as np
from scipy import special

EFFECTS = {
    "none": lambda a, b, rng: (a, b),
    "linear": lambda a, b, rng: (a, b + 0.18 * a),
    "square": lambda a, b, rng: (a, b + 0.14 * (a * a - 1)),
    "spread": lambda a, b, rng: (a, b * np.exp(0.15 * a)),
    "tails": lambda a, b, rng: (a, b) / np.sqrt(rng.chisquare(5, len(a)) / 5),
}


def sample(model, effect, n, rng):
    return model(*EFFECTS[effect](*rng.standard_normal((2, n)), rng), rng)


def normal(count, pair):
    """The model ``pair(a, b, *z)`` with ``count`` independent normal covariates."""

    def model(a, b, rng):
        z = rng.standard_normal((count, len(a)))
        return *pair(a, b, *z), z.T

    return model


def post_nonlinear(count, causes):
    """G(F(z) + noise), as in Zhang, Peters, Janzing and Schölkopf (2011).

    F and G are random mixtures of a line, a cube and tanh, and F acts on the first ``causes``
    covariates.
    """

    def model(a, b, rng):
        def mixture(values):
            mixed = rng.dirichlet([1, 1, 1]) @ [values, values**3 / 3, np.tanh(values)]
            return mixed / mixed.std()

        z = rng.standard_normal((count, len(a)))
        x, y = (mixture(sum(map(mixture, z[:causes])) + noise) for noise in (a, b))
        return x, y, z.T

    return model


def skewed(noise):
    return -np.log(special.ndtr(-noise))


def counts(mean, noise):
    """Counts with about this mean and variance, by rounding a squared normal."""
    return np.floor(np.maximum(np.sqrt(mean) + noise / 2, 0) ** 2 + 0.25)


def scale(values):
    return np.digitize(values, [-1.8, -0.6, 0.6, 1.8])


DESIGN = {
    "linear": normal(1, lambda a, b, w: (w + a, w + b)),
    "curved": normal(1, lambda a, b, w: (2 * np.sin(2 * w) + a, w * w + b)),
    "spread": normal(1, lambda a, b, w: (w + np.exp(w / 2) * a, np.exp(w / 2) * b - w)),
    "warped": normal(1, lambda a, b, w: (np.exp(w + a), np.tanh((w + b) / 2))),
    "three": normal(
        3, lambda a, b, u, v, w: (u + abs(v) + w / 2 + a, np.tanh(2 * u) + v * v / 2 - w + b)
    ),
}

HELD_OUT = {
    "post-nonlinear, 1": post_nonlinear(1, 1),
    "post-nonlinear, 1 of 5": post_nonlinear(5, 1),
    "post-nonlinear, 3": post_nonlinear(3, 3),
    "post-nonlinear, 5": post_nonlinear(5, 5),
    "product, 2": normal(2, lambda a, b, u, v: (u * v + a, u * v + b)),
    "interacting, 3": normal(3, lambda a, b, u, v, w: (u * v + w + a, u * np.tanh(v) + v * w + b)),
    "skewed, 1": normal(1, lambda a, b, w: (w + skewed(a), w + skewed(b))),
    "skewed, 3": normal(3, lambda a, b, u, v, w: (u + v + skewed(a), u + v - w + skewed(b))),
    "log-normal, 2": normal(2, lambda a, b, u, v: (u + v + np.exp(a), u + v * v / 2 + np.exp(b))),
    "binary x, 1": normal(1, lambda a, b, w: (w + a > 0, w + b)),
    "binary both, 3": normal(3, lambda a, b, u, v, w: (u + v + a > 0, u + v - w + b > 1)),
    "count x, 2": normal(2, lambda a, b, u, v: (counts(np.exp((u + v) / 2), a), u + v + b)),
    "count both, 1": normal(1, lambda a, b, w: (counts(np.exp(2 + w), a), counts(np.exp(w), b))),
    "large counts, 2": normal(
        2, lambda a, b, u, v: (counts(np.exp(2.5 + (u + v) / 2), a), counts(np.exp(3 + u / 2), b))
    ),
    "five-point both, 3": normal(3, lambda a, b, u, v, w: (scale(u + v + a), scale(u + w + b))),
    "linear, 10": normal(10, lambda a, b, *z: (sum(z) / 2 + a, sum(z) / 2 + b)),
}

BROKEN = {
    "ripple, 2": normal(2, lambda a, b, u, v: np.sin(4 * u * v) + np.array([a, b])),
}
