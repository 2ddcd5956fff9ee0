import itertools
import math
from collections import Counter

import numpy as np
import pytest
import qdep_rs as qd
from scipy import stats
from support import assert_level, assert_level_at_most, flags


@pytest.mark.parametrize(
    ("x", "y"),
    [
        (range(5), range(5)),
        ([0, 0, 1, 2, 3, 3], [0, 1, 1, 1, 2, 3]),
        ([0, 0, 0, 0, 0, 1, 2, 3], [0, 0, 0, 0, 1, 1, 1, 2]),
        (range(8), [0, 0, 0, 0, 0, 0, 1, 1]),
        (list("aabbbc"), [0, 1, 2, 2, 3, 4]),
        (list("aaabbbcc"), list("ppppqqrr")),
    ],
)
def test_a_listed_pvalue_is_the_share_of_pairings_with_one_as_small(x, y):
    results = [qd.association(list(x), list(order)) for order in set(itertools.permutations(y))]
    pvalues = np.array([result.pvalue for result in results])
    shares = np.mean(pvalues <= pvalues[:, None] * (1 + 1e-9), axis=1)
    assert {result.pvalue_kind for result in results} == {"enumerated"}
    assert pvalues == pytest.approx(shares)
    assert pvalues.min() < 0.2


@pytest.mark.parametrize(("n", "in_x", "in_y"), [(200, 3, 3), (2000, 5, 40), (300, 150, 90)])
def test_two_flags_keep_every_level_by_the_hypergeometric_law(n, in_x, in_y):
    overlaps = np.arange(min(in_x, in_y) + 1)
    chances = stats.hypergeom.pmf(overlaps, n, in_x, in_y)
    pvalues = np.array([qd.association(*flags(n, in_x, in_y, k)).pvalue for k in overlaps])
    for pvalue in pvalues:
        assert chances[pvalues <= pvalue].sum() <= pvalue * (1 + 1e-9)
    assert pvalues[-1] < 3 * chances[-1]


@pytest.mark.filterwarnings("ignore:.*rows repeat another")
def test_a_bound_is_no_less_than_the_chance_of_one_as_small():
    # A table of two rows is given by its first, which is multivariate hypergeometric.
    sizes, ones = [14] * 5, 35
    x, chance_of = np.repeat(range(5), sizes), Counter()
    for row in itertools.product([0, 1, 2, 7, 12, 13, 14], repeat=5):
        if sum(row) == ones:
            result = qd.association(x, np.concatenate([np.arange(14) < k for k in row]))
            if result.pvalue_kind == "bound":
                chance_of[result.pvalue] += stats.multivariate_hypergeom.pmf(row, sizes, ones)
    bounds = sorted(chance_of)
    assert len(bounds) > 5
    assert (np.cumsum([chance_of[bound] for bound in bounds]) <= bounds).all()


NOISE = {
    "untied": lambda rng, size: rng.normal(size=size),
    "five levels": lambda rng, size: rng.integers(5, size=size),
    "zero-inflated": lambda rng, size: rng.exponential(size=size) * (rng.random(size) < 0.4),
    "rare flag": lambda rng, size: rng.random(size).argsort() < 4,
    "rare categories": lambda rng, size: rng.choice(
        list("abcde"), size, p=[0.6, 0.3, 0.05, 0.03, 0.02]
    ),
}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("untied", "untied"),
        ("five levels", "five levels"),
        ("zero-inflated", "zero-inflated"),
        ("rare flag", "untied"),
        ("rare categories", "untied"),
        ("rare categories", "rare categories"),
    ],
)
def test_the_level_holds_with_the_default_seed(first, second):
    rng = np.random.default_rng(0)
    x, y = (NOISE[kind](rng, (2000, 40)) for kind in (first, second))
    pvalues = np.array([qd.association(*pair, workers=1).pvalue for pair in zip(x, y, strict=True)])
    for alpha in (0.2, 0.01):
        assert_level_at_most(pvalues <= alpha, alpha)
    assert_level(pvalues <= 0.05, 0.05)


@pytest.mark.parametrize("kind", ["untied", "zero-inflated", "rare categories"])
def test_the_level_holds_at_the_smallest_pvalue_that_the_draws_can_give(kind):
    rng = np.random.default_rng(1)
    pairs = zip(NOISE[kind](rng, (2000, 40)), rng.normal(size=(2000, 40)), strict=True)
    pvalues = np.array([qd.association(*pair, n_resamples=49).pvalue for pair in pairs])
    assert np.sum(np.isclose(pvalues, 0.0204)) > 15
    assert_level(pvalues <= 0.02041, 0.0204)


def test_a_drawn_pvalue_below_a_tenth_uses_every_draw():
    x, noise = np.random.default_rng(1).normal(size=(2, 200, 50))
    results = [qd.association(a, 0.2 * a + b) for a, b in zip(x, noise, strict=True)]
    drawn = [result for result in results if result.pvalue_kind != "bound"]
    assert {(r.pvalue_kind, r.n_resamples) for r in drawn if r.pvalue < 0.1} == {("simulated", 999)}
    assert {r.pvalue_kind for r in drawn if r.n_resamples < 999} == {"sequential"}


@pytest.mark.parametrize("each", [2, 3, 5])
def test_the_bound_of_a_perfect_line_is_no_less_than_the_chance_of_its_table(each):
    # The bound sees 24 bins, and any order of the rows within them gives the same one.
    n = 24 * each
    result = qd.association(np.arange(n), np.arange(n))
    assert result.pvalue_kind == "bound"
    assert 2 * math.factorial(each) ** 24 / math.factorial(n) <= result.pvalue < 1e-10
    assert "p ≤ " in result.summary()


def test_a_bound_stops_short_of_zero():
    result = qd.association(np.arange(100_000), np.arange(100_000))
    assert (result.pvalue, result.pvalue_kind) == (1e-300, "bound")


@pytest.mark.parametrize(("n", "decimals"), [(60, 12), (60, 0), (20_000, 12), (20_000, 0)])
def test_threads_and_row_order_change_nothing(n, decimals):
    rng = np.random.default_rng(2)
    x, noise = rng.normal(size=(2, n))
    x, y = x.round(decimals), (2.5 / n**0.5 * x + noise).round(decimals)
    order, first = rng.permutation(n), qd.association(x, y, workers=1)
    assert first.n_resamples > 0
    for second in (qd.association(x, y, workers=3), qd.association(x[order], y[order])):
        assert second == first
        assert second.confidence_interval() == first.confidence_interval()


def test_a_seed_changes_the_draws_but_not_the_strength():
    x, noise = np.random.default_rng(3).normal(size=(2, 80))
    results = [qd.association(x, 0.15 * x + noise, rng=seed) for seed in range(6)]
    assert len({result.pvalue for result in results}) > 1
    assert len({result.strength for result in results}) == 1
    assert qd.association(x, 0.15 * x + noise, rng=0) == results[0]


def test_nothing_is_cached(empty_cache):
    qd.association(*np.random.default_rng(0).normal(size=(2, 100))).summary()
    assert not qd.cache.entries()
