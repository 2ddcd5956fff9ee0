"""`compare` beside the rules of SDMetrics and evidently, for docs/compare-figures.md.

pip install sdmetrics evidently
python benches/changes_peers.py

Each real table is cut into random halves. In the second, a change is planted in one column, or only margins
are moved. SDMetrics' rule is that of its Column Pair Trends, and evidently's is its correlation test.
"""

import itertools

import harness
import numpy as np
import pandas as pd
import qdep_rs as qd
from changes import random_halves
from evidently.legacy.test_suite import TestSuite
from evidently.legacy.tests import TestCorrelationChanges
from real import random_tables
from sdmetrics.column_pairs import ContingencySimilarity, CorrelationSimilarity

TABLES = 40
MOST_COLUMNS = 8
# SDMetrics sets no bar. This one is a change of 0.2 in r, or of a tenth of a table's rows.
LEAST_SCORE = 0.9


def flagged_by_qdep(first, second):
    found = qd.compare(first, second, progress=False).to_pandas().query("adjusted_pvalue <= 0.05")
    return [*zip(found.x, found.y, strict=True)]


def flagged_by_sdmetrics(first, second):
    def score(pair):
        numbers = [name for name in pair if first[name].dtype.kind == "f"]
        both = first[[*pair]], second[[*pair]]
        if len(numbers) == 2:
            return CorrelationSimilarity.compute(*both)
        return ContingencySimilarity.compute(*both, continuous_column_names=numbers or None)

    return [pair for pair in itertools.combinations(first, 2) if score(pair) < LEAST_SCORE]


def is_flagged_by_evidently(first, second):
    suite = TestSuite([TestCorrelationChanges()])
    suite.run(reference_data=first, current_data=second)
    return any(test["status"] == "FAIL" for test in suite.as_dict()["tests"])


def shuffled(frame, x, rng, share):
    values = frame[x].to_numpy().copy()
    rows = np.flatnonzero(rng.random(len(frame)) < share)
    values[rows] = values[rng.permutation(rows)]
    return frame.assign(**{x: values})


def folded(frame, x, rng):
    """x's lowest third is turned round, among its own values."""
    values = frame[x].to_numpy().copy()
    rows = np.argsort(values + 1e-9 * rng.random(len(values)))[: len(values) // 3]
    values[rows] = values[rows[::-1]]
    return frame.assign(**{x: values})


def warped(frame, x, rng):
    many = frame.select_dtypes("number").loc[:, lambda numbers: numbers.nunique() > 20]
    return frame.assign(**np.exp(((many - many.mean()) / many.std()).clip(-6, 6)))


def inflated(frame, x, rng):
    many = frame.select_dtypes("number").loc[:, lambda numbers: numbers.nunique() > 20]
    return frame.assign(**(1.3 * many))


EDITS = {
    "Planted: one column is shuffled": lambda *given: shuffled(*given, 1),
    "Planted: a fifth of it is shuffled": lambda *given: shuffled(*given, 0.2),
    "Planted: its lowest third is turned round": folded,
    "False: nothing changes": lambda frame, *_: frame,
    "False: numbers grow by 30%": inflated,
    "False: numbers are warped": warped,
}


def usable(frame):
    """Complete rows of a few columns, and their strongest pair whose x has many numbers."""
    frame = frame.loc[:, (frame.isna().mean() < 0.1) & (frame.nunique() > 1)].dropna()
    numbers = frame.select_dtypes("number").astype(float)
    labels = frame.drop(columns=numbers.columns).astype(str).loc[:, lambda of: of.nunique() <= 20]
    frame = numbers.join(labels)[[name for name in frame if name in numbers or name in labels]]
    frame = frame.iloc[:5000, :MOST_COLUMNS]
    if frame.shape[1] < 4 or len(frame) < 300:
        return None
    found = qd.association_matrix(frame, progress=False).to_pandas().query("strength > 0.3")
    columns = pd.concat([found.x, found.y]).sort_index()
    many = [name for name in columns if name in numbers and frame[name].nunique() > 20]
    return (frame, many[0]) if many else None


def flags(case):
    """For each edit and each rule, whether it flags anything."""
    (frame, x), rng = case, np.random.default_rng(0)
    first, second = random_halves(frame, rng)
    rules = flagged_by_qdep, flagged_by_sdmetrics, is_flagged_by_evidently
    edited = (edit(second, x, rng) for edit in EDITS.values())
    return [[bool(rule(first, other)) for rule in rules] for other in edited]


def peers():
    cases = filter(None, (usable(frame) for _, frame in random_tables(200, 34)))
    found = np.array(harness.spread(flags, [*itertools.islice(cases, TABLES)]))
    rows = [[name, *counts] for name, counts in zip(EDITS, found.sum(0), strict=True)]
    header = [f"Of {len(found)} real tables, those with an alarm", "`compare`", "SDMetrics"]
    harness.publish("compare-figures.md", "peers", [*header, "evidently"], rows)


if __name__ == "__main__":
    harness.main(peers)
