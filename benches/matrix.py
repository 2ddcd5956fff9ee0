"""The speed of `association_matrix` beside other general measures, for docs/association-figures.md.

python benches/matrix.py
"""

from functools import partial

import harness
import qdep_rs as qd
from harness import race
from real import busy, coded, table

publish = partial(harness.publish, "association-figures.md")
matrix = partial(qd.association_matrix, workers=1, progress=False)
REAL = [("datasets", "mtcars"), ("MASS", "Boston"), ("psych", "bfi"), ("ggplot2", "diamonds")]


def peers():
    from phik import phik_matrix
    from sklearn.feature_selection import mutual_info_regression

    def information(values):
        for k in range(1, values.shape[1]):
            mutual_info_regression(values[:, :k], values[:, k], random_state=0)

    rows = []
    for package, item in REAL:
        frame = table(package, item)
        numeric = list(frame.select_dtypes("number"))
        calls = [
            partial(matrix, frame),
            partial(phik_matrix, frame, interval_cols=numeric, njobs=1),
            partial(information, coded(frame).dropna().to_numpy()),
        ]
        ours, *theirs = race(2, *map(busy, calls))
        rows.append([item, *(f"{time / ours:.0f}" for time in theirs)])
    publish("matrix-peers", ["Times as fast as", "phik", "Mutual information"], rows)


if __name__ == "__main__":
    harness.main(peers)
