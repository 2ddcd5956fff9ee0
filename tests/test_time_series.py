import numpy as np
import pytest
import qdep_rs as qd
from scipy import stats
from support import autoregression, garch


def level(series, n, samples, **options):
    rng, options = np.random.default_rng(0), options | {"method": "integral", "cache": False}
    results = (
        qd.independence_test(series(rng, n), series(rng, n), n_resamples=39, rng=rng, **options)
        for _ in range(samples)
    )
    return np.mean([result.pvalue <= 0.05 for result in results])


def test_the_ordinary_null_is_badly_wrong_for_autocorrelated_series():
    assert level(autoregression, 100, 500) > 0.3


@pytest.mark.parametrize("series", [autoregression, garch])
def test_the_shift_null_holds_its_level_on_them(series):
    assert 0.03 < level(series, 200, 4000, null="shift") < 0.07


def lower_tail_lead(rng, n=600, lead=3):
    x, y = autoregression(rng, n, 0.3), autoregression(rng, n, 0.3)
    y[lead:] -= 2 * (x[:-lead] < np.quantile(x, 0.1))
    return x, y


def test_a_planted_lead_in_the_lower_tail_is_found_at_its_lag():
    x, y = lower_tail_lead(np.random.default_rng(0))
    result = qd.cross_quantilogram(x, y, 6, n_resamples=999)
    at = result.lags.tolist().index(3)
    assert (result.strongest_lag, result.overall_pvalue) == (3, pytest.approx(13 / 1000))
    assert max(result.u[at], result.v[at]) < 0.25
    assert result.z[at] == pytest.approx(result.surface(3).strongest_positive.z)
    assert qd.cross_quantilogram(y, x, 6, n_resamples=199).strongest_lag == -3


def test_each_lag_is_the_test_of_the_shifted_series_and_gaps_keep_their_place():
    x, y = np.random.default_rng(1).normal(size=(2, 80)).round(1)
    x[10] = y[50] = np.nan
    options = {"method": "integral", "null": "shift", "nan_policy": "omit", "n_resamples": 199}
    result = qd.cross_quantilogram(x, y, [2, -5, 0], **options)
    for lag, pair in {2: (x[:-2], y[2:]), -5: (x[5:], y[:-5]), 0: (x, y)}.items():
        single = qd.independence_test(*pair, **options)
        assert result.results[lag] == single
        assert (result.surface(lag).q == single.surface().q).all()


def test_pvalues_are_adjusted_over_the_lags_by_holms_rule():
    result = qd.cross_quantilogram(
        *lower_tail_lead(np.random.default_rng(2), n=150), 4, n_resamples=499
    )
    order = result.pvalue.argsort()
    expected = np.maximum.accumulate(np.arange(9, 0, -1) * result.pvalue[order]).clip(max=1)
    assert result.adjusted_pvalue[order] == pytest.approx(expected)


def test_the_adjusted_pvalue_holds_its_level():
    rng = np.random.default_rng(3)
    pairs = ((autoregression(rng, 100), autoregression(rng, 100)) for _ in range(300))
    rejections = sum(
        qd.cross_quantilogram(*pair, 2, n_resamples=99, rng=rng).overall_pvalue <= 0.1
        for pair in pairs
    )
    assert 0 < rejections <= stats.binom.ppf(0.999, 300, 0.1)


def test_identical_series_stay_significant_over_many_lags():
    x = np.random.default_rng(0).normal(size=100)
    assert qd.cross_quantilogram(x, x, 30).overall_pvalue < 0.02
