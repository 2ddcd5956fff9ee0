"""Samplers ``(a, b, rng) -> (x, y, z)`` in which x and y are independent given z if a and b are.

``DESIGN`` holds the models on which power is measured. The adjustment was tuned on those and on
``TUNING``, and not on ``HELD_OUT``. ``BROKEN`` is against its assumptions.
"""

import numpy as np
from scipy import special, stats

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


def one_curve(count):
    """G(the mean of z + noise), with G picked from a line, a square, a cube, tanh and exp(−|·|)."""
    curves = [np.positive, np.square, lambda v: v**3, np.tanh, lambda v: np.exp(-abs(v))]

    def model(a, b, rng):
        z = rng.standard_normal((len(a), count))
        return *(curves[rng.integers(5)](z.mean(axis=1) + noise) for noise in (a, b)), z

    return model


def correlated(a, b, rng):
    z = np.exp((rng.standard_normal((len(a), 4)) + rng.standard_normal((len(a), 1))) / 3)
    return z.sum(axis=1) + a, z[:, 0] * z[:, 1] - z[:, 2] + b, z


def with_groups(a, b, rng):
    group, w = rng.integers(4, size=len(a)), rng.standard_normal(len(a))
    return group + w * (group - 1) + a, np.sin(w) * group + b, np.c_[group, w]


def heavy_tailed(a, b, rng):
    z = rng.lognormal(size=(len(a), 2))
    return z.sum(axis=1) + a, z.sum(axis=1) + b, z


def labels(codes):
    return np.char.add("site ", codes.astype(str))


def sites(mean, coded, seen=np.asarray):
    def model(a, b, rng):
        site, w = rng.integers(30, size=len(a)), rng.standard_normal(len(a))
        shared = mean(rng.standard_normal(30)[site], w)
        return seen(shared + a), seen(shared + b), {"site": coded(site), "w": w}

    return model


def with_law(law, noise):
    return law.ppf(special.ndtr(noise))


def poisson(log_mean, noise):
    return with_law(stats.poisson(np.exp(log_mean)), noise)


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

TUNING = {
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
    "log-normal covariates, 2": heavy_tailed,
    "30 sites as numbers, 2": sites(lambda effect, w: effect + w, np.asarray),
    "30 sites with own slopes, 2": sites(lambda effect, w: effect * w, labels),
    "30 sites, binary both, 2": sites(lambda effect, w: effect + w, labels, lambda v: v > 0),
    "linear, 10": normal(10, lambda a, b, *z: (sum(z) / 2 + a, sum(z) / 2 + b)),
}

HELD_OUT = {
    "post-nonlinear, 2": post_nonlinear(2, 2),
    "post-nonlinear, 4": post_nonlinear(4, 4),
    "one curve of a mean, 1": one_curve(1),
    "one curve of a mean, 4": one_curve(4),
    "larger of two, 2": normal(2, lambda a, b, u, v: np.maximum(u, v) * 2 + np.array([a, b])),
    "distance, 3": normal(
        3, lambda a, b, u, v, w: (abs(u - v) + w + a, np.hypot(u, v) + u * w + b)
    ),
    "correlated covariates, 4": correlated,
    "groups and a slope for each, 2": with_groups,
    "90% explained, 3": normal(
        3, lambda a, b, u, v, w: (2 * u + 2 * v + w + a, 2 * u + v + 2 * w + b)
    ),
    "gamma noise, 2": normal(
        2, lambda a, b, u, v: np.exp((u + v) / 2) * with_law(stats.gamma(2), np.array([a, b]))
    ),
    "skewed both ways, 2": normal(
        2, lambda a, b, u, v: (u + np.tanh(v) + skewed(a), u * u / 2 + v - skewed(b))
    ),
    "t noise, 2": normal(2, lambda a, b, u, v: u + v + with_law(stats.t(2), np.array([a, b]))),
    "Poisson both, 2": normal(
        2, lambda a, b, u, v: (poisson(u / 2 + v / 2, a), poisson(1 + u * v / 3 + u / 2, b))
    ),
    "rare binary y, 2": normal(2, lambda a, b, u, v: (u + v * v + a, u + abs(v) + b > 2.8)),
    "five-point y, 2": normal(2, lambda a, b, u, v: (np.exp(u + v + a), scale(u * v + u + b))),
}

BROKEN = {
    "ripple, 2": normal(2, lambda a, b, u, v: np.sin(4 * u * v) + np.array([a, b])),
}
