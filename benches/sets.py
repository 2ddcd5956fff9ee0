"""The test between two sets of columns, beside hyppo's and dcor's, for docs/sets-figures.md.

python benches/sets.py [power] [other] [level] [speed]
"""

from functools import partial

import harness
import numpy as np
import pandas as pd
import qdep_rs as qd
from harness import duration, race
from real import busy, table

publish = partial(harness.publish, "sets-figures.md")
associate = partial(qd.association, workers=1, progress=False)


def statistics():
    from hyppo.independence import KMERF, MGC, Dcorr, Hsic

    tests = {"MGC": MGC(), "Dcorr": Dcorr(), "Hsic": Hsic(), "KMERF": KMERF(ntrees=50)}
    return {name: test.statistic for name, test in tests.items()}


def powers(sample, peers, samples, rng):
    """Ours by its p-value. A peer rejects above the 95% point of its statistic on shuffled samples."""
    pairs = [sample() for _ in range(samples)]
    found = [np.mean([associate(*pair, n_resamples=199).pvalue <= 0.05 for pair in pairs])]
    for name, statistic in peers.items():
        # Its forest predicts a single y, and is slow.
        few = [(x, y[:, :1]) for x, y in pairs[:40]] if name == "KMERF" else pairs
        null = [statistic(x, rng.permutation(y)) for x, y in few]
        found.append(np.mean([statistic(*pair) for pair in few] > np.quantile(null, 0.95)))
    return 100 * np.array(found)


def power(samples=100):
    from hyppo.tools import SIMULATIONS

    def sampler(simulation, columns):
        has_noise = "noise" in simulation.__code__.co_varnames
        return partial(simulation, 100, columns, **({"noise": True} if has_noise else {}))

    np.random.seed(2026)  # noqa: NPY002, since hyppo draws from the global state.
    rng, peers = np.random.default_rng(0), statistics()
    models = {name: of for name, of in SIMULATIONS.items() if "independence" not in name}
    rows = []
    for columns in (3, 10):
        each = [powers(sampler(of, columns), peers, samples, rng) for of in models.values()]
        rows.append([f"{columns} columns", np.mean(each, axis=0)])
    rows.append(["Both", (rows[0][1] + rows[1][1]) / 2])
    rows = [[name, *(f"{value:.1f}" for value in values)] for name, values in rows]
    note = f"Mean power in percent at 5%, over {len(models)} simulations with 100 rows, from {samples} samples each."
    publish("power", ["hyppo's simulations", "`association`", *peers], rows, note)


def rotated(x):
    return x @ np.linalg.qr(np.random.default_rng(0).normal(size=(x.shape[1],) * 2))[0]


# Each gives y from two sets of six standard normal columns.
OTHER = {
    "One pair, a V": lambda x, e: np.c_[abs(x[:, 0]) + 0.9 * e[:, 0], e[:, 1:]],
    "A weak rotation": lambda x, e: 0.3 * rotated(x) + e,
    "A shared scale": lambda x, e: e * np.linalg.norm(x, axis=1, keepdims=True) ** 0.8,
    "The sign of a product": lambda x, e: np.c_[np.sign(x[:, 0] * x[:, 1]) + e[:, 0], e[:, 1:]],
    "The largest column": lambda x, e: x.max(axis=1, keepdims=True) + 0.9 * e[:, :1],
    "A product of three": lambda x, e: (
        np.sign(x[:, :3].prod(axis=1, keepdims=True)) + 0.3 * e[:, :1]
    ),
    "A mean of all": lambda x, e: x.mean(axis=1, keepdims=True) + e[:, :1],
}


def other(samples=100):
    rng, peers, rows = np.random.default_rng(1), statistics(), []
    del peers["KMERF"]
    for name, model in OTHER.items():

        def sample(model=model):
            x, noise = rng.normal(size=(2, 100, 6))
            return x, model(x, noise)

        rows.append([name, *(f"{value:.0f}" for value in powers(sample, peers, samples, rng))])
    publish("other", ["Not used in the design", "`association`", *peers], rows)


def correlated(rng, n, columns):
    return rng.normal(size=(n, 1)) + 0.6 * rng.normal(size=(n, columns))


def mixed(rng, n=100):
    frame = pd.DataFrame(correlated(rng, n, 4)).round()
    return frame.assign(label=frame[0].astype(str) + "!", flag=rng.random(n) < 0.1)


def level(samples=4000):
    ames = table("openintro", "ames")
    left, right = ames.iloc[:, 2:12], ames.iloc[:, 44:54]

    def gappy(rng):
        has = rng.random((100, 1)) < 0.7
        return (np.where(has | [0, 1, 1], correlated(rng, 100, 3), np.nan) for _ in range(2))

    def given(rng):
        z = rng.normal(size=(200, 1))
        return np.sin(2 * z) + correlated(rng, 200, 3), z**2 + z + correlated(rng, 200, 3), z

    nulls = {
        "Correlated columns, 100 × (5 + 5)": lambda rng: (
            correlated(rng, 100, 5) for _ in range(2)
        ),
        "Ties, categories and flags": lambda rng: (mixed(rng), mixed(rng)),
        "More columns than rows, 30 × (60 + 40)": lambda rng: (
            correlated(rng, 30, k) for k in (60, 40)
        ),
        "Gaps in the same rows of both": gappy,
        "Unrelated houses of Ames, 150 × (10 + 10)": lambda rng: (
            of.sample(150, random_state=rng).reset_index(drop=True) for of in (left, right)
        ),
        "Given a covariate that drives both": given,
    }
    rng, rows = np.random.default_rng(2), []
    for name, sample in nulls.items():
        cases = (tuple(sample(rng)) for _ in range(samples))
        found = [associate(x, y, given=(z or [None])[0], n_resamples=199) for x, y, *z in cases]
        rows.append([name, f"{np.mean([result.pvalue <= 0.05 for result in found]):.1%}"])
    publish(
        "level", ["Independent sets", "Rejected at 5%"], rows, f"Each line has {samples:,} samples."
    )


def speed():
    from dcor.independence import distance_covariance_test
    from hyppo.independence import Dcorr

    def sets(n):
        x, noise = np.random.default_rng(0).normal(size=(2, n, 10))
        return x, 0.3 * x + noise

    x, y = sets(1000)
    Dcorr().test(x[:30], y[:30], reps=9, auto=False)  # It compiles itself on first use.
    calls = {
        "`association`, n = 1,000": partial(associate, x, y),
        "dcor's permutation test": partial(distance_covariance_test, x, y, num_resamples=999),
        "hyppo's `Dcorr`": partial(Dcorr().test, x, y, reps=999, auto=False),
    }
    times = [race(3 if k == 0 else 1, busy(call))[0] for k, call in enumerate(calls.values())]
    rows = [
        [name, duration(t), f"{t / times[0]:.0f}"] for name, t in zip(calls, times, strict=True)
    ]
    for n in (10_000, 100_000):
        [time] = race(2, busy(partial(associate, *sets(n))))
        rows.append([f"`association`, n = {n:,}", duration(time), f"{time / times[0]:.1f}"])
    header = ["10 + 10 columns, all 999 draws", "Time", "Times the first line"]
    publish("speed", header, rows, f"Processor time with one thread, on {harness.machine()}.")


if __name__ == "__main__":
    harness.main(power, other, level, speed)
