"""Speed and memory against the yardstick, SciPy and the peers, for docs/performance.md.

python benches/speed.py [draws] [calls] [peers] [interrupt]
"""

import functools
import os
import shutil
import signal
import subprocess
import sys
import time
import warnings

import harness
import matplotlib.pyplot as plt
import numpy as np
import qdep_rs as qd
from harness import BINARY, SCRATCH, duration, publish, race, seconds, timed, yardstick
from scipy import stats

PAGE = "performance.md"
ROUNDS = 61
RNG = np.random.default_rng(0)


def one_draw(x, y, method, draws, workers=1):
    options = {"method": method, "n_resamples": draws, "workers": workers, "cache": False}
    return timed(lambda: qd.independence_test(x, y, **options), draws + 1)


def draws():
    rows = []
    for method in ("integral", "supremum", "hhg"):
        for n in (100, 1000):
            xy, count = (
                RNG.normal(size=(2, n)),
                harness.draws_for(n) // (4 if method == "hhg" else 1),
            )
            samples = [xy, xy.round(2), xy.round(1), RNG.integers(5, size=(2, n))]
            stick, plain, *tied = race(
                ROUNDS, yardstick(n), *(one_draw(*s, method, count) for s in samples)
            )
            # Both cores are seldom undisturbed at once, so this compares neighbouring runs.
            one, two = (one_draw(*xy, method, 8 * count, workers) for workers in (1, 2))
            gain = np.median([one() / two() for _ in range(ROUNDS)])
            ratios = [f"{ratio:.2f}" for ratio in (plain / stick, max(tied) / plain, gain)]
            rows.append([f"`{method}`", f"{n:,}", duration(plain), duration(stick), *ratios])
    header = ["Method", "n", "One draw", "Yardstick", "Ratio", "With ties", "Two threads"]
    publish(PAGE, "draws", header, rows, f"Measured on {harness.machine()}.")


def import_time(module):
    program = (
        f"import time; t = time.perf_counter(); import {module}; print(time.perf_counter() - t)"
    )
    return lambda: float(harness.python(program))


