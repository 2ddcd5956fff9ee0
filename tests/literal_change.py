"""The test of a change in two columns without ties, written out as docs/compare-method.md has it.

The influence of a row comes from a numerical derivative, and not from the core's formula.
"""

import numpy as np
from scipy import stats

CLASSES, STEPS = 40, 1000
PARTS = [
    ([1], [1], 0.64),
    ([1], [2], 0.08),
    ([2], [1], 0.08),
    ([2], [2], 0.08),
    ([1, 2], [1, 2], 0.06),
    ([1, 2, 3, 4], [1, 2, 3, 4], 0.06),
]
DEGREES = np.add.outer(np.arange(1, 5), np.arange(1, 5)).ravel() / 2


def class_means(shares, clip):
    """Those of the four functions, for each line of ``shares``."""
    u = (np.arange(STEPS) + 0.5) / STEPS
    z = stats.norm.ppf(u.clip(clip, 1 - clip))
    functions = np.c_[z, z * z, np.cos(3 * np.pi * u), np.cos(4 * np.pi * u)]
    integrals = np.r_[np.zeros((1, 4)), functions.cumsum(0) / STEPS]
    borders = np.c_[np.zeros(len(shares)), shares.cumsum(1)]
    at = [np.interp(borders, np.linspace(0, 1, STEPS + 1), of) for of in integrals.T]
    return np.diff(np.stack(at, -1), axis=1) / shares[..., None]


def scores(classes, clip, step=1e-7):
    """The orthonormal functions, and their derivative as the share of each class grows."""
    shares = np.bincount(classes) / len(classes)
    moved = (1 - step) * shares + step * np.eye(len(shares))
    means = class_means(np.r_[[shares], moved], clip)
    means -= shares @ means[0]
    means = means @ np.linalg.inv(np.linalg.cholesky((means[0].T * shares) @ means[0])).T
    return means[0], (means[1:] - means[0]) / step


def influences(sample, clip):
    """For each row, its sixteen products with what it does to the others' through the ranks."""
    n = len(sample[0])
    x, y = (
        np.unique((stats.rankdata(of) - 0.5) * CLASSES // n, return_inverse=True)[1]
        for of in sample
    )
    (f, df), (g, dg) = scores(x, clip), scores(y, clip)
    table = np.zeros((len(f), len(g)))
    np.add.at(table, (x, y), 1 / n)
    through_x = df.transpose(0, 2, 1) @ (table @ g)
    through_y = (f.T @ table) @ dg
    through = through_x[x] + through_y[y]
    return (f[x][:, :, None] * g[y][:, None] + through - through.mean(0)).reshape(n, 16)


def pvalue(first, second, *, clip=0.02, shortfall=8, bias=0.5, harmonic=1.1):
    rows = [influences(sample, clip) for sample in (first, second)]
    sizes = np.array([len(of) for of in rows])
    unit, pooled = (1 / sizes).sum(), np.vstack(rows).mean(0)
    covariance = sum(
        (2 / 3 * unit / sizes.sum() + 1 / 3 / len(of) ** 2) * (of - pooled).T @ (of - pooled)
        for of in rows
    )
    factors = np.sqrt(1 + shortfall * DEGREES * (1 / sizes**2).sum() / unit)
    floor = 0.002 * unit + (bias * DEGREES**2 * np.diff(1 / sizes)) ** 2
    covariance = covariance * np.outer(factors, factors) + np.diag(floor)
    difference = rows[1].mean(0) - rows[0].mean(0)
    inverse = 0
    for of_x, of_y, weight in PARTS:
        part = [4 * (j - 1) + k - 1 for j in of_x for k in of_y]
        statistic = difference[part] @ np.linalg.solve(covariance[part][:, part], difference[part])
        inverse += weight / max(stats.chi2.sf(statistic, len(part)), 1e-300)
    return min(1, harmonic / inverse)
