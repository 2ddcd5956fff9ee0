"""The level, the power and the coverage of `weights=`, for docs/counts-method.md.

Put R with its package survey on the path.
python benches/weights.py [level] [power] [coverage] [constants]
"""

import itertools
import os
import subprocess
import sys
from functools import cache, partial

import harness
import numpy as np
import pandas as pd
import qdep_rs as qd
from harness import spread
from real import random_pairs
from scipy import special, stats

publish = partial(harness.publish, "counts-method.md")
association = partial(qd.association, workers=1, n_resamples=299)
# The population is so many times the sample.
POPULATION = 40
EFFECTS = {"A trend, 0.2·x": lambda x: 0.2 * x, "A V, 0.4·|x|": lambda x: 0.4 * abs(x)}


def seeded(*case):
    return np.random.default_rng(list(repr(case).encode()))


def chances(x, y, rng):
    are_high = (x > np.median(x)) & (y > np.median(y))
    return (1 + 4 * are_high) * rng.lognormal(0, 0.5, len(x))


def drawn(x, y, rows, rng):
    """About so many rows of a population, and their weights."""
    chance = chances(x, y, rng)
    taken = rng.random(len(x)) < chance * rows / chance.sum()
    return {"x": x[taken], "y": y[taken], "weights": 1 / chance[taken]}


def model(rows, rng, effect=np.zeros_like):
    x, noise = rng.standard_normal((2, POPULATION * rows))
    return drawn(x, effect(x) + noise, rows, rng)


def in_clusters(clusters, size, rng, columns=None):
    """Clusters are drawn by their effects, and then rows within them. Any two `columns` give the values."""
    effects = rng.standard_normal((2, POPULATION * clusters))
    chance = chances(*effects, rng)
    taken = np.flatnonzero(rng.random(len(chance)) < chance * clusters / chance.sum())
    cluster = np.repeat(taken, 4 * size)
    noise = rng.standard_normal((2, len(cluster)))
    within = chances(*noise, rng)
    kept = rng.random(len(cluster)) < np.minimum(within / 8, 1)
    pair = stats.norm.cdf(0.6 * effects[:, cluster] + 0.8 * noise)[:, kept]
    if columns is not None:
        pair = [np.sort(of)[(u * len(of)).astype(int)] for of, u in zip(columns, pair, strict=True)]
    weights = 1 / (chance[cluster] * np.minimum(within / 8, 1))[kept]
    return {"x": pair[0], "y": pair[1], "weights": weights, "clusters": cluster[kept]}


def in_groups(rows, rng):
    """Both differ between four groups, and are independent within each."""
    sample = model(rows, rng)
    group = rng.integers(4, size=len(sample["x"]))
    return sample | {"x": sample["x"] + group, "y": sample["y"] + group, "given": group}


@cache
def real_columns(seed):
    return [(x, y) for _, x, y in random_pairs(30, seed)]


def real(number, rows, rng, seed):
    x, y = (rng.choice(of, POPULATION * rows) for of in real_columns(seed)[number])
    return drawn(x, y, rows, rng)


def real_in_clusters(number, clusters, rng, seed):
    return in_clusters(clusters, 10, rng, real_columns(seed)[number])


def each_real(sampler, size, seed):
    return [partial(sampler, number, size, seed=seed) for number in range(30)]


# The constants are chosen on the first of these. The second were set aside.
TUNING = {
    "Model, 100 rows": [partial(model, 100)],
    "Model, 500 rows": [partial(model, 500)],
    "Model, 40 clusters of 10": [partial(in_clusters, 40, 10)],
    "30 real pairs, 200 rows": each_real(real, 200, 1),
}
SET_ASIDE = {
    "Model, 50 rows": [partial(model, 50)],
    "Model, 2,000 rows": [partial(model, 2000)],
    "Model, 500 rows given 4 groups": [partial(in_groups, 500)],
    "Model, 20 clusters of 30": [partial(in_clusters, 20, 30)],
    "Model, 150 clusters of 5": [partial(in_clusters, 150, 5)],
    "30 other real pairs, 300 rows": each_real(real, 300, 2),
    "30 other real pairs, 60 clusters": each_real(real_in_clusters, 60, 2),
}


def rejections(case):
    """The percentage of a sampler's samples that are rejected, with weights and by Spearman's test."""
    sampler, samples = case
    rng, found = seeded(sampler.func.__name__, sampler.args), []
    while len(found) < samples:
        sample = sampler(rng)
        if min(np.ptp(sample["x"]), np.ptp(sample["y"])) > 0:
            unweighted = stats.spearmanr(sample["x"], sample["y"]).pvalue
            found.append([association(**sample).pvalue <= 0.05, unweighted <= 0.05])
    return 100 * np.mean(found, 0)


