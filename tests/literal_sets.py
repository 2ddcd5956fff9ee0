"""The evidence of docs/sets.md for small sets of ordered columns. benches/set_weights.py fits on it.

Everything is worked out for many pairings of the rows at once, which run along the first axis.
"""

import functools
import itertools
import re
from pathlib import Path

import literal_evidence
import numpy as np

WEIGHTS = Path(__file__).parent.parent / "rust/core/src/association/set_evidence/weights.rs"
ONE_PAIR = ["trend_trend", "trend_bend", "bend_bend", "trend_waves", "trend_product"]
DERIVED_PRIOR = 0.15
NEIGHBOURS = 8
PILOTS = 64
POWER_STEPS = 24


def weights():
    """Those that the Rust code uses, under names such as ``trend_bend.slope``."""
    text = WEIGHTS.read_text().partition("pub const WEIGHTS")[2]
    found = {}
    for name, slope, prior in re.findall(
        r"(\w+): OnePair {\s*slope: (.*),\s*log_prior: (.*),", text
    ):
        found |= {f"{name}.slope": float(slope), f"{name}.log_prior": float(prior)}
    for name, value in re.findall(r"^    (\w+): (-?[\d.]+),", text, re.MULTILINE):
        found[name] = float(value)
    found["nearness"] = tuple(map(float, re.search(r"nearness: \[(.*)\]", text)[1].split(",")))
    return found


def standardized(values):
    """Each column with mean 0 and variance 1, or all 0 if it is constant."""
    centred = values - values.mean(0)
    return centred / np.where(centred.var(0) > 1e-4, centred.std(0), np.inf)


@functools.lru_cache(256)
def functions_by_rank(ties):
    margin = literal_evidence.Margin(np.array(ties))
    middles = np.repeat(margin.cuts[:-1] + margin.sizes / 2, margin.sizes)
    return standardized(np.c_[margin.functions[:, [0, 1, *range(4, 10)]], middles])


def functions(values):
    """In each row: the trend, the bend, the cosines 3 to 8, and the rank."""
    ties = tuple(np.unique(values, return_counts=True)[1].tolist())
    return functions_by_rank(ties)[values.argsort().argsort()]


def first_component(trends):
    component = trends[:, 0] + trends @ (1 / np.arange(1, trends.shape[1] + 1))
    for _ in range(POWER_STEPS):
        component = trends @ (trends.T @ component) / np.linalg.norm(component)
    return component


class Side:
    """The functions of one set. Each array of them has a line for each row, and a column for each part."""

    def __init__(self, columns, rng):
        self.own = columns.shape[1]
        parts = [functions(column) for column in columns.T]
        if self.own > 1:
            trends = np.column_stack([part[:, 0] for part in parts])
            parts += [functions((trends**2).sum(1)), functions(first_component(trends))]
        parts = np.stack(parts, axis=2).astype(np.float32)
        self.trends = parts[:, 0]
        self.bends = parts[:, 1]
        self.waves = parts[:, 2:8].reshape(len(parts), -1)
        ranks = parts[:, 8, : self.own]
        first, second = np.triu_indices(self.own, 1)
        self.products = standardized(ranks[:, first] * ranks[:, second])
        derived = parts.shape[2] - self.own
        each = (1 - DERIVED_PRIOR * derived) / self.own
        self.log_priors = np.log([each] * self.own + [DERIVED_PRIOR] * derived, dtype=np.float32)
        distances = ((ranks[:, None] - ranks) ** 2).sum(2)
        distances += (1 + distances) * 1e-3 * rng.random(distances.shape)
        np.fill_diagonal(distances, np.inf)
        self.neighbours = distances.argsort(1)[:, :NEIGHBOURS]


def thetas(f, g, pairings):
    """The tempered θ of each of ``f`` with each of ``g``, when row i of f has row ``pairings[:, i]`` of g."""
    root = len(f) ** 0.5
    skewness = np.outer((f * f * f).mean(0), (g * g * g).mean(0)) / root
    return literal_evidence.tempered(f.T @ g[pairings] / root, skewness)


