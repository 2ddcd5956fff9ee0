import dataclasses
import itertools
import json

import literal
import numpy as np
import pytest
import qdep_rs as qd
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import METHODS, as_csv, samples

SYMMETRIC = ["integral", "supremum", "hhg", "dcov"]
median_lines = st.sampled_from(["mean", "lower"])
alternatives = st.sampled_from(["two-sided", "greater", "less"])
smoothings = st.sampled_from([0, 1, 4, 30, 10**12])
grids = st.just("full") | st.integers(4, 25)


def q(x, y, **options):
    return qd.quantile_dependence(x, y, **options).q


def lines_of(x, y, grid):
    return np.rint(qd.quantile_dependence(x, y, grid=grid).u * (len(x) + 1) - 0.5).astype(int)


def close(value):
    return pytest.approx(value, rel=1e-10, abs=1e-12)


@given(samples(), smoothings, median_lines, grids)
def test_the_surface_equals_its_definition(sample, s, median_line, grid):
    expected = literal.surface(*sample, s, median_line, lines=lines_of(*sample, grid))
    assert_allclose(q(*sample, s=s, median_line=median_line, grid=grid), expected, atol=1e-12)


@given(samples(), smoothings)
def test_the_plain_surface_equals_its_definition(sample, s):
    expected = literal.surface(*sample, s, symmetrized=False)
    assert_allclose(q(*sample, s=s, symmetrized=False), expected, atol=1e-12)


@pytest.mark.parametrize("s", [4, 23, 24, 25, 60])
@pytest.mark.parametrize("levels", [10**9, 40])
def test_wide_boxes_on_many_strips_equal_their_definition(s, levels):
    x, y = np.random.default_rng(s).integers(levels, size=(2, 110))
    assert_allclose(q(x, y, s=s), literal.surface(x, y, s), atol=1e-12)


@given(
    samples(),
    st.sampled_from([1, 2, 3, 6, 2.5, 40]),
    st.floats(0, 0.2),
    median_lines,
    alternatives,
    grids,
)
def test_integral_equals_its_definition(sample, r, epsilon, median_line, alternative, grid):
    options = {"r": r, "epsilon": epsilon, "median_line": median_line, "alternative": alternative}
    expected = literal.integral(*sample, **options, lines=lines_of(*sample, grid))
    assert qd.statistic(*sample, **options, grid=grid) == close(expected)


@given(samples(), smoothings, st.floats(0, 0.2), median_lines, alternatives, grids)
def test_supremum_equals_its_definition(sample, s, kappa, median_line, alternative, grid):
    options = {"s": s, "kappa": kappa, "median_line": median_line, "alternative": alternative}
    expected = literal.supremum(*sample, **options, lines=lines_of(*sample, grid))
    assert qd.statistic(*sample, method="supremum", **options, grid=grid) == close(expected)


@given(samples(), st.sampled_from(["hhg", "dcov"]))
def test_the_distance_statistics_equal_their_definitions(sample, method):
    assert qd.statistic(*sample, method=method) == close(getattr(literal, method)(*sample))


@pytest.mark.parametrize("levels", [10**9, 60, 3])
@pytest.mark.parametrize("n", [127, 128])
def test_hhg_equals_its_definition_over_many_chunks(n, levels):
    x, y = np.random.default_rng(n).integers(levels, size=(2, n))
    assert qd.statistic(x, y, method="hhg") == close(literal.hhg(x, y))


@given(samples(ties=False))
def test_vt_equals_its_definition(sample):
    assert qd.statistic(*sample, method="vt") == close(literal.vt(*sample))


@pytest.mark.parametrize("r", [1e3, 1e6, 1e300])
def test_a_huge_exponent_approaches_the_maximum_without_overflow(span_and_speed, r):
    largest = abs(qd.quantile_dependence(*span_and_speed).z).max()
    found = qd.statistic(*span_and_speed, r=r, epsilon=0)
    assert largest * 231 ** (-2 / r) * (1 - 1e-12) <= found <= largest * (1 + 1e-12)


@given(samples(), st.sampled_from([m for m in METHODS if m != "vt"]), st.randoms())
def test_increasing_maps_and_row_order_change_nothing_at_all(sample, method, random):
    x, y = sample
    order = random.sample(range(len(x)), len(x))
    options = {"method": method, "n_resamples": 49, "cache": False}
    changed = qd.independence_test(np.exp(x[order]), y[order] ** 3 - 7, **options)
    assert changed == qd.independence_test(x, y, **options)


