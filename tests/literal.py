"""The definitions of docs/method.md, with no short cuts."""

import itertools
import math

import numpy as np
from scipy import integrate, stats


def spans(values):
    """For each value, how many are smaller and how many are no larger."""
    values = np.asarray(values)
    return np.column_stack([(values < values[:, None]).sum(1), (values <= values[:, None]).sum(1)])


def hits(values, line):
    """The chance that each value has a rank of at most ``line`` when ties are broken at random."""
    smaller, no_larger = spans(values).T
    return np.clip((line - smaller) / (no_larger - smaller), 0, 1)


def sides(line, n, median_line, symmetrized):
    """1 for counting from below and -1 for counting from above."""
    if not symmetrized or 2 * line < n or (2 * line == n and median_line == "lower"):
        return [1]
    return [1, -1] if 2 * line == n else [-1]


def surface(x, y, s=0, median_line="mean", symmetrized=True, lines=None):
    n = len(x)
    lines = range(n + 1) if lines is None else lines
    share = (np.array(lines) + 0.5) / (n + 1)

    def counted(values):
        """For each side: each line's signed weight, each row's chance of being there, and the area."""
        below = np.array([hits(values, line) for line in lines])
        chosen = [sides(line, n, median_line, symmetrized) for line in lines]
        for side, inside, area in ((1, below, share), (-1, 1 - below, 1 - share)):
            yield side * np.array([(side in each) / len(each) for each in chosen]), inside, area

    excess = sum(
        np.outer(a, b) * (in_x @ in_y.T / n - np.outer(area_x, area_y))
        for (a, in_x, area_x), (b, in_y, area_y) in itertools.product(counted(x), counted(y))
    )
    q = excess / np.sqrt(np.outer(share * (1 - share), share * (1 - share)))
    boxes = (abs(np.subtract.outer(lines, lines)) <= s) * widths(lines, n)
    return boxes @ q @ boxes.T / np.outer(boxes.sum(1), boxes.sum(1))


def widths(lines, n):
    halfway = [(a + b) / 2 for a, b in itertools.pairwise(lines)]
    return np.diff([-0.5, *halfway, n + 0.5])


def evidence(q, alternative):
    return {"two-sided": abs(q), "greater": q.clip(0), "less": (-q).clip(0)}[alternative]


def distance_to_edge(lines, n):
    return np.array([(min(line, n - line) + 0.5) / (n + 1) for line in lines])


def integral(x, y, r=6, epsilon=0.01, median_line="mean", alternative="two-sided", lines=None):
    n = len(x)
    lines = range(n + 1) if lines is None else lines
    q = evidence(surface(x, y, 0, median_line, lines=lines), alternative)
    distance, width = distance_to_edge(lines, n), widths(lines, n) / (n + 1)
    q[np.maximum.outer(distance, distance) <= epsilon] = 0
    return math.sqrt(n) * (width @ q**r @ width) ** (1 / r)


def supremum(x, y, s=4, kappa=0.025, median_line="mean", alternative="two-sided", lines=None):
    n = len(x)
    lines = range(n + 1) if lines is None else lines
    q = evidence(surface(x, y, s, median_line, lines=lines), alternative)
    distance = distance_to_edge(lines, n)
    return math.sqrt(n) * q[np.minimum.outer(distance, distance) >= kappa].max()


def hhg(x, y):
    r, s, total = stats.rankdata(x), stats.rankdata(y), 0
    for i in range(len(x)):
        # Entry (j, k) says whether k is as near to i as j is. Neither i nor j is counted.
        a, b = (np.greater_equal.outer(*[np.delete(abs(t - t[i]), i)] * 2) for t in (r, s))
        others = ~np.eye(len(a), dtype=bool)
        tables = np.array([[(p & q & others).sum(1) for q in (b, ~b)] for p in (a, ~a)])
        expected = tables.sum(1, keepdims=True) * tables.sum(0, keepdims=True) / (len(x) - 2)
        full = expected.all(axis=(0, 1))
        total += ((tables - expected)[..., full] ** 2 / expected[..., full]).sum()
    return total


def dcov(x, y):
    n = len(x)
    a, b = (abs(np.subtract.outer(*[stats.rankdata(t) / n] * 2)) for t in (x, y))
    return n * ((a * b).mean() + a.mean() * b.mean() - 2 * (a.mean(1) * b.mean(1)).mean())


def vt(x, y):
    n, r, s = len(x), stats.rankdata(x), stats.rankdata(y)
    reach, total = math.floor(n**0.8 / 2 + 0.5), 0.2 * n * math.log(n)
    for i in range(n):
        ends = [(max(t[i] - reach, 1), min(t[i] + reach, n)) for t in (r, s)]
        inside = [
            (np.sign(t - low) + np.sign(high - t)) / 2
            for t, (low, high) in zip((r, s), ends, strict=True)
        ]
        total += math.log((inside[0] @ inside[1] / n + n**-0.45) / ((ends[0][1] - ends[0][0]) / n))
    return total


def mean_scores(values, function):
    """The mean of ``function`` over the quantiles that each value's group of ties covers."""
    return np.array(
        [
            integrate.quad(function, *ends)[0] / (ends[1] - ends[0])
            for ends in spans(values) / len(values)
        ]
    )


def omnibus_ingredients(x, y):
    n = len(x)
    z = [mean_scores(t, stats.norm.ppf) for t in (x, y)]
    z2 = [mean_scores(t, lambda u: stats.norm.ppf(u) ** 2) for t in (x, y)]

    def size(a, b):
        return math.sqrt(n) * abs(np.corrcoef(a, b)[0, 1])

    orders = np.arange(1, 17)
    a, b = (
        np.array([mean_scores(t, lambda u, k=k: np.cos(k * np.pi * u)) for k in orders])
        for t in (x, y)
    )
    energy = np.pad((2 * a @ b.T) ** 2 / n, 1)
    windows = [
        (energy[j - 1 : j + 2, k].sum() ** 3 + energy[j, k - 1 : k + 2].sum() ** 3) / (j * k)
        for j, k in itertools.product(orders, orders)
    ]

    def neighbours(by, other):
        ranks = stats.zscore(stats.rankdata(other))
        groups = [itertools.permutations(ranks[by == value]) for value in np.unique(by)]
        sequences = (np.concatenate(order) for order in itertools.product(*groups))
        return np.mean([sequence[1:] @ sequence[:-1] for sequence in sequences]) / math.sqrt(n)

    return {
        "integral": integral(x, y),
        "trend": size(*z),
        "bend": max(size(z[0], z2[1]), size(z2[0], z[1])),
        "extremes": size(*z2),
        "waves": sum(windows) ** (1 / 6),
        "neighbours": max(neighbours(x, y), neighbours(y, x)),
    }
