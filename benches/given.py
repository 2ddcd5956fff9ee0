"""Level, power, strength and cost of ``association(given=)``, for docs/given-figures.md and docs/causal-figures.md.

python benches/given.py [level] [held_out] [strength] [peers] [graphs] [speed] [large] [attenuation]

Set OMP_NUM_THREADS=1 and OPENBLAS_NUM_THREADS=1, so that the peers use one thread too.
"""

import itertools
import time
import warnings
from functools import partial

import confounded
import harness
import numpy as np
import qdep_rs as qd
import qdep_rs.causal
from causallearn.search.ConstraintBased.PC import pc
from causallearn.utils.cit import CIT
from confounded import DESIGN, EFFECTS
from harness import duration, publish, race
from real import busy
from scipy import optimize, stats

SEED = 2025
PAGE = "given-figures.md"
MODELS = DESIGN | confounded.TUNING | confounded.HELD_OUT | confounded.BROKEN


def ours(x, y, z, n_resamples=999):
    return qd.association(x, y, given=z, n_resamples=n_resamples, workers=1).pvalue


def quick(x, y, z):
    """With 200 draws, the p-values either side of 5% are 10/201 and 11/201."""
    return ours(x, y, z, n_resamples=200)


def peer(name):
    return lambda x, y, z: CIT(np.c_[x, y, z], name)(0, 1, range(2, 2 + z.shape[1]))


def partial_spearman(x, y, z):
    return peer("fisherz")(*(stats.rankdata(values, axis=0) for values in (x, y, z)))


def rates(test, model, effect, n, samples):
    """The percentages of samples that are rejected at 5%, and that get a warning."""
    rng, rejected, warned = np.random.default_rng([SEED, n]), 0, 0
    np.random.seed(SEED)  # noqa: NPY002 (RCIT draws from the global state)
    for _ in range(samples):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            rejected += test(*confounded.sample(model, effect, n, rng)) <= 0.05
        warned += bool(caught)
    return 100 * rejected / samples, 100 * warned / samples


def level_cell(job):
    name, n, count = job
    rejected, warned = rates(quick, MODELS[name], "none", n, count)
    return f"{rejected:.1f}" + (f" (warns in {warned:.0f}%)" if warned >= 1 else "")


def levels(section, models, samples):
    jobs = [(name, *size) for name in models for size in samples.items()]
    cells = iter(harness.spread(level_cell, jobs))
    rows = [[name, *(next(cells) for _ in samples)] for name in models]
    header = [f"n = {n:,} ({count:,} samples)" for n, count in samples.items()]
    publish(PAGE, section, ["Model", *header], rows)


def level():
    levels("level", DESIGN | confounded.TUNING, {300: 2000, 2000: 500})


def held_out():
    levels("held-out", confounded.HELD_OUT | confounded.BROKEN, {300: 2000, 2000: 500})


def strength():
    rng, rows = np.random.default_rng(SEED), []
    for rho in (0, 0.1, 0.3, -0.6, 0.9):
        found = []
        for _ in range(50):
            z, (a, b) = rng.normal(size=(2000, 3)), rng.normal(size=(2, 2000))
            x, y = z.sum(axis=1) + a, z @ [1, -1, 0.5] + rho * a + np.sqrt(1 - rho**2) * b
            found.append(qd.association(x, y, given=z, n_resamples=20, workers=1).strength)
        rows.append([rho, f"{np.mean(found):.3f}", f"{np.std(found):.3f}"])
    publish(PAGE, "strength", ["Partial correlation", "Mean strength", "Standard deviation"], rows)


def peers():
    tests = {
        "`association`": (ours, 1000),
        "Partial Spearman": (partial_spearman, 300),
        "RCIT": (peer("rcit"), 100),
        "KCI": (peer("kci"), 100),
    }
    rows = []
    for name, (test, samples) in tests.items():
        table = np.array(
            [[rates(test, m, e, 300, samples)[0] for m in DESIGN.values()] for e in EFFECTS]
        )
        sizes = ", ".join(f"{size:.0f}" for size in table[0])
        powers = (f"{power:.0f}" for power in table[1:].mean(axis=1))
        rows.append([name, samples, sizes, *powers, f"{table[1:].mean():.1f}"])
    header = ["Test", "Samples a cell", "Level, by model", *list(EFFECTS)[1:], "Mean power"]
    publish(PAGE, "peers", header, rows)


