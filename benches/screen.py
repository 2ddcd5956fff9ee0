"""The speed, memory and error rate of a screen, for docs/screen.md.

python benches/screen.py [speed] [errors]
"""

import math
from functools import partial

import harness
import numpy as np
import qdep_rs as qd
from harness import CORES, duration, publish, seconds

ROWS, COLUMNS = 200, 2000
PAIRS = math.comb(COLUMNS, 2)
PLANTED = (17, 1234)


def with_gaps(table, rng):
    return np.where(rng.random(table.shape) < 0.02, np.nan, table)


KINDS = {
    "No ties": lambda table, rng: table,
    "Two decimals": lambda table, rng: table.round(2),
    "Two decimals, 2% missing": lambda table, rng: with_gaps(table.round(2), rng),
}


def five_levels(table, rng):
    return np.digitize(table, [-1.3, -0.5, 0.5, 1.3])


def usual_yardstick():
    """A screen runs too long to escape interference, so it is set against the median, not the best."""
    return np.median([harness.yardstick(ROWS)() for _ in range(41)])


def against_yardstick(work):
    """The seconds of ``work``, and a cell of the table for them."""
    before, spent, after = usual_yardstick(), seconds(work), usual_yardstick()
    ratio = spent / (PAIRS * (before + after) / 2 / CORES)
    return spent, f"{duration(spent)}: {ratio:.2f}"


def speed():
    rng = np.random.default_rng(0)
    clean = rng.normal(size=(ROWS, COLUMNS))
    clean[:, PLANTED[1]] += clean[:, PLANTED[0]] ** 2
    rows, rates = [], []
    for label, spoil in KINDS.items():
        table = spoil(clean, rng)
        # This also fills the cache.
        found = qd.screen(table, top=1)
        place = "first" if (found.x[0], found.y[0]) == PLANTED else "NOT first"
        _, everything = against_yardstick(partial(qd.screen, table))
        spent, top = against_yardstick(partial(qd.screen, table, top=100))
        planted = f"{place}, adjusted p = {found.adjusted_pvalue[0]:.1g}"
        rows.append([label, everything, top, planted])
        rates.append(PAIRS / spent / CORES)
    header = ["Table", "All pairs kept", "`top=100`", "Planted pair"]
    rate = rates[0]
    coarse = five_levels(clean[:, :100], rng)
    heavy = math.comb(100, 2) / seconds(lambda: qd.screen(coarse, top=100)) / CORES
    setup = "import warnings; warnings.simplefilter('ignore'); table = np.random.default_rng(0).random((20, {}))"
    memory = [
        harness.extra_memory(setup.format(k), "qd.screen(table, top=100, far_tail=False)") / 2**20
        for k in (1000, 4000)
    ]
    wide = 20_000 * 19_999 / 2 / rate
    note = (
        f"With `top=100` and a warm cache, one core tests {rate:,.0f} untied pairs a second. So 20,000 columns of 200 rows, "
        f"which are 2·10⁸ pairs, take {wide / 60:.0f} core-minutes: {wide / 60 / CORES:.0f} minutes on {harness.machine()}, or at best "
        f"{wide / 64:.0f} s on 64 such cores. Columns of five levels, where every pair needs its own draws, run at {heavy:,.0f} pairs a second "
        f"a core. With `top=100`, 1,000 columns of 20 rows need {memory[0]:.0f} MiB, and 4,000, with 16 times the pairs, {memory[1]:.0f} MiB."
    )
    publish("screen.md", "speed", header, rows, note)


def errors():
    rows = []
    cases = [(label, spoil, (ROWS, 64), 1000) for label, spoil in KINDS.items()]
    cases.append(
        (
            "Five levels, 2% missing",
            lambda t, rng: with_gaps(five_levels(t, rng), rng),
            (60, 20),
            400,
        )
    )
    for label, spoil, shape, runs in cases:
        rng = np.random.default_rng(1)
        best = [
            qd.screen(spoil(rng.normal(size=shape), rng), top=1).adjusted_pvalue[0]
            for _ in range(runs)
        ]
        share = np.mean(np.array(best) <= 0.05)
        rows.append(
            [
                label,
                "{} × {}".format(*shape),
                runs,
                f"{share:.1%} ± {np.sqrt(share * (1 - share) / runs):.1%}",
            ]
        )
    publish(
        "screen.md",
        "errors",
        ["Pure noise", "Rows × columns", "Runs", "Runs with any discovery at 5%"],
        rows,
    )


if __name__ == "__main__":
    harness.main(speed, errors)
