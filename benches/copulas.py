"""The level, the power and the speed of `validate_copula`, and the coverage of `band()`, for docs/copulas-method.md.

pip install pyvinecopulib, and put R with its package copula on the path.
python benches/copulas.py [level] [power] [claims] [speed] [bands] [references]
"""

import io
import json
import subprocess
import warnings
from functools import cache, partial

import harness
import numpy as np
import pandas as pd
import pyvinecopulib as pv
import qdep_rs as qd
from copula_models import FAMILIES, copula, grid, lopsided, rejects, sample
from harness import duration, race, spread
from real import busy
from scipy import stats

warnings.simplefilter("ignore")
publish = partial(harness.publish, "copulas-method.md")
validate = partial(qd.validate_copula, workers=1, progress=False)
# The design of Genest, Rémillard and Beaudoin (2009).
DESIGN = ["clayton 0", "gumbel 0", "frank", "plackett", "normal", "t 4"]
TAUS = [0.25, 0.5, 0.75]
ROWS = 150
# Each has its rows, and what is done to a sample. All but the first were set aside.
VARIANTS = {
    "150 rows": (ROWS, lambda pair: pair),
    "Both rounded to about 11 values": (ROWS, lambda pair: np.round(2 * stats.norm.ppf(pair))),
    "30% zeros in each": (ROWS, lambda pair: np.maximum(pair, 0.3)),
    "50 rows": (50, lambda pair: pair),
    "5,000 rows": (5000, lambda pair: pair),
}


def seeded(*case):
    return np.random.default_rng(list(repr(case).encode()))


def rejections(case, samples=400):
    """The percentages of a true model's samples that are rejected, and that have a region."""
    variant, name, tau = case
    rows, change = VARIANTS[variant]
    rng, found = seeded(case), []
    for _ in range(samples):
        checked = validate(*change(sample(name, tau, rows, rng)), name, n_resamples=99)
        surface = checked.surface()
        found.append([checked.pvalue <= 0.05, abs(surface.z).max() > surface.critical_z])
    return 100 * np.mean(found, 0)


def level():
    rows = []
    for variant in VARIANTS:
        cases = [(variant, name, tau) for name in DESIGN for tau in TAUS]
        tests, regions = np.transpose(spread(rejections, cases))
        rows.append([variant, *(f"{of:.1f}" for of in (tests.mean(), tests.max(), regions.mean()))])
    header = ["6 families at 3 values of τ, 400 samples each", "Mean", "Highest", "Any region"]
    publish("level", header, rows)


def mixture(tau, n, rng):
    """A normal copula, of which a tenth of the rows are independent."""
    return np.where(rng.random(n) < 0.1, rng.random((2, n)), sample("normal", tau, n, rng))


def power_of(case, samples=60):
    """Of the validation, Sₙ and Sₙ⁽ᴮ⁾ against one model: for the design's others, and for each truth set aside."""
    name, tau = case

    def against(draw):
        pairs = (draw(tau, ROWS, seeded(case, k)) for k in range(samples))
        found = [
            [validate(*of, name, n_resamples=299).pvalue <= 0.05, *rejects(name, of)]
            for of in pairs
        ]
        return 100 * np.mean(found, 0)

    others = np.mean([against(partial(sample, truth)) for truth in DESIGN if truth != name], 0)
    return (
        others,
        against(partial(sample, "joe 0")),
        against(partial(lopsided, "gumbel 0")),
        against(mixture),
    )


def powers_of(name):
    return [power_of((name, tau)) for tau in TAUS]


def power():
    by_tau = np.mean(spread(powers_of, DESIGN), 0)
    labelled = [
        (f"The other five families, τ = {tau}", of[0]) for tau, of in zip(TAUS, by_tau, strict=True)
    ]
    labels = (
        "Their mean",
        "Joe's copula (set aside)",
        "A lopsided Gumbel (set aside)",
        "A normal copula with 10% noise (set aside)",
    )
    labelled += zip(labels, by_tau.mean(0), strict=True)
    rows = [[label, *(f"{of:.0f}" for of in found)] for label, found in labelled]
    publish("power", ["The truth, in 150 rows", "`validate_copula`", "Sₙ", "Sₙ⁽ᴮ⁾"], rows)


