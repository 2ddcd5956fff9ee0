"""The speed, memory and error rate of a screen, for docs/screen.md.

python benches/screen.py [speed] [errors]
"""

import harness
import numpy as np
import qdep_rs as qd
from harness import CORES, duration, publish, seconds

ROWS, COLUMNS = 200, 2000
PAIRS = COLUMNS * (COLUMNS - 1) // 2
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


def speed():
    rng = np.random.default_rng(0)
    clean = rng.normal(size=(ROWS, COLUMNS))
    clean[:, PLANTED[1]] += clean[:, PLANTED[0]] ** 2
    rows, limits = [], (1.5, 4.5, 15)
    for (label, spoil), limit in zip(KINDS.items(), limits, strict=True):
        table, results = spoil(clean, rng), []
        # This fills the cache, and keeps only the top, which spares the work of describing every pair.
        first = seconds(lambda t=table, r=results: r.append(qd.screen(t, top=100)))
        (before,) = harness.race(9, harness.yardstick(ROWS))
        spent = seconds(lambda t=table: qd.screen(t))
        stick = min(before, *harness.race(9, harness.yardstick(ROWS)))
        ratio, found = spent / (PAIRS * stick / CORES), results[0]
        is_top = (found.x[0], found.y[0]) == PLANTED
        planted = (
            f"{'first' if is_top else 'NOT first'}, adjusted p = {found.adjusted_pvalue[0]:.1g}"
        )
        rows.append(
            [
                label,
                duration(spent),
                f"{ratio:.2f}{'' if ratio <= limit else ' (missed)'} (≤ {limit})",
                duration(first),
                planted,
            ]
        )
    header = [
        "Table",
        "All pairs kept, cached",
        "Ratio (target)",
        "`top=100`, empty cache",
        "Planted pair",
    ]
    rate = PAIRS / seconds(lambda: qd.screen(clean, top=100)) / CORES
    heavy = (
        200
        * 199
        / 2
        / seconds(lambda: qd.screen(five_levels(clean[:, :200], rng), top=100))
        / CORES
    )
    setup = "table = np.random.default_rng(0).random((20, {}))"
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
    cases = [(label, spoil, (ROWS, 100), 1000) for label, spoil in KINDS.items()]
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
