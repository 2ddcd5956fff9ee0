"""Refits the powers that make borrowed p-values cautious, in the core's engine/pvalue/borrowing.rs.

QDEP_REFIT=1 pip install . && python benches/borrowing.py

Such a build reads the powers from the environment. The tables are those of independent columns in
wide.py, each with a seed of its own, so that the errors of the shared laws average out.

The criterion is validity: in every family of tables and at every level, the share of borrowed p-values
that are at most the level must be at most the level. The script finds the largest power that meets it,
for laws that are alike and for lumpy ones, and puts its figures in docs/wide-figures.md. A power in the source
that is larger is lowered to that. A smaller one is left, as a margin for tables unlike these.
"""

import os
import re
import sys

import harness
import numpy as np
import qdep_rs as qd
import wide

SOURCE = harness.ROOT / "rust/core/src/engine/pvalue/borrowing.rs"
CONSTANT = re.compile(r'Fitted\("(\w+)", ([\d.]+)\)')
IN_USE = {name: float(value) for name, value in CONSTANT.findall(SOURCE.read_text())}
ALIKE, LUMPY = "QDEP_ALIKE_POWER", "QDEP_LUMPY_POWER"
LABELS = {ALIKE: "Alike", LUMPY: "Lumpy"}
TABLES = 100
# A family gets more tables if a power in use then comes this close to failing.
CLOSE_CALL = 0.95
MORE_TABLES = 600
# A family in which no pair of so many tables borrows a law is given up.
TRIAL_TABLES = 5
LEVELS = (0.05, 1e-2, 1e-3, 1e-4)
POWERS = np.arange(100, 49, -1) / 100
# A level counts only if so many p-values should be below it, which gives their share to about a tenth.
LEAST_EXPECTED = 100


def pairs(table, seed, alike, lumpy):
    """The p-value of each pair and its kind, in the order of the columns, under these powers."""
    os.environ.update({ALIKE: str(alike), LUMPY: str(lumpy)})
    found = qd.association_matrix(table, rng=seed, workers=1, progress=False).to_pandas()
    found = found.sort_values(["x", "y"])
    return found["pvalue"].to_numpy(), found["pvalue_kind"].to_numpy()


def borrowed(family):
    """For each power, the p-values in a family of tables that it applies to, before it is applied.

    A second run marks them: a power of 0 makes a p-value 1, and one of a half makes it larger. That
    misses p-values of 1, so the shares of small ones come out a little too large.
    """
    sample = wide.nulls()[family]
    rng = np.random.default_rng(4)
    found = {ALIKE: [], LUMPY: []}
    for seed in range(MORE_TABLES):
        if seed == TRIAL_TABLES and not any(map(len, found[ALIKE] + found[LUMPY])):
            break
        if seed == TABLES and not is_close_call(joined(found)):
            break
        table = sample(rng)
        plain, kinds = pairs(table, seed, alike=1, lumpy=1)
        marked, _ = pairs(table, seed, alike=0, lumpy=0.5)
        # A coarse pair with a small p-value has its own tables listed, and then borrows nothing.
        is_borrowed = (marked > plain) & (kinds != "enumerated")
        is_alike = (marked == 1) & (plain < 0.99)
        found[ALIKE].append(plain[is_borrowed & is_alike])
        found[LUMPY].append(plain[is_borrowed & (marked < 1)])
    return joined(found)


def joined(found):
    """The p-values of all the tables together, for each power that has enough of them."""
    whole = {name: np.concatenate(parts) for name, parts in found.items()}
    return {name: of for name, of in whole.items() if max(LEVELS) * len(of) >= LEAST_EXPECTED}


def is_close_call(found):
    return any(excess(pvalues, IN_USE[name]) > CLOSE_CALL for name, pvalues in found.items())


def excess(pvalues, power):
    """The largest share of p-values at most a level, over that level, among the levels that count."""
    levels = [level for level in LEVELS if level * len(pvalues) >= LEAST_EXPECTED]
    return max(np.mean(pvalues**power <= level) / level for level in levels)


def largest_valid_power(pvalues):
    return next(power for power in POWERS if excess(pvalues, power) <= 1)


def refit():
    families = list(wide.nulls())
    rows = []
    fitted = {name: [] for name in IN_USE}
    for family, found in zip(families, harness.spread(borrowed, families), strict=True):
        for name, pvalues in found.items():
            fitted[name].append(largest_valid_power(pvalues))
            figures = (excess(pvalues, 1), excess(pvalues, IN_USE[name]), fitted[name][-1])
            rows.append(
                [LABELS[name], family, f"{len(pvalues):,}", *(f"{of:.2f}" for of in figures)]
            )
    if not all(fitted.values()):
        sys.exit("this build ignores the environment; build it with QDEP_REFIT=1")

    header = ["Law", "Independent columns", "Pairs that borrow", "With no power"]
    header += ["With the power in use", "Largest valid power"]
    note = (
        f"Each line has {TABLES} tables, or {MORE_TABLES} if the fifth column of its family was then above"
        f" {CLOSE_CALL}. The fourth and fifth columns are the share of p-values at most a level, over that"
        " level, at the worst of the levels 0.05, 0.01, 0.001 and 0.0001 that"
        f" {LEAST_EXPECTED} or more should reach."
    )
    rows.sort(key=lambda row: row[0])
    harness.publish("wide-figures.md", "powers", header, rows, note)

    powers = {}
    for name, power in IN_USE.items():
        powers[name] = min(power, *fitted[name])
        print(f"{name}: {min(fitted[name])} is valid, {power} was in use, {powers[name]} is now")
    text = CONSTANT.sub(lambda of: f'Fitted("{of[1]}", {powers[of[1]]})', SOURCE.read_text())
    SOURCE.write_text(text)


if __name__ == "__main__":
    harness.main(refit)