def in_r(program):
    return subprocess.check_output(["Rscript", "-e", f"library(copula); {program}"], text=True)


@cache
def losses():
    """Frees and Valdez's liability claims, from the US Insurance Services Office by way of R's copula."""
    return pd.read_csv(io.StringIO(in_r("data(loss); write.csv(loss)")))


def claims():
    paid = losses().query("censored == 0")
    checked, rows = validate(paid.loss, paid.alae), []
    for row in checked.to_pandas().query("rotation == 0").itertuples():
        surface = checked.surface(
            f"{row.family} 0" if row.family in ("clayton", "gumbel", "joe") else row.family
        )
        corner = abs(surface.u - 0.95).argmin(), abs(surface.v - 0.95).argmin()
        parameters = ", ".join(f"{of:.3g}" for of in row.parameters)
        rows.append(
            [
                row.family,
                parameters,
                f"{row.pvalue:.3f}",
                f"{surface.first[corner]:.2f}",
                f"{surface.z[corner]:+.1f}",
            ]
        )
    header = [
        "Loss and expense",
        "Parameters",
        "p",
        f"q at 95%, where the data have {surface.second[corner]:.2f}",
        "z there",
    ]
    publish("claims", header, rows)


def speed():
    loss, expense = losses().loss, losses().alae
    fit = "x <- pobs(loss[, 1:2], ties.method = 'random'); gofCopula(gumbelCopula(), x, N = 999, simulation = 'mult', verbose = FALSE)"

    def in_r_alone():
        return float(in_r(f"data(loss); cat(system.time({{{fit}}})[1])"))

    x, y = sample("gumbel 0", 0.5, 10**6, np.random.default_rng(0))
    races = {
        "Gumbel on 1,500 claims, against R's `gofCopula` with its multiplier null": race(
            2, busy(lambda: validate(loss, expense, "gumbel 0")), in_r_alone
        ),
        "All families on 10⁶ rows, against `spearmanr`": race(
            2, busy(lambda: validate(x, y)), busy(lambda: stats.spearmanr(x, y))
        ),
    }
    rows = [
        [label, duration(ours), duration(theirs), f"{ours / theirs:.3g}"]
        for label, (ours, theirs) in races.items()
    ]
    publish(
        "speed",
        ["999 draws", "Time", "The other's", "Ratio"],
        rows,
        f"Processor time on one of {harness.machine()}.",
    )


def covered(case, samples=200):
    """The percentages of samples whose band has the whole map, and whose tails are called asymmetric."""
    name, tau, rows = case
    rng, found, true = seeded(case), [], None
    for _ in range(samples):
        pair = sample(name, tau, rows, rng)
        surface = qd.quantile_dependence(*pair, workers=1)
        if true is None:
            points = grid(surface.u)
            u, v = points.T
            true = (copula(name, tau).cdf(points) - u * v) / np.sqrt(u * v * (1 - u) * (1 - v))
        lower, upper = (end.ravel() for end in surface.band())
        tails = qd.tail_dependence(*pair, levels=0.5, n_resamples=99, workers=1)
        found.append(
            [
                np.all((lower - 1e-6 <= true) & (true <= upper + 1e-6)),
                tails.asymmetry_pvalue <= 0.05,
            ]
        )
    return 100 * np.mean(found, 0)


def bands():
    models, sizes = (
        [("normal", 0.02), ("normal", 0.5), ("t 4", 0.75), ("clayton 0", 0.5), ("gumbel 0", 0.25)],
        [30, 150, 2000],
    )
    found = np.reshape(
        spread(covered, [(*model, rows) for model in models for rows in sizes]),
        (len(models), len(sizes), 2),
    )
    rows = [
        [f"{name.removesuffix(' 0')}, τ = {tau}", *(f"{of:.1f}" for of in own.T.ravel())]
        for (name, tau), own in zip(models, found, strict=True)
    ]
    publish(
        "bands",
        [
            "200 samples",
            "The band covers: 30 rows",
            "150",
            "2,000",
            "Asymmetric: 30 rows",
            "150",
            "2,000",
        ],
        rows,
    )


