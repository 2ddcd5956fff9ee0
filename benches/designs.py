"""The level of each function under each design, on the placebos of a pair, for docs/designs-figures.md.

python benches/designs.py [covariates] [series] [in_clusters] [leads]
"""

import sys

import clusters
import harness
import numpy as np
import pandas as pd
import qdep_rs as qd
import real
import rough
from harness import publish

sys.path.append(str(harness.ROOT / "tests"))
from support import panel

PAGE = "designs-figures.md"
QUICK = {"n_resamples": 200, "workers": 1}
# Larger placebos would take most of the time, and are left out.
MOST_ROWS = 5000


def finds(work):
    """Whether ``work`` finds something. A refusal is no finding."""
    try:
        return bool(work())
    except ValueError:
        return False


def of_table(table, **design):
    """Whether a pair, the joint test and a selection for y each find something."""
    by_values = {role: table[names] for role, names in design.items() if names is not True}
    by_values |= {role: True for role, names in design.items() if names is True}
    return [
        finds(lambda: qd.association(table.x, table.y, **by_values, **QUICK).pvalue <= 0.05),
        finds(lambda: qd.joint_association(table, **design, **QUICK).pvalue <= 0.05),
        finds(lambda: qd.select(table, "y", **design, workers=1).columns),
    ]


def rates(found):
    return 100 * np.mean(found, axis=0)


def cells(row):
    return [f"{rate:.1f}" for rate in row]


def _covariates(case, count=60):
    sample, rng, found = rough.placebo(case), np.random.default_rng(0), []
    for _ in range(count):
        x, y, z = sample(rng)
        table = z.add_prefix("given ").assign(x=x, y=y, noise=rng.normal(size=len(x)))
        found.append(of_table(table, given=list(table)[:-3]))
    return rates(found)


def covariates():
    rows = []
    for name, cases in {"Tuning": rough.TUNING, "Set aside": rough.SET_ASIDE}.items():
        cases = [case for case in cases if len(rough.boosted(case)[2]) <= MOST_ROWS]
        each = np.array(harness.spread(_covariates, cases))
        rows.append([f"{name}: mean of {len(cases)}", *cells(each.mean(axis=0))])
        rows.append(["Their median", *cells(np.median(each, axis=0))])
        rows.append(["The worst", *cells(each.max(axis=0))])
    header = ["`given=`", "`association`", "`joint_association`", "`select`"]
    publish(PAGE, "covariates", header, rows)


def _has_joint_extremes(x, y, **design):
    """The mean, over the four corners, of whether the band at about 10% leaves out 0."""
    found = qd.tail_dependence(x, y, **design, n_resamples=199, grid=32, workers=1)
    ends = [np.argmin(abs(found.u - u)) for u in (0.1, 0.9)]
    curves = found.diagonal, found.antidiagonal
    return np.mean([(curve.lower[ends] > 0) | (curve.upper[ends] < 0) for curve in curves])


def _series(group):
    table = pd.DataFrame(np.transpose(group), columns=["x", "y", *"abcd"[: len(group) - 2]])
    found = []
    for design in ({}, {"time": True}):
        try:
            tails = _has_joint_extremes(table.x, table.y, **design)
            surface = qd.quantile_dependence(table.x, table.y, **design, grid=32, **QUICK)
            found.append([*of_table(table, **design), tails, bool(surface.regions())])
        except ValueError:
            found.append([False] * 5)
    return found


def series(count=400):
    rng = np.random.default_rng(0)
    samples = {
        "Real series, tuning": list(real.unrelated_series(count, 0, 60, size=4)),
        "Real series, set aside": list(real.unrelated_series(count, 1, 60, size=4)),
        "Six random walks of 300 steps": list(rng.normal(size=(count, 6, 300)).cumsum(axis=2)),
    }
    rows = []
    for name, groups in samples.items():
        without, timed = rates(harness.spread(_series, groups))
        rows += [[name, *cells(timed)], ["The same without `time`", *cells(without)]]
    header = ["`time=`", "`association`", "`joint_association`", "`select`", "Tails", "The map"]
    publish(PAGE, "series", header, rows)


def _in_clusters(case, count=200):
    name, x, y, label, given, time = case
    frame, values, members = clusters.read(name, x, label)
    design = {"clusters": label} | ({"given": given} if given else {})
    design |= {"time": time} if time else {}
    beside = frame[list({label, *given, *([time] if time else [])})].astype({label: "category"})
    dates = next((frame[name] for name in ("year", "Time", "period") if name in frame), None)
    rng, found = np.random.default_rng(0), []
    for _ in range(count):
        first, second = (clusters.dealt(rng, values, members) for _ in range(2))
        table = beside.assign(x=first, y=frame[y], again=second)
        options = {"clusters": table[label], "time": dates, **QUICK}
        lags = dates is not None and finds(
            lambda t=table, o=options: qd.association_lags(t.x, t.y, 2, **o).overall_pvalue <= 0.05
        )
        found.append([*of_table(table, **design), lags])
    row = cells(rates(found))
    if dates is None or (table.groupby(label, observed=True).x.nunique() == 1).all():
        row[-1] = ""
    beside = f"given {' and '.join(given)}" if given else f"`time={time}`" if time else ""
    return [f"{name.split()[1]}: {x} and {y} {beside}".strip(), *row]


def in_clusters():
    rows = harness.spread(_in_clusters, clusters.TUNING + clusters.SET_ASIDE)
    rows.insert(len(clusters.TUNING), ["*Set aside*", *[""] * 4])
    header = ["`clusters=`", "`association`", "`joint_association`", "`select`", "Lags"]
    publish(PAGE, "clusters", header, rows)


PANELS = {
    "Unrelated, with memory": {"memory": 0.5, "levels": 1},
    "Linked only at the same date": {"together": 0.6},
    "The same, with levels of their own": {"together": 0.6, "levels": 1.5},
    "The same, with memory too": {"together": 0.6, "levels": 1.5, "memory": 0.6},
    "The same, as random walks": {"together": 0.6, "levels": 1.5, "memory": 1},
    "x leads by 0.15": {"memory": 0.3, "levels": 1, "lead": 0.15},
}
SIZES = [(25, 40), (100, 10), (500, 8)]


def _leads(job, count=300):
    name, size = job
    rng, found = np.random.default_rng(0), []
    for _ in range(count):
        x, y, ids = panel(rng, *size, **PANELS[name])
        found.append(qd.association_lags(x, y, [1], clusters=ids, **QUICK).overall_pvalue <= 0.05)
    return f"{rates(found):.1f}"


def leads():
    found = iter(harness.spread(_leads, [(name, size) for name in PANELS for size in SIZES]))
    header = ["A lead at lag 1", *(f"{count} clusters of {dates}" for count, dates in SIZES)]
    publish(PAGE, "leads", header, [[name, *(next(found) for _ in SIZES)] for name in PANELS])


if __name__ == "__main__":
    harness.main(covariates, series, in_clusters, leads)
