"""A broad random family of dependences and of margins, on which the evidence is fitted.

Each kind is a sampler ``(n, rng) -> (x, y)`` that draws its own form and noise afresh. The noise
leaves most of them neither hopeless nor obvious at n = 100. None is taken from `shapes.py`.
"""

import numpy as np
import qdep_rs as qd
from numpy.polynomial.polynomial import polyval


def log_uniform(rng, low, high):
    return low * (high / low) ** rng.random()


def abscissa(n, rng):
    """Mostly within -1 to 1, and either even or bell-shaped."""
    return rng.uniform(-1, 1, n) if rng.random() < 0.65 else rng.normal(0, 0.5, n)


def standard(points):
    """Points are complex numbers. This gives both coordinates a deviation of 1."""
    return points.real / points.real.std() + 1j * points.imag / points.imag.std()


def turned(points, rng):
    return points * np.exp(1j * np.pi * rng.random())


def sometimes_turned(points, rng):
    return turned(standard(points), rng) if rng.random() < 0.25 else points


def blurred(points, rng, noise, in_x=False):
    """With normal noise of a size within the range ``noise``, and sometimes with unrelated rows."""
    points, n = standard(points), len(points)
    points += log_uniform(rng, *noise) * (in_x * rng.normal(size=n) + 1j * rng.normal(size=n))
    return diluted(points.real, points.imag, 0.6 if rng.random() < 0.2 else 1, rng)


def diluted(x, y, share, rng):
    """All but a share of the rows have their y shuffled."""
    kept = round(share * len(x))
    return x, np.concatenate([y[:kept], rng.permutation(y[kept:])])


LOUD, FAINT = (0.7, 4), (0.15, 1)


def curve(n, rng):
    x, orders = abscissa(n, rng), np.arange(1, rng.integers(2, 6))
    sizes, phases = rng.normal(size=(2, len(orders)))
    y = np.cos(np.outer(x + 1, orders) * np.pi / 2 + 0.3 * phases) @ (sizes / orders)
    return blurred(sometimes_turned(x + 1j * y, rng), rng, LOUD)


def wave(n, rng, speeds=(2.7, 20), noise=LOUD):
    x = abscissa(n, rng)
    y = np.sin(log_uniform(rng, *speeds) * x + rng.uniform(0, 2 * np.pi))
    return blurred(x + 1j * y * (1 + rng.normal(0, 0.3) * x), rng, noise)


def fast_wave(n, rng):
    return wave(n, rng, speeds=(15, 70), noise=(0.6, 2))


def loop(n, rng):
    angle = rng.uniform(-np.pi, np.pi, n)
    radius = 1 + max(0, 0.15 * rng.integers(-1, 3)) * np.cos(rng.integers(2, 6) * angle)
    if rng.random() < 0.3:
        radius *= np.where(rng.random(n) < 0.5, 1, rng.uniform(0.3, 0.7))
    return blurred(sometimes_turned(radius * np.exp(1j * angle), rng), rng, FAINT, in_x=True)


def clusters(n, rng):
    if rng.random() < 0.4:
        column, row = np.indices([rng.integers(2, 6)] * 2)
        centres = (column + 1j * row)[(column + row) % 2 == 0]
    else:
        centres = rng.normal(size=(rng.integers(2, 9), 2)) @ [1, 1j]
    points = centres[rng.integers(len(centres), size=n)] + rng.normal(0, 0.1, (n, 2)) @ [1, 1j]
    return blurred(points, rng, FAINT, in_x=True)


def spread(n, rng):
    x, (slope, bend) = abscissa(n, rng), rng.normal(0, 0.7, 2)
    return x, np.exp(slope * x + bend * abs(x)) * rng.normal(size=n)


def branches(n, rng):
    x = abscissa(n, rng)
    first, second = polyval(x, rng.normal(size=(3, 2)))
    y = np.where(rng.random(n) < 0.5, first, -first if rng.random() < 0.6 else second)
    return blurred(sometimes_turned(x + 1j * y, rng), rng, FAINT)


