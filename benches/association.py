"""The speed, level, power, strength and shapes of `association`, for docs/association-figures.md.

python benches/association.py [large] [level] [power] [trend] [strength] [shape]
"""

from functools import partial

import family
import harness
import numpy as np
import qdep_rs as qd
import shapes
from harness import duration, race
from real import busy
from scipy.stats import spearmanr

publish = partial(harness.publish, "association-figures.md")
associate = partial(qd.association, workers=1, progress=False)


def beside_spearman(rounds, x, y):
    return race(rounds, busy(lambda: associate(x, y)), busy(lambda: spearmanr(x, y)))


def large():
    setups = {
        "Independent": "",
        "Weakly dependent": "y += 0.003 * x",
        "Dependent": "y += x**2",
        "Two decimals": "x.round(2, out=x); y.round(2, out=y)",
    }
    rows = []
    for name, change in setups.items():
        setup, data = f"x, y = np.random.default_rng(1).normal(size=(2, 10**6))\n{change}", {}
        exec(setup, {"np": np}, data)
        ours, theirs = beside_spearman(3, data["x"], data["y"])
        forget_peak = "open('/proc/self/clear_refs', 'w').write('5')"
        memory = harness.extra_memory(f"{setup}\n{forget_peak}", "qd.association(x, y, workers=1)")
        rows.append([name, duration(ours), f"{ours / theirs:.2f}", f"{memory / 1e6:.0f}"])
    publish("large", ["10⁶ rows", "Time", "Times `spearmanr`", "Bytes a row"], rows)


def flags(n, ones, rng):
    return rng.permutation(n) < ones


def inflated(n, rng):
    return rng.exponential(size=n) * (rng.random(n) < 0.15)


def rare_categories(n, rng):
    return np.array(list("abcdefgh"))[np.minimum(rng.geometric(0.5, n) - 1, 7)]


NULLS = {
    "No ties, n = 12": lambda rng: rng.random((2, 12)),
    "No ties, n = 100": lambda rng: rng.random((2, 100)),
    "Five levels, n = 200": lambda rng: rng.integers(5, size=(2, 200)),
    "3 ones in 200, and no ties": lambda rng: (flags(200, 3, rng), rng.random(200)),
    "5 ones and 20 ones in 200": lambda rng: (flags(200, 5, rng), flags(200, 20, rng)),
    "85% zeros in both, n = 150": lambda rng: (inflated(150, rng), inflated(150, rng)),
    "Rare categories, n = 100": lambda rng: (rare_categories(100, rng), rng.random(100)),
}


def level(samples=20_000):
    rng, rows = np.random.default_rng(1), []
    for name, sampler in NULLS.items():
        pvalues = np.array([associate(*sampler(rng)).pvalue for _ in range(samples)])
        rows.append([name, *(f"{np.mean(pvalues <= a):.2%}" for a in (0.05, 0.01, 0.00103))])
    note = f"Each line has {samples:,} samples and the default `rng`. The last level is the floor of 999 draws."
    publish("level", ["Independent variables", "At 5%", "At 1%", "At 0.102%"], rows, note)


def ranked(pair, sizes):
    """With each variable's ranks merged into groups of these sizes."""
    return [np.repeat(range(len(sizes)), sizes)[values.argsort().argsort()] for values in pair]


def power(samples=400):
    models = {
        name: lambda n, rng, name=name: qd.models.sample(name, n, rng=rng)
        for name in qd.models.NAMES
    }
    random = {kind.__name__: kind for kind in family.KINDS if kind is not family.paper}
    sets = {"The paper's models": models, "Random families": random}
    sets |= {"Design": shapes.DESIGN, "Held out": shapes.HELD_OUT}
    # Each has its number of rows, what is done to a sample, and how many of the sets it is for.
    settings = {
        "n = 100": (100, lambda pair, rng: pair, 4),
        "n = 2,000, weakened": (2000, lambda pair, rng: family.diluted(*pair, 0.22, rng), 4),
        "n = 30": (30, lambda pair, rng: pair, 2),
        "Five levels, n = 100": (100, lambda pair, rng: ranked(pair, [20] * 5), 2),
        "60% zeros, n = 100": (100, lambda pair, rng: ranked(pair, [60] + [1] * 40), 2),
    }
    methods = {"omnibus": {"method": "omnibus", "n_resamples": 1999}, "association": "association"}
    rows = []
    for setting, (n, change, count) in settings.items():
        for name, samplers in list(sets.items())[:count]:
            changed = {
                k: lambda n, rng, f=f, g=change: g(f(n, rng), rng) for k, f in samplers.items()
            }
            study = qd.power_study(changed, methods=methods, n=n, n_samples=samples, rng=2026)
            theirs, ours = 100 * study.power[:, 0].T
            worst = (ours - theirs).argmin()
            loss = f"{list(samplers)[worst]}: {ours[worst]:.0f} against {theirs[worst]:.0f}"
            loss = loss if round(ours[worst]) < round(theirs[worst]) else "none"
            rows.append(
                [
                    setting,
                    f"{name} ({len(ours)})",
                    f"{theirs.mean():.1f}",
                    f"{ours.mean():.1f}",
                    loss,
                ]
            )
    note = f"Mean power in percent at the 5% level, from {samples:,} samples a shape."
    publish("power", ["Data", "Shapes", *methods, "Largest loss"], rows, note)


