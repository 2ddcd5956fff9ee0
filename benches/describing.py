"""How far `association` can be believed in what it says beyond the p-value, for docs/association-figures.md.

python benches/describing.py [shares] [peers] [coverage] [monotone] [page]
"""

from functools import partial

import harness
import numpy as np
import pandas as pd
import qdep_rs as qd
from harness import duration, race
from real import busy, table
from scipy import stats

publish = partial(harness.publish, "association-figures.md")
associate = partial(qd.association, workers=1, progress=False, n_resamples=199)


def labels(codes):
    return pd.Categorical(codes)


def normal(rho, n, rng):
    x, noise = rng.normal(size=(2, n))
    return x, rho * x + np.sqrt(1 - rho**2) * noise


def shares(samples=1000):
    rng, rows = np.random.default_rng(0), []
    kinds = {
        "numbers": lambda: rng.normal(size=200),
        "2 categories": lambda: labels(rng.integers(2, size=200)),
        "50 categories": lambda: labels(rng.integers(50, size=200)),
        "a 3% flag": lambda: rng.permutation(200) < 6,
    }
    for x, y in [(0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (3, 0), (3, 2)]:
        x, y = (list(kinds)[k] for k in (x, y))
        found = [associate(kinds[x](), kinds[y]()) for _ in range(samples)]
        means = np.mean([(r.x_explains_y, r.y_explains_x) for r in found], axis=0)
        rows.append([f"Independent: {x} and {y}", "0", *(f"{mean:.3f}" for mean in means)])
    for rho in (0.3, 0.6, 0.9, 0.99):
        found = [associate(*normal(rho, 200, rng)) for _ in range(samples)]
        means = np.mean([(r.x_explains_y, r.y_explains_x) for r in found], axis=0)
        squared = (6 / np.pi * np.arcsin(rho / 2)) ** 2
        rows.append([f"Normal, ρ = {rho}", f"{squared:.3f}", *(f"{mean:.3f}" for mean in means)])
    header = ["Pair", "Spearman's ρ²", "`x_explains_y`", "`y_explains_x`"]
    publish("shares", header, rows, f"Means of {samples:,} samples of 200 rows.")


CURVES = {
    "Independent": lambda x: 0 * x,
    "Line": lambda x: 3 * x,
    "Parabola": lambda x: 12 * (x - 0.5) ** 2,
    "Sine of 3 periods": lambda x: 1.5 * np.sin(6 * np.pi * x),
    "Step": lambda x: 2.0 * (x > 0.3),
}


def peers(samples=60, n=500):
    import ppscore

    def score(x, y):
        return ppscore.score(pd.DataFrame({"x": x, "y": y}), "x", "y", sample=None)["ppscore"]

    methods = {
        "`x_explains_y`": lambda x, y: associate(x, y).x_explains_y,
        "Chatterjee's ξ": lambda x, y: stats.chatterjeexi(x, y).statistic,
        "ppscore": score,
    }
    rng, rows = np.random.default_rng(1), []
    for name, curve in CURVES.items():
        x = np.sort(rng.random(10**6))
        ranks = stats.rankdata(curve(x) + rng.normal(size=len(x)))
        truth = ranks.reshape(500, -1).mean(axis=1).var() / ranks.var()
        pairs = [(x, curve(x) + rng.normal(size=n)) for x in rng.random((samples, n))]
        found = ([method(*pair) for pair in pairs] for method in methods.values())
        rows.append([name, f"{truth:.2f}", *(f"{np.mean(v):.2f} ± {np.std(v):.2f}" for v in found)])
    for size in (n, 100_000):
        x, noise = rng.random((2, size))
        times = race(3, *(busy(partial(method, x, x + noise)) for method in methods.values()))
        rows.append([f"Time for {size:,} rows", "", *map(duration, times)])
    note = f"Means and deviations of {samples} samples of {n} rows. Our time includes the p-value, strength and shape."
    publish("shares-peers", ["y is noise plus", "True share", *methods], rows, note)


def flags(rate, phi, n):
    both = rate**2 + phi * rate * (1 - rate)

    def sample(rng):
        cells = [1 - 2 * rate + both, rate - both, rate - both, both]
        return np.divmod(rng.choice(4, n, p=cells), 2)

    return phi, sample


def copies(count, chance, n, are_labels=True):
    def sample(rng):
        x, other = rng.integers(count, size=(2, n)) if count else rng.random((2, n))
        pair = x, np.where(rng.random(n) < chance, x, other)
        return map(labels, pair) if count and are_labels else pair

    return chance, sample


def effects(count, rho, n):
    """The categories' means have the variance ρ², and are nearly normal."""
    means = stats.zscore(stats.norm.ppf((np.arange(count) + 0.5) / count))

    def sample(rng):
        x = rng.integers(count, size=n)
        return labels(x), rho * means[x] + np.sqrt(1 - rho**2) * rng.normal(size=n)

    return rho, sample


HARD = {
    "Two 5% flags, n = 100": flags(0.05, 0.37, 100),
    "Two 5% flags, strong, n = 100": flags(0.05, 0.8, 100),
    "Two 1% flags, n = 500": flags(0.01, 0.3, 500),
    "Two 1% flags, n = 3,000": flags(0.01, 0.6, 3000),
    "A copy among 10 categories, n = 1,000": copies(10, 0.3, 1000),
    "A copy among 30 categories, n = 1,000": copies(30, 0.5, 1000),
    "A copy among 30 categories, n = 300": copies(30, 0.7, 300),
    "A copy among 5 levels, n = 300": copies(5, 0.4, 300, False),
    "A copy of a number, n = 200": copies(0, 0.7, 200),
    "A copy of a number, n = 1,000": copies(0, 0.5, 1000),
    "The means of 50 categories, n = 300": effects(50, 0.5, 300),
    "The means of 20 categories, n = 1,000": effects(20, 0.3, 1000),
}
SET_ASIDE = {
    "Two 2% flags, n = 200": flags(0.02, 0.5, 200),
    "Two 10% flags, n = 60": flags(0.1, 0.2, 60),
    "A copy among 4 categories, n = 150": copies(4, 0.5, 150),
    "A copy among 50 categories, n = 5,000": copies(50, 0.2, 5000),
    "A copy among 20 levels, n = 500": copies(20, 0.85, 500, False),
    "A copy of a number, n = 10,000": copies(0, 0.3, 10_000),
    "The means of 100 categories, n = 1,000": effects(100, 0.8, 1000),
}


def coverage_rows(cases, samples):
    rng, rows = np.random.default_rng(2), []
    for name, (truth, sample) in cases.items():
        pairs = (tuple(sample(rng)) for _ in range(samples))
        found = [associate(*pair) for pair in pairs if min(len(set(v)) for v in pair) > 1]
        low, high = np.transpose([result.confidence_interval() for result in found])
        mean, covered = np.mean([r.strength for r in found]), (low <= truth) & (truth <= high)
        rows.append(
            [name, truth, f"{mean:.2f}", f"{covered.mean():.0%}", f"{np.mean(high - low):.2f}"]
        )
    return rows


def coverage(samples=400):
    rows = [*coverage_rows(HARD, samples), ["**Not used in the design**", *[""] * 4]]
    rows += coverage_rows(SET_ASIDE, samples)
    header = ["Pair", "True strength", "Mean strength", "Coverage", "Mean width"]
    publish("coverage", header, rows, f"Each line has {samples} samples.")


def chance(logit, rng):
    return rng.logistic(size=len(logit)) < logit


def grouped(model):
    """The model within six groups that differ in level, with the group given."""

    def sample(x, e, rng):
        group = rng.integers(6, size=len(x))
        return (*model(x, e, group - 2.5, rng), group)

    return sample


# Each gives x, y and perhaps a covariate, from two standard normal columns. y only rises with x.
RISING = {
    "A rare outcome": lambda x, e, rng: (x, chance(2.5 * x - 6, rng)),
    "Rare cases that are shifted": lambda x, e, rng: (2 * (e > 2.1) + x, e > 2.1),
    "Counts, mostly 0": lambda x, e, rng: (x, rng.poisson(np.exp(1.5 * x - 3))),
    "Two rare counts": lambda x, e, rng: (
        a := rng.poisson(np.exp(2 * x - 4)),
        rng.binomial(a, 0.7),
    ),
    "y is 0 at random": lambda x, e, rng: (x, np.exp(x + e / 3) * (rng.random(len(x)) < 0.5)),
    "Both piled at 0": lambda x, e, rng: (np.maximum(x - 1, 0), np.maximum(x + e / 2 - 1, 0)),
    "A hockey stick": lambda x, e, rng: (x, 4 * np.maximum(x - 1, 0) + e),
    "Noise that grows": lambda x, e, rng: (x, np.exp(x) * rng.exponential(size=len(x))),
    "Two distant clusters": lambda x, e, rng: (x + 6 * (k := rng.random(len(x)) < 0.08), e + 6 * k),
    "A rare outcome, given groups": grouped(
        lambda x, e, g, rng: (x + g, chance(2 * x + g - 4, rng))
    ),
    "Counts, given groups": grouped(lambda x, e, g, rng: (x, rng.poisson(np.exp(x + g - 2)))),
    "A rare outcome, given a number": lambda x, e, rng: (x + e, chance(2 * x + e - 4, rng), e),
}
RISING_SET_ASIDE = {
    "A ceiling": lambda x, e, rng: (x, np.minimum(2 * x + e, -1)),
    "A rare dose": lambda x, e, rng: (d := np.exp(x) * (rng.random(len(x)) < 0.1), 2 * d + e),
    "Lopsided ratings": lambda x, e, rng: (np.digitize(x, [1, 2]), np.digitize(x + e, [-2, 2, 3])),
    "A pile in the middle": lambda x, e, rng: (x, (x + e / 2) * (rng.random(len(x)) < 0.3)),
    "Claims": lambda x, e, rng: (x, np.exp(x / 2 + e) * chance(x - 2.5, rng)),
    "Two flags, given groups": grouped(
        lambda x, e, g, rng: (x + g > 1, chance(3 * (x + g > 1) + g - 3, rng))
    ),
    "Zeros, given groups": grouped(lambda x, e, g, rng: (x, np.maximum(x + e / 2 + g - 1, 0))),
}


def monotone_rows(models, samples):
    rng, rows = np.random.default_rng(3), []
    for name, model in models.items():
        row = [name]
        for n in (300, 3000):
            named = []
            for k in range(samples):
                x, y, *given = model(*rng.normal(size=(2, n)), rng)
                if min(np.ptp(1.0 * x), np.ptp(1.0 * y)) > 0:
                    named.append(associate(*(x, y)[:: (-1) ** k], given=given or None).shape)
            found = [shape for shape in named if shape != "none"]
            bent = found.count("valley") + found.count("peak")
            row += [f"{count / len(found):.0%}" for count in (found.count("increasing"), bent)]
        rows.append(row)
    return rows


def monotone(samples=100):
    rows = [*monotone_rows(RISING, samples), ["**Not used in the design**", *[""] * 4]]
    rows += monotone_rows(RISING_SET_ASIDE, samples)
    header = ["y only rises with x", "`increasing`, n = 300", "Valley or peak"]
    header += ["`increasing`, n = 3,000", "Valley or peak"]
    note = f"Shares of the samples in which dependence is found, of {samples} a cell, half swapped."
    publish("monotone", header, rows, note)


def page():
    ames, path = table("openintro", "ames"), harness.SCRATCH / "report.html"
    found = []
    times = [harness.seconds(lambda: found.append(qd.association_matrix(ames)))]
    times.append(harness.seconds(lambda: found[0].to_html(path)))
    row = [
        "{:,} × {}".format(*ames.shape),
        *map(duration, times),
        f"{path.stat().st_size / 1e6:.1f} MB",
    ]
    publish("page", ["Ames", "The matrix", "Its report", "Size"], [row], f"On {harness.machine()}.")


if __name__ == "__main__":
    harness.main(shares, peers, coverage, monotone, page)
