"""The speed, memory and discoveries of `association_matrix`, for docs/association-figures.md.

python benches/matrix.py [speed] [peers] [discoveries] [memory]
"""

import itertools
import math
from functools import partial

import harness
import numpy as np
import qdep_rs as qd
from harness import duration, race
from real import busy, table
from scipy.stats import spearmanr

publish = partial(harness.publish, "association-figures.md")
matrix = partial(qd.association_matrix, workers=1, progress=False)
REAL = [("datasets", "mtcars"), ("MASS", "Boston"), ("psych", "bfi"), ("ggplot2", "diamonds")]


def five_levels(values):
    return np.digitize(values, [-1.3, -0.5, 0.5, 1.3]).astype(float)


def coded(frame):
    """The frame as numbers, with codes for text."""
    text = frame.select_dtypes(exclude="number")
    return frame.assign(**{name: text[name].factorize()[0] for name in text}).astype(float)


def spearman_loop(values):
    """A measurement: `spearmanr` on the complete rows of each pair, scaled up from 400 pairs."""
    pairs = list(itertools.islice(itertools.combinations(np.array(values).T, 2), 400))
    pairs = [(x[kept], y[kept]) for x, y in pairs for kept in [~np.isnan(x + y)]]
    loop = busy(lambda: [spearmanr(*pair) for pair in pairs])
    return lambda: loop() * math.comb(values.shape[1], 2) / len(pairs)


def speed():
    noise = np.random.default_rng(0).normal(size=(200, 600))
    cases = [(item, matrix, table(package, item)) for package, item in REAL]
    cases += [("Noise", matrix, noise), ("Noise of five levels", matrix, five_levels(noise))]
    screen = partial(qd.screen, workers=1, cache=False, progress=False)
    cases += [(f"`screen` of {item}", screen, table(package, item)) for package, item in REAL[:3]]
    rows = []
    for name, call, data in cases:
        loop = spearman_loop(data if isinstance(data, np.ndarray) else coded(data))
        ours, theirs = race(
            3 if name in dict(REAL).values() else 1, busy(partial(call, data)), loop
        )
        rows.append([name, "{:,} × {}".format(*data.shape), duration(ours), f"{ours / theirs:.2f}"])
    publish("matrix-speed", ["Table", "Size", "Time", "Times the `spearmanr` loop"], rows)


def peers():
    from phik import phik_matrix
    from sklearn.feature_selection import mutual_info_regression

    def information(values):
        for k in range(1, values.shape[1]):
            mutual_info_regression(values[:, :k], values[:, k], random_state=0)

    rows = []
    for package, item in REAL:
        frame = table(package, item)
        numeric = list(frame.select_dtypes("number"))
        calls = [
            partial(matrix, frame),
            partial(phik_matrix, frame, interval_cols=numeric, njobs=1),
            partial(information, coded(frame).dropna().to_numpy()),
        ]
        ours, *theirs = race(2, *map(busy, calls))
        rows.append([item, *(f"{time / ours:.0f}" for time in theirs)])
    publish("matrix-peers", ["Times as fast as", "phik", "Mutual information"], rows)


def discoveries(tables=200):
    rng, rows = np.random.default_rng(1), []
    for name, round_off in (("No ties", np.asarray), ("Five levels", five_levels)):
        values = rng.normal(size=(200, 600))
        values[:, 433] = 1.4 * (abs(values[:, 17]) - 0.8) + 0.6 * values[:, 433]
        result = matrix(round_off(values), top=50)
        found = result.adjusted_pvalue <= 0.05
        planted = found & (result.x == 17) & (result.y == 433)
        noise = (matrix(round_off(rng.normal(size=(200, 20)))) for _ in range(tables))
        false = np.mean([each.adjusted_pvalue.min() <= 0.05 for each in noise])
        verdict = f"found, `{result.shape[planted][0]}`" if planted.any() else "not found"
        rows.append([name, verdict, (found & ~planted).sum(), f"{false:.1%}"])
    header = [
        "",
        "One V in 179,700 pairs",
        "False pairs beside it",
        "Noise tables with a discovery",
    ]
    note = f"All have 200 rows; the {tables} noise tables have 20 columns. BH at 5%."
    publish("matrix-discoveries", header, rows, note)


def memory():
    rows = []
    for columns in (300, 600, 1200):
        setup = f"table = np.random.default_rng(0).integers(2, size=(40, {columns})) * 1.0"
        extra = harness.extra_memory(setup, "qd.association_matrix(table, top=100, workers=1)")
        rows.append([f"{math.comb(columns, 2):,}", f"{extra / 1e6:.0f} MB"])
    publish("matrix-memory", ["Pairs of 40 rows", "Extra memory with `top=100`"], rows)


if __name__ == "__main__":
    harness.main(speed, peers, discoveries, memory)
