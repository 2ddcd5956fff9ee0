import math

import numpy as np
import pytest
import qdep_rs as qd
from scipy import stats
from support import assert_level


def two_by_two(agreeing, n):
    cells = [agreeing, n // 2 - agreeing, n // 2 - agreeing, agreeing]
    return np.repeat([0, 0, 1, 1], cells), np.repeat([0, 1, 0, 1], cells)


@pytest.mark.parametrize(("agreeing", "n"), [(31, 80), (34, 80), (566, 2000), (50_600, 200_000)])
def test_the_estimate_is_within_a_factor_of_two_of_an_exact_tail(agreeing, n):
    exact = stats.hypergeom.sf(agreeing - 1, n, n // 2, n // 2)
    result = qd.independence_test(*two_by_two(agreeing, n), alternative="greater", far_tail=True)
    assert exact < 1e-6
    assert result.pvalue_kind == "estimated"
    assert exact / 2 < result.pvalue < 2 * exact


def test_the_estimate_on_a_coarse_grid_is_within_a_factor_of_two_of_plain_simulation():
    draws = qd.null_distribution(3000, grid=8, n_resamples=10**6, rng=9, cache=False).values
    x, noise = np.random.default_rng(0).normal(size=(2, 300, 3000))
    y = 0.07 * x + noise
    values = qd.statistic(x, y, grid=8, axis=1)
    row = abs(values - np.quantile(draws, 1 - 3e-5)).argmin()
    estimate = qd.independence_test(x[row], y[row], grid=8, far_tail=True).pvalue
    assert 0.5 < estimate / np.mean(draws >= values[row]) < 2


@pytest.mark.parametrize("method", ["integral", "supremum", "hhg", "dcov"])
def test_the_estimate_is_within_a_factor_of_two_of_plain_simulation(method):
    draws = qd.null_distribution(
        30, method=method, n_resamples=2_000_000, rng=9, cache=False
    ).values
    x, y = np.random.default_rng(0).normal(size=(2, 2000, 30))
    values = qd.statistic(x, x + y, method=method, axis=1)
    row = abs(values - np.quantile(draws, 1 - 2e-5)).argmin()
    estimate = qd.independence_test(x[row], (x + y)[row], method=method, far_tail=True).pvalue
    assert 0.5 < estimate / np.mean(draws >= values[row]) < 2


@pytest.mark.parametrize("method", ["minp", "omnibus"])
def test_a_blend_is_estimated_near_its_plain_simulation(method):
    x, y = qd.models.sample("BM2", 24, size=200, rng=0)
    options = {"method": method, "n_resamples": 999_999}
    plain = np.array(
        [qd.independence_test(*pair, **options).pvalue for pair in zip(x[:40], y, strict=False)]
    )
    row = abs(np.log(plain / 5e-5)).argmin()
    estimate = qd.independence_test(x[row], y[row], method=method, far_tail=True)
    assert estimate.pvalue_kind == "estimated"
    assert 0.5 < estimate.pvalue / plain[row] < 2


def test_a_resolved_pvalue_is_left_alone():
    x, y = np.random.default_rng(0).random((2, 50))
    assert qd.independence_test(x, y, far_tail=True) == qd.independence_test(x, y)


def test_the_estimate_stops_at_its_floor_and_at_the_most_extreme_pairing():
    ramp = np.arange(60)
    assert qd.independence_test(ramp, ramp, method="dcov", far_tail=True).pvalue == 1e-12
    smallest = 2 / math.factorial(10)
    found = qd.independence_test(ramp[:10], ramp[:10], method="dcov", far_tail=True).pvalue
    assert smallest / 2 < found < 2 * smallest


def test_a_tiny_sample_gets_its_exact_pvalue_whatever_the_seed():
    x, y = np.arange(7), [0, 1, 2, 3, 4, 6, 5]
    exact = qd.independence_test(x, y, method="integral").pvalue
    assert exact < 0.005
    for seed in (1, 2):
        found = qd.independence_test(
            x, y, method="integral", n_resamples=999, far_tail=True, rng=seed
        )
        assert found.pvalue == exact


@pytest.mark.parametrize("method", ["minp", "omnibus"])
def test_a_blend_with_few_draws_keeps_its_level(method):
    x, y = np.random.default_rng(0).random((2, 6000, 30))
    options = {"method": method, "n_resamples": 19, "far_tail": True}
    pvalues = np.array(
        [qd.independence_test(*pair, **options).pvalue for pair in zip(x, y, strict=True)]
    )
    assert_level(pvalues <= 0.1, 0.1)
