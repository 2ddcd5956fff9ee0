"""`association_matrix` on wide tables beside pandas, for docs/wide-figures.md.

python benches/wide.py [speed] [threads] [huge] [peers] [discoveries] [designs] [power] [tail]
"""

import math
import sys
from functools import partial

import designed
import harness
import numpy as np
import pandas as pd
import qdep_rs as qd
from harness import duration, race
from real import busy, table
from scipy.special import logsumexp

sys.path.append(str(harness.ROOT / "tests"))
import literal_evidence as literal

publish = partial(harness.publish, "wide-figures.md")
matrix = partial(qd.association_matrix, workers=1, progress=False)


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def genes(count):
    return table("ISLR", "NCI60").iloc[:, :count]


def correlated():
    values = noise(200, 5001)
    return 0.3**0.5 * values[:, :1] + 0.7**0.5 * values[:, 1:]


def with_gaps(values, share, rng):
    return np.where(rng.random(values.shape) < share, np.nan, values)


def inflated(shape, rng):
    return (1 + rng.poisson(2, shape)) * (rng.random(shape) < 0.3)


TOP = {"top": 1000}
CASES = {
    "Noise, all pairs": (lambda: noise(500, 1000), {}),
    "Noise, `top=1000`": (lambda: noise(500, 1000), TOP),
    "All its genes, `top=1000`": (lambda: genes(6830), TOP),
    "All correlated at 0.3, `top=1000`": (correlated, TOP),
    "The same with Holm": (correlated, TOP | {"adjustment": "holm"}),
    "Noise with 2% gaps": (lambda: with_gaps(noise(500, 300), 0.02, np.random.default_rng(1)), {}),
    "Counts, 70% zeros": (lambda: inflated((300, 1000), np.random.default_rng(1)), {}),
}


def speed(cases=CASES):
    rows = []
    for name, (make, options) in cases.items():
        frame = pd.DataFrame(make())
        calls = partial(matrix, frame, **options), partial(frame.corr, "spearman")
        ours, theirs = race(1 if frame.shape[1] > 1000 else 2, *map(busy, calls))
        each = duration(ours / math.comb(frame.shape[1], 2))
        size = "{:,} × {:,}".format(*frame.shape)
        rows.append([name, size, duration(ours), each, f"{ours / theirs:.2f}"])
    header = ["Table", "Size", "Time", "For a pair", 'Times `corr("spearman")`']
    publish("speed", header, rows, f"Run on {harness.machine()}.")


def threads():
    rows = []
    for name, values, options in [
        ("500 × 1,000, all pairs", noise(500, 1000), {}),
        ("500 × 3,000, `top=1000`", noise(500, 3000), TOP),
    ]:
        calls = (partial(matrix, values, workers=count, **options) for count in (1, 2))
        one, two = race(3, *map(harness.timed, calls))
        rows.append([name, duration(one), duration(two), f"{one / two:.2f}"])
    publish("threads", ["Noise", "One thread", "Two", "Gain"], rows)


def huge():
    setup = "import time; table = np.random.default_rng(0).normal(size=(500, 20_000))"
    work = "t = time.perf_counter(); qd.association_matrix(table, top=1000); t = time.perf_counter() - t"
    peak = "re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]"
    program = f"import re, numpy as np, qdep_rs as qd\n{setup}\n{work}\nprint(t, {peak})"
    seconds, kilobytes = map(float, harness.python(program).split())
    row = ["500 × 20,000", duration(seconds), f"{kilobytes / 1e3:.0f} MB"]
    publish("huge", ["Noise, `top=1000`", "Time on two threads", "Peak of the process"], [row])


def peers(columns=40):
    from ccc.coef import ccc
    from phik import phik_matrix

    frame = pd.DataFrame(noise(500, columns))
    ccc(frame.iloc[:, :3])  # It compiles itself on first use.
    calls = {
        "`ccc-coef`": partial(ccc, frame),
        "phik": partial(phik_matrix, frame, interval_cols=list(frame), njobs=1),
        "`association_matrix`": partial(matrix, frame),
    }
    times = race(2, *map(busy, calls.values()))
    rows = [[k, duration(t / math.comb(columns, 2))] for k, t in zip(calls, times, strict=True)]
    publish("peers", [f"500 × {columns} of noise", "For a pair"], rows)


def shuffled(frame, columns):
    def sample(rng):
        picked = frame.iloc[:, rng.permutation(frame.shape[1])[:columns]]
        return {name: rng.permutation(column.to_numpy()) for name, column in picked.items()}

    return sample


def nulls():
    return {
        "No ties, 64 × 60": lambda rng: rng.normal(size=(64, 60)),
        "No ties, 200 × 100": lambda rng: rng.normal(size=(200, 100)),
        "Rounded to halves, 100 × 60": lambda rng: np.round(2 * rng.normal(size=(100, 60))),
        "Counts, 70% zeros, 300 × 60": partial(inflated, (300, 60)),
        "Counts of unequal means, 150 × 100": lambda rng: rng.poisson(
            rng.lognormal(-1, 1, 100), (150, 100)
        ),
        "Rare flags, 300 × 60": lambda rng: rng.random((300, 60)) < rng.uniform(0.005, 0.05, 60),
        "Flags and numbers, 200 × 60": lambda rng: np.c_[
            rng.random((200, 30)) < 0.03, rng.random((200, 30))
        ],
        "10% gaps, 100 × 50": lambda rng: with_gaps(rng.normal(size=(100, 50)), 0.1, rng),
        "80 genes of NCI60, shuffled": shuffled(genes(6830), 80),
        "bfi, shuffled": shuffled(table("psych", "bfi").head(400), 28),
        "Ames, shuffled": shuffled(table("openintro", "ames").iloc[::10], 40),
    }


