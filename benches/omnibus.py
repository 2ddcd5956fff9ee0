"""The omnibus test against minp on shapes outside the paper, and its cost, for docs/power.md.

python benches/omnibus.py [held_out] [hyppo] [cost]
"""

import harness
import numpy as np
import qdep_rs as qd
import shapes
from harness import duration, publish, race, timed

# Not the seed on which the ingredients were chosen.
SEED = 2024
METHODS = ["minp", "omnibus"]


def compare(section, samplers, n_samples):
    study = qd.power_study(
        samplers, methods=METHODS, n_samples=n_samples, n_resamples=100_000, rng=SEED
    )
    power = 100 * study.power[:, 0]
    lines = zip([*samplers, "**Mean**"], [*power, power.mean(axis=0)], strict=True)
    rows = [[name, f"{old:.1f}", f"{new:.1f}", f"{new - old:+.1f}"] for name, (old, new) in lines]
    publish("power.md", section, ["Shape", *METHODS, "Gain"], rows)


def held_out():
    compare("held-out", shapes.HELD_OUT, 4000)


def blurred(simulation, blur):
    """One of hyppo's shapes without its own noise, with normal noise on y in units of y's spread."""

    def sampler(n, rng):
        np.random.seed(rng.integers(2**32))  # noqa: NPY002 (hyppo draws from the global state)
        x, y = (values.ravel() for values in simulation(n, 1))
        return x, y + blur * y.std() * rng.normal(size=n)

    return sampler


def half_detected(simulation):
    """The blur at which the two methods' mean power is nearest to a half."""
    # A label seeds its samples, and the last digits of a float differ between processors.
    blurs = np.geomspace(0.05, 6, 28)
    candidates = {str(k): blurred(simulation, blur) for k, blur in enumerate(blurs)}
    power = qd.power_study(candidates, methods=METHODS, n_samples=100, rng=SEED + 1).power[:, 0]
    return list(candidates.values())[abs(power.mean(axis=1) - 0.5).argmin()]


def hyppo():
    from hyppo.tools import SIMULATIONS

    names = ["quadratic", "w_shaped", "fourth_root", "spiral", "sin_four_pi", "sin_sixteen_pi"]
    names += ["two_parabolas", "circle", "ellipse", "diamond", "square"]
    compare("hyppo", {name: half_detected(SIMULATIONS[name]) for name in names}, 2000)


def cost():
    rows = []
    for n, draws in ((10, 9999), (30, 9999), (100, 9999), (1000, 300)):
        x, y = np.random.default_rng(0).random((2, n))
        tests = (
            lambda m=m, x=x, y=y, b=draws: qd.independence_test(
                x, y, method=m, n_resamples=b, cache=False
            )
            for m in METHODS
        )
        old, new = race(15, *map(timed, tests))
        rows.append([f"{n:,}", f"{draws:,}", duration(old), duration(new), f"{new / old:.2f}"])
    x, y = np.random.default_rng(0).random((2, 10**6))
    large = harness.seconds(lambda: qd.independence_test(x, y, method="omnibus", cache=False))
    note = f"At n = 10⁶ it takes {duration(large)} with an empty cache, on {harness.machine()}."
    publish("power.md", "cost", ["n", "Draws", *METHODS, "Ratio"], rows, note)


if __name__ == "__main__":
    harness.main(held_out, hyppo, cost)
