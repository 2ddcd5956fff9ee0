"""Refits the weights of `association`'s statistic, and draws them for docs/association-method.md.

python benches/evidence.py [fit] [picture]

The fit is a logistic regression of dependent samples from `family.py` against shuffled ones. It is
seeded, and takes about five minutes and 1 GB. Rebuild the package afterwards.
"""

import sys

import family
import harness
import matplotlib.pyplot as plt
import numpy as np
from scipy.special import expit

sys.path.append(str(harness.ROOT / "tests"))
import literal_evidence as literal

FORMS = 16
# Each pair of margins serves a batch of samples.
MARGINS, BATCH = 2500, 200
SIZES = {30: 0.12, 60: 0.1, 100: 0.6, 300: 0.1, 1000: 0.08}
TIED = 0.25
STEPS, STEP_SAMPLES, RATE = 7000, 1024, 0.005
# Independent samples count this many times, which centres the fit on about the 5% level.
ODDS = 2
# From this function on, neighbouring cosines stand for much the same shapes, so their weights are
# drawn together.
FIRST_SMOOTHED = 6


def samples(rng):
    """The inputs of dependent samples, and of independent ones with the same margins."""
    kinds, often = list(family.KINDS), np.array(list(family.KINDS.values()))
    both = np.empty((2, MARGINS, BATCH, len(literal.INPUTS)), np.float16)
    for k in range(MARGINS):
        n, is_tied = rng.choice(list(SIZES), p=list(SIZES.values())), rng.random() < TIED
        tied = [is_tied, is_tied and rng.random() < 0.7]
        x, y = (literal.Margin(family.ties(n, rng) if has else np.ones(n, int)) for has in tied)
        chosen = rng.choice(kinds, BATCH, p=often / often.sum())
        drawn = [family.sample(kind, n, rng)[:: rng.choice([1, -1])] for kind in chosen]
        pairings = np.array([b.argsort().argsort()[a.argsort()] for a, b in drawn])
        both[:, k] = [literal.inputs(x, y, p) for p in (pairings, rng.permuted(pairings, axis=1))]
    return both.reshape(2, MARGINS * BATCH, -1)


def gradient(weights, dependent, independent):
    """Of the logistic loss, whose minimum makes the evidence a log likelihood ratio."""
    rows = np.concatenate([dependent, independent], dtype=np.float32)
    forms = literal.images(weights).T @ rows.T
    # The limits keep out subnormal numbers, which are very slow.
    ratios = np.exp((forms - (largest := forms.max(0))).clip(-20))
    chance = expit((largest + np.log(ratios.sum(0) / ODDS)).clip(-20))
    slopes = np.r_[chance[: len(dependent)] - 1, ODDS * chance[len(dependent) :]]
    parts = np.hsplit(rows.T @ (ratios * (slopes / ratios.sum(0))).T, len(literal.IMAGES))
    return sum(
        signs * part[order] for (order, signs), part in zip(literal.IMAGES, parts, strict=True)
    )


def roughness(weights):
    """The gradient of half the squared differences between neighbouring weights of squares."""
    slope, count = np.zeros_like(weights), len(literal.FUNCTIONS)
    for axis in (0, 1):
        grid, into = (
            of[: count**2].reshape(count, count, -1).swapaxes(0, axis)[FIRST_SMOOTHED:]
            for of in (weights, slope)
        )
        into[1:] += np.diff(grid, axis=0)
        into[:-1] -= np.diff(grid, axis=0)
    return slope


def fit():
    """By Adam. Squares keep weights of 0 or more, so that a larger θ is never less evidence."""
    rng, kinds = np.random.default_rng(2026), np.array([kind for kind, *_ in literal.INPUTS])
    pools, kinds = samples(rng), kinds[:, None]
    least = np.where(np.isin(kinds, ["square", "neighbours"]), 0, -np.inf)
    # Signed weights of 0 are a saddle point, so they start further from it.
    weights = rng.normal(0, np.where(kinds == "signed", 0.1, 0.01), (len(kinds), FORMS))
    weights -= 4 * (kinds == "constant")
    # How far each kind of weight has to go, beside those of the squares.
    reach = np.select([kinds == "square", kinds == "constant"], [1, 8], 2)
    mean = square = 0
    for step in range(1, STEPS + 1):
        batches = (pool[rng.integers(len(pool), size=STEP_SAMPLES)] for pool in pools)
        slope = gradient(weights.astype(np.float32), *batches)
        mean, square = 0.9 * mean + 0.1 * slope, 0.99 * square + 0.01 * slope**2
        direction = mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.99**step)) + 1e-6)
        rate = RATE * np.cos(np.pi / 2 * step / STEPS) ** 2 * reach
        weights = np.maximum(weights - rate * (direction + roughness(weights)), least)
    weights = weights[:, np.argsort(-weights[-1])].round(3) + 0.0
    lines = [["input", "x", "y", *range(1, FORMS + 1)]]
    lines += [[*name, *map(float, row)] for name, row in zip(literal.INPUTS, weights, strict=True)]
    literal.WEIGHTS.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))


def picture():
    names, weights = literal.FUNCTIONS, literal.weights()
    figure, axes = plt.subplots(2, FORMS // 2, figsize=(13, 4), layout="constrained")
    ticks = [0, 5, 10, 15]
    for k, ax in enumerate(axes.flat):
        squares = weights[: len(names) ** 2, k].reshape(len(names), -1)
        shown = ax.imshow(squares.T, origin="lower", cmap="Blues", vmin=0, vmax=0.4)
        ax.set_title(f"Form {k + 1}", fontsize=10)
        ax.set_xticks(ticks, [names[j] for j in ticks], fontsize=7)
        ax.set_yticks(ticks, [names[j] for j in ticks], fontsize=7)
        ax.label_outer()
    figure.supxlabel("Function of x", fontsize=10)
    figure.supylabel("Function of y", fontsize=10)
    figure.colorbar(shown, ax=axes, label="Weight of θ²", shrink=0.8, extend="max")
    figure.savefig(harness.IMAGES / "weights.png", dpi=80)


if __name__ == "__main__":
    harness.main(fit, picture)
