"""The level, power, sizes and speed of `compare`, for docs/compare-figures.md.

python benches/changes.py [level] [power] [size] [split] [halves] [clustered] [speed] [constants]

`constants` only prints: it tries other values of the constants in the core's change/difference.rs.
"""

import sys
from functools import partial

import harness
import numpy as np
import pandas as pd
import qdep_rs as qd
from changed_models import CHANGED, SAME, normal, warped
from harness import duration, race, spread
from real import busy, random_tables, table
from scipy import stats

sys.path.append(str(harness.ROOT / "tests"))
import literal_change

publish = partial(harness.publish, "compare-figures.md")
compare = partial(qd.compare, workers=1, progress=False)
# The code was tuned on the tables of the first seed. Those of the second were only measured.
SEEDS = {"Tuning": 32, "Set aside": 33}


def as_table(sample):
    return dict(zip("xy", sample, strict=True))


def pvalue(first, second):
    """1 if they cannot be compared, as when a flag is constant in a small sample."""
    try:
        found = compare(as_table(first), as_table(second))
    except ValueError:
        return 1.0
    return found.pvalue[0] if len(found) else 1.0


def fisher(first, second):
    """Fisher's z on Spearman's ρ, with the variance of Fieller, Hartley and Pearson."""
    if any(np.asarray(sample[0]).dtype.kind == "U" for sample in (first, second)):
        return np.nan
    z = [np.arctanh(stats.spearmanr(*sample).statistic) for sample in (first, second)]
    variance = 1.06 * sum(1 / (len(sample[0]) - 3) for sample in (first, second))
    return 2 * stats.norm.sf(abs(z[0] - z[1]) / np.sqrt(variance))


def rejections(case):
    """In percent, by `compare` and by Fisher's z."""
    kind, part, name, n, samples = case
    models, rng = {"same": SAME, "changed": CHANGED}[kind][part][name], np.random.default_rng(n)
    drawn = [[model(n, rng) for model in models] for _ in range(samples)]
    pvalues = np.array([[pvalue(*both), fisher(*both)] for both in drawn])
    return np.where(np.isnan(pvalues).all(0), np.nan, 100 * (pvalues <= 0.05).mean(0))


def percent(value, digits=0):
    return "–" if np.isnan(value) else f"{value:.{digits}f}"


def level(samples=2000):
    rows = []
    for part, models in SAME.items():
        cases = [("same", part, name, n, samples) for name in models for n in (40, 200, 2000)]
        rates = np.reshape(spread(rejections, cases), (-1, 3, 2))
        rates = np.c_[rates[..., 0], rates[:, 1, 1]]
        named = [*zip(models, rates, strict=True), (f"**{part}: mean**", np.nanmean(rates, 0))]
        rows += [[name, *(percent(rate, 1) for rate in own)] for name, own in named]
    header = ["No change", "40 rows", "200", "2,000", "Fisher's z at 200"]
    publish("level", header, rows, f"Percent rejected at 5%, of {samples:,} samples each.")


def power(samples=2000):
    rows = []
    for part, models in CHANGED.items():
        rates = np.array(spread(rejections, [("changed", part, of, 200, samples) for of in models]))
        named = [*zip(models, rates, strict=True), (f"**{part}: mean**", np.nanmean(rates, 0))]
        rows += [[name, *map(percent, own)] for name, own in named]
    header = ["200 rows each", "`compare`", "Fisher's z on Spearman's ρ"]
    publish("power", header, rows, f"Percent rejected at 5%, of {samples:,} samples each.")