def by_r(name, theta, points, pair):
    def numbers(values):
        return f"matrix(c({', '.join(map(str, values.T.ravel()))}), ncol = 2)"

    parameter = "exp(t / 10)" if name == "plackett" else "t"
    (script := harness.SCRATCH / "reference.R").write_text(
        f"family <- {name}Copula; model <- family({theta}); at <- {numbers(points)}; ranks <- {numbers(pair)}\n"
        f"likelihood <- function(t) sum(dCopula(ranks, family({parameter}), log = TRUE))\n"
        "t <- optimize(likelihood, c(-96, 96), maximum = TRUE, tol = 1e-9)$maximum\n"
        f"cat(format(c(tau(model), {parameter}, dCopula(at, model), pCopula(at, model)), digits = 12))"
    )
    tau, fit, *values = map(float, in_r(f"source('{script}')").split())
    return {
        "tau": tau,
        "fit": [fit],
        "density": values[: len(points)],
        "cdf": values[len(points) :],
    }


def reference(name, tau, rotation):
    """What another library says of a copula at some points, and fits to a sample of its family.

    That is pyvinecopulib, but it has no Plackett copula, and its Frank ends at τ = 0.89 and loses digits there. Its t
    has an exact distribution function only for whole ν.
    """
    points = np.array(
        [
            [0.3, 0.32],
            [0.5, 0.49],
            [0.02, 0.021],
            [0.97, 0.975],
            [0.9, 0.2],
            [0.01, 0.985],
            [0.7, 0.31],
        ]
    )
    flips = [[-1 if rotation in (90, 180) else 1], [-1 if rotation in (180, 270) else 1]]
    ranks = stats.rankdata(
        flips * sample(name, min(abs(tau), 0.75), 60, seeded(name, tau)), axis=1
    ).T
    rotation *= name.endswith("0")
    if name == "plackett" or (name == "frank" and abs(tau) > 0.9):
        theta = (
            {0.3: 4.0, 0.95: 2300.0}[abs(tau)] ** np.sign(tau)
            if name == "plackett"
            else 78 * np.sign(tau)
        )
        case = {"name": name, "parameters": [theta]} | by_r(name, theta, points, ranks / 61)
    else:
        family = FAMILIES[name]
        if name == "t 4":
            parameters = np.array([[np.sin(np.pi * tau / 2)], [4.0]])
        else:
            parameters = pv.Bicop(family=family, rotation=rotation).tau_to_parameters(tau)
        model = pv.Bicop(family=family, rotation=rotation, parameters=parameters)
        case = {
            "name": name.split()[0] + (f" {rotation}" if name.endswith("0") else ""),
            "parameters": parameters.ravel().tolist(),
        }
        case |= {
            "tau": model.tau,
            "density": model.pdf(points).tolist(),
            "cdf": model.cdf(points).tolist(),
        }
        model.fit(ranks / 61, pv.FitControlsBicop(parametric_method="mle"))
        case["fit"] = model.parameters.ravel().tolist()
    return case | {"points": points.tolist(), "ranks": ranks.astype(int).T.tolist()}


def references():
    """Writes the values that tests/test_copulas.py holds the families to."""
    cases = []
    for name in [*FAMILIES, "plackett"]:
        for tau, rotation in [(0.3, 0), (0.95, 180), (-0.3, 270), (-0.95, 90)]:
            cases.append(reference(name, tau, rotation))
    (harness.ROOT / "tests/data/copulas.json").write_text(
        "[\n" + ",\n".join(map(json.dumps, cases)) + "\n]\n"
    )


if __name__ == "__main__":
    harness.main(level, power, claims, speed, bands, references)
