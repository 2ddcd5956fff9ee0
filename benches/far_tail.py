"""Far-tail p-values of tied pairs beside the true tails, for docs/association-figures.md.

python benches/far_tail.py
"""

import math
from functools import partial

import harness
import numpy as np
import qdep_rs as qd

SEEDS = 10
test = partial(qd.independence_test, method="integral", cache=False)


def copies(values, ways=1):
    """A column with itself, which only `ways` arrangements of its values match."""
    sizes = np.unique(values, return_counts=True)[1]
    return values, values, ways * math.prod(map(math.factorial, sizes)) / math.factorial(sum(sizes))


def simulated(transform, n):
    """A pair whose p-value is near 1e-4, with that from a million plain draws."""
    x, noise = np.random.default_rng(0).normal(size=(2, n))
    for slope in np.arange(0.1, 3, 0.02):
        pair = transform(x), transform((slope * x + noise) / np.hypot(slope, 1))
        if test(*pair, n_resamples=4999).pvalue < 3e-4:
            break
    return *pair, test(*pair, n_resamples=10**6).pvalue


def accuracy():
    cases = {
        "3 ones in 200, twice": copies(np.arange(200) < 3),
        "3 ones in 2,000, twice": copies(np.arange(2000) < 3),
        "7 values and 23 zeros, twice": copies(np.maximum(np.arange(30), 22)),
        "Five levels in 15 rows, twice": copies(np.arange(15) // 3, ways=2),
        "Five levels, n = 200": simulated(lambda v: np.digitize(v, [-1, -0.3, 0.3, 1]), 200),
        "Lopsided levels, n = 200": simulated(lambda v: np.digitize(v, [1, 1.4, 1.8, 2.2]), 200),
        "70% zeros, n = 80": simulated(lambda v: np.maximum(v, 0.52), 80),
    }
    rows = []
    for name, (x, y, truth) in cases.items():
        results = [test(x, y, n_resamples=999, far_tail=True, rng=seed) for seed in range(SEEDS)]
        ratios = [result.pvalue / truth for result in results]
        kinds = ", ".join(sorted({result.pvalue_kind for result in results}))
        rows.append([name, f"{truth:.1e}", f"{min(ratios):.2f} to {max(ratios):.2f}", kinds])
    header = ["Pair", "True p", f"Reported over true, {SEEDS} seeds", "Kind"]
    harness.publish("association-figures.md", "far-tail", header, rows)


if __name__ == "__main__":
    harness.main(accuracy)