def size(samples=500):
    rng, rows = np.random.default_rng(0), []
    pairs = [(0, 0), (0.5, 0.5), (0.9, 0.9), (0, 0.1), (0.3, 0.5), (0.8, 0.88)]
    for before, after in [*pairs, (0, 0.5), (0.4, 0.9), (0.25, -0.25)]:
        models, truth = (normal(before), warped(normal(after))), abs(after - before)
        found = [compare(*(as_table(of(2000, rng)) for of in models)) for _ in range(samples)]
        change, low, high = np.array([[of.change[0], of.low[0], of.high[0]] for of in found]).T
        covered = np.mean((low <= truth) & (truth <= high))
        how = pd.Series([of.how[0] for of in found]).value_counts(normalize=True)
        said = f"{how.index[0]}, {how.iloc[0]:.0%}"
        rows.append([f"{before} to {after}", f"{truth:.2f}", f"{change.mean():.3f}"])
        rows[-1] += [f"{change.std():.3f}", f"{covered:.0%}", said]
    header = ["ρ", "Difference", "Mean `change`", "Its deviation", "Interval covers", "Usual `how`"]
    publish("size", header, rows, f"Normal pairs of 2,000 rows each, {samples} samples a line.")


def split(samples=1000):
    rng, errors, false = np.random.default_rng(0), [], []
    for _ in range(samples):
        at = rng.integers(150, 851)
        x, y = np.c_[normal(0.3)(at, rng), normal(0.7)(1000 - at, rng)]
        found = compare({"x": x, "y": y, "row": np.arange(1000)}, by="row")
        errors.append(abs(found.split[0] - at) if found.n_discoveries else np.inf)
        x, y = normal(0.5)(1000, rng) + np.linspace(0, 3, 1000)
        false.append(compare({"x": x, "y": y, "row": np.arange(1000)}, by="row").n_discoveries)
    rows = [
        [
            "ρ goes from 0.3 to 0.7: found within 50 rows",
            f"{np.mean(np.less_equal(errors, 50)):.1%}",
        ],
        ["Its median error", f"{np.median(errors):.0f} rows"],
        ["ρ stays, and both margins drift by three deviations: a change", f"{np.mean(false):.1%}"],
    ]
    note = f"The split is anywhere from row 150 to row 850, in {samples:,} samples."
    publish("split", ["1,000 rows", "Result"], rows, note)


def warp(frame):
    """Each column of over 20 numbers gets a rising curve and a new unit."""
    numbers = frame.select_dtypes("number")
    many = numbers.loc[:, numbers.nunique() > 20].astype(float)
    scores = (many - many.mean()) / many.std()
    return frame.assign(**(7 * np.sinh(scores.clip(-30, 30)) + 3 * scores + 100))


def random_halves(frame, rng):
    is_first = rng.random(len(frame)) < 0.5
    return frame[is_first], frame[~is_first]


def has_change(*tables, **options):
    try:
        return compare(*tables, **options).n_discoveries > 0
    except ValueError:
        return np.nan


def placebos(frame, repeats=10):
    """The share of each kind of placebo from one table in which some pair has changed."""
    rng, found = np.random.default_rng(len(frame)), []
    for _ in range(repeats):
        first, second = random_halves(frame, rng)
        is_small = rng.random(len(frame)) < 0.1
        labels = {"group": rng.integers(5, size=len(frame)), "row": rng.permutation(len(frame))}
        found.append(
            [
                has_change(first, warp(second)),
                has_change(frame[is_small], frame[~is_small]),
                *(has_change(frame.assign(_by=by), by="_by") for by in labels.values()),
            ]
        )
    return np.mean(found, 0)


def halves():
    rows = []
    for name, seed in SEEDS.items():
        rates = spread(placebos, [frame for _, frame in random_tables(60, seed)])
        rows.append([name, *(f"{rate:.1%}" for rate in np.nanmean(rates, 0))])
    header = ["60 real tables", "Halves, one warped", "A tenth against the rest", "Five groups"]
    note = "The share with any changed pair, of ten random draws from each table."
    publish("halves", [*header, "A split in shuffled rows"], rows, note)


CLUSTERED = {
    "Tuning": [
        ("AER", "Fatalities", "state"),
        ("AER", "PSID7682", "id"),
        ("nlme", "MathAchieve", "School"),
        ("plm", "Produc", "state"),
        ("wooldridge", "wagepan", "nr"),
    ],
    "Set aside": [
        ("AER", "Guns", "state"),
        ("plm", "Crime", "county"),
        ("plm", "EmplUK", "firm"),
        ("MASS", "nlschools", "class"),
        ("gapminder", "gapminder", "country"),
    ],
}