@given(samples(), smoothings, grids)
def test_swapping_x_and_y_transposes_the_surface(sample, s, grid):
    x, y = sample
    assert_allclose(q(y, x, s=s, grid=grid), q(x, y, s=s, grid=grid).T, atol=1e-12)


@given(samples(), smoothings, grids)
def test_negating_one_variable_mirrors_and_negates_the_surface(sample, s, grid):
    x, y = sample
    original = q(x, y, s=s, grid=grid)
    assert_allclose(q(-x, y, s=s, grid=grid), -original[::-1], atol=1e-12)
    assert_allclose(q(x, -y, s=s, grid=grid), -original[:, ::-1], atol=1e-12)


@given(samples(), smoothings, grids)
def test_negating_both_variables_rotates_the_surface(sample, s, grid):
    x, y = sample
    assert_allclose(q(-x, -y, s=s, grid=grid), q(x, y, s=s, grid=grid)[::-1, ::-1], atol=1e-12)


@given(samples(), st.sampled_from(SYMMETRIC))
def test_swaps_and_reflections_keep_the_statistics(sample, method):
    x, y = sample
    for changed in [(y, x), (-x, y), (x, -y), (-x, -y)]:
        assert qd.statistic(*changed, method=method) == close(qd.statistic(x, y, method=method))


@given(samples(), st.sampled_from(["integral", "supremum"]))
def test_negating_one_variable_exchanges_the_alternatives(sample, method):
    x, y = sample
    greater = qd.statistic(x, y, method=method, alternative="greater")
    assert qd.statistic(-x, y, method=method, alternative="less") == close(greater)


@given(samples())
def test_the_surface_lies_between_the_frechet_bounds_that_monotone_data_reach(sample):
    n = len(sample[0])
    # The bounds on a count, put through the formula of the surface.
    i, j = np.ogrid[: n + 1, : n + 1]
    u, v = (i + 0.5) / (n + 1), (j + 0.5) / (n + 1)
    h_i, h_j = np.heaviside(2 * i - n, 0.5), np.heaviside(2 * j - n, 0.5)
    lower, upper = (
        (count / n - u * v - h_j * (i / n - u) - h_i * (j / n - v))
        / np.sqrt(u * v * (1 - u) * (1 - v))
        for count in (np.maximum(i + j - n, 0), np.minimum(i, j))
    )
    ramp, found = np.arange(n), q(*sample)
    assert_allclose(q(ramp, ramp), upper, atol=1e-12)
    assert_allclose(q(ramp, -ramp), lower, atol=1e-12)
    assert (lower - 1e-12 <= found).all()
    assert (found <= upper + 1e-12).all()
    assert abs(found).max() <= 1 + 1e-12


@given(samples(), st.data())
def test_making_a_discordant_pair_concordant_lowers_no_point(sample, data):
    x, y = sample
    discordant = np.argwhere(np.less.outer(x, x) & np.greater.outer(y, y)).tolist()
    assume(discordant)
    rows, swapped = data.draw(st.sampled_from(discordant)), y.copy()
    swapped[rows] = y[rows[::-1]]
    rise = q(x, swapped) - q(x, y)
    assert rise.min() > -1e-12
    assert rise.max() > 1e-6


@settings(max_examples=25)
@given(samples(largest=6))
def test_averaging_over_ties_is_the_mean_over_all_tie_breaks(sample):
    def tie_breaks(values):
        orders = itertools.permutations(range(len(values)))
        return [np.argsort(o) for o in orders if (np.diff(values[list(o)]) >= 0).all()]

    pairs = list(itertools.product(*map(tie_breaks, sample)))
    assume(len(pairs) <= 600)
    assert_allclose(q(*sample), np.mean([q(*pair) for pair in pairs], axis=0), atol=1e-12)


def test_random_tie_breaks_average_to_the_averaged_surface():
    # The same values in both variables would show up streams that are not independent.
    x = np.repeat([0, 1, 2], 4)
    broken = np.mean([q(x, x, ties="random", rng=seed) for seed in range(2000)], axis=0)
    assert_allclose(broken, q(x, x), atol=0.03)


@settings(max_examples=30)
@given(samples(), st.sampled_from(["auto", *METHODS]), st.sampled_from(["permutation", "shift"]))
def test_python_and_the_command_agree(qdep, sample, method, null):
    x, y = sample
    flags = ["--method", method, "--null", null, "--n-resamples", 99, "--rng", 5, "--no-cache"]
    printed = json.loads(qdep("test", "-", "--json", *flags, stdin=as_csv(x=x, y=y)).stdout)
    result = qd.independence_test(x, y, method=method, null=null, n_resamples=99, rng=5)
    assert printed == dataclasses.asdict(result)
