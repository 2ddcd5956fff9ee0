"""Long simulations of levels and accuracy, for docs/calibration.md.

python benches/calibration.py [coarse_grid] [far_tail] [light_ties] [regions] [series]
"""

import sys

import harness
import numpy as np
import qdep_rs as qd
from harness import publish

sys.path.append(str(harness.ROOT / "tests"))
from support import autoregression, garch

PAGE = "calibration.md"


def gaussian(correlation):
    def sampler(n, rng):
        x = rng.normal(size=n)
        return x, correlation * x + np.sqrt(1 - correlation**2) * rng.normal(size=n)

    return sampler


def student(n, rng, freedom=15):
    return tuple(rng.normal(size=(2, n)) / np.sqrt(rng.chisquare(freedom, n)))


def heteroscedastic(n, rng):
    x = rng.random(n)
    return x, (1 + 0.25 * x) * rng.normal(size=n)


def coarse_grid():
    models = {
        "Gaussian, ρ = 0.06": gaussian(0.06),
        "Student, 15 degrees of freedom": student,
        "Spread rising by 25%": heteroscedastic,
    }
    methods = {
        f"`{m}`, {grid}": {"method": m, "grid": grid}
        for m in ("integral", "supremum")
        for grid in ("full", "auto")
    }
    power = qd.power_study(models, methods=methods, n=2000, n_samples=5000).power[:, 0]
    publish(
        PAGE,
        "coarse-grid",
        ["Model", *methods],
        [[name, *(f"{p:.1%}" for p in row)] for name, row in zip(models, power, strict=True)],
    )


def far_tail():
    rows = []
    for n, millions in ((50, 100), (100, 50)):
        chunks = (
            qd.null_distribution(n, n_resamples=10**6, rng=100 + k, cache=False).values
            for k in range(millions)
        )
        top = np.concatenate([np.sort(chunk)[-300:] for chunk in chunks])
        x, noise = np.random.default_rng(0).normal(size=(2, 20_000, n))
        y = noise + x * 4.5 / np.sqrt(n)
        values = qd.statistic(x, y, axis=1)
        for wanted in (1e-4, 1e-5, 1e-6):
            row = abs(values - np.sort(top)[-round(wanted * millions * 1e6)]).argmin()
            beyond = np.sum(top >= values[row])
            plain = beyond / (millions * 1e6)
            ratios = [
                qd.independence_test(
                    x[row], y[row], method="integral", far_tail=True, rng=seed
                ).pvalue
                / plain
                for seed in range(8)
            ]
            rows.append(
                [
                    n,
                    f"{plain:.1e}",
                    f"{beyond:,}",
                    *(f"{f(ratios):.2f}" for f in (min, np.median, max)),
                ]
            )
    publish(
        PAGE,
        "far-tail",
        ["n", "Plain p-value", "Draws behind it", "Estimate ÷ plain: least", "Median", "Most"],
        rows,
    )


def light_ties():
    rows, alphas = [], (0.05, 0.01, 0.001)
    for n, decimals in ((200, 12), (200, 2), (200, 1), (100, 1)):
        null, rng = qd.null_distribution(n, n_resamples=10**6), np.random.default_rng(0)
        values = np.concatenate(
            [
                qd.statistic(*rng.normal(size=(2, 20_000, n)).round(decimals), axis=1)
                for _ in range(10)
            ]
        )
        label = "no ties" if decimals > 9 else f"{decimals} decimal(s)"
        rows.append(
            [
                f"n = {n}, {label}",
                *(f"{np.mean(values > null.critical_value(a)):.3%}" for a in alphas),
            ]
        )
    publish(PAGE, "light-ties", ["Normal data", *(f"Level at {a:.1%}" for a in alphas)], rows)


def regions():
    rows, samples = [], 20_000
    for n, s, decimals in ((100, 0, 12), (100, 4, 12), (100, 4, 1), (100, 0, 0), (5000, 0, 12)):
        rng = np.random.default_rng(0)
        x, y = rng.normal(size=(2, n)).round(decimals)
        surface = qd.quantile_dependence(x, y, s=s, n_resamples=99_999)
        (lower, upper), crossings, any_crossing = surface.critical_surfaces(), 0, 0
        for _ in range(samples):
            z = qd.quantile_dependence(x, rng.permutation(y), s=s).z
            crossed = (z > upper) | (z < lower)
            crossings, any_crossing = crossings + crossed, any_crossing + crossed.any()
        edge = np.minimum(surface.u, 1 - surface.u)
        bands = np.digitize(np.minimum.outer(edge, edge), [0.05, 0.15, 0.3])
        rates = [f"{1e4 * crossings[bands == band].mean() / samples:.1f}" for band in range(4)]
        ties = "none" if decimals > 9 else f"{decimals} decimal(s)"
        rows.append([f"{n:,}", s, ties, f"{any_crossing / samples:.1%}", *rates])
    publish(
        PAGE,
        "regions",
        ["n", "s", "Ties", "Any crossing", "0-5%", "5-15%", "15-30%", "30-50%"],
        rows,
    )


def series():
    def pair_of(process):
        return lambda n, rng: (process(rng, n), process(rng, n))

    models, rows = (
        {"AR(1), 0.8": pair_of(autoregression), "GARCH(1, 1), 0.1 and 0.85": pair_of(garch)},
        [],
    )
    methods = {"`integral`, ordinary null": {"method": "integral", "n_resamples": 199}}
    methods |= {f"`{m}`, shift": {"method": m, "null": "shift"} for m in ("integral", "minp")}
    for n, samples in ((200, 4000), (1000, 2000)):
        # A seed for each part, so that no one set of shifts decides the level.
        parts = [
            qd.power_study(
                models, methods=methods, n=n, n_samples=100, n_resamples=39, rng=seed
            ).power
            for seed in range(samples // 100)
        ]
        for name, row in zip(models, np.mean(parts, axis=0)[:, 0], strict=True):
            rows.append([name, f"{n:,}", f"{samples:,}", *(f"{p:.1%}" for p in row)])
    publish(PAGE, "series", ["Two independent series", "n", "Pairs", *methods], rows)


if __name__ == "__main__":
    harness.main(coarse_grid, far_tail, light_ties, regions, series)
