"""Level, power and speed with ``time=``, for docs/time-series-figures.md.

python benches/series.py [unrelated] [kinds] [granger] [leads] [returns] [speed]

The constants of the fit, and of the warning about the rows' order, were chosen on half 0 of the tables.
"""

import contextlib
import io
import sys

import harness
import numpy as np
import pandas as pd
import qdep_rs as qd
import real
from harness import duration, publish, race
from scipy import signal, stats
from statsmodels.tsa.stattools import grangercausalitytests

sys.path.append(str(harness.ROOT / "tests"))
from support import autoregression, garch, leveraged_returns, rolling_mean, warnings_of

PAGE = "time-series-figures.md"
HALVES = {"Tuning": 0, "Set aside": 1}


def pvalue(x, y, **options):
    """A pair that is refused counts as no finding."""
    try:
        return qd.association(x, y, workers=1, **options).pvalue
    except ValueError:
        return 1.0


def unwarned(x, y, **options):
    """The p-value, and the same if there is no warning or else 1."""
    found, said = warnings_of(pvalue, x, y, **options)
    return found, 1.0 if said else found


def share(pvalues, alpha=0.05):
    return f"{100 * np.mean(np.array(pvalues) <= alpha):.1f}"


def unrelated():
    columns = []
    for half, least in [(half, least) for half in HALVES.values() for least in (40, 100)]:
        pairs = list(real.unrelated_series(1000, half, least))
        plain, silent = np.transpose([unwarned(x, y) for x, y in pairs])
        timed = [pvalue(x, y, time=True) for x, y in pairs]
        added = [(x, y + 0.25 * x * np.diff(y).std() / np.diff(x).std()) for x, y in pairs]
        columns.append(
            {
                "Median rows": f"{np.median([len(x) for x, _ in pairs]):.0f}",
                "Spearman's test": share([stats.spearmanr(x, y).pvalue for x, y in pairs]),
                "`association`": share(plain),
                "The same, with no warning": share(silent),
                '`null="shift"`': share([pvalue(x, y, null="shift") for x, y in pairs]),
                "The series' steps": share([pvalue(*np.diff(pair)) for pair in pairs]),
                "`time=True`": share(timed),
                "The same, at 1%": share(timed, 0.01),
                "With 0.25·x added: the steps": share([pvalue(*np.diff(pair)) for pair in added]),
                "With 0.25·x added: `time=True`": share([pvalue(*of, time=True) for of in added]),
            }
        )
    header = ["", *(f"{name}, {least}+ rows" for name in HALVES for least in (40, 100))]
    publish(PAGE, "unrelated", header, [[row, *(of[row] for of in columns)] for row in columns[0]])


def _daily(rng, n=1463):
    t = np.arange(n)
    week, year = np.array([0, 0, 0, 0, 1, 3, 2])[t % 7], np.cos(2 * np.pi * t / 365.25)
    return week + 2 * year + (1 + 0.4 * year) * (1 + week / 4) * autoregression(rng, n, 0.4)


def _kinds(rng, pair):
    """Independent series that are alike in kind, and the time of their rows."""

    def two(make):
        return make(), make()

    n, t = len(pair[0]), np.arange(240)
    quantiles = [stats.rankdata(v) / n for v in pair]
    kept = np.flatnonzero(rng.random(n) < 0.85)
    weekdays = pd.bdate_range("2020", periods=1044)
    return {
        "Real, the first 40 rows": (*(v[:40] for v in pair), True),
        "Real, above or below the median": (*(u > 0.5 for u in quantiles), True),
        "Real, in the top tenth or not": (*(u > 0.9 for u in quantiles), True),
        "Real, as the chance of a 0/1": (*(rng.random(n) < u for u in quantiles), True),
        "Real, as the mean of a count": (*(rng.poisson(6 * u**2) for u in quantiles), True),
        "Real, as four categories": (
            *(np.array(list("cadb"))[(3.99 * u).astype(int)] for u in quantiles),
            True,
        ),
        "Real, rounded to 12 values": (*((12 * u).round() for u in quantiles), True),
        "Real, 15% of the dates absent": (*(v[kept] for v in pair), kept),
        "Random walks with drift": (*two(lambda: rng.normal(0.3, 1, 240).cumsum()), True),
        "Growth with a monthly season": (
            *two(
                lambda: np.exp(t / 80 + np.sin(t * np.pi / 6) / 4 + autoregression(rng, 240) / 20)
            ),
            True,
        ),
        "GARCH, 1,000 rows": (*two(lambda: garch(rng, 1000)), True),
        "Noise that triples halfway": (
            *two(lambda: rng.normal(size=240) * (1 + 2 * (t > 120))),
            True,
        ),
        "Four years of days, with weekly and yearly cycles": (*two(lambda: _daily(rng)), True),
        "The same on weekdays only": (
            *two(lambda: _daily(rng)[(weekdays - weekdays[0]).days]),
            weekdays,
        ),
    }


def kinds():
    rng, found = np.random.default_rng(0), {}
    for half in HALVES.values():
        for pair in real.unrelated_series(500, half, 100, seed=1):
            for name, (x, y, time) in _kinds(rng, pair).items():
                found.setdefault(name, []).append([pvalue(x, y), pvalue(x, y, time=time)])
    rows = [
        [name, *map(share, np.transpose(p)), share(np.array(p)[:, 1], 0.01)]
        for name, p in found.items()
    ]
    publish(PAGE, "kinds", ["Independent series", "Without `time`", "With it", "At 1%"], rows)