def spiral(n, rng):
    radius = (abscissa(n, rng) + 1) / 2
    points = radius * np.exp(1j * radius * rng.uniform(3, 14))
    return blurred(sometimes_turned(points, rng), rng, FAINT, in_x=True)


def slanted(n, rng):
    """A rectangle, or a cloud with heavy tails, at an angle."""
    if rng.random() < 0.5:
        sides = rng.uniform(-1, 1, (n, 2))
    else:
        sides = rng.normal(size=(n, 2)) / np.sqrt(rng.chisquare(rng.uniform(1, 5), (n, 1)))
    points = turned(sides @ [1, 1j * rng.uniform(0.7, 1)], rng)
    return points.real, points.imag


def tail(n, rng):
    x, noise = rng.normal(size=(2, n))
    return x, noise + rng.uniform(0, 0.5) * x + rng.normal(0, 1.5) * (x > rng.uniform(0.5, 1.5))


def rough(n, rng):
    """The centre or the spread of y follows a random curve with detail down to a random scale."""
    x, knots = rng.random(n), round(log_uniform(rng, 4, 30))
    effect = np.interp(x, np.linspace(0, 1, knots), rng.normal(size=knots))
    if rng.random() < 0.3:
        return x, np.exp(rng.uniform(0.4, 1) * effect) * rng.normal(size=n)
    return blurred(x + 1j * effect, rng, (1, 2.5))


def ripples(n, rng):
    """A density that is a few plane waves of one length, in random directions."""
    points, count = rng.random((8 * n, 2)), rng.integers(1, 4)
    directions = log_uniform(rng, 6, 36) * np.exp(1j * np.pi * rng.random(count))
    phases = points @ [directions.real, directions.imag] + rng.uniform(0, 2 * np.pi, count)
    height = np.cos(phases).sum(axis=1) * rng.uniform(0.6, 1.6) / np.sqrt(count)
    return points[rng.permutation(np.argsort(height + rng.gumbel(size=8 * n))[-n:])].T


def trend(n, rng):
    """A normal pair, about as strong as Spearman's test can find."""
    x, noise = rng.normal(size=(2, n))
    return x, noise + x * rng.uniform(2.2, 3.6) / np.sqrt(min(n, 100) - 5)


def paper(n, rng):
    return qd.models.sample(qd.models.NAMES[rng.integers(len(qd.models.NAMES))], n, rng=rng)


# How often each kind is drawn. Trends are the commonest dependence in real data, and the paper's
# models stand for the others that statisticians meet most.
KINDS = {
    paper: 4.2,
    trend: 0.75,
    curve: 1.8,
    wave: 1.2,
    **dict.fromkeys([loop, clusters, spread, branches, spiral, slanted, tail], 1),
    fast_wave: 0.7,
    rough: 0.4,
    ripples: 0.9,
}


def sample(kind, n, rng):
    """Above 100 rows it is weakened, so as to stay about as hard to find."""
    x, y = diluted(*kind(n, rng), min(1, np.sqrt(100 / n)), rng)
    return x * rng.choice([-1, 1]), y * rng.choice([-1, 1])


def ties(n, rng):
    """The sizes of a variable's groups of equal values: a few levels, a pile of zeros or rounding."""
    choice = rng.random()
    if choice < 0.45:
        chances = rng.dirichlet(np.full(rng.integers(2, 9), log_uniform(rng, 2, 20)))
    elif choice < 0.8:
        zeros = round(n * rng.uniform(0.2, 0.85))
        return np.r_[zeros, np.ones(n - zeros, int)]
    else:
        chances = np.exp(-(np.linspace(-3, 3, rng.integers(8, 30)) ** 2) / 2)
    sizes = rng.multinomial(n, chances / chances.sum())
    return sizes[sizes > 0] if sizes.max() < n else ties(n, rng)