def random_graph(rng, nodes=5, edges=5, n=300):
    """The edges, and data in which each node is a sum of curves of its parents, plus noise."""
    curves = [np.tanh, np.abs, np.square, lambda values: np.sin(2 * values)]
    pairs = list(itertools.combinations(range(nodes), 2))
    chosen = [pairs[k] for k in np.sort(rng.choice(len(pairs), edges, replace=False))]
    data = rng.normal(size=(n, nodes))
    for parent, child in chosen:
        effect = curves[rng.integers(len(curves))](stats.zscore(data[:, parent]))
        data[:, child] += stats.zscore(effect)
    return set(chosen), data


def graphs():
    qdep_rs.causal.register()
    rng, rows = np.random.default_rng(SEED), []
    cases = [random_graph(rng) for _ in range(20)]
    for name in ("qdep", "fisherz", "kci"):
        right, wrong, start = 0, 0, time.process_time()
        for edges, data in cases:
            graph = pc(data, 0.05, name, show_progress=False).G.graph
            found = {tuple(pair) for pair in np.argwhere(np.triu(graph))}
            right, wrong = right + len(found & edges), wrong + len(found - edges)
        spent = (time.process_time() - start) / len(cases)
        rows.append([f"`{name}`", right, wrong, duration(spent)])
    header = ["`indep_test`", "True edges found, of 100", "False edges, of 100", "CPU time a graph"]
    publish("causal-figures.md", "graphs", header, rows)


def speed():
    rng, model = np.random.default_rng(SEED), DESIGN["three"]
    null, dependent = (confounded.sample(model, e, 1000, rng) for e in ("none", "linear"))
    tests = {
        "`association`, independent": busy(partial(ours, *null)),
        "`association`, dependent (all 999 draws)": busy(partial(ours, *dependent)),
        "Partial Spearman": busy(partial(partial_spearman, *dependent)),
        "RCIT": busy(partial(peer("rcit"), *dependent)),
        "KCI": busy(partial(peer("kci"), *dependent)),
    }
    times = race(7, *tests.values())
    rows = [[k, duration(t), f"{times[-1] / t:.0f}"] for k, t in zip(tests, times, strict=True)]
    note = f"On {harness.machine()}."
    publish(PAGE, "speed", ["Test", "CPU time", "Times as fast as KCI"], rows, note)
    rows = []
    for n in (10**4, 10**5, 10**6):
        setup = f"v = np.random.default_rng(0).normal(size=(5, {n})); v[:2] += v[2:].sum(axis=0)"
        memory = harness.extra_memory(
            setup, "qd.association(*v[:2], given=v[2:].T, n_resamples=25)"
        )
        x, y, z = confounded.sample(model, "linear", n, rng)
        times = race(3, *(busy(partial(ours, x, y, given)) for given in (z, z[:, 0].round())))
        rows.append([f"{n:,}", *map(duration, times), f"{memory / n:.0f}"])
    header = ["Rows", "Three continuous covariates", "Groups", "Bytes a row, with the three"]
    publish(PAGE, "scaling", header, rows)


def large():
    """A pair that takes all the draws, since its correlation is 3.5 standard errors."""
    rng, n = np.random.default_rng(SEED), 10**6
    x, noise = rng.normal(size=(2, n))
    y = noise + (3.5 / n**0.5 - x @ noise / (x @ x)) * x
    givens = {
        "Nothing": None,
        "A 0/1 column": rng.integers(2, size=n),
        "5 groups": rng.integers(5, size=n),
    }
    times = race(3, *(busy(partial(ours, x, y, given)) for given in givens.values()))
    rows = [
        [name, duration(t), f"{t / times[0]:.1f}"] for name, t in zip(givens, times, strict=True)
    ]
    publish(PAGE, "large", ["Given", "CPU time", "Ratio"], rows)


def attenuation():
    """Refits `lost_in` in design/covariates/attenuation.rs, from simulated order statistics."""
    rng, sizes = np.random.default_rng(SEED), np.arange(2, 101)
    means = (np.sort(rng.normal(size=(200_000, m))).mean(axis=0) for m in sizes)
    lost = np.array([1 - (of**2).sum() / (len(of) - 1) for of in means])

    def curve(m, a, b, c):
        return 1 / (a + b * m**c)

    fitted, _ = optimize.curve_fit(curve, sizes, lost)
    print(f"a, b, c = {fitted.round(3)}, within {abs(curve(sizes, *fitted) - lost).max():.3f}")


if __name__ == "__main__":
    harness.main(level, held_out, strength, peers, graphs, speed, large, attenuation)
