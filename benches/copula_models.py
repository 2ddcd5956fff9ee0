"""Copulas from other libraries, and the two Cramér-von Mises tests of Genest, Rémillard and Beaudoin (2009)."""

import functools

import numpy as np
import pyvinecopulib as pv
from scipy import optimize, stats

FAMILIES = {
    "normal": pv.BicopFamily.gaussian,
    "t 4": pv.BicopFamily.student,
    "clayton 0": pv.BicopFamily.clayton,
    "gumbel 0": pv.BicopFamily.gumbel,
    "frank": pv.BicopFamily.frank,
    "joe 0": pv.BicopFamily.joe,
}
# The tests take their copula at the nearest of these, and their critical values between the nearest of those.
TAUS = np.arange(0.02, 0.885, 0.01).round(2)
TABULATED = TAUS[1::7]


class Plackett:
    """It has the methods of a pyvinecopulib copula that are used here."""

    def __init__(self, theta):
        self.theta = theta

    def _parts(self, points):
        u, v = points.T
        linear = 1 + (self.theta - 1) * (u + v)
        return linear, np.sqrt(linear**2 - 4 * self.theta * (self.theta - 1) * u * v)

    def cdf(self, points):
        return np.subtract(*self._parts(points)) / (2 * (self.theta - 1))

    def hfunc1(self, points):
        linear, root = self._parts(points)
        return (1 - (linear - 2 * self.theta * points[:, 1]) / root) / 2

    def hinv1(self, points):
        low, high = np.zeros(len(points)), np.ones(len(points))
        for _ in range(32):
            middle = (low + high) / 2
            is_below = self.hfunc1(np.c_[points[:, 0], middle]) < points[:, 1]
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        return low

    def tau(self):
        points = grid((np.arange(400) + 0.5) / 400)
        return 1 - 4 * np.mean(self.hfunc1(points) * self.hfunc1(points[:, ::-1]))


def grid(quantiles):
    return np.stack(np.meshgrid(quantiles, quantiles, indexing="ij"), -1).reshape(-1, 2)


@functools.cache
def copula(name, tau):
    if name == "plackett":
        return Plackett(
            optimize.brentq(lambda theta: Plackett(theta).tau() - tau, 1.001, 2000, rtol=1e-4)
        )
    if name == "t 4":
        parameters = np.array([[np.sin(np.pi * tau / 2)], [4.0]])
    else:
        parameters = pv.Bicop(family=FAMILIES[name]).tau_to_parameters(tau)
    return pv.Bicop(family=FAMILIES[name], parameters=parameters)


def sample(name, tau, n, rng):
    """Two rows of quantiles."""
    points = rng.random((n, 2))
    return np.array([points[:, 0], copula(name, tau).hinv1(points)])


def lopsided(name, tau, n, rng):
    """The same after Khoudraji's device, so that x and y cannot trade places."""
    x, y = sample(name, tau, n, rng)
    return np.array([x, np.maximum(y ** (1 / 0.7), rng.random(n) ** (1 / 0.3))])


@functools.cache
def at_ranks(name, tau, n):
    """C and the conditional law, at each two ranks."""
    points, model = grid(np.arange(1, n + 1) / (n + 1)), copula(name, tau)
    return model.cdf(points).reshape(n, n), model.hfunc1(points).reshape(n, n)


def distances(name, pair):
    """Kendall's τ, which the family is fitted by, and then Sₙ and Sₙ⁽ᴮ⁾."""
    n = pair.shape[1]
    x, y = np.arange(n), stats.rankdata(pair[1][np.argsort(pair[0])]).astype(int) - 1
    below = np.tril(y[:, None] >= y).sum(1)
    tau = 4 * (below.sum() - n) / (n * (n - 1)) - 1
    cdf, conditional = (of[x, y] for of in at_ranks(name, TAUS[abs(TAUS - tau).argmin()], n))
    a, b = (x + 1) / (n + 1), conditional
    both = (1 - np.maximum.outer(a, a)) * (1 - np.maximum.outer(b, b))
    rosenblatt = n / 9 - ((1 - a * a) * (1 - b * b)).sum() / 2 + both.sum() / n
    return tau, ((below / n - cdf) ** 2).sum(), rosenblatt


@functools.cache
def critical_values(name, n, draws=1000):
    """Those that a parametric bootstrap gives at 5%."""
    rng = np.random.default_rng(0)

    def at(tau):
        pairs = sample(name, tau, n * draws, rng).reshape(2, draws, n).swapaxes(0, 1)
        return np.quantile([distances(name, pair)[1:] for pair in pairs], 0.95, axis=0)

    return np.transpose([at(tau) for tau in TABULATED])


def rejects(name, pair):
    """By Sₙ and by Sₙ⁽ᴮ⁾."""
    tau, *found = distances(name, pair)
    bars = [np.interp(tau, TABULATED, of) for of in critical_values(name, pair.shape[1])]
    return np.greater(found, bars)
