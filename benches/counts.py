"""`counts=` beside the expanded rows of real tables of frequencies, for docs/counts-method.md.

python benches/counts.py
"""

import harness
import numpy as np
import qdep_rs as qd
from harness import race, timed
from real import table

TABLES = [
    *(("datasets", item) for item in ("UCBAdmissions", "Titanic", "HairEyeColor")),
    *(("vcd", item) for item in ("DanishWelfare", "JobSatisfaction", "Punishment", "PreSex")),
    *(("vcd", item) for item in ("VisualAcuity", "CoalMiners")),
    ("MASS", "housing"),
]
# No p-value below this is simulated.
FLOOR = 0.001


def by_pair(found):
    return found.to_pandas().set_index(["x", "y"]).sort_index()


def differences(frame):
    """Between a matrix with counts and one of the expanded rows, and the ratio of their times."""
    rows = frame.loc[frame.index.repeat(frame.Freq)].drop(columns="Freq")
    calls = [
        lambda: qd.association_matrix(frame, counts="Freq", workers=1),
        lambda: qd.association_matrix(rows, workers=1),
    ]
    ours, theirs = (by_pair(call()) for call in calls)
    numbers = ["strength", "x_explains_y", "y_explains_x"]
    p, other = (np.maximum(of.pvalue, FLOOR) for of in (ours, theirs))
    # Sequential draws stop at about 20 hits, and the others at 999 draws.
    error = np.sqrt(sum(of * np.maximum(of / 20, 1 / 999) for of in (p, other)))
    times = race(3, *map(timed, calls))
    return [
        f"{(ours[numbers] - theirs[numbers]).abs().max(axis=None):.4f}",
        f"{(ours['shape'] == theirs['shape']).sum()} of {len(ours)}",
        f"{(abs(p - other) / error).max():.1f}",
        f"{times[0] / times[1]:.2f}",
    ]


def expanded():
    rows = []
    for package, item in TABLES:
        frame = table(package, item)
        frame["Freq"] = frame.Freq.astype(int)
        levels = frame.drop(columns="Freq")
        shares = [frame.groupby(name).Freq.transform("sum") / frame.Freq.sum() for name in levels]
        chances = np.prod(shares, 0)
        variants = {
            item: frame.Freq,
            "… multiplied": frame.Freq * -(-(10**6) // frame.Freq.sum()),
            "… independent": np.random.default_rng(0).multinomial(10**6, chances / chances.sum()),
        }
        for name, counts in variants.items():
            rows.append([name, f"{counts.sum():,}", *differences(frame.assign(Freq=counts))])
    header = ["Table", "Cases", "Largest difference in a strength or a share", "Same shape"]
    header += ["Largest difference in p, in standard errors", "Time, as a share"]
    harness.publish("counts-method.md", "expanded", header, rows)


if __name__ == "__main__":
    harness.main(expanded)
