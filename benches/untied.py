"""Simulates the null law that untied pairs share, and checks it, for docs/wide-figures.md.

python benches/untied.py [simulate] [check]

`simulate` writes the core's association/evidence/untied.csv, and is needed whenever the evidence or its
weights change. Build again before `check`, which tries the law on sizes and ties that it was not made from.
"""

import harness
import numpy as np
import qdep_rs as qd
from real import table

SOURCE = harness.ROOT / "rust/core/src/association/evidence/untied.csv"
# Up to 128 rows, each is a class of its own, so the law has a step there.
SIZES = (40, 56, 80, 128, 129, 256, 512, 1024, 2048, 4096, 16_384)
# The law has settled by 2,048 rows. Above this many there are fewer classes, and no stored law.
MOST_ROWS = 100_000
BODY = (0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.14, 0.1, 0.07, 0.05, 0.03, 0.02)
CHANCES = (*BODY, 0.01, 0.003, *10.0 ** -np.arange(3, 13))
RUN = (None, False, None)


def quantiles(x, y, chances, population, runs):
    """The evidence that independent columns with these margins exceed with each of the chances."""
    rng = np.random.default_rng(len(x))
    tests = (qd.association(x, rng.permutation(y), rng=run, progress=False) for run in range(runs))
    each = [test._fitted.null_quantiles(list(chances), population, RUN) for test in tests]
    return np.mean(each, axis=0)


def simulate():
    lines = [["rows", *(f"{chance:g}" for chance in CHANCES)]]
    for n in SIZES:
        # Long columns get a smaller population from the core, whatever is asked for.
        levels = quantiles(np.arange(n), np.arange(n), CHANCES, 2000, runs=4)
        lines.append([str(n), *(f"{level:.3f}" for level in levels)])
        print(*lines[-1], flush=True)
    lines.append([str(MOST_ROWS), *lines[-1][1:]])
    SOURCE.write_text("".join(",".join(line) + "\n" for line in lines))


def stored_pvalues(n, levels):
    """What the stored law gives these levels of evidence in n rows, before any power."""
    law = np.loadtxt(SOURCE, delimiter=",", skiprows=1)
    own = [np.interp(np.log(n), np.log(law[:, 0]), column) for column in law[:, 1:].T]
    return np.exp(np.interp(levels, own, np.log(CHANCES)))


def margins():
    rng = np.random.default_rng(0)
    boston, hitters = table("MASS", "Boston"), table("ISLR", "Hitters")
    return {
        "No ties, 47 rows": [np.arange(47)] * 2,
        "No ties, 180 rows": [np.arange(180)] * 2,
        "No ties, 3,000 rows": [np.arange(3000)] * 2,
        "No ties, 40,000 rows": [np.arange(40_000)] * 2,
        "76 values in 100 rows": [np.r_[np.arange(76), rng.integers(76, size=24)]] * 2,
        "48 equal levels, 480 rows": [np.arange(480) // 10] * 2,
        "Normal, rounded to twentieths, 1,000 rows": np.round(20 * rng.normal(size=(2, 1000))),
        "6% at the lowest value, 500 rows": [np.arange(500).clip(29)] * 2,
        "Boston: `medv` and `lstat`": [boston["medv"], boston["lstat"]],
        "Hitters: `Runs` and `Walks`": [hitters["Runs"], hitters["Walks"]],
    }


def check():
    chances = np.array([0.05, 1e-3, 1e-6, 1e-9])
    rows = []
    for name, (x, y) in margins().items():
        levels = quantiles(np.asarray(x), np.asarray(y), chances, 2000, runs=2)
        rows.append([name, *(f"{ratio:.2f}" for ratio in stored_pvalues(len(x), levels) / chances)])
    header = ["Stored p over the pair's own, at", "0.05", "10⁻³", "10⁻⁶", "10⁻⁹"]
    note = "A pair's own law is from splitting. Pairs that have ties get the power 0.97 on top."
    harness.publish("wide-figures.md", "untied", header, rows, note)


if __name__ == "__main__":
    harness.main(simulate, check)
