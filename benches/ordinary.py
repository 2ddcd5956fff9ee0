"""The speed of everyday work beside the quickest thing that a user would run, for docs/speed.md.

python benches/ordinary.py [pairs] [tables] [genes] [designs] [far_tail]
"""

from functools import partial

import harness
import numpy as np
import pandas as pd
import qdep_rs as qd
from harness import duration, race
from real import busy, coded, random_pairs, random_tables, table
from scipy.stats import norm, spearmanr

publish = partial(harness.publish, "speed.md")
associate = partial(qd.association, workers=1, progress=False)
matrix = partial(qd.association_matrix, workers=1, progress=False)
# The code was tuned on the cases of the first seed. Those of the second were only measured.
SEEDS = {"Tuning": 2026, "Set aside": 30}


def beside_spearman(x, y):
    return race(5, busy(partial(associate, x, y)), busy(partial(spearmanr, x, y)))


def beside_pandas(frame, rounds=3):
    return race(rounds, busy(partial(matrix, frame)), busy(partial(coded(frame).corr, "spearman")))


def quantile_rows(cases, levels):
    """For each named list of (our time, their time): our median, and quantiles of the ratio."""
    for name, times in cases.items():
        ours, theirs = np.transpose(times)
        ratios = np.quantile(ours / theirs, levels)
        yield [name, duration(np.median(ours)), *(f"{ratio:.2g}" for ratio in ratios)]


def pairs():
    cases = {
        name: [beside_spearman(x, y) for _, x, y in random_pairs(200, seed)]
        for name, seed in SEEDS.items()
    }
    header = ["200 real pairs", "Median time", "Times `spearmanr`: median", "95th percentile"]
    rows = quantile_rows(cases, [0.5, 0.95, 1])
    publish("pairs", [*header, "Worst"], rows, f"Run on {harness.machine()}.")


def tables():
    cases = {
        name: [beside_pandas(frame) for _, frame in random_tables(100, seed)]
        for name, seed in SEEDS.items()
    }
    header = ["100 real tables", "Median time", 'Times `corr("spearman")`: median']
    publish("tables", [*header, "90th percentile", "Worst"], quantile_rows(cases, [0.5, 0.9, 1]))


def wide_tables():
    rng = np.random.default_rng(0)
    means = np.outer(rng.lognormal(0, 0.5, 300), rng.lognormal(0, 1, 600))
    return {
        "The first 1,000 genes of NCI60": table("ISLR", "NCI60").iloc[:, :1000],
        "`tissue_gene_expression`": table("dslabs", "tissue_gene_expression").iloc[:, :500],
        "Counts with unequal means for rows and for columns": pd.DataFrame(rng.poisson(means)),
        "Noise": pd.DataFrame(rng.normal(size=(500, 600))),
    }


def genes():
    rows = []
    for name, frame in wide_tables().items():
        ours, theirs = beside_pandas(frame)
        size = "{:,} × {:,}".format(*frame.shape)
        rows.append([name, size, duration(ours), f"{ours / theirs:.0f}"])
    publish("genes", ["All pairs", "Size", "Time", 'Times `corr("spearman")`'], rows)


def designed_tables(gaps):
    """500 × 200 of noise with this share of gaps, and three designs that move every column."""
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(500, 200))
    noise[rng.random(noise.shape) < gaps] = np.nan
    numbers = pd.DataFrame(rng.normal(size=(500, 3)), columns=list("abc"))
    designs = {
        "Given three numbers": (numbers, {"given": list(numbers)}),
        "Given 5 groups": (pd.DataFrame({"g": rng.choice(list("abcde"), 500)}), {"given": "g"}),
        "In 50 clusters": (pd.DataFrame({"c": np.arange(500) // 10}), {"clusters": "c"}),
    }
    calls = {}
    for name, (columns, options) in designs.items():
        if "a" in columns:
            effects = columns.to_numpy() @ rng.normal(0, 0.3, (3, 200))
        else:
            codes = columns.iloc[:, 0].factorize()[0]
            effects = rng.normal(0, 0.5, (codes.max() + 1, 200))[codes]
        calls[name] = partial(matrix, pd.DataFrame(noise + effects).join(columns), **options)
    return partial(matrix, pd.DataFrame(noise)), calls


def designs():
    plain, calls = designed_tables(0.0)
    plain_with_gaps, calls_with_gaps = designed_tables(0.02)
    rows = []
    for name in calls:
        measured = plain, calls[name], plain_with_gaps, calls_with_gaps[name]
        times = race(3, *map(busy, measured))
        ratios = times[1] / times[0], times[3] / times[2], times[3] / times[0]
        rows.append([name, duration(times[1]), *(f"{ratio:.1f}" for ratio in ratios)])
    header = ["500 × 200", "Time", "Times the plain matrix", "With 2% gaps in both"]
    publish("designs", [*header, "With gaps, against none"], rows)


def far_tail():
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(2, 1000))
    noise -= x * (x @ noise) / (x @ x)
    codings = {
        "No ties": lambda x, y: (x, y),
        "Rounded to tenths": lambda x, y: (x.round(1), y.round(1)),
        "Five levels, and a number": lambda x, y: (np.floor(5 * norm.cdf(x)), y),
        "A flag in a tenth of the rows, and a number": lambda x, y: (x > 1.28, y),
    }
    rows = []
    for name, coding in codings.items():
        ratios = []
        for slope in (0.15, 0.19, 0.23, 0.27, 0.31):
            call = partial(associate, *coding(x, slope * x + noise))
            deep, usual = race(3, busy(partial(call, far_tail=True)), busy(call))
            if call(far_tail=True).pvalue_kind == "estimated":
                ratios.append(deep / usual)
        rows.append([name, " to ".join(f"{float(f'{end(ratios):.2g}'):g}" for end in (min, max))])
    publish("far-tail", ["1,000 rows", "`far_tail=True`, times the call without it"], rows)


if __name__ == "__main__":
    harness.main(pairs, tables, genes, designs, far_tail)
