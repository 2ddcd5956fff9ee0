import dataclasses
import itertools
import math

import literal
import numpy as np
import pytest
import qdep_rs as qd
from scipy import stats
from support import METHODS, assert_level


@pytest.mark.parametrize("method", ["integral", "supremum", "hhg", "dcov"])
@pytest.mark.parametrize("y", [[2, 0, 4, 1, 3], [0, 0, 1, 2, 2]], ids=["untied", "tied"])
def test_tiny_samples_get_the_share_of_all_pairings(method, y):
    x, statistic = [0, 1, 2, 3, 4], getattr(literal, method)
    values = np.array([statistic(x, other) for other in itertools.permutations(y)])
    result = qd.independence_test(x, y, method=method)
    assert (result.pvalue_kind, result.n_resamples) == ("enumerated", 120)
    assert result.pvalue == pytest.approx(np.mean(values >= statistic(x, y) - 1e-9))


def test_enumeration_starts_exactly_where_the_pairings_fit():
    fitting, too_few = (qd.null_distribution(6, n_resamples=count) for count in (720, 719))
    assert (fitting.enumerated, too_few.enumerated) == (True, False)


@pytest.mark.parametrize("seed", range(5))
def test_a_pvalue_counts_the_observed_sample_beside_the_draws(seed):
    x, y = np.random.default_rng(seed).random((2, 30))
    result = qd.independence_test(x, y, method="integral", n_resamples=199)
    draws = qd.null_distribution(30, n_resamples=199).values
    assert result.pvalue == (1 + np.sum(draws >= result.statistic)) / 200


@pytest.mark.parametrize(("n", "n_resamples"), [(6, 720), (6, 99), (8, 299), (40, 299)])
def test_minp_is_calibrated_on_the_pool_of_the_sample_and_the_draws(n, n_resamples):
    tables = [
        qd.null_distribution(n, method=m, n_resamples=n_resamples) for m in ("integral", "hhg")
    ]
    for x, y in np.random.default_rng(n).random((40, 2, n)):
        result = qd.independence_test(x, y, method="minp", n_resamples=n_resamples)
        first = 1 if tables[0].enumerated else 0
        each = []
        for table in tables:
            everyone = np.append(qd.statistic(x, y, method=table.method), table.values)
            each.append((everyone[first:] >= everyone[:, None] - 1e-9).mean(axis=1))
            assert result.ingredients[table.method].pvalue == pytest.approx(each[-1][0])
        smaller = np.minimum(*each)
        assert result.statistic == pytest.approx(smaller[0])
        assert result.pvalue == pytest.approx(np.mean(smaller[first:] <= smaller[0]))


@pytest.mark.parametrize("alpha", [0.01, 0.05, 0.333])
def test_the_critical_value_and_the_pvalue_agree(alpha):
    x, y = np.random.default_rng(0).random((2, 400, 9))
    critical = qd.null_distribution(9, method="dcov", n_resamples=199).critical_value(alpha)
    results = [
        qd.independence_test(*pair, method="dcov", n_resamples=199)
        for pair in zip(x, y, strict=True)
    ]
    assert [r.statistic > critical for r in results] == [r.pvalue <= alpha for r in results]


def test_too_few_draws_give_a_critical_value_that_nothing_passes():
    assert qd.null_distribution(20, n_resamples=9).critical_value(0.05) == math.inf
    assert qd.null_distribution(20, method="minp", n_resamples=9).critical_value(0.05) == -math.inf


TIE_PATTERNS = {
    "none": lambda rng: rng.random((2, 40)),
    "rounded": lambda rng: rng.normal(size=(2, 40)).round(1),
    "five levels": lambda rng: rng.integers(5, size=(2, 40)),
    "one side half zeros": lambda rng: [rng.normal(size=40).clip(0), rng.random(40)],
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("pattern", TIE_PATTERNS)
def test_each_method_rejects_at_its_level(method, pattern):
    rng, options = np.random.default_rng(1), {"method": method, "n_resamples": 39, "cache": False}
    results = [
        qd.independence_test(*TIE_PATTERNS[pattern](rng), rng=rng, **options) for _ in range(2500)
    ]
    assert_level([result.pvalue <= 0.05 for result in results], 0.05)


@pytest.mark.parametrize("method", ["integral", "supremum"])
@pytest.mark.parametrize("pattern", ["none", "five levels"])
def test_one_sided_tests_reject_at_their_level(method, pattern):
    rng = np.random.default_rng(2)
    options = {"method": method, "alternative": "greater", "n_resamples": 39, "cache": False}
    results = [
        qd.independence_test(*TIE_PATTERNS[pattern](rng), rng=rng, **options) for _ in range(2500)
    ]
    assert_level([result.pvalue <= 0.05 for result in results], 0.05)


def test_random_tie_breaks_keep_the_level_under_the_one_default_seed():
    samples = np.random.default_rng(3).integers(2, size=(4000, 2, 40))
    results = [qd.independence_test(x, y, method="integral", ties="random") for x, y in samples]
    assert {result.null for result in results} == {"uniform"}
    assert_level([result.pvalue <= 0.05 for result in results], 0.05)


def test_a_one_sided_test_sees_only_its_own_direction():
    x, y = qd.models.sample("BM1", 300, rng=1)
    greater, less = (qd.independence_test(x, y, alternative=side) for side in ("greater", "less"))
    assert (greater.method, greater.pvalue < 0.001, less.pvalue > 0.5) == ("integral", True, True)


def test_two_binary_variables_get_the_hypergeometric_tail():
    x, y = np.repeat([0, 0, 1, 1], [14, 6, 8, 12]), np.repeat([0, 1, 0, 1], [14, 6, 8, 12])
    exact = stats.fisher_exact([[14, 6], [8, 12]], alternative="greater").pvalue
    result = qd.independence_test(x, y, alternative="greater", n_resamples=99_999)
    assert result.pvalue == pytest.approx(exact, abs=3.5 * math.sqrt(exact / 99_999))


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_gives_the_same_draws_on_any_number_of_threads(method):
    options = {"method": method, "n_resamples": 2000, "cache": False}
    one, several = (qd.null_distribution(60, workers=w, **options).values for w in (1, 5))
    assert one.tolist() == several.tolist()
    assert one.tolist() != qd.null_distribution(60, rng=1, **options).values.tolist()


def test_a_generator_gives_new_draws_each_time_and_repeats_from_its_seed():
    def two_tables():
        rng = np.random.default_rng(4)
        return [qd.null_distribution(20, n_resamples=9, rng=rng).values.tolist() for _ in range(2)]

    first, second = two_tables()
    assert first != second
    assert two_tables() == [first, second]


def test_a_result_is_frozen_and_says_what_ran(span_and_speed):
    result = qd.independence_test(*span_and_speed)
    assert (result.method, result.n, result.null, result.grid) == (
        "minp",
        230,
        "permutation",
        "full",
    )
    assert (result.x_distinct, list(result.ingredients)) == (189, ["integral", "hhg"])
    assert "pvalue=0.0001, method='minp', n=230" in repr(result)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 1
