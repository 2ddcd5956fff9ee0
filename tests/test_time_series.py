import io
import json

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from support import assert_level_at_most, autoregression, garch, seasonal, warnings_of

pytestmark = pytest.mark.filterwarnings("ignore:.*(p-values too small|resemble the rows)")


def test_the_ordinary_null_is_badly_wrong_for_autocorrelated_series():
    rng = np.random.default_rng(0)
    table = np.column_stack([autoregression(rng, 100) for _ in range(30)])
    assert np.mean(qd.screen(table, n_resamples=199).pvalue <= 0.05) > 0.3


@pytest.mark.parametrize("series", [autoregression, garch])
def test_the_shift_null_holds_its_level_on_them(series):
    rng = np.random.default_rng(0)
    tables = (np.column_stack([series(rng, 200) for _ in range(15)]) for _ in range(40))
    pvalues = [qd.screen(table, null="shift", n_resamples=39, rng=rng).pvalue for table in tables]
    assert 0.03 < np.mean(np.array(pvalues) <= 0.05) < 0.065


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
    pairs = ((autoregression(rng, 100), autoregression(rng, 100)) for _ in range(800))
    rejections = [
        qd.cross_quantilogram(*pair, 2, n_resamples=99, rng=rng).overall_pvalue <= 0.1
        for pair in pairs
    ]
    assert_level_at_most(rejections, 0.1)
    # Holm's rule is cautious, since neighbouring lags are alike.
    assert np.mean(rejections) > 0.03


def test_identical_series_stay_significant_over_many_lags():
    x = np.random.default_rng(0).normal(size=100)
    assert qd.cross_quantilogram(x, x, 30).overall_pvalue < 0.02


def test_the_shift_null_holds_small_levels_too():
    rng, pvalues = np.random.default_rng(0), []
    for seed in range(20):
        table = np.column_stack([autoregression(rng, 100) for _ in range(30)])
        pvalues.extend(qd.screen(table, null="shift", n_resamples=199, rng=seed).pvalue)
    assert np.mean(np.array(pvalues) <= 0.01) < 0.013


def lead_of_two(dates):
    noise = np.random.default_rng(0).normal(size=len(dates) + 2)
    return pd.DataFrame({"x": noise[2:], "y": noise[:-2]}, dates.rename("date"))


DAYS = pd.date_range("2024-01-01", periods=60)


@pytest.mark.parametrize("rows", [np.arange(60)[::-1], np.arange(60) * 7 % 60])
def test_dated_rows_are_put_in_order_of_time(qdep, rows):
    table = lead_of_two(DAYS).iloc[rows]
    plain = table.x.to_numpy(), table.y.to_numpy()
    for pair, dates in [((table.x, table.y), None), (plain, list(table.index.date))]:
        found, said = warnings_of(qd.cross_quantilogram, *pair, 3, dates=dates, n_resamples=199)
        assert found.strongest_lag == 2
        assert "order of their dates" in said
    done = qdep("lags", "-", "--json", "--n-resamples=299", stdin=table.to_csv())
    assert json.loads(done.stdout)["strongest_lag"] == 2
    assert "order of their dates" in done.stderr


@pytest.mark.parametrize(
    ("dates", "warning"),
    [
        (DAYS, ""),
        (pd.bdate_range("2024-01-01", periods=60).delete([10, 35]), ""),
        (pd.date_range("2020-01-01", periods=60, freq="MS"), ""),
        (pd.period_range("2000Q1", periods=60, freq="Q"), ""),
        (pd.date_range("2024-03-01", periods=60, tz="Europe/Rome"), ""),
        (DAYS.delete([10, 11, 40]), "unevenly spaced"),
        (pd.date_range("2020-01-01", periods=60, freq="MS").delete(7), "unevenly spaced"),
        (DAYS[:30].append(DAYS[:30]), "repeat"),
    ],
)
def test_only_uneven_or_repeated_dates_are_warned_of(dates, warning):
    table = lead_of_two(dates)
    _, said = warnings_of(qd.cross_quantilogram, table.x, table.y, [2], n_resamples=39)
    assert warning in said if warning else not said


@pytest.mark.parametrize(
    ("frequency", "spelling"),
    [("YS", "%Y"), ("MS", "%Y%m"), ("B", "%Y%m%d"), ("MS", "%m.%Y"), ("D", "%Y-%m-%d")],
)
def test_dates_written_as_numbers_or_text_order_the_rows_too(qdep, frequency, spelling):
    table = lead_of_two(pd.date_range("1896-01-01", periods=90, freq=frequency))[::-1]
    text = table.to_csv(date_format=spelling)
    read = pd.read_csv(io.StringIO(text), index_col=0)
    for dated in (read, read.assign(site="a").set_index("site", append=True).swaplevel()):
        found, said = warnings_of(qd.cross_quantilogram, dated.x, dated.y, 3, n_resamples=199)
        assert (found.strongest_lag, "order of" in said, "uneven" in said) == (2, True, False)
    done = qdep("lags", "-", "x", "y", "--lags", 3, "--n-resamples", 199, stdin=text)
    assert "x leads y by 2" in done.stdout


def test_rows_under_unknown_dates_are_said_to_be_taken_as_they_stand(qdep):
    text = lead_of_two(pd.date_range("2000", periods=60, freq="MS")).to_csv(date_format="%y-%b")
    done = qdep("lags", "-", "x", "y", "--lags", 3, "--n-resamples", 199, stdin=text)
    assert "the first row is taken as the earliest" in done.stderr


def test_a_lag_that_cannot_be_tested_does_not_stop_the_others():
    x = np.random.default_rng(0).normal(size=60)
    x[1::2] = np.nan
    found, said = warnings_of(qd.cross_quantilogram, x, x, 2, nan_policy="omit", n_resamples=199)
    assert np.isnan(found.pvalue).tolist() == [False, True, False, True, False]
    assert (found.strongest_lag, found.overall_pvalue) == (0, pytest.approx(3 * found.pvalue[2]))
    assert "lag -1 was not tested" in said


RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=(2, 300))
SERIES = [autoregression(RNG, 300) for _ in range(2)]


@pytest.mark.parametrize("call", [qd.independence_test, qd.association])
@pytest.mark.parametrize(
    ("pair", "null", "warning"),
    [
        (NOISE, "permutation", ""),
        (np.sort(NOISE), "permutation", ""),
        (NOISE.round(), "permutation", ""),
        ((SERIES[0], NOISE[0]), "permutation", ""),
        (np.tile(NOISE, 2), "permutation", "300 of the 600 rows repeat"),
        (SERIES, "shift", ""),
        (NOISE + np.linspace(0, 3, 300), "shift", "trend"),
        (RNG.normal(size=(2, 300)).cumsum(axis=1), "shift", "wander"),
        ([seasonal(RNG, 300) for _ in range(2)], "shift", "seasonal"),
    ],
)
def test_rows_that_would_mislead_the_null_are_warned_of(call, pair, null, warning):
    _, said = warnings_of(call, *pair, null=null, n_resamples=39)
    assert warning in said if warning else not said


def test_repeats_in_a_long_table_are_told_from_ties():
    rng = np.random.default_rng(0)
    values, rows = rng.normal(size=(2, 30_000)), rng.integers(30_000, size=(2, 60_000))
    x, copied, drawn_apart = values[0, rows[0]], *values[1, rows]
    assert "rows repeat" in warnings_of(qd.association, x, copied, n_resamples=20)[1]
    assert not warnings_of(qd.association, x, drawn_apart, n_resamples=20)[1]
