"""Long simulations of levels and accuracy, for docs/calibration.md.

python benches/calibration.py [coarse_grid] [far_tail] [light_ties] [regions] [series]
    [shift_level] [shift_power] [cautions] [tails]
"""

import sys
import warnings

import harness
import numpy as np
import qdep_rs as qd
from harness import publish
from scipy import stats

sys.path.append(str(harness.ROOT / "tests"))
from support import autoregression, clayton, garch, seasonal, warnings_of

PAGE = "calibration.md"
ALPHAS = (0.05, 0.01, 0.001)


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
    rows = []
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
                *(f"{np.mean(values > null.critical_value(a)):.3%}" for a in ALPHAS),
            ]
        )
    publish(PAGE, "light-ties", ["Normal data", *(f"Level at {a:.1%}" for a in ALPHAS)], rows)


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
    # A seed for each part, so that no one set of shifts decides the level.
    parts = [
        qd.power_study(
            models, methods=methods, n=200, n_samples=100, n_resamples=39, rng=seed, workers=1
        ).power
        for seed in range(20)
    ]
    for name, row in zip(models, np.mean(parts, axis=0)[:, 0], strict=True):
        rows.append([name, *(f"{p:.1%}" for p in row)])
    publish(PAGE, "series", ["Two independent series", *methods], rows)


def shift_level():
    rows, columns = [], 24
    pairs = columns * (columns - 1) // 2
    for name, call, tables in (
        ("`integral`", qd.screen, 700),
        ("`association`", qd.association_matrix, 250),
    ):
        rng, shares = np.random.default_rng(0), []
        for seed in range(tables):
            table = np.column_stack([autoregression(rng, 100) for _ in range(columns)])
            found = call(
                table, null="shift", n_resamples=9999, max_pvalue=0.05, rng=seed, workers=1
            )
            shares.append([np.sum(found.pvalue <= a) / pairs / a for a in ALPHAS])
        ratios = zip(np.mean(shares, axis=0), stats.sem(shares), strict=True)
        rows.append([name, f"{tables * pairs:,}", *(f"{r:.2f} ± {e:.2f}" for r, e in ratios)])
    publish(PAGE, "shift-level", ["Test", "Pairs", *(f"At {a:.1%}" for a in ALPHAS)], rows)


def shift_power():
    rng, rows = np.random.default_rng(0), []
    x, noise = np.array([autoregression(rng, 100) for _ in range(200_000)]).reshape(2, -1, 100)
    critical = np.quantile(qd.statistic(x, noise, axis=1, workers=1), 1 - np.array(ALPHAS))
    x, y = x[:2000], 0.6 * x[:2000] + 0.8 * noise[:2000]
    values = qd.statistic(x, y, axis=1, workers=1)
    rows.append(["One critical value", *(f"{np.mean(values > c):.1%}" for c in critical)])
    pvalues = np.concatenate(
        [
            qd.screen(np.c_[a, b], null="shift", n_resamples=1999, rng=seed, workers=1).pvalue
            for seed, (a, b) in enumerate(zip(x, y, strict=True))
        ]
    )
    rows.append(["The shift null", *(f"{np.mean(pvalues <= a):.1%}" for a in ALPHAS)])
    publish(PAGE, "shift-power", ["Judged by", *(f"At {a:.1%}" for a in ALPHAS)], rows)


def cautions():
    def two(process):
        return lambda rng, n: (process(rng, n), process(rng, n))

    models = {
        "Independent rows": lambda rng, n: rng.normal(size=(2, n)),
        "Five-point scales": lambda rng, n: rng.integers(5, size=(2, n)),
        "Correlated 0.9, sorted by x": lambda rng, n: (
            np.array(sorted(np.transpose(gaussian(0.9)(n, rng)).tolist())).T
        ),
        "Every row twice": lambda rng, n: rng.permutation(
            np.tile(rng.normal(size=(2, n // 2)), 2), axis=1
        ),
        "AR(1), 0.8": two(autoregression),
        "GARCH(1, 1)": two(garch),
        "Season of 12, amplitude 1": two(seasonal),
        "Season of 12, amplitude 2": two(lambda rng, n: seasonal(rng, n, 2)),
        "Trend of 2 in all": two(lambda rng, n: rng.normal(size=n) + np.linspace(0, 2, n)),
        "Random walk": two(lambda rng, n: rng.normal(size=n).cumsum()),
    }
    rows = []
    for name, model in models.items():
        rng, row = np.random.default_rng(0), [name]
        for null in ("permutation", "shift"):
            for n in (100, 500):
                samples = (model(rng, n) for _ in range(300))
                options = {"null": null, "n_resamples": 99, "workers": 1}
                warned = sum(bool(warnings_of(qd.association, *of, **options)[1]) for of in samples)
                row.append(f"{warned / 300:.0%}")
        rows.append(row)
    header = ["Pair", "Ordinary null, n = 100", "n = 500", "Shift null, n = 100", "n = 500"]
    publish(PAGE, "cautions", header, rows)


def gaussian_copula(correlation):
    law = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]])
    return gaussian(correlation), lambda u, v: law.cdf(stats.norm.ppf(np.c_[u, v]))


def clayton_copula(theta):
    return lambda n, rng: clayton(
        rng, n, theta
    ), lambda u, v: (u**-theta + v**-theta - 1) ** (-1 / theta)


def tails():
    models = {
        "Independence": gaussian_copula(0),
        "Gaussian, ρ = 0.5": gaussian_copula(0.5),
        "Gaussian, ρ = 0.95": gaussian_copula(0.95),
        "Clayton(2)": clayton_copula(2),
        "Clayton(10)": clayton_copula(10),
        "y = x": (lambda n, rng: [rng.random(n)] * 2, np.minimum),
    }
    rows, quantiles = [], (0, 0.05, 0.25, 0.5, 0.75, 0.95, 1)
    for name, (sampler, copula) in models.items():
        for n, samples in ((50, 1000), (200, 500), (2000, 500)):
            rng = np.random.default_rng(0)
            found = [
                qd.tail_dependence(*sampler(n, rng), n_resamples=99, rng=rng, workers=1)
                for _ in range(samples)
            ]
            u, coverage = found[0].u, []
            for curve, v in (("diagonal", u), ("antidiagonal", 1 - u)):
                q = (copula(u, v) - u * v) / (u * (1 - u))
                bands = [getattr(each, curve) for each in found]
                coverage.append(
                    np.mean([(b.lower <= q + 1e-9) & (q - 1e-9 <= b.upper) for b in bands], axis=0)
                )
            shares = [*(coverage[0][abs(u - at).argmin()] for at in quantiles), *map(min, coverage)]
            rows.append([name, f"{n:,}", *(f"{100 * share:.1f}" for share in shares)])
    header = [
        "Model",
        "n",
        "First",
        "5%",
        "25%",
        "50%",
        "75%",
        "95%",
        "Last",
        "Least",
        "Least, antidiagonal",
    ]
    publish(PAGE, "tails", header, rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    harness.main(
        coarse_grid,
        far_tail,
        light_ties,
        regions,
        series,
        shift_level,
        shift_power,
        cautions,
        tails,
    )