class Measures:
    """All that the mixture reads of two sets under some ``pairings``, whatever its weights are."""

    def __init__(self, x, y, pairings):
        # For each kind of pair: arrays of t², each with the log priors of its entries.
        self.energies = {name: [] for name in ONE_PAIR}
        # For each hypothesis about many pairs: one sum of t², or one for each way round.
        self.sums = {"many_trend_bend": [], "many_trend_product": []}
        # For trends and for bends: each way round, a sum of products for each rank of neighbour.
        self.likeness = {"neighbours_trends": [], "neighbours_bends": []}
        trends = thetas(x.trends, y.trends, pairings)
        bends = thetas(x.bends, y.bends, pairings)
        log_priors = x.log_priors[:, None] + y.log_priors
        self.energies["trend_trend"].append((trends**2, log_priors))
        self.energies["bend_bend"].append((bends**2, log_priors))
        own = np.s_[:, : x.own, : y.own]
        self.sums["many_trend_trend"] = [(trends[own] ** 2).sum((1, 2))]
        self.sums["many_agreeing_bends"] = [(bends[own].clip(min=0) ** 2).sum((1, 2))]
        self.sums["many_opposed_bends"] = [(bends[own].clip(max=0) ** 2).sum((1, 2))]
        self.add_one_way(x, y, pairings)
        self.add_one_way(y, x, pairings.argsort(1))

    def add_one_way(self, a, b, pairings):
        """The functions of ``a`` against the trends of ``b``, and the neighbours in ``a``."""
        log_priors = a.log_priors[:, None] + b.log_priors
        bends = thetas(a.bends, b.trends, pairings) ** 2
        self.energies["trend_bend"].append((bends, log_priors))
        self.sums["many_trend_bend"].append(bends[:, : a.own, : b.own].sum((1, 2)))
        waves = thetas(a.waves, b.trends, pairings) ** 2
        by_part = waves.reshape(len(pairings), -1, *log_priors.shape).sum(1)
        self.energies["trend_waves"].append((by_part, log_priors))
        products = thetas(a.products, b.trends, pairings) ** 2
        count = max(a.products.shape[1], 1)
        self.energies["trend_product"].append((products, b.log_priors - np.float32(np.log(count))))
        self.sums["many_trend_product"].append(products.sum((1, 2)))
        cells = pairings[:, :, None] * pairings.shape[1] + pairings[:, a.neighbours]
        for name, values in (("neighbours_trends", b.trends), ("neighbours_bends", b.bends)):
            alike = values[:, : b.own] @ values[:, : b.own].T
            self.likeness[name].append(alike.take(cells).sum(1))

    def one_pair(self, name, slope):
        """ln Σ π·exp(slope·t²) over the pairs of one kind, after the pilots."""
        terms = [slope * energies[PILOTS:] + priors for energies, priors in self.energies[name]]
        terms = np.hstack([of.reshape(len(of), -1) for of in terms])
        if not terms.size:
            return np.full(len(terms), -np.inf)
        largest = terms.max(1)
        # The limit keeps out subnormal numbers, which are very slow.
        return largest + np.log(np.exp((terms - largest[:, None]).clip(-40)).sum(1))

    def deviates(self, name, nearness):
        """Each sum of a hypothesis after the pilots, in standard deviations above the pilots' mean."""
        sums = np.array(
            self.sums[name] if name in self.sums else self.likeness[name] @ np.array(nearness)
        )
        pilots = sums[:, :PILOTS]
        mean = pilots.mean(1, keepdims=True)
        deviation = np.maximum(pilots.std(1, ddof=1, keepdims=True), 1e-3 * (1 + abs(mean)))
        return (sums[:, PILOTS:] - mean) / deviation

    def evidence(self, weights):
        """Of each pairing after the pilots."""
        terms = [
            weights[f"{name}.log_prior"] + self.one_pair(name, weights[f"{name}.slope"])
            for name in ONE_PAIR
        ]
        for name in itertools.chain(self.sums, self.likeness):
            deviates = self.deviates(name, weights["nearness"])
            terms.extend(weights[name] + log_ratio(deviates, weights["long_tail"]))
        return np.logaddexp.reduce(terms)


def log_ratio(deviates, long_tail):
    above = deviates.clip(min=0)
    return 0.5 * above**2 / (1 + above / long_tail)


def measures(x, y, draws, rng):
    """Of the pilots, then the sample itself, and then so many ``draws``."""
    pairings = rng.permuted(np.tile(np.arange(len(x)), (PILOTS + 1 + draws, 1)), axis=1)
    pairings[PILOTS] = np.arange(len(x))
    return Measures(Side(x, rng), Side(y, rng), pairings)


def pvalue(x, y, draws, rng):
    evidence = measures(x, y, draws, rng).evidence(weights())
    return np.mean(evidence >= evidence[0])
