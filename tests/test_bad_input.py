import math

import numpy as np
import polars as pl
import pytest
import qdep_rs as qd

X, Y = np.arange(10.0), np.array([3, 6, 2, 9, 4, 1, 7, 5, 8, 10.0])
PAIR_FUNCTIONS = [
    qd.independence_test,
    qd.statistic,
    qd.quantile_dependence,
    qd.tail_dependence,
    lambda x, y: qd.cross_quantilogram(x, y, [0]),
]


@pytest.mark.parametrize("function", PAIR_FUNCTIONS)
@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        (X, Y[:9], "same length, but have 10 and 9"),
        (X[:3], Y[:3], "at least 4 complete pairs are needed, but there are 3"),
        ([], [], "there are 0"),
        (X, np.where(X == 7, np.nan, Y), r'"y" has 1 missing value\(s\), the first at index 7'),
        (np.ones(10), Y, '"x" is constant'),
        (np.ones((10, 2)), Y, r"one-dimensional.*shape \(10, 2\)"),
        (3.0, Y, "is a single float"),
        ([[1, 2], [3]], Y, "not a rectangular array"),
    ],
)
def test_unusable_data_are_refused_with_the_cause(function, x, y, message):
    with pytest.raises(ValueError, match=message):
        function(x, y)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "pearson"}, 'method must be one of auto, integral.*but is "pearson"'),
        ({"r": 0.5}, "r must be finite and at least 1, but is 0.5"),
        ({"r": math.inf}, "r must be finite"),
        ({"r": math.nan}, "r must be finite"),
        ({"epsilon": -0.1}, "epsilon must be at least 0 and below 0.5"),
        ({"method": "supremum", "kappa": 0.5}, "kappa must be at least 0 and below 0.5"),
        ({"method": "supremum", "s": -1}, "s must be a whole number"),
        ({"method": "supremum", "s": 1.5}, "s must be a whole number"),
        ({"method": "supremum", "r": 2}, "r is not used by method supremum"),
        ({"method": "integral", "s": 4}, "s is not used by method integral"),
        ({"kappa": 0.1}, "kappa is not used by method auto"),
        ({"method": "hhg", "grid": 10}, "grid is not used by method hhg"),
        ({"method": "dcov", "median_line": "lower"}, "median_line is not used"),
        ({"method": "minp", "alternative": "less"}, "alternative is not used by method minp"),
        ({"method": "vt", "ties": "average"}, "ties must be random for method vt"),
        ({"null": "shift", "far_tail": True}, "far_tail is not used by the shift null"),
        ({"ties": "first"}, "ties must be one of average, random"),
        ({"grid": 2}, "grid must be auto, full or from 4 to 4096"),
        ({"n_resamples": 0}, "n_resamples must be from 1"),
        ({"n_resamples": 10**9}, "limit of 100000000"),
        ({"workers": 0}, "workers must be from 1"),
        ({"rng": -1}, "rng must be from 0"),
        ({"names": "ab"}, "names must be a pair"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, message):
    with pytest.raises(ValueError, match=message):
        qd.independence_test(X, Y, **options)


@pytest.mark.parametrize(
    "options", [{"rng": 0.5}, {"rng": True}, {"workers": 1.5}, {"cache": "no"}]
)
def test_an_option_of_the_wrong_type_is_refused_by_name(options):
    with pytest.raises(TypeError, match=next(iter(options))):
        qd.independence_test(X, Y, **options)


