"""The evidence of docs/association-method.md, with no short cuts. benches/evidence.py fits on it."""

import csv
import itertools
from pathlib import Path

import numpy as np
from scipy import special, stats

WEIGHTS = Path(__file__).parent.parent / "rust/core/src/association/evidence/weights.csv"
FUNCTIONS = ["Z", "Z2", *(f"cos{k}" for k in range(1, 15))]
SIGNED = 8
# What each weight multiplies, and the functions of x and of y in that.
INPUTS = [
    *(("square", f, g) for f, g in itertools.product(FUNCTIONS, repeat=2)),
    *(("signed", f, g) for f, g in itertools.product(FUNCTIONS[:SIGNED], repeat=2)),
    ("neighbours", "", "cos1"),
    ("neighbours", "cos1", ""),
    ("constant", "", ""),
]
EXCHANGED = [INPUTS.index((kind, g, f)) for kind, f, g in INPUTS]
# What negating x, and negating y, does to each input.
ODD = FUNCTIONS[::2]
SIGNS = [
    np.array([-1 if name[0] == "signed" and name[k] in ODD else 1 for name in INPUTS], np.int8)
    for k in (1, 2)
]
# The eight symmetries, each as an order of the inputs and their signs.
IMAGES = [
    (order, (SIGNS[0] ** a * SIGNS[1] ** b)[:, None])
    for order, a, b in itertools.product([np.arange(len(INPUTS)), EXCHANGED], (0, 1), (0, 1))
]


def cuts(ties):
    """The ranks at which the classes meet, for groups of equal values of these sizes."""
    ends = np.r_[0, np.cumsum(ties)]
    n = ends[-1]
    if len(ties) <= (128 if n <= 256 else 64):
        return ends
    count, lines = 64 if n <= 100_000 else 48, [-1]
    for k in range(count // 2):
        wanted = int(np.sin(np.pi * (k + 0.5) / (2 * count)) ** 2 * (n + 1))
        lines.append(max(wanted, lines[-1] + 1))
    kept = {0, n}
    for line in [*lines[1:], *(n - line for line in lines[1:])]:
        start, end = ends[ends <= line].max(), ends[ends >= line].min()
        is_large = end - start > n / 32
        kept |= {start} if is_large or line - start <= end - line else set()
        kept |= {end} if is_large or end - line <= line - start else set()
    return np.array(sorted(kept))


def orthonormal(candidates, most):
    """Gram–Schmidt on the columns, with zeros for those that add nothing or rest on one row."""
    n, kept, result = len(candidates), [np.ones(len(candidates))], np.zeros_like(candidates)
    for k, column in enumerate(candidates.T):
        for earlier in kept:
            column = column - earlier * (earlier @ column) / n
        if len(kept) > most or column.std() < 1e-5:
            continue
        kept.append(column / column.std())
        if len(kept) > 2 and np.square(kept[1:]).sum(0).max() / n > 0.5 + 1e-7:
            break
        result[:, k] = kept[-1]
    return result


class Margin:
    """The classes of an ordered variable, and each function's value at each rank."""

    def __init__(self, ties):
        self.cuts = cuts(ties)
        self.sizes, u = np.diff(self.cuts), self.cuts / self.cuts[-1]
        z, k = stats.norm.ppf(u).clip(-40, 40), np.arange(1, 15)
        scores = -stats.norm.pdf(z)[:, None] * np.c_[np.ones_like(z), z]
        waves = np.sin(np.pi * np.outer(u, k)) / (np.pi * k)
        means = (np.diff(integrals, axis=0) / np.diff(u)[:, None] for integrals in (scores, waves))
        by_rank = (np.repeat(of, self.sizes, axis=0) for of in means)
        self.functions = np.hstack([orthonormal(of, len(self.sizes) - 1) for of in by_rank])

    def neighbours(self, values):
        """ν for the other variable's first wave, whose ``values`` are in order of this one."""
        m = np.add.reduceat(values, self.cuts[:-1], axis=-1) / np.sqrt(self.sizes)
        total = (m * m - 1).sum(-1) + 1.5 * (m[:, 1:] * m[:, :-1]).sum(-1)
        return total / np.sqrt((2 - 2 / self.sizes).sum() + 1.5**2 * (len(self.sizes) - 1))


def tempered(value, skewness):
    return value / np.sqrt(1 + np.maximum(0, skewness * value) / 3)


def inputs(x, y, pairings):
    """A row of `INPUTS` for each row of ``pairings``, which holds y's rank at each rank of x."""
    (count, n), f, g = pairings.shape, x.functions, y.functions
    skewness = np.outer((f**3).mean(0), (g**3).mean(0)) / np.sqrt(n)
    t = tempered(f.T @ g[pairings] / np.sqrt(n), skewness)
    nu = np.c_[x.neighbours(g[pairings, 2]), y.neighbours(f[pairings.argsort(), 2])]
    squares, signed = t**2 - np.outer(f.any(0), g.any(0)), t[:, :SIGNED, :SIGNED]
    parts = [squares, signed, tempered(nu.clip(0), 0.375) ** 2, np.ones(count)]
    return np.hstack([part.reshape(count, -1) for part in parts])


def weights():
    with WEIGHTS.open() as file:
        _, *rows = csv.reader(file)
    assert [tuple(row[:3]) for row in rows] == INPUTS
    return np.array([row[3:] for row in rows], float)


def images(weights):
    """The forms under each symmetry, side by side."""
    return np.hstack([(signs * weights)[order] for order, signs in IMAGES])


def margin(values):
    return Margin(np.unique(values, return_counts=True)[1])


def ranks(values):
    return stats.rankdata(values, "ordinal").astype(int) - 1


def evidence(x, y):
    """Of two ordered variables."""
    [row] = inputs(margin(x), margin(y), ranks(y)[np.argsort(x)][None])
    return special.logsumexp(row @ images(weights()))


def contrast(labels, y):
    """Of categories and an ordered variable."""
    g, n, terms = margin(y).functions[ranks(y)], len(y), []
    sets = [g[labels == label] for label in np.unique(labels)]
    squares = sum(rows.sum(0) ** 2 / len(rows) for rows in sets)
    usual = (len(sets) - 1) * n / (n - 1) * g.any(0)
    for functions, prior in (
        ([0], 1 / 2),
        (range(2, 6), 1 / 4),
        ([1], 1 / 8),
        (range(2, 16), 1 / 8),
    ):
        chi, mean = squares[functions].sum(), usual[functions].sum()
        best = (chi - mean - mean * np.log(chi / mean)) / 2 if chi > mean > 0 else None
        terms.append(np.log(prior) + (best or 0.01 * (chi - mean) / np.sqrt(1 + mean)))
    return special.logsumexp(terms)
