"""Refits the weights of the statistic for sets of columns, and compares them with those in use.

python benches/set_weights.py

A coordinate search starts from the weights in use, and raises the mean power at 5% on hyppo's
simulations. Its weights and those in use are then tried on new samples of those, and on the models of
`sets.py` that are set aside. It is seeded, takes about 90 seconds, and only prints: new weights
belong in `set_evidence/weights.rs` if they are clearly better on both.
"""

import sys
from functools import partial

import harness
import numpy as np
from sets import OTHER

sys.path.append(str(harness.ROOT / "tests"))
import literal_sets as literal

ROWS = 100
DRAWS = 99
LEVEL = 0.05
# Of each model: for the search, for the check on new samples, and for those that are set aside.
FITTING_SAMPLES = 100
CHECKING_SAMPLES = 50
ASIDE_SAMPLES = 200
# A move must win this share of the samples, or the search would follow their noise.
LEAST_GAIN = 0.001

IN_USE = literal.weights()
SLOPES = (0.3, 0.4, 0.5, 0.6)
NEARNESSES = (
    IN_USE["nearness"],
    (1.0,) * 8,
    (1.0,) * 4 + (0.0,) * 4,
    tuple(round(k**-0.5, 2) for k in range(1, 9)),
    tuple(round(1 / k, 2) for k in range(1, 9)),
)
LONG_TAILS = (2.0, 3.0, 4.0, 6.0, 10.0, 20.0)
PRIOR_STEPS = (-2.0, -1.0, -0.5, 0.5, 1.0, 2.0)
SUMS = [name for name in IN_USE if name.startswith("many")]
NEIGHBOURS = [name for name in IN_USE if name.startswith("neighbours")]


def candidates(name, value):
    """The values that the search tries for one weight."""
    if name.endswith(".slope"):
        return {*SLOPES, IN_USE[name]}
    if name == "nearness":
        return NEARNESSES
    if name == "long_tail":
        return {*LONG_TAILS, IN_USE[name]}
    return [round(value + step, 1) for step in PRIOR_STEPS]


def ingredients(x, y, rng):
    """What each hypothesis gives a sample and its draws, for each shape that the search may try."""
    measures = literal.measures(x, y, DRAWS, rng)
    found = {(name, None): measures.deviates(name, None) for name in SUMS}
    for name in literal.ONE_PAIR:
        for slope in candidates(f"{name}.slope", None):
            found[name, slope] = measures.one_pair(name, slope)
    for name in NEIGHBOURS:
        for nearness in NEARNESSES:
            found[name, nearness] = measures.deviates(name, nearness)
    return found


class Samples:
    """So many samples of each of some models, on which any weights are quickly tried."""

    def __init__(self, models, count, rng):
        each = [ingredients(*model(), rng) for model in models for _ in range(count)]
        self.stored = {key: np.array([of[key] for of in each], np.float32) for key in each[0]}
        self.known = {}

    def ratio(self, name, shape, long_tail=None):
        """The likelihood ratio of one hypothesis, before its prior."""
        key = name, shape, long_tail
        if key not in self.known:
            logs = self.stored[name, shape]
            if long_tail:
                logs = np.logaddexp.reduce(literal.log_ratio(logs, long_tail), axis=1)
            # Single precision holds no more, and no draw comes near it.
            self.known[key] = np.exp(logs.clip(-40, 60))
        return self.known[key]

    def rejections(self, weights):
        priors = [weights[f"{name}.log_prior"] for name in literal.ONE_PAIR]
        priors += [weights[name] for name in SUMS + NEIGHBOURS]
        ratios = [self.ratio(name, weights[f"{name}.slope"]) for name in literal.ONE_PAIR]
        ratios += [self.ratio(name, None, weights["long_tail"]) for name in SUMS]
        ratios += [
            self.ratio(name, weights["nearness"], weights["long_tail"]) for name in NEIGHBOURS
        ]
        mixture = sum(np.float32(np.exp(p)) * of for p, of in zip(priors, ratios, strict=True))
        return np.mean(mixture >= mixture[:, :1], axis=1) <= LEVEL


def search(samples):
    """Takes the best change of a single weight, until none gains enough."""
    weights = IN_USE
    while True:
        changes = [
            weights | {name: other}
            for name, value in weights.items()
            for other in sorted(candidates(name, value))
        ]
        powers = [samples.rejections(change).mean() for change in changes]
        if max(powers) < samples.rejections(weights).mean() + LEAST_GAIN:
            return weights
        weights = changes[np.argmax(powers)]


def tuning_models():
    from hyppo.tools import SIMULATIONS

    models = []
    for name, simulation in SIMULATIONS.items():
        noise = {"noise": True} if "noise" in simulation.__code__.co_varnames else {}
        if "independence" not in name:
            models += [partial(simulation, ROWS, columns, **noise) for columns in (3, 10)]
    return models


def compare(title, samples, refitted):
    before = samples.rejections(IN_USE)
    after = samples.rejections(refitted)
    gains = 100 * (after.astype(float) - before)
    error = gains.std() / np.sqrt(len(gains))
    print(
        f"{title}: {before.mean():.1%} in use, {after.mean():.1%} refitted, "
        f"a gain of {gains.mean():.1f} points with a standard error of {error:.1f}",
        flush=True,
    )


def fit():
    np.random.seed(2026)  # noqa: NPY002, since hyppo draws from the global state.
    rng = np.random.default_rng(2026)
    fitting = Samples(tuning_models(), FITTING_SAMPLES, rng)
    refitted = search(fitting)
    for name, value in refitted.items():
        if value != IN_USE[name]:
            print(f"{name}: {IN_USE[name]} in use, {value} refitted")
    compare("Tuning models, the search's samples", fitting, refitted)
    compare("Tuning models, new samples", Samples(tuning_models(), CHECKING_SAMPLES, rng), refitted)

    def sample(model):
        x, noise = rng.normal(size=(2, ROWS, 6))
        return x, model(x, noise)

    aside = [partial(sample, model) for model in OTHER.values()]
    compare("Models set aside", Samples(aside, ASIDE_SAMPLES, rng), refitted)


if __name__ == "__main__":
    harness.main(fit)
