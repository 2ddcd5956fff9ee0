"""Tables whose direct links are known. Each maker gives a data frame and its set of links."""

import gzip
import importlib.util
import re
from pathlib import Path

import numpy as np
import pandas as pd

CURVES = [
    lambda x: x,
    lambda x: np.tanh(2 * x),
    np.abs,
    lambda x: np.cos(2 * x),
    lambda x: np.maximum(x, 0),
    np.negative,
]
LINES = [CURVES[0], CURVES[-1]]
# The chances that a column has 0, 1, 2 and 3 parents.
PARENTS = [0.1, 0.4, 0.35, 0.15]


def standardized(values):
    return (values - values.mean()) / values.std()


def effect(values, curves, rng):
    """A random curve of numbers, or a random level for each category."""
    if values.dtype.kind == "U":
        labels, codes = np.unique(values, return_inverse=True)
        return standardized(rng.permutation(len(labels))[codes])
    if values.dtype == bool:
        return rng.choice([-1, 1]) * standardized(values)
    return standardized(rng.choice(curves)(values))


def as_any_kind(values, rng):
    """A fifth are flags, and a fifth are categories."""
    kind = rng.random()
    if kind < 0.2:
        return values > rng.uniform(-0.7, 0.7)
    if kind < 0.4:
        return rng.permutation([*"abcd"])[np.digitize(values, [-0.7, 0, 0.7])]
    return values


def sums_of_curves(rng, curves, columns=15, rows=1000, *, is_mixed=False):
    """Each column is a sum of curves of up to three earlier ones, and noise."""
    table, links = {}, set()
    for k in range(columns):
        parents = rng.choice(k, min(k, rng.choice(4, p=PARENTS)), replace=False) if k else []
        terms = [rng.uniform(0.6, 1) * effect(table[f"c{j}"], curves, rng) for j in parents]
        values = standardized(sum(terms) + 0.8 * rng.normal(size=rows))
        table[f"c{k}"] = as_any_kind(values, rng) if is_mixed else values
        links |= {frozenset((f"c{j}", f"c{k}")) for j in parents}
    return pd.DataFrame(table), links


def mixed(rng):
    """40 columns of all kinds, of which a quarter lack a tenth of their values."""
    frame, links = sums_of_curves(rng, CURVES, 40, is_mixed=True)
    for name in frame.columns[rng.random(40) < 0.25]:
        frame[name] = frame[name].mask(rng.random(len(frame)) < 0.1)
    return frame, links


def network(name, rng, rows=5000):
    """A sample of one of the Bayesian networks that pgmpy 1.0 ships, as text."""
    package = Path(importlib.util.find_spec("pgmpy").origin).parent
    text = gzip.decompress((package / f"utils/example_models/{name}.bif.gz").read_bytes()).decode()
    blocks = re.findall(r"probability \( (\w+)(?: \| (.*?))? \) \{(.*?)\}", text, re.DOTALL)
    states = dict(re.findall(r"variable (\w+) \{[^{]*\{ (.*?) \}", text))
    waiting, table, links = list(blocks), {}, set()
    while waiting:
        child, parents, lines = waiting.pop(0)
        names = parents.split(", ") if parents else []
        if not set(names) <= table.keys():
            waiting.append((child, parents, lines))
            continue
        chances = re.findall(r"(?:table|\((.*?)\)) (.*?);", lines)
        chances = {key: np.array(numbers.split(", "), float).cumsum() for key, numbers in chances}
        keys = map(", ".join, zip(*map(table.get, names), strict=True)) if names else [""] * rows
        limits = np.array([chances[key] for key in keys])
        drawn = (rng.random((rows, 1)) * limits[:, -1:] > limits).sum(1)
        table[child] = np.array(states[child].split(", "))[drawn]
        links |= {frozenset((parent, child)) for parent in names}
    return pd.DataFrame(table).astype("category"), links
