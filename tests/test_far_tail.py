import itertools
import math

import numpy as np
import pytest
import qdep_rs as qd
from scipy import stats
from support import assert_level, flags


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
    draws = qd.null_distribution(30, method=method, n_resamples=10**6, rng=9, cache=False).values
    x, y = np.random.default_rng(0).normal(size=(2, 2000, 30))
    values = qd.statistic(x, x + y, method=method, axis=1)
    row = abs(values - np.quantile(draws, 1 - 3e-5)).argmin()
    estimate = qd.independence_test(x[row], (x + y)[row], method=method, far_tail=True).pvalue
    assert 0.5 < estimate / np.mean(draws >= values[row]) < 2


@pytest.mark.parametrize("method", ["minp", "omnibus"])
def test_a_blend_is_estimated_near_its_plain_simulation(method):
    x, y = qd.models.sample("BM2", 24, size=200, rng=0)

    def simulated(row, n_resamples):
        return qd.independence_test(x[row], y[row], method=method, n_resamples=n_resamples).pvalue

    plain = {row: simulated(row, 599_999) for row in range(40) if simulated(row, 9999) < 4e-4}
    row = min(plain, key=lambda row: abs(math.log(plain[row] / 5e-5)))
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


def estimates(x, y):
    return [
        qd.independence_test(x, y, method="integral", far_tail=True, rng=seed) for seed in range(4)
    ]


@pytest.mark.parametrize(
    ("n", "in_x", "in_y", "in_both"),
    [(200, 3, 3, 3), (2000, 3, 3, 3), (2000, 5, 5, 3), (2000, 4, 60, 4), (500, 12, 150, 12)],
)
def test_rare_flags_are_within_a_factor_of_three_of_the_hypergeometric_tail(n, in_x, in_y, in_both):
    exact = stats.hypergeom.sf(in_both - 1, n, in_x, in_y)
    assert 1e-12 < exact < 1e-5
    for result in estimates(*flags(n, in_x, in_y, in_both)):
        assert exact / 3 < result.pvalue < 3 * exact


# The coarse grid of 1,500 rows has no line between the three, so their order does not count.
@pytest.mark.parametrize(("n", "pairings"), [(100, math.perm(100, 3)), (1500, math.comb(1500, 3))])
def test_three_values_among_zeros_are_within_a_factor_of_three_of_their_one_pairing(n, pairings):
    x, exact = np.concatenate([np.zeros(n - 3), [1, 2, 3]]), 1 / pairings
    for result in estimates(x, x):
        assert exact / 3 < result.pvalue < 3 * exact


def test_a_rare_flag_against_few_levels_is_within_a_factor_of_three_of_the_exact_tail():
    sizes, ones = [240, 45, 15], 6
    y = np.repeat(range(3), sizes)

    def flag(row):
        return np.concatenate([np.arange(size) < k for size, k in zip(sizes, row, strict=True)])

    rows = [row for row in itertools.product(range(ones + 1), repeat=3) if sum(row) == ones]
    values = np.array([qd.statistic(flag(row), y) for row in rows])
    is_as_far = values >= qd.statistic(flag((0, 1, 5)), y) * (1 - 1e-9)
    exact = stats.multivariate_hypergeom.pmf(rows, sizes, ones)[is_as_far].sum()
    assert exact < 1e-5
    for result in estimates(flag((0, 1, 5)), y):
        assert exact / 3 < result.pvalue < 3 * exact


def test_a_default_screen_discovers_two_equal_rare_flags():
    table = np.random.default_rng(0).random((200, 30)).argsort(axis=0) < 3
    table[:, 20] = table[:, 4]
    result, exact = qd.screen(table, top=1), 1 / math.comb(200, 3)
    assert (result.x[0], result.y[0]) == (4, 20)
    assert exact / 3 < result.pvalue[0] < 3 * exact


def test_a_screen_of_scales_has_the_far_tails_of_single_tests():
    rng = np.random.default_rng(0)
    trait, noise = rng.normal(size=(1200, 1)), rng.normal(size=(1200, 56))
    table = np.digitize(noise + trait * np.r_[9, 0.12:0.26:7j, [0] * 48], [-1, 0, 0.6, 1.2])
    pairs = qd.screen(table, target=0).to_pandas().query("pvalue_kind == 'estimated'")
    assert pairs.pvalue.min() == 1e-6 < pairs.pvalue.max()
    for pair in pairs.itertuples():
        x, y = table[:, 0], table[:, pair.y]
        single = qd.independence_test(x, y, method="integral", far_tail=True).pvalue
        assert 1 / 3 < pair.pvalue / max(single, 1e-6) < 3
