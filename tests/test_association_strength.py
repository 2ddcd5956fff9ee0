"""The strength of an association, its interval and its shape."""

import numpy as np
import pytest
import qdep_rs as qd
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import samples

# Drawn samples are often sorted, or repeat their rows.
pytestmark = pytest.mark.filterwarnings("ignore:.*p-values (are )?too small")


def strength(x, y):
    return qd.association(x, y, n_resamples=19).strength


def near(value):
    return pytest.approx(value, abs=1e-6)


@given(samples(largest=120))
def test_the_strength_is_from_0_to_1_whichever_variable_comes_first(sample):
    x, y = sample
    assert 0 <= strength(x, y) <= 1
    assert strength(y, x) == near(strength(x, y))


@given(samples(largest=120), st.randoms(use_true_random=False))
def test_row_order_leaves_the_strength(sample, random):
    x, y = sample
    order = random.sample(range(len(x)), len(x))
    assert strength(x[order], y[order]) == strength(x, y)


@given(samples(largest=120))
def test_rising_and_falling_maps_leave_the_strength(sample):
    x, y = sample
    assert strength(np.exp(x / 9), y**3) == strength(x, y)
    assert strength(-x, y) == near(strength(x, y))
    assert strength(x, 1 / (1 + y)) == near(strength(x, y))


@pytest.mark.parametrize("decimals", [12, 1, 0])
@pytest.mark.parametrize("n", [101, 3001])
def test_a_clear_strength_survives_swaps_and_reflections(n, decimals):
    x, noise = np.random.default_rng(n).normal(size=(2, n))
    x, y = x.round(decimals), (abs(x - 0.3) + 0.5 * noise).round(decimals)
    expected = strength(x, y)
    assert expected > 0.4
    assert [strength(y, x), strength(-x, y), strength(-y, -x)] == near([expected] * 3)


def normal_pairs(rho, is_folded, count=300, n=200):
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(2, count, n))
    y = rho * x + np.sqrt(1 - rho**2) * noise
    if is_folded:
        x = stats.norm.cdf(x) * rng.choice([-1, 1], x.shape)
    return zip(x, y, strict=True)


@pytest.mark.parametrize(
    ("rho", "is_folded"),
    [(0, False), *((rho, is_folded) for rho in (0.3, -0.6, 0.9) for is_folded in (False, True))],
)
def test_the_strength_and_its_interval_find_the_correlation_of_a_normal_pair(rho, is_folded):
    results = [qd.association(*pair, n_resamples=199) for pair in normal_pairs(rho, is_folded)]
    mean = np.mean([result.strength for result in results])
    assert mean == pytest.approx(abs(rho), abs=0.04 if rho else 0.06)
    low, high = np.transpose([result.confidence_interval() for result in results])
    assert np.mean((low <= abs(rho)) & (abs(rho) <= high)) >= 0.9
    fisher = 2 * 1.96 * (1 - rho**2) / np.sqrt(200)
    assert np.mean(high - low) < 2 * fisher


def test_a_higher_confidence_gives_a_wider_interval():
    result = qd.association(*next(normal_pairs(0.6, False, count=1)))
    narrow, wide = result.confidence_interval(0.8), result.confidence_interval(0.99)
    assert 0 < wide.low < narrow.low < result.strength < narrow.high < wide.high < 1


T = np.random.default_rng(0).uniform(-np.pi, np.pi, 200)


@pytest.mark.parametrize(
    ("x", "y"),
    [(T, -T), (T, T**2), (np.cos(T), np.sin(T)), (T, np.sin(2 * T))],
    ids=["line", "parabola", "circle", "sine"],
)
def test_a_noiseless_curve_has_a_strength_near_1(x, y):
    assert strength(x, y) >= 0.97


@pytest.mark.parametrize(
    "cells", [(3000, 2000, 2000, 3000), (200, 800, 6000, 3000), (90, 10, 10, 9000)]
)
def test_a_large_two_by_two_table_has_the_strength_phi(cells):
    x, y = np.repeat([0, 0, 1, 1], cells), np.repeat([0, 1, 0, 1], cells)
    assert strength(x, y) == pytest.approx(abs(np.corrcoef(x, y)[0, 1]), abs=0.01)


def with_common_scale(x, noise, rng):
    scale = np.exp(rng.normal(size=len(x)))
    return scale * x, scale * noise


SHAPES = {
    "none": lambda x, noise, _: (x, noise),
    "increasing": lambda x, noise, _: (x, x + noise),
    "decreasing": lambda x, noise, _: (x, np.exp(noise - x)),
    "valley": lambda x, noise, _: (x, x**2 + 0.7 * noise),
    "peak": lambda x, noise, _: (x, 0.4 * noise - abs(x)),
    "spread": lambda x, noise, _: (x, np.exp(0.7 * x) * noise),
    "extremes": with_common_scale,
    "other": lambda x, noise, _: (x, np.sin(6 * np.pi * stats.norm.cdf(x)) + 0.3 * noise),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_clear_shape_is_named_whichever_variable_comes_first(shape):
    rng = np.random.default_rng(0)
    pairs = [SHAPES[shape](*rng.normal(size=(2, 500)), rng) for _ in range(40)]
    for step in (1, -1):
        named = [qd.association(*pair[::step], n_resamples=199).shape for pair in pairs]
        assert named.count(shape) >= 0.85 * len(pairs), named