def trend(samples=10_000):
    rng, rows = np.random.default_rng(4), []
    for n, rho in ((30, 0.52), (100, 0.29)):
        pairs = [normal(rho, n, rng) for _ in range(samples)]
        found = ([test(*pair).pvalue <= 0.05 for pair in pairs] for test in (spearmanr, associate))
        rows.append([n, rho, *(f"{100 * np.mean(each):.1f}" for each in found)])
    note = f"Power in percent at the 5% level, from {samples:,} normal samples."
    publish("trend", ["n", "ρ", "`spearmanr`", "`association`"], rows, note)


def normal(rho, n, rng):
    x, noise = rng.normal(size=(2, n))
    return x, rho * x + np.sqrt(1 - rho**2) * noise


def folded(rho, n, rng):
    """A normal pair whose x is unfolded into a V: |x| has the ranks of the normal."""
    x, y = normal(rho, n, rng)
    return (x.argsort().argsort() + rng.random(n)) * rng.choice([-1, 1], n), y


def strength(samples=400):
    rng, rows = np.random.default_rng(2), []
    cases = [("Independent", normal, 0)]
    cases += [(k, f, r) for k, f in (("Normal", normal), ("V", folded)) for r in (0.3, 0.6, 0.9)]
    for name, sampler, rho in cases:
        results = [associate(*sampler(rho, 200, rng)) for _ in range(samples)]
        low, high = np.transpose([result.confidence_interval() for result in results])
        mean, covered = np.mean([r.strength for r in results]), (low <= rho) & (rho <= high)
        rows.append(
            [name, rho, f"{mean:.3f}", f"{covered.mean():.0%}", f"{np.mean(high - low):.2f}"]
        )
    t = rng.random(200)
    curves = {
        "line": (t, t),
        "parabola": (t, (t - 0.5) ** 2),
        "circle": (np.cos(shapes.TAU * t), np.sin(shapes.TAU * t)),
        "sine of two periods": (t, np.sin(2 * shapes.TAU * t)),
    }
    clean = ", ".join(f"{name} {associate(*xy).strength:.3f}" for name, xy in curves.items())
    x, y = (values > 0.5 for values in normal(0.6, 20_000, rng))
    note = (
        f"Each line has {samples} samples of 200 rows. Without noise: {clean}. A 2×2 table of 20,000 "
        f"rows with φ = {np.corrcoef(x, y)[0, 1]:.3f} has {associate(x, y).strength:.3f}."
    )
    publish("strength", ["Pair", "ρ", "Mean strength", "Coverage", "Mean width"], rows, note)


FIGURES = [
    ("increasing", "y = x + e", lambda x, e, rng: (x, x + e)),
    ("increasing", "y = exp(x) + e", lambda x, e, rng: (x, np.exp(x) + e)),
    ("decreasing", "y = e − sign(x)", lambda x, e, rng: (x, e - np.sign(x))),
    ("valley", "y = x² + e", lambda x, e, rng: (x, x**2 + e)),
    ("valley", "y = (x − ½)² + e", lambda x, e, rng: (x, (x - 0.5) ** 2 + e)),
    ("peak", "y = e − 2 abs(x)", lambda x, e, rng: (x, e - 2 * abs(x))),
    ("spread", "y = exp(0.6 x) e", lambda x, e, rng: (x, np.exp(0.6 * x) * e)),
    ("extremes", "t, 2 d.f.", lambda x, e, rng: [x, e] / np.sqrt(rng.chisquare(2, len(x)))),
    ("other", "y = sin(4x) + e/2", lambda x, e, rng: (x, np.sin(4 * x) + e / 2)),
    (
        "other",
        "A ring",
        lambda x, e, rng: [x, e] / np.hypot(x, e) + rng.normal(0, 0.1, (2, len(x))),
    ),
]


def shape(samples=200):
    rng, rows = np.random.default_rng(3), []
    for wanted, name, model in FIGURES:
        pairs = [model(*rng.normal(size=(2, 500)), rng) for _ in range(samples)]
        named = [associate(*pair[:: 1 if k % 2 else -1]).shape for k, pair in enumerate(pairs)]
        rows.append([name, f"`{wanted}`", f"{named.count(wanted) / samples:.0%}"])
    note = (
        f"x and e are standard normal. Each line has {samples} samples of 500 rows, half swapped."
    )
    publish("shape", ["Model", "Shape", "Named rightly"], rows, note)


if __name__ == "__main__":
    harness.main(large, level, power, trend, strength, shape)