def _led(rng, effect, n=200):
    """Both remember half of their last value, and x acts on y a step later."""
    x, noise = autoregression(rng, n + 1, 0.5), rng.normal(size=n)
    return x[1:], signal.lfilter([1], [1, -0.5], effect(x[:-1], noise))


def theirs(x, y, lags):
    with contextlib.redirect_stdout(io.StringIO()):
        return grangercausalitytests(np.c_[y, x], [lags])[lags][0]["ssr_ftest"][1]


def granger():
    effects = {
        "None": lambda x, noise: noise,
        "0.15·x": lambda x, noise: 0.15 * x + noise,
        "0.2·x": lambda x, noise: 0.2 * x + noise,
        "0.3·x": lambda x, noise: 0.3 * x + noise,
        "A V: 0.5·abs(x)": lambda x, noise: 0.5 * abs(x) + noise,
        "Spread: noise times exp(0.25·x)": lambda x, noise: np.exp(0.25 * x) * noise,
    }

    rows = []
    for name, effect in effects.items():
        rng, pvalues = np.random.default_rng(0), []
        for x, y in (_led(rng, effect) for _ in range(1000)):
            ours = [qd.association_lags(x, y, of).overall_pvalue for of in ([1], [1, 2, 3], 3)]
            either = 2 * min(forward := theirs(x, y, 3), theirs(y, x, 3))
            pvalues.append([ours[0], theirs(x, y, 1), ours[1], forward, ours[2], either])
        rows.append([name, *map(share, np.transpose(pvalues))])
    header = [
        "Effect of x",
        "Lag 1",
        "Granger",
        "Lags 1 to 3",
        "Granger",
        "−3 to 3",
        "Granger, both ways",
    ]
    publish(PAGE, "granger", header, rows)


def leads():
    rows = []
    for name, half in HALVES.items():
        pvalues = []
        for x, y in real.unrelated_series(1000, half, 100):
            try:
                ours = qd.association_lags(x, y, [1, 2, 3], workers=1).overall_pvalue
            except ValueError:
                ours = 1.0
            pvalues.append([ours, theirs(x, y, 3)])
        rows.append([name, *map(share, np.transpose(pvalues))])
    publish(PAGE, "leads", ["Tables", "Lags 1 to 3", "Granger"], rows)


# Each has its rows, the correlation of its shocks and the weights of its variance. The last three were set aside.
RETURNS = [
    (1000, 0.8, (0, 0.16, 0.9)),
    (5000, 0.8, (0, 0.16, 0.9)),
    (5000, 0.8, (0.03, 0.25, 0.8)),
    (2500, 0.25, (0, 0.2, 0.88)),
    (2500, 0.6, (0.02, 0.1, 0.92)),
    (10_000, -0.7, (0.01, 0.14, 0.9)),
]


def false_leads(model):
    rng, options = np.random.default_rng(2), {"n_resamples": 199, "workers": 1}
    pairs = (leveraged_returns(rng, *model) for _ in range(300))
    return share(
        [qd.association_lags(*of, [-2, -1, 1, 2], **options).overall_pvalue for of in pairs]
    )


def false_links(window):
    rng = np.random.default_rng(2)
    return share(
        [pvalue(*(rolling_mean(rng, 1000, window) for _ in "xy"), time=True) for _ in range(2000)]
    )


def returns():
    labels = [
        f"A lead in {n:,} returns, correlated {rho}, with the weights {weights}"
        for n, rho, weights in RETURNS
    ]
    rows = list(zip(labels, harness.spread(false_leads, RETURNS), strict=True))
    rows += [
        (f"A link between 1,000 means of {days} days", false_links(days)) for days in (7, 30, 90)
    ]
    publish(PAGE, "returns", ["Where there is none", "Found"], rows)


def cost(plain, other, samples):
    """The mean time of two calls on the same samples, and their ratio."""

    def all_of(call):
        return real.busy(lambda: [call(*sample) for sample in samples])

    times = np.array(race(3, all_of(plain), all_of(other))) / len(samples)
    return [*map(duration, times), f"{times[1] / times[0]:.1f}"]


def speed():
    rng, rows = np.random.default_rng(0), []
    for n, count in ((1000, 200), (10**6, 2)):
        for name, memory, link in (
            ("Noise", 0, 0),
            ("AR(1), 0.8", 0.8, 0),
            ("The same, correlated 0.5", 0.8, 0.58),
        ):
            pairs = [[autoregression(rng, n, memory) for _ in "xy"] for _ in range(count)]
            samples = [(x, y + link * x) for x, y in pairs]
            times = cost(pvalue, lambda x, y: pvalue(x, y, time=True), samples)
            rows.append([f"{n:,}", name, *times])
    header = ["Rows", "Series", "Without `time`", "With it", "Ratio"]
    publish(PAGE, "speed", header, rows, f"Processor time on one of {harness.machine()}.")


if __name__ == "__main__":
    harness.main(unrelated, kinds, granger, leads, returns, speed)
