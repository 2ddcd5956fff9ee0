"""Refits the weights of `select`'s evidence, and compares them with those in use.

python benches/selection_weights.py [fit]

A sample is one step of a selection: some of a model's columns are chosen already, the next is the
candidate that matters, and others are noise. The evidence is written out here for columns without
ties. The fit is a logistic regression of the candidates that matter against the noise, on the models
that the method was designed on. The old and new weights are then measured on fresh samples of those
models and of others that were set aside. It is seeded, takes about two minutes, and changes no code.
"""

import re
from functools import reduce

import harness
import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri
from selection import MODELS

SOURCE = harness.ROOT / "rust/core/src/search/selection/mixture.rs"
SAMPLES, NOISE_COLUMNS = 400, 48
# Few rows leave many candidates near the line, which are those that the weights decide.
SIZES = (40, 60, 100, 200)
# The level of one column among ten.
LEVEL = 0.002
# These are as in `fit.rs`, `neighbourhood.rs` and `mixture.rs`.
TERM_PENALTY, NEIGHBOURS, SMOOTHING_NEIGHBOURS, TAPER = 4, 48, 10, 0.9
NULL_MEAN_OF_LOCAL_RATIO = 5
# The other components have a fixed number of terms, so a penalty for each would add nothing.
WITH_PENALTY_PER_TERM = ("many_trends", "many_weak")


def noise(a, rng):
    return rng.normal(size=len(a))


def classes(scores, rng):
    """The indicators of the highest of some scores, with Gumbel noise."""
    scores = np.column_stack(scores)
    return np.eye(scores.shape[1])[(scores + rng.gumbel(size=scores.shape)).argmax(axis=1)]


SET_ASIDE = {
    "sin 2a + b·(c > 0) + ε": lambda a, b, c, rng: (
        np.sin(2 * a) + b * (c > 0) + 0.4 * noise(a, rng)
    ),
    "a + exp(b/2 + c/2)·ε": lambda a, b, c, rng: a + np.exp(b / 2 + c / 2) * noise(a, rng),
    "√(a² + b² + c²) + ε": lambda a, b, c, rng: np.sqrt(a**2 + b**2 + c**2) + 0.4 * noise(a, rng),
    "max(a, b, c) + ε": lambda a, b, c, rng: np.max([a, b, c], axis=0) + 0.5 * noise(a, rng),
    "(a + b + c)/2 + ε": lambda a, b, c, rng: (a + b + c) / 2 + noise(a, rng),
    "Three classes": lambda a, b, c, rng: classes([2 * a, 2 * b**2 - 2, -2 * c], rng),
    "Two classes": lambda a, b, c, rng: classes([a + b * c + c, 0 * a], rng)[:, :1],
}


def weights_in_use():
    """Each number of `WEIGHTS` that counts, by its name."""
    text = re.search(r"const WEIGHTS.*?\n};", SOURCE.read_text(), re.DOTALL)[0]
    weights = {}
    for name, numbers in re.findall(r"(\w+): Component::new\((.*?)\)", text):
        slope, penalty, per_term = map(float, numbers.split(","))
        weights |= {f"{name}.slope": slope, f"{name}.penalty": penalty}
        if name in WITH_PENALTY_PER_TERM:
            weights[f"{name}.penalty_per_term"] = per_term
    return weights | {name: float(of) for name, of in re.findall(r"(\w+): ([\d.]+),", text)}


def quantiles(values):
    return (values.argsort(axis=0).argsort(axis=0) + 0.5) / len(values)


def cosine(u, k):
    return np.sqrt(2) * np.cos(np.pi * k * u)


def unit(values):
    """Each column with a mean of 0 and a sum of squares of 1."""
    values = values - values.mean(axis=0)
    return values / np.linalg.norm(values, axis=0).clip(1e-9)


