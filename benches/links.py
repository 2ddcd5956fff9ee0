"""How right and how quick `links()` is, for docs/findings-figures.md.

pip install causal-learn && pip install --no-deps pgmpy==1.0.0
python benches/links.py [accuracy] [speed] [halves]
"""

from functools import partial

import graphs
import harness
import numpy as np
import qdep_rs as qd
from harness import duration, race, spread
from real import busy, random_tables, table

publish = partial(harness.publish, "findings-figures.md")
matrix = partial(qd.association_matrix, workers=1, progress=False)
# Each has its maker, its number of graphs and the test that PC gets. The last two were set aside.
KINDS = {
    "Curves, 15 columns and 1,000 rows": (
        partial(graphs.sums_of_curves, curves=graphs.CURVES),
        20,
        "fisherz",
    ),
    "Lines, likewise": (partial(graphs.sums_of_curves, curves=graphs.LINES), 20, "fisherz"),
    "The Alarm network, 5,000 rows": (partial(graphs.network, "alarm"), 3, "chisq"),
    "The Insurance network, likewise (set aside)": (
        partial(graphs.network, "insurance"),
        3,
        "chisq",
    ),
    "40 columns with flags, categories and gaps (set aside)": (graphs.mixed, 20, None),
}


def direct(links):
    return {
        frozenset(pair) for pair in zip(links.x[links.direct], links.y[links.direct], strict=True)
    }


def f1(found, true):
    return 2 * len(found & true) / max(1, len(found) + len(true))


def by_pc(frame, test):
    from causallearn.search.ConstraintBased.PC import pc

    numbers = frame.apply(lambda column: column.cat.codes) if test == "chisq" else frame
    edges = pc(numbers.to_numpy(float), 0.01, test, show_progress=False).G.graph
    return {frozenset(frame.columns[[a, b]]) for a, b in zip(*np.nonzero(edges), strict=True)}


def scores(case):
    """Of the links, of PC and of all the dependent pairs."""
    kind, seed = case
    make, _, test = KINDS[kind]
    frame, true = make(np.random.default_rng(seed))
    links = matrix(frame).links()
    dependent = set(map(frozenset, zip(links.x, links.y, strict=True)))
    of_pc = np.nan if test is None else f1(by_pc(frame, test), true)
    return f1(direct(links), true), of_pc, f1(dependent, true)


def accuracy():
    rows = []
    for kind, (_, count, _) in KINDS.items():
        means = np.mean(spread(scores, [(kind, 100 + seed) for seed in range(count)]), 0)
        rows.append([kind, count, *("–" if np.isnan(of) else f"{of:.2f}" for of in means)])
    publish(
        "accuracy",
        ["F1 against the true links", "Graphs", "`links()`", "PC", "All dependent pairs"],
        rows,
    )


def speed():
    frames = {
        "15 columns of curves, 1,000 rows": graphs.sums_of_curves(
            np.random.default_rng(0), graphs.CURVES
        )[0],
        "`wa_churn`": table("modeldata", "wa_churn"),
        "`loans_full_schema`": table("openintro", "loans_full_schema"),
    }
    rows = []
    for name, frame in frames.items():
        found = matrix(frame)
        ours, usual = race(3, busy(found.links), busy(partial(matrix, frame)))
        counts = found.n_discoveries, len(direct(found.links()))
        rows.append([name, *counts, duration(ours), f"{ours / usual:.1f}"])
    header = ["Table", "Dependent pairs", "Direct links", "Time", "Times its matrix"]
    publish("speed", header, rows, f"Processor time on one thread, on {harness.machine()}.")


def agreement(frame):
    is_first = np.random.default_rng(0).random(len(frame)) < 0.5
    first, second = (direct(matrix(frame[rows]).links()) for rows in (is_first, ~is_first))
    return f1(first, second) if first or second else np.nan


def halves():
    shared = spread(agreement, [frame for _, frame in random_tables(40, 35)])
    quartiles = [f"{share:.0%}" for share in np.nanquantile(shared, [0.25, 0.5, 0.75])]
    header = ["40 real tables", "Lower quartile", "Median", "Upper quartile"]
    publish("halves", header, [["The links of one random half that the other has too", *quartiles]])


if __name__ == "__main__":
    harness.main(accuracy, speed, halves)