def cluster_halves(case, repeats=100):
    package, item, label = case
    frame, rng, found = table(package, item), np.random.default_rng(0), []
    codes = frame[label].factorize()[0]
    for _ in range(repeats):
        is_first = rng.permutation(codes.max() + 1)[codes] % 2 == 0
        both = frame[is_first], frame[~is_first]
        plain = (half.drop(columns=label) for half in both)
        result = compare(*both, clusters=label)
        found.append([result.n_discoveries > 0, np.mean(result.pvalue <= 0.05), has_change(*plain)])
    return [f"{item}, by {label}", codes.max() + 1, *np.mean(found, 0)]


def clustered():
    rows = []
    for part, cases in CLUSTERED.items():
        found = spread(cluster_halves, cases)
        found.append([f"**{part}: mean**", "", *np.mean([own[2:] for own in found], 0)])
        rows += [[*own[:2], *(f"{rate:.1%}" for rate in own[2:])] for own in found]
    header = ["Halves of the clusters", "Clusters", "Any changed pair", "Pairs with p ≤ 0.05"]
    publish("clustered", [*header, "Any, without `clusters`"], rows, "Of 100 random halves each.")


def genes(rng):
    """200 × 1,000, in modules that depend on each other."""
    loadings = rng.normal(size=(20, 1000)) * (rng.random((20, 1000)) < 0.1)
    return [
        pd.DataFrame(rng.normal(size=(200, 20)) @ own + rng.normal(size=(200, 1000)))
        for own in (loadings, loadings * (np.arange(20) > 0)[:, None])
    ]


def speed():
    rows, rng = [], np.random.default_rng(0)
    matrix = partial(qd.association_matrix, workers=1, progress=False)
    for name, seed in SEEDS.items():
        times = []
        for _, frame in random_tables(60, seed):
            both = random_halves(frame, rng)
            times.append(
                race(3, busy(partial(compare, *both)), *(busy(partial(matrix, of)) for of in both))
            )
        ours, first, second = np.transpose(times)
        ratios = np.quantile(ours / (first + second), [0.5, 0.9, 1])
        said = "median {:.2g}, 90th percentile {:.2g}, worst {:.2g}".format(*ratios)
        work = f"Halves of 60 real tables, {name.lower()}"
        rows.append([work, duration(np.median(ours)), "their two matrices", said])
    both = genes(rng)
    peers = (busy(partial(frame.corr, "spearman")) for frame in both)
    ours, first, second = race(2, busy(partial(compare, *both, top=1000)), *peers)
    work = "Two sets of 200 × 1,000 made-up genes, `top=1000`"
    rows.append(
        [work, duration(ours), 'their two `corr("spearman")`', f"{ours / (first + second):.0f}"]
    )
    note = f"Processor time on one thread, on {harness.machine()}."
    publish("speed", ["Work", "Time", "Beside", "Ratio"], rows, note)


def with_constants(values, samples=500):
    """The level at 40, 200 and 2,000 rows and the power at 200, on the tuning models."""
    rng, rates = np.random.default_rng(0), []
    for kind, n in (SAME, 40), (SAME, 200), (SAME, 2000), (CHANGED, 200):
        drawn = ([of(n, rng) for of in both] for both in [*kind["Tuning"].values()] * samples)
        rates.append(np.mean([literal_change.pvalue(*both, **values) <= 0.05 for both in drawn]))
    return rates


def constants():
    others = {"shortfall": (4, 12), "harmonic": (1, 1.2), "clip": (0.01, 0.04), "bias": (0, 1)}
    tried = [{}] + [{name: value} for name, values in others.items() for value in values]
    print("Level at 40, 200 and 2,000 rows, and power")
    for values, rates in zip(tried, spread(with_constants, tried), strict=True):
        print(*(f"{rate:6.1%}" for rate in rates), values or "in use")


if __name__ == "__main__":
    harness.main(level, power, size, split, halves, clustered, speed, constants)