def command_on_csv(n):
    path = SCRATCH / f"{n}.csv"
    with path.open("w") as file:
        file.write("x,y\n")
        for _ in range(n // 10**5):
            file.writelines(f"{x:.15g},{y:.15g}\n" for x, y in RNG.normal(size=(10**5, 2)).tolist())
    command = [BINARY, "test", path, "--plot", SCRATCH / "map.png"]
    return timed(lambda: subprocess.run(command, check=True, capture_output=True))


def calls():
    def row(label, against, rounds, ours, theirs):
        ours, theirs = race(rounds, ours, theirs)
        return [
            label,
            duration(ours),
            f"{against}, {duration(theirs)}",
            f"{ours / theirs:.2f}",
        ]

    def against_spearman(label, rounds, x, y, **options):
        ours, theirs = (
            (lambda: qd.independence_test(x, y, **options)),
            (lambda: stats.spearmanr(x, y)),
        )
        return row(label, "`spearmanr`", rounds, timed(ours), timed(theirs))

    def null_at(n):
        return timed(lambda: qd.null_distribution(n, cache=False))

    small, large = RNG.normal(size=(2, 100)), RNG.normal(size=(2, 10**6))
    first_use = import_time("qdep_rs; qdep_rs.independence_test")
    numpy = import_time("numpy")
    rows = [
        against_spearman("Default test, n = 100, cached", 2000, *small),
        against_spearman("Default test, n = 10⁶, empty cache", 5, *large, cache=False),
        against_spearman("Default test, n = 10⁶, cached", 9, *large),
        row("`import qdep_rs`", "`import numpy`", 15, import_time("qdep_rs"), numpy),
        row(
            "The same, and loading `independence_test` with NumPy",
            "`import numpy`",
            31,
            first_use,
            numpy,
        ),
        row(
            "`qdep test --plot` on a CSV of 10⁷ rows, cached",
            "10⁶ rows",
            3,
            *map(command_on_csv, (10**7, 10**6)),
        ),
    ]
    slowest = RNG.normal(size=(2, 1000))
    for n, rounds in ((100, 9), (1000, 2)):
        first = timed(functools.partial(qd.independence_test, *slowest[:, :n], cache=False))
        rows.append(
            [f"Default test, n = {n:,}, empty cache", duration(*race(rounds, first)), "", ""]
        )
    bigger, smaller = race(3, null_at(10**8), null_at(10**6))
    rows.append(
        [
            "Null table, n = 10⁸",
            duration(bigger),
            f"n = 10⁶, {duration(smaller)}",
            f"{bigger / smaller:.2f}",
        ]
    )
    setup = "x, y = np.random.default_rng(0).random((2, 10**7))"
    memory = harness.extra_memory(setup, "qd.independence_test(x, y)") / 10**7
    note = f"At n = 10⁷ the default test needs {memory:.0f} bytes a row beyond its input."
    publish(PAGE, "calls", ["Work", "Time", "Against", "Ratio"], rows, note)


def r_energy(n, count):
    program = (
        f"x <- rnorm({n}); y <- rnorm({n}); invisible(energy::dcov.test(1:9, 1:9, R = 9)); "
        f"cat(system.time(energy::dcov.test(x, y, R = {count}))[['elapsed']])"
    )
    return lambda: float(subprocess.check_output(["Rscript", "-e", program])) / (count + 1)


def peer_measurements():
    """By label: the largest n to try, and a function from a sample to a measurement of one draw."""
    import dcor
    from hyppo.independence import HHG, Dcorr

    def count(x, at_100):
        return max(3, int(at_100 * (100 / len(x)) ** 2))

    def per_draw(test, at_100):
        return lambda x, y: timed(lambda: test(x, y, count(x, at_100)), count(x, at_100) + 1)

    def spearman(x, y, draws):
        ranks = stats.rankdata([x, y], axis=1)
        stats.permutation_test(
            (ranks[0],), lambda r, axis: stats.pearsonr(r, ranks[1], axis=axis).statistic,
            permutation_type="pairings", n_resamples=draws, vectorized=True,
        )  # fmt: skip

    ours = ("integral", "omnibus", "hhg", "dcov")
    found = {
        f"qdep `{m}`": (
            3000,
            lambda x, y, m=m: one_draw(
                x, y, m, max(200, count(x, 10_000)) // (1 + 7 * (m == "hhg"))
            ),
        )
        for m in ours
    }
    found |= {
        "yardstick": (3000, lambda x, y: yardstick(len(x))),
        "SciPy, permuted Spearman": (3000, lambda x, y: timed(lambda: spearman(x, y, 999), 1000)),
        "dcor, distance covariance": (
            3000,
            per_draw(
                lambda x, y, b: dcor.independence.distance_covariance_test(x, y, num_resamples=b),
                5000,
            ),
        ),
        "hyppo `Dcorr`": (
            3000,
            per_draw(lambda x, y, b: Dcorr().test(x, y, reps=b, auto=False), 1000),
        ),
        "hyppo `HHG`": (300, per_draw(lambda x, y, b: HHG().test(x, y, reps=b, auto=False), 30)),
    }
    if (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", "library(energy)"], capture_output=True).returncode
    ):
        found["R energy `dcov.test`"] = (
            3000,
            lambda x, y: r_energy(len(x), max(20, count(x, 10_000))),
        )
    return found


def peers():
    warnings.simplefilter("ignore")
    sizes, measurements = (30, 100, 300, 1000, 3000), peer_measurements()
    times = {label: [] for label in measurements}
    for n in sizes:
        x, y = RNG.normal(size=(2, n))
        able = [label for label, (largest, _) in measurements.items() if n <= largest]
        for label, best in zip(
            able, race(7, *(measurements[k][1](x, y) for k in able)), strict=True
        ):
            times[label].append(best)
    rows = [
        [label, *map(duration, values), *[""] * (len(sizes) - len(values))]
        for label, values in times.items()
    ]
    publish(PAGE, "peers", ["One null draw, one core", *(f"n = {n:,}" for n in sizes)], rows)

    _, ax = plt.subplots(figsize=(8, 4.8), layout="constrained")
    for (label, values), marker in zip(times.items(), "osD^xv<>p*", strict=False):
        style = "-" if label.startswith("qdep") else ":" if label == "yardstick" else "--"
        ax.loglog(
            sizes[: len(values)],
            np.array(values) * 1e6,
            style,
            marker=marker,
            label=label.replace("`", ""),
        )
    ax.set(xlabel="n", ylabel="µs for one null draw, on one core")
    ax.set_xticks(sizes, map(str, sizes))
    ax.figure.legend(loc="outside right center", frameon=False)
    ax.figure.savefig(harness.IMAGES / "speed.png", dpi=110)


def time_to_stop(command, after):
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        if command[1] == "-c":
            process.stdout.readline()
        time.sleep(after)
        if process.poll() is not None:
            sys.exit(f"{command} ended before it was interrupted")
        process.send_signal(signal.SIGINT)
        return seconds(process.stdout.readline)


def interrupt():
    def in_python(setup, call):
        program = f"import numpy as np, qdep_rs as qd\nrng = np.random.default_rng(0)\n{setup}\nprint(flush=True)\n"
        return [
            sys.executable,
            "-c",
            f"{program}try: {call}\nexcept KeyboardInterrupt: print(flush=True)",
        ]

    building = ["cache", "build", "1000", "--n-resamples", "1000000"]
    commands = {
        "Python, drawing a null": in_python("", "qd.null_distribution(1000, n_resamples=10**6)"),
        "Python, ranking 3·10⁷ rows": in_python(
            "x = rng.random(3 * 10**7)", "qd.independence_test(x, x)"
        ),
        "Python, one `hhg` of 30,000 rows": in_python(
            "x = rng.random((2, 30_000))", "qd.statistic(*x, method='hhg')"
        ),
        "Python, a screen": in_python("x = rng.random((200, 3000))", "qd.screen(x)"),
        "Python, a power study": in_python("", "qd.power_study(n_samples=10**6)"),
        "The binary": [BINARY, *building],
        "The wheel's command": [os.path.join(os.path.dirname(sys.executable), "qdep"), *building],
    }
    rows = [
        [label, duration(max(map(functools.partial(time_to_stop, command), (0.2, 0.6, 1.1))))]
        for label, command in commands.items()
    ]
    publish(PAGE, "interrupt", ["Work", "Longest wait after Ctrl-C"], rows)


if __name__ == "__main__":
    harness.main(draws, calls, peers, interrupt)