@pytest.mark.parametrize("options", [{"epsilon": 0.49}, {"method": "supremum", "kappa": 0.49}])
def test_a_margin_that_leaves_no_grid_point_is_refused(options):
    with pytest.raises(ValueError, match="small enough to leave a grid point"):
        qd.statistic(X[:5], Y[:5], **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qd.statistic(X, Y, method="minp"), "for a statistic without a test"),
        (lambda: qd.null_distribution(3), "n must be from 4"),
        (lambda: qd.null_distribution(10).critical_value(1), "alpha must be between 0 and 1"),
        (lambda: qd.quantile_dependence(X, Y)(0.5, 50), "v must be a quantile"),
        (lambda: qd.quantile_dependence(X, Y).regions(math.nan), "alpha must be between"),
        (lambda: qd.quantile_dependence(X, Y, nan_policy="propagate"), "raise or omit"),
        (lambda: qd.quantile_dependence(X, Y, symmetrized=False, median_line="mean"), "not used"),
        (lambda: qd.tail_dependence(X, Y, confidence=95), "confidence must be between"),
        (lambda: qd.cross_quantilogram(X, Y, 7), "from -6 to 6 for 10 rows"),
        (lambda: qd.cross_quantilogram(X, Y, [1, 1]), "given once"),
        (lambda: qd.cross_quantilogram(X, Y, []), "at least one lag"),
        (lambda: qd.quantile_dependence(X, Y).regions(1e-5), "n_resamples must be at least 99999"),
        (lambda: qd.power_study(alpha=1e-5), "n_resamples must be at least 99999"),
        (lambda: qd.tail_dependence(X, Y, n_resamples=9), "large enough for a band"),
        (lambda: qd.statistic([X, X * 0], Y, axis=1), '"x, sample 1" is constant'),
        (lambda: qd.cross_quantilogram(X, Y, 0).plot(alpha=None), "alpha must be between"),
        (lambda: qd.screen(np.column_stack([X, Y])).plot(alpha=None), "alpha must be between"),
        (lambda: qd.statistic(pl.col("a"), Y), '"x" must be .* a single Expr'),
        (lambda: qd.models.sample("XX", 5), "model must be one of SR1"),
    ],
)
def test_the_other_functions_name_what_is_wrong(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qd.screen({"x": X, "y": Y}, target=Y), "target must be the name of one column"),
        (lambda: qd.power_study(methods={"method": "integral", "r": 2}), "options by label"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_told_the_right_one(call, message):
    with pytest.raises(TypeError, match=message):
        call()


BIG = np.arange(40_000)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qd.independence_test(BIG, BIG, method="hhg"), "limit of 30000; method integral"),
        (lambda: qd.null_distribution(10**6, grid="full"), "hours.*limit of 24 hours.*grid auto"),
        (lambda: qd.null_distribution(5000, method="minp", n_resamples=10**7), "lower n_resamples"),
        (lambda: qd.null_distribution(20, method="omnibus", n_resamples=10**8), "limit of 4 GiB"),
        (lambda: qd.quantile_dependence(BIG, BIG, grid="full"), "GiB of memory.*grid auto"),
        (lambda: qd.statistic(np.broadcast_to(np.int8(1), 10**11), BIG), "limit of 100000000"),
        (lambda: qd.statistic(range(10**11), BIG), "limit of 100000000"),
        (lambda: qd.screen(np.random.default_rng(0).random((5, 20_000))), "top or max_pvalue"),
    ],
)
def test_work_past_a_limit_is_refused_with_the_way_round_it(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_infinities_rank_like_other_values():
    wild = np.select([X == 0, X == 9], [-np.inf, np.inf], X)
    assert qd.independence_test(wild, Y) == qd.independence_test(X, Y)


def test_a_variable_that_is_constant_once_rows_are_omitted_is_refused():
    with pytest.raises(ValueError, match='"x" is constant'):
        qd.statistic(X == 0, np.where(X == 0, np.nan, Y), nan_policy="omit")


def test_propagating_gives_nan_but_still_checks_the_options():
    gappy = np.where(X == 0, np.nan, Y)
    result = qd.independence_test(X, gappy, nan_policy="propagate")
    assert np.isnan(
        [result.statistic, result.pvalue, qd.statistic(X, gappy, nan_policy="propagate")]
    ).all()
    with pytest.raises(ValueError, match="r must be"):
        qd.independence_test(X, gappy, nan_policy="propagate", r=0)


def test_a_lag_at_which_a_variable_is_constant_is_named_and_gets_nan():
    with pytest.warns(UserWarning, match='lag -2 was not tested: "x" is constant'):
        result = qd.cross_quantilogram(X == 0, Y, [2, -2])
    assert dict(zip(result.lags, np.isnan(result.pvalue), strict=True)) == {2: False, -2: True}


def test_too_few_draws_for_a_family_are_warned_of():
    with pytest.warns(UserWarning, match="over 5 lags, n_resamples must be at least 99"):
        qd.cross_quantilogram(X, Y, 2, n_resamples=50)
    with pytest.warns(UserWarning, match="a lone pair among 780 cannot be discovered"):
        qd.screen(np.random.default_rng(0).random((20, 40)), far_tail=False)