def levels(settings):
    for name, samplers in settings.items():
        samples = 2000 if len(samplers) == 1 else 500
        ours, theirs = np.transpose(spread(rejections, [(of, samples) for of in samplers]))
        yield name, ours, theirs


def level():
    rows = []
    for part, settings in (("tuning", TUNING), ("set aside", SET_ASIDE)):
        for name, ours, theirs in levels(settings):
            highest = f"{ours.max():.1f}" if len(ours) > 1 else ""
            rows.append([name, part, f"{ours.mean():.1f}", highest, f"{theirs.mean():.0f}"])
    header = [
        "Independent in the population",
        "Part",
        "Rejected at 5%",
        "Highest pair",
        "Spearman, unweighted",
    ]
    publish("level", header, rows, "Percentages of 2,000 samples, or of 500 for each real pair.")


def plain_flips(x, y, weights, rng):
    """The p-value of the same idea at its simplest: four cosines of each, with no shrinkage."""

    def functions(values):
        order, u = values.argsort(), np.empty(len(values))
        u[order] = (weights[order].cumsum() - weights[order] / 2) / weights.sum()
        cosines = np.cos(np.pi * np.outer(u, range(5)))
        return np.linalg.qr(cosines * np.sqrt(weights)[:, None])[0][:, 1:]

    terms = (functions(x)[:, :, None] * functions(y)[:, None]).reshape(len(x), -1)
    signs = np.vstack([np.ones(len(x)), rng.choice([-1, 1], (299, len(x)))])
    thetas = signs @ terms / np.linalg.norm(terms, axis=0)
    evidence = special.logsumexp(
        0.4 * thetas**2 - np.add.outer(range(4), range(4)).ravel() / 1.5, 1
    )
    return np.mean(evidence >= evidence[0])


def by_survey(samples):
    """The p-value of the slope in R's `svyglm`, for each sample."""
    path = harness.SCRATCH / "samples.csv"
    pd.concat(map(pd.DataFrame, samples), keys=range(len(samples)), names=["k", "row"]).to_csv(path)
    program = f"""suppressMessages(library(survey)); all <- read.csv("{path}")
    for (d in split(all, all$k)) cat(coef(summary(svyglm(y ~ x, svydesign(~1, weights = ~weights, data = d))))[2, 4], "\\n")"""
    return np.array(subprocess.check_output(["Rscript", "-e", program], text=True).split(), float)


def power():
    rows = []
    for name, effect in EFFECTS.items():
        rng = seeded(name)
        samples = [model(500, rng, effect) for _ in range(1000)]
        ours = [association(**sample).pvalue for sample in samples]
        plain = [plain_flips(**sample, rng=rng) for sample in samples]
        found = [100 * np.mean(np.array(of) <= 0.05) for of in (ours, plain, by_survey(samples))]
        rows.append([name.replace("|", "\\|"), *(f"{of:.0f}" for of in found)])
    header = ["Effect of x on y", "`weights=`", "Plain flips of 16 θ", "R's `svyglm`"]
    publish(
        "power", header, rows, "The percentage found at 5%, in 1,000 samples of about 500 rows."
    )


SHAPES = {
    "0.3·x": lambda x: 0.3 * x,
    "x": lambda x: x,
    "abs(x)": abs,
    "sin(2x)": lambda x: np.sin(2 * x),
}


def covered(case):
    name, rows = case
    rng = seeded(case)
    x, noise = rng.standard_normal((2, 10**6))
    truth = association(x, SHAPES[name](x) + noise).strength
    ends = [association(**model(rows, rng, SHAPES[name])).confidence_interval() for _ in range(400)]
    return f"{100 * np.mean([low <= truth <= high for low, high in ends]):.0f}"


def coverage():
    sizes = [200, 500, 2000]
    rows = [[name, *spread(covered, [(name, size) for size in sizes])] for name in SHAPES]
    header = ["Effect of x on y", *(f"{size:,} rows" for size in sizes)]
    note = "The percentage of 400 samples whose 95% interval holds the strength of a million rows of the population."
    publish("coverage", header, rows, note)


def constants():
    """The mean and the highest level on the tuning part. It needs a build made with QDEP_REFIT set."""
    if "SHRINKAGE" in os.environ:
        found = (f"{ours.mean():.1f}/{ours.max():.1f}" for _, ours, _ in levels(TUNING))
        print(os.environ["SHRINKAGE"], os.environ["LEAST_SHARE"], *found)
        return
    for shrinkage, share in itertools.product(("1", "2"), ("0.3", "0.5", "0.7")):
        tried = {"SHRINKAGE": shrinkage, "LEAST_SHARE": share}
        subprocess.run([sys.executable, __file__, "constants"], env=os.environ | tried, check=True)


if __name__ == "__main__":
    harness.main(level, power, coverage, constants)
