"""Refits the constants of the allowance, and writes them to the core's design/covariates/refitted.rs.

QDEP_REFIT=1 pip install . && python benches/allowance.py

Such a build reads those constants from the environment. Each in turn is tried larger and smaller, on
the tuning half of rough.py and on the smooth models of confounded.py, until none gains.
"""

import functools
import os
import re
import sys

import confounded
import harness
import numpy as np
import rough

SOURCE = harness.ROOT / "rust/core/src/design/covariates/refitted.rs"
CONSTANT = re.compile(r'Fitted\("(\w+)", ([\d.]+)\)')
# A constant is tried this many times as large and as small.
STEP = 1.35
# A point of false findings is as bad as this many of power, once for each of the limits that it is over.
PENALTY = 3
LIMITS = [[5], [15]]
# Smaller gains are within the noise of the samples.
LEAST_GAIN = 0.3
SMOOTH = ["three", "post-nonlinear, 3", "post-nonlinear, 5", "interacting, 3", "skewed, 3"]
SMOOTH += ["product, 2", "log-normal covariates, 2"]


def rejected(job):
    """How often a case is rejected, in percent, with a dependence of so many standard errors."""
    case, errors = job
    if case in SMOOTH:
        model = (confounded.DESIGN | confounded.TUNING)[case]
        return rough.rates(functools.partial(confounded.sample, model, "linear", 300), 150)[1]
    rows = len(rough.boosted(case)[2])
    return rough.rates(rough.placebo(case, errors=errors), int(2000 / rows**0.5))[1]


def loss(cases, constants):
    """The penalty for false findings less the mean power, with these constants."""
    os.environ.update({name: str(value) for name, value in constants.items()})
    jobs = [(case, errors) for errors in (0, rough.ERRORS) for case in cases]
    found = harness.spread(rejected, jobs + [(name, 0) for name in SMOOTH])
    level, *power = np.split(np.array(found), [len(cases), len(jobs)])
    total = PENALTY * np.maximum(level - LIMITS, 0).sum(axis=0).mean() - np.mean(np.hstack(power))
    print(
        *constants.values(), "|", *(f"{of.mean():.1f}" for of in (level, *power)), f"| {total:.1f}"
    )
    return total


def refit():
    """Coordinate search: after each gain, every constant is tried again."""
    shapes = {case: rough.boosted(case)[2].shape for case in rough.TUNING}
    # One covariate gets no allowance, and large tables are slow and hardly need one.
    cases = [case for case, (rows, covariates) in shapes.items() if rows < 3000 and covariates > 1]
    constants = {name: float(value) for name, value in CONSTANT.findall(SOURCE.read_text())}
    print(*constants, "| level, power on real and on smooth cases | loss")
    least = loss(cases, constants)
    untried = list(constants)
    while untried:
        name = untried.pop(0)
        for factor in (STEP, 1 / STEP):
            tried = constants | {name: round(factor * constants[name], 2)}
            if (found := loss(cases, tried)) == least:
                sys.exit("this build ignores the environment; build it with QDEP_REFIT=1")
            if found < least - LEAST_GAIN:
                constants = tried
                least = found
                untried += [other for other in constants if other not in untried]
                break
    text = CONSTANT.sub(lambda of: f'Fitted("{of[1]}", {constants[of[1]]})', SOURCE.read_text())
    SOURCE.write_text(text)


if __name__ == "__main__":
    harness.main(refit)