def greedy_residuals(dictionary, values):
    n = len(values)
    for terms in range(n // 4):
        lengths = (dictionary**2).sum(axis=0)
        gains = (lengths > 1e-3) * (values @ dictionary) ** 2 / lengths.clip(1e-9)
        best = gains.argmax()
        if (n - terms) * gains[best] <= TERM_PENALTY * (values @ values):
            break
        direction = dictionary[:, best] / np.sqrt(lengths[best])
        values = values - direction * (direction @ values)
        dictionary = dictionary - np.outer(direction, direction @ dictionary)
    return values


def energies(probes, functions):
    """By candidate, probe and function. The ``functions`` are by row, candidate and function."""
    thetas = np.einsum("rp,rcf->cpf", probes, functions, optimize=True)
    skewnesses = (probes**3).sum(axis=0)[:, None] * (functions**3).mean(axis=0)[:, None, :]
    return thetas**2 / (1 + (thetas * skewnesses / 3).clip(0))


def given(chosen, probes, functions):
    """The probes, the functions and the weights of neighbours, once some columns are ``chosen``."""
    n = len(chosen)
    smooth = np.hstack([ndtri(chosen), *(cosine(chosen, k) for k in range(1, 7))])
    products = [
        cosine(chosen[:, a], j) * cosine(chosen[:, b], k)
        for b in range(chosen.shape[1])
        for a in range(b)
        for j in (1, 2, 3)
        for k in (1, 2, 3)
    ]
    dictionary = unit(np.column_stack([smooth, *products]))
    probes = np.column_stack([greedy_residuals(dictionary, of) for of in probes.T])

    points = cosine(chosen, 1)
    distances = ((points[:, None] - points) ** 2).sum(axis=2) + np.diag(np.full(n, np.inf))
    near = distances.argsort(axis=1)[:, : min(NEIGHBOURS, n // 3)]
    means = probes[near[:, :SMOOTHING_NEIGHBOURS]].mean(axis=1)
    slopes = (probes * means).sum(axis=0) / (means**2).sum(axis=0).clip(1e-12)
    probes = unit(probes - slopes.clip(0, 1) * means)
    links = np.zeros((n, n))
    np.put_along_axis(links, near, 1 - TAPER * np.arange(near.shape[1]) / near.shape[1], axis=1)
    links *= probes @ probes.T

    basis = np.linalg.qr(unit(smooth))[0]
    functions = unit(functions - np.tensordot(basis, np.tensordot(basis.T, functions, 1), 1))
    return probes, functions * np.sqrt(n), links / np.sqrt((links * (links + links.T)).sum())


def step(model, rng):
    """The inputs of the mixture for each candidate of a step. The first is the one that matters."""
    n, count = rng.choice(SIZES), rng.integers(3)
    x = rng.normal(size=(n, 3 + NOISE_COLUMNS))
    y = model(*x.T[:3], rng)
    u, order = quantiles(x), rng.permutation(3)
    chosen, candidates = u[:, order[:count]], np.c_[u[:, order[count]], u[:, 3:]]
    functions = np.stack([cosine(candidates, k) for k in (1, 2, 3, 4)], axis=2)
    if y.ndim == 1:
        v = quantiles(y)
        probes = unit(np.c_[v, cosine(v, 2), cosine(v, 3)])
    else:
        probes = unit(y[:, np.argsort(-y.sum(axis=0))])
    inputs = {"are_classes": y.ndim == 2}
    if count:
        probes, functions, links = given(chosen, probes, functions)
        slow = functions[:, :, :2]
        interactions = unit(probes[:, :1] * np.hstack([cosine(chosen, 1), cosine(chosen, 2)]))
        inputs["interactions"] = energies(interactions, slow).reshape(slow.shape[1], -1)
        z = (slow * np.tensordot(links, slow, 1)).sum(axis=0).clip(0)
        inputs["local"] = 0.5 * z**2 / (1 + z / 6)
    return inputs | {"direct": energies(probes, functions)}


def batches(model, rng):
    """Steps of a model, stacked by the number of their interactions."""
    by_size = {}
    for _ in range(SAMPLES):
        inputs = step(model, rng)
        by_size.setdefault(np.shape(inputs.get("interactions")), []).append(inputs)
    return [{k: np.array([of[k] for of in steps]) for k in steps[0]} for steps in by_size.values()]


def evidence(weights, batch):
    """By step and candidate, as `Probes::evidence` gives it."""
    ratios, null_means = [], []

    def add(name, energy, terms=1, further=0.0):
        """A component for each of the last axis of ``energy``, which is that of so many terms."""
        slope, per_term = weights[f"{name}.slope"], weights.get(f"{name}.penalty_per_term", 0)
        penalties = np.zeros(energy.shape[2]) + weights[f"{name}.penalty"] + further
        penalties += terms * per_term
        ratios.append(slope * energy - penalties)
        null_means.append(np.exp(-penalties).sum() * (1 - 2 * slope) ** (-terms / 2))

    direct, are_classes = batch["direct"], batch["are_classes"][0]
    probes, curves = direct.shape[2], direct.sum(axis=3)
    later = np.log(probes) if are_classes else weights["later_probe_penalty"] * np.arange(probes)
    add("trend", direct[..., 0], further=later)
    if are_classes:
        add("bend", direct[..., 1], further=later)
    else:
        add("bend", direct[..., ::2, 1], further=later[::2])
        add("spread", direct[..., 1:2, 1])
    add("curve", curves, 4, later)
    add("many_trends", direct[..., 0].sum(axis=2, keepdims=True), probes)
    add("many_weak", curves.sum(axis=2, keepdims=True), 4 * probes)
    if (interactions := batch.get("interactions")) is not None:
        add("interaction", interactions, further=np.log(interactions.shape[2]))
        ratios.append(batch["local"] - weights["local_penalty"])
        null_means.append(2 * NULL_MEAN_OF_LOCAL_RATIO * np.exp(-weights["local_penalty"]))
    return reduce(np.logaddexp, map(log_sum, ratios)) - np.log(sum(null_means))


def log_sum(ratios):
    """Over the last axis. The limit is far above any threshold, and keeps the sum finite."""
    return np.log(np.exp(ratios.clip(max=500)).sum(axis=2))


def refit(start, training):
    """The weights with the least logistic loss, which makes the evidence a log likelihood ratio."""

    def loss(values):
        weights = dict(zip(start, values, strict=True))
        odds = np.vstack([evidence(weights, batch) for batch in training]) - np.log(NOISE_COLUMNS)
        return (np.logaddexp(0, -odds[:, 0]).sum() + np.logaddexp(0, odds[:, 1:]).sum()) / len(odds)

    # A slope of ½ is that of an effect of unbounded size.
    bounds = {name: (0.2, 0.49) if name.endswith("slope") else (-5, 15) for name in start}
    # Adding a constant to every penalty changes nothing, so one of them is held.
    bounds["trend.penalty"] = (start["trend.penalty"],) * 2
    found = minimize(
        loss, list(start.values()), bounds=list(bounds.values()), options={"maxiter": 40}
    )
    return dict(zip(start, found.x, strict=True))


def passes(weights, model_batches):
    """Whether the candidate that matters beats the noise of like steps at the level, for each step."""
    found = [evidence(weights, batch) for batch in model_batches]
    return np.concatenate([of[:, 0] > np.quantile(of[:, 1:], 1 - LEVEL) for of in found])


def fit():
    rng, in_use = np.random.default_rng(0), weights_in_use()
    refitted = refit(in_use, [batch for model in MODELS.values() for batch in batches(model, rng)])
    for name, value in in_use.items():
        print(f"{name:30}{value:6.2f}{refitted[name]:7.2f}")
    rows = []
    for title, models in {"Used in the fit": MODELS, "Set aside": SET_ASIDE}.items():
        outcomes = []
        for name, model in models.items():
            fresh = batches(model, rng)
            outcomes.append([passes(weights, fresh) for weights in (in_use, refitted)])
            rows.append([name, *(f"{of.mean():.1%}" for of in outcomes[-1])])
        old, new = np.hstack(outcomes).astype(float)
        error = (new - old).std() / np.sqrt(len(old))
        rows.append([f"**{title}: mean**", f"{old.mean():.1%}", f"{new.mean():.1%} ± {error:.1%}"])
    note = (
        f"Shares of {SAMPLES} steps, of {SIZES[0]} to {SIZES[-1]} rows, in which the column that"
        f" matters passes at a level of {LEVEL:.1%}. ± is the standard error of the difference."
    )
    harness.publish(
        "selection-figures.md", "weights", ["y", "Weights in use", "Refitted"], rows, note
    )


if __name__ == "__main__":
    harness.main(fit)