def false_discoveries(section, samplers, tables):
    """Each of the ``samplers`` gives a table of independent columns, and the arguments of its design."""
    rng, rows = np.random.default_rng(2), []
    for name, sample in samplers.items():
        samples = (sample(rng) for _ in range(tables))
        found = [matrix(frame, **design) for frame, design in samples]
        pvalues = np.concatenate([each.pvalue for each in found])
        levels = (f"{np.mean(pvalues <= alpha) / alpha:.2f}" for alpha in (0.05, 1e-3, 1e-4))
        rows.append([name, f"{np.mean([each.n_discoveries > 0 for each in found]):.1%}", *levels])
    header = [
        "Independent columns",
        "Tables with a discovery",
        "p ≤ 0.05",
        "p ≤ 0.001",
        "p ≤ 0.0001",
    ]
    note = f"Each line has {tables} tables, the default `rng`, and BH at 5%. The last three columns are the share of pairs, over that level."
    publish(section, header, rows, note)


def discoveries(tables=400):
    plain = {name: lambda rng, of=sample: (of(rng), {}) for name, sample in nulls().items()}
    false_discoveries("discoveries", plain, tables)


def designs(tables=100):
    false_discoveries("designs", designed.NULLS, tables)


def power(tables=30):
    rng, rows = np.random.default_rng(4), []
    for name in designed.LINKED:
        pvalues = []
        for _ in range(tables):
            frame, design = designed.linked_table(name, rng)
            found = matrix(frame, **design)
            values = {role: frame[names] for role, names in design.items() if names}
            for k in np.flatnonzero(designed.is_linked(found)):
                pair = frame[found.x[k]], frame[found.y[k]]
                alone = qd.association(*pair, nan_policy="omit", workers=1, **values)
                pvalues.append([found.pvalue[k], alone.pvalue])
        rates = [np.mean(np.less_equal(pvalues, alpha), axis=0) for alpha in (0.05, 0.005)]
        rows.append([name, *100 * np.concatenate(rates)])
    rows.append(["Mean", *np.mean([row[1:] for row in rows], axis=0)])
    header = [
        "Dependent pairs",
        "p ≤ 0.05 in the matrix",
        "Alone",
        "p ≤ 0.005 in the matrix",
        "Alone",
    ]
    note = f"Each line has {len(pvalues)} pairs, in {tables} tables. The figures are percentages."
    publish("power", header, [[name, *(f"{of:.1f}" for of in rest)] for name, *rest in rows], note)


def splitting(x, y, rng, population=3000, moves=15):
    """Pairings of sorted x and y with ever smaller chances, by halving in NumPy with swaps of two rows."""
    margins, forms = map(literal.margin, (x, y)), literal.images(literal.weights())
    inputs, rows = partial(literal.inputs, *margins), np.arange(population)[:, None]
    pairings = rng.random((population, len(x))).argsort()
    values, chance = logsumexp(inputs(pairings) @ forms, axis=1), 1.0
    while chance > 1e-13:
        cut = np.sort(values)[population // 2]
        yield chance * np.mean(values >= cut), pairings[np.argmax(values == cut)]
        chance *= np.mean(values > cut)
        parents = np.resize(np.flatnonzero(values > cut), population)
        pairings, values = pairings[parents], values[parents]
        for _ in range(moves):
            moved, at = pairings.copy(), rng.integers(len(x), size=(population, 2))
            moved[rows, at] = pairings[rows, at[:, ::-1]]
            proposed = logsumexp(inputs(moved) @ forms, axis=1)
            pairings[proposed > cut], values[proposed > cut] = (
                moved[proposed > cut],
                proposed[proposed > cut],
            )


def tail():
    rng, rows, x = np.random.default_rng(3), [], np.arange(40.0)
    for name, pair in {
        "No ties": (x, x),
        "Five levels, and half zeros": (x // 8, x.clip(20)),
    }.items():
        levels = list(splitting(*pair, rng))
        for wanted in (1e-4, 1e-6, 1e-9, 1e-12):
            chance, pairing = min(levels, key=lambda level: abs(np.log(level[0] / wanted)))
            test = partial(qd.association, pair[0], pair[1][pairing], progress=False)
            is_drawn = wanted >= 1e-6
            truth = test(n_resamples=10**7).pvalue if is_drawn else chance
            ratios = [test(far_tail=True, rng=seed).pvalue / truth for seed in range(10)]
            source = "10⁷ plain draws" if is_drawn else "Splitting in NumPy"
            spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
            rows.append([name, f"{truth:.1e}", source, f"{np.median(ratios):.2f}", spread])
    publish("tail", ["40 rows", "True p", "From", "Estimated over true", "Range of 10 seeds"], rows)


if __name__ == "__main__":
    harness.main(speed, threads, huge, peers, discoveries, designs, power, tail)
