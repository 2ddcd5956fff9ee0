"""The paper's simulation study and figures, for docs/power.md.

python benches/paper.py [table] [gallery] [aircraft]
"""

import csv
import sys
import time

import harness
import matplotlib.pyplot as plt
import numpy as np
import qdep_rs as qd
from harness import IMAGES, duration, publish
from scipy import stats

TESTS = {
    "integral r=2": {"method": "integral", "r": 2},
    "integral": "integral",
    "supremum s=0": {"method": "supremum", "s": 0},
    **{name: name for name in ("supremum", "hhg", "dcov", "vt", "minp")},
}
STUDY = {"n": 100, "n_samples": 10_000, "n_resamples": 100_000}
GALLERY_SAMPLES = 10_000


def table():
    start = time.perf_counter()
    power = 100 * qd.power_study(methods=TESTS, **STUDY).power[:, 0]
    spent = time.perf_counter() - start
    (stick,) = harness.race(21, harness.yardstick(100))
    with (harness.ROOT / "tests" / "data" / "power.csv").open() as file:
        reference = np.array([[float(row[test]) for test in TESTS] for row in csv.DictReader(file)])
    gap = abs(power - reference[:-1]).max()
    power = np.column_stack([power, 100 * qd.power_study(methods="omnibus", **STUDY).power[:, 0]])
    titles = [f"{name} {qd.models.describe(name).split(':')[0]}" for name in qd.models.NAMES]
    lines = zip([*titles, "**Mean**"], [*power, power.mean(axis=0)], strict=True)
    note = (
        f"The paper's eight tests took {duration(spent)} with an empty cache on {harness.machine()}: "
        f"{spent / (320_000 * stick):.1f} times 320,000 yardstick draws. No cell is more than "
        f"{gap:.1f} points from the separate simulation in `tests/data/power.csv`."
    )
    publish(
        "power.md",
        "power",
        ["Model", *TESTS, "omnibus"],
        [[title, *(f"{p:.1f}" for p in row)] for title, row in lines],
        note,
    )
    if gap > 2.5:
        sys.exit("the table does not match the separate simulation")


def mean_surface(name, n=100):
    total = 0
    for x, y in zip(*qd.models.sample(name, n, size=GALLERY_SAMPLES), strict=True):
        surface = qd.quantile_dependence(x, y)
        total = total + surface.q
    return surface.u, total / GALLERY_SAMPLES


def gaussian_copula(u, v):
    return stats.multivariate_normal.cdf(
        stats.norm.ppf(np.dstack([u, v])), cov=[[1, 0.3], [0.3, 1]]
    )


def mardia_copula(u, v, theta=-0.55):
    bounds = (1 + theta) * np.minimum(u, v) + (1 - theta) * np.maximum(u + v - 1, 0)
    return theta**2 * bounds / 2 + (1 - theta**2) * u * v


CLOSED_FORMS = {
    "BM1": gaussian_copula,
    "BM5": mardia_copula,
    "BM7": lambda u, v: (u**-0.5 + v**-0.5 - 1) ** -2,
}


def largest_error(name, quantiles, q):
    """Over the grid points at least 10% from every edge."""
    lines = np.flatnonzero(abs(quantiles - 0.5) <= 0.4)[:: len(quantiles) // 100]
    u, v = np.meshgrid(quantiles[lines], quantiles[lines], indexing="ij")
    true = (CLOSED_FORMS[name](u, v) - u * v) / np.sqrt(u * v * (1 - u) * (1 - v))
    return f"{abs(q[np.ix_(lines, lines)] - true).max():.3f}"


def gallery():
    surfaces = {name: mean_surface(name) for name in qd.models.NAMES}
    for file, names in (("regressions", qd.models.NAMES[:11]), ("bivariate", qd.models.NAMES[11:])):
        figure, axes = plt.subplots(3, 4, figsize=(11, 8.4), layout="constrained")
        for ax, name in zip(axes.flat, names, strict=False):
            q = surfaces[name][1]
            limit = abs(q).max()
            image = ax.imshow(
                q.T / limit, origin="lower", extent=(0, 1, 0, 1), cmap="RdBu_r", vmin=-1, vmax=1
            )
            extremes = f"q from {q.min():.2f} to {q.max():.2f}".replace("-", "−")
            ax.set_title(
                f"{name} {qd.models.describe(name).split(':')[0]}\n{extremes}", fontsize="medium"
            )
            ax.set(xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
        spare = axes.flat[-1]
        spare.set_axis_off()
        figure.colorbar(
            image,
            cax=spare.inset_axes((0.3, 0, 0.08, 1)),
            label="q, over its largest size in the panel",
        )
        figure.savefig(IMAGES / f"gallery-{file}.png", dpi=80)
    rows = [
        [
            qd.models.describe(name).split(":")[0],
            largest_error(name, *surfaces[name]),
            largest_error(name, *mean_surface(name, 300)),
        ]
        for name in CLOSED_FORMS
    ]
    publish("power.md", "closed-forms", ["Model", "n = 100", "n = 300"], rows)


def aircraft():
    data = qd.datasets.aircraft()
    figure, axes = plt.subplots(1, 2, figsize=(11.5, 5.2), layout="compressed")
    for ax, s in zip(axes, (0, 4), strict=True):
        surface = qd.quantile_dependence(data["Span"], data["Speed"], s=s, names=("Span", "Speed"))
        surface.plot(ax, alpha=0.05 if s else None).set_title(f"s = {s}")
    figure.savefig(IMAGES / "aircraft-pair.png", dpi=85)


if __name__ == "__main__":
    harness.main(table, gallery, aircraft)
