"""``time=`` and ``association_lags``."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from scipy import signal, stats
from support import (
    as_csv,
    assert_level_at_most,
    assert_same_pairs,
    autoregression,
    drawn_text,
    garch,
    seasonal,
)

MONTHS = pd.date_range("2000", periods=150, freq="MS")


def daily(rng, n=1100):
    t = np.arange(n)
    year = np.cos(2 * np.pi * t / 365.25)
    return 3 * (t % 7 > 4) + 2 * year + (1 + 0.4 * year) * autoregression(rng, n, 0.4)


def with_gaps(series):
    return np.where(np.random.default_rng(0).random(len(series)) < 0.15, np.nan, series)


def walks(rng, n=150, link=0.6):
    """Two random walks, and their steps."""
    steps = rng.normal(size=(2, n))
    steps[1] = link * steps[0] + np.sqrt(1 - link**2) * steps[1]
    return steps.cumsum(axis=1), steps


KINDS = {
    "drifting walks": lambda rng: rng.normal(0.5, 1, 150).cumsum(),
    "40 rows with a trend": lambda rng: np.arange(40) / 5 + autoregression(rng, 40, 0.5),
    "seasonal growth": lambda rng: np.exp(np.arange(150) / 50 + seasonal(rng, 150, 4) / 20),
    "daily cycles": daily,
    "storms": lambda rng: garch(rng, 300, 0.2, 0.75),
    "shared gaps": lambda rng: with_gaps(rng.normal(size=200).cumsum()),
    "rising counts": lambda rng: rng.poisson(np.linspace(0.1, 4, 200)),
    "0/1 spells": lambda rng: autoregression(rng, 200, 0.9) > 0,
    "spells of categories": lambda rng: np.array(list("cab"))[
        np.digitize(autoregression(rng, 200, 0.9), [-1, 1])
    ],
}


@pytest.mark.parametrize("make", KINDS.values(), ids=KINDS)
def test_independent_series_keep_the_level(make):
    rng = np.random.default_rng(0)
    pairs = ((make(rng), make(rng)) for _ in range(400))
    pvalues = [qd.association(x, y, time=True, n_resamples=99, workers=1).pvalue for x, y in pairs]
    assert_level_at_most(np.array(pvalues) <= 0.05, 0.05)


@pytest.mark.parametrize("memory", [0, 0.7, 1])
def test_the_surprises_are_the_shocks_that_made_the_series(memory):
    _, shocks = walks(np.random.default_rng(0), 2000)
    x, y = signal.lfilter([1], [1, -memory], shocks) + 3 * np.sin(np.arange(2000) * np.pi / 6)
    result = qd.association(x, y, time=True)
    assert result.spearman == pytest.approx(stats.spearmanr(*shocks).statistic, abs=0.015)
    assert (result.shape, result.pvalue_kind, result.n, result.time) == (
        "increasing",
        "approximate",
        1999,
        True,
    )
    assert np.corrcoef(result._variables[0].values[1:], shocks[0, 1:])[0, 1] > 0.98


def test_series_that_only_rise_are_told_apart_by_their_values():
    _, steps = walks(np.random.default_rng(0), link=-0.7)
    assert qd.association(*(10 + steps).cumsum(axis=1), time=True).shape == "decreasing"


def test_a_long_series_is_fitted_on_stretches_and_keeps_its_shocks():
    series, steps = walks(np.random.default_rng(0), 40_000, link=0.1)
    found = qd.association(*(series + 5 * (np.arange(40_000) % 7)), time=True)
    assert found.spearman == pytest.approx(stats.spearmanr(*steps).statistic, abs=0.005)


def test_flags_that_share_their_shocks_are_found():
    rng = np.random.default_rng(0)
    x, y = signal.lfilter([1], [1, -0.7], walks(rng, 600, 0.8)[1]) > 0
    assert qd.association(x, y, time=True).pvalue < 0.002


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_units_and_a_swap_change_nothing(unit):
    (x, y), _ = walks(np.random.default_rng(1))
    assert tuple(qd.association(y, x * unit, time=True)) == pytest.approx(
        tuple(qd.association(x, y, time=True))
    )


@pytest.mark.parametrize(
    "dates",
    [
        MONTHS,
        MONTHS.strftime("%Y-%m-%d"),
        MONTHS.year * 100 + MONTHS.month,
        np.arange(150) / 4,
        pd.to_timedelta(range(150), "D"),
    ],
    ids=["dates", "text", "202401", "numbers", "durations"],
)
def test_dates_put_the_rows_in_order(dates):
    (x, y), _ = walks(rng := np.random.default_rng(0))
    rows = rng.permutation(150)
    with pytest.warns(UserWarning, match="in order of their dates"):
        shuffled = qd.association(x[rows], y[rows], time=np.asarray(dates)[rows])
    assert shuffled == qd.association(x, y, time=True)


def test_dates_in_the_index_are_used_and_absent_ones_are_gaps():
    (x, y), _ = walks(np.random.default_rng(0))
    x = with_gaps(x)
    frame = pd.DataFrame({"x": x, "y": np.where(np.isnan(x), np.nan, y)}, MONTHS)
    absent = frame.dropna()[::-1]
    with pytest.warns(UserWarning, match="in order of their dates"):
        found = qd.association(absent.x, absent.y, time=True)
    assert tuple(found) == tuple(qd.association(frame.x.to_numpy(), frame.y.to_numpy(), time=True))


@pytest.mark.parametrize(
    "effect", [lambda z: z, lambda z: np.roll(z, 2), lambda z: abs(z)], ids=["now", "late", "bent"]
)
def test_a_common_driver_is_allowed_for(effect):
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(400):
        z = autoregression(rng, 200)
        x, y = effect(z) + rng.normal(size=(2, 200))
        pvalues.append(qd.association(x, y, time=True, given=z, n_resamples=99, workers=1).pvalue)
    assert_level_at_most(np.array(pvalues) <= 0.05, 0.05)
    assert qd.association(x, y, time=True).pvalue < 0.01
    assert qd.association(x, y + x, time=True, given=z).pvalue < 0.01


def test_the_summary_and_the_plot_say_that_they_show_surprises():
    result = qd.association(*walks(np.random.default_rng(0))[0], time=True, names=("oil", "gas"))
    assert result.summary().startswith("The surprises in oil and gas are dependent")
    assert "surprises, not levels" in result.summary()
    assert all(
        text in drawn_text(result.plot()) for text in ("Surprises, not levels", "surprise in gas")
    )
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": np.arange(150)}, "nothing in it is new"),
        ({"x": np.arange(150) % 12}, "nothing in it is new"),
        ({"x": np.ones(150)}, "is constant"),
        ({"x": np.where(np.arange(150) < 9, np.arange(150) % 4, np.nan)}, "only 8 of its values"),
        ({"x": with_gaps(np.arange(150.0)), "nan_policy": "raise"}, "missing value"),
        ({"time": MONTHS[:-1]}, "a date for each of the 150 rows"),
        ({"time": np.r_[np.arange(149), np.inf]}, "finite"),
        ({"time": ["a", "b"] * 75}, "time must hold dates"),
        ({"time": np.full(150, np.nan)}, "missing in every row"),
        ({"time": np.r_[np.nan, 1:150], "nan_policy": "raise"}, "missing value"),
        ({"time": "month"}, "is the name 'month'"),
        ({"null": "shift"}, "permutation with time"),
    ],
)
def test_what_has_no_surprises_is_refused(change, message):
    (x, y), _ = walks(np.random.default_rng(0))
    with pytest.raises((ValueError, TypeError), match=message):
        qd.association(**{"x": x, "y": y, "time": True} | change)


def test_a_wild_value_spoils_nothing_but_its_own_two_steps():
    (x, y), _ = walks(np.random.default_rng(0), 200)
    spoilt = qd.association(np.where(np.arange(200) == 40, -9999, x), y, time=True)
    assert spoilt.n == 199
    assert spoilt.spearman == pytest.approx(qd.association(x, y, time=True).spearman, abs=0.03)


def test_interpolated_values_are_nothing_new():
    knots, months = walks(np.random.default_rng(0), 30)[0], np.arange(349)
    filled = qd.association(*(np.interp(months, months[::12], of) for of in knots), time=True)
    assert filled.n == 29
    assert filled.spearman == pytest.approx(qd.association(*knots, time=True).spearman, abs=0.05)


def test_a_daily_cycle_follows_the_local_clock():
    rng, hours = (
        np.random.default_rng(0),
        pd.date_range("2021-10-01", periods=1500, freq="h", tz="US/Eastern"),
    )
    samples = 5 * np.sin(hours.hour.to_numpy() * np.pi / 12) + rng.normal(size=(20, 2, 1500))
    with pytest.warns(UserWarning, match=r"1 date\(s\) repeat"):
        assert sum(qd.association(x, y, time=hours).pvalue <= 0.05 for x, y in samples) <= 3


def test_one_repeated_date_does_not_stop_the_sorting():
    (x, y), _ = walks(rng := np.random.default_rng(0))
    days, rows = np.r_[0:7, 6, 8:150], np.r_[6, 7, rng.permutation(np.r_[0:6, 8:150])]
    with pytest.warns(UserWarning, match="repeat|in order"):
        assert qd.association(x[rows], y[rows], time=days[rows]) == qd.association(x, y, time=days)


def test_missing_values_make_no_lead():
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(400):
        (x, y), _ = walks(rng, 200, 0.7)
        x[rng.random(200) < 0.3] = np.nan
        pvalues.append(qd.association_lags(x, y, [-1], n_resamples=99, workers=1).overall_pvalue)
    assert_level_at_most(np.array(pvalues) <= 0.05, 0.05)


def table():
    rng = np.random.default_rng(0)
    (a, b), _ = walks(rng)
    columns = {"a": a, "b": b, "gappy": with_gaps(seasonal(rng, 150)), "flag": a + b > 0}
    return pd.DataFrame(
        {"month": MONTHS, "row": range(150), **columns, "z": autoregression(rng, 150)}
    )


@pytest.mark.parametrize("given", [None, "z"])
def test_a_matrix_gives_what_each_pair_gives_alone(given):
    frame = table()
    found = qd.association_matrix(frame, time="month", given=given)
    assert "nothing in it is new" in found.skipped["row"]
    assert len(found) == (6 if given else 10)
    for pair in found.to_pandas().itertuples():
        alone = qd.association(
            frame[pair.x], frame[pair.y], time=frame.month, given=given and frame[given]
        )
        assert (pair.n, pair.strength, pair.pvalue, pair.pvalue_kind) == (
            alone.n,
            *alone,
            "approximate",
        )
    assert_same_pairs(qd.association_matrix(frame, time=True, given=given), found)
    with ThreadPoolExecutor(1) as executor:
        assert_same_pairs(
            qd.association_matrix(
                frame.set_index("month"), time=True, given=given, executor=executor
            ),
            found,
        )


def test_a_checkpoint_knows_the_values_and_the_time(tmp_path):
    frame = table()[["a", "b", "z"]]
    first = qd.association_matrix(frame, time=True, checkpoint=tmp_path)
    assert_same_pairs(qd.association_matrix(frame, time=True, checkpoint=tmp_path), first)
    for other, time in ((frame, None), (frame**3, True)):
        with pytest.raises(ValueError, match="other data"):
            qd.association_matrix(other, time=time, checkpoint=tmp_path)


def led(rng, effect, lag, n=300):
    x, noise = autoregression(rng, n + lag, 0.5), rng.normal(size=n)
    return x[lag:], signal.lfilter([1], [1, -0.5], effect(x[:-lag], noise))


@pytest.mark.parametrize(
    ("effect", "shape"),
    [
        (lambda x, e: e - 0.6 * x, "decreasing"),
        (lambda x, e: e + 1.2 * abs(x), "valley"),
        (lambda x, e: e * np.exp(0.6 * x), "spread"),
    ],
)
def test_a_lead_is_found_with_its_lag_and_shape(effect, shape):
    x, y = led(np.random.default_rng(0), effect, 2)
    found, swapped = qd.association_lags(x, y, 4), qd.association_lags(y, x, 4)
    assert (found.strongest_lag, swapped.strongest_lag) == (2, -2)
    assert found.to_pandas().set_index("lag").loc[2, "shape"] == shape
    assert f"x leads    by 2 rows; {shape}" in found.summary()
    assert "y leads    no evidence" in found.summary()
    np.testing.assert_allclose(swapped.strength[::-1], found.strength)


def test_lags_are_adjusted_by_holm_and_lag_0_is_the_association():
    x, y = led(np.random.default_rng(0), lambda x, e: e + 0.2 * x, 1)
    found = qd.association_lags(x, y, 3)
    order = found.pvalue.argsort()
    holm = np.maximum.accumulate(found.pvalue[order] * np.arange(7, 0, -1)).clip(max=1)
    np.testing.assert_allclose(found.adjusted_pvalue[order], holm)
    assert found.overall_pvalue == pytest.approx(holm[0])
    assert (found.strength[3], found.pvalue[3]) == tuple(qd.association(x, y, time=True))
    assert list(found.to_pandas()) == [
        "lag",
        *qd.association_matrix(np.c_[x, y], time=True).to_pandas(),
    ]
    assert "x against y, by lag" in drawn_text(found.plot().figure)


def test_shocks_at_the_same_time_and_a_lead_the_other_way_are_no_lead():
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(400):
        shocks = walks(rng, 201, 0.7)[1]
        y = signal.lfilter([1], [1, -0.7], shocks[1])
        x = signal.lfilter([1], [1, -0.5], shocks[0] + 0.5 * np.r_[0, y[:-1]])
        pvalues.append(qd.association_lags(x, y, [1, 2], n_resamples=199, workers=1).overall_pvalue)
    assert_level_at_most(np.array(pvalues) <= 0.05, 0.05)


def test_a_driver_that_reaches_x_first_is_allowed_for():
    rng = np.random.default_rng(0)
    z = autoregression(rng, 400, 0.5)
    x, y = np.array([np.roll(z, 1), np.roll(z, 3)]) + rng.normal(size=(2, 400))
    assert qd.association_lags(x, y, [2]).overall_pvalue < 0.002
    assert qd.association_lags(x, y, [2], given=z).overall_pvalue > 0.05


def test_many_lags_get_the_draws_that_a_discovery_needs():
    x, y = led(np.random.default_rng(0), lambda x, e: e + 0.28 * x, 1)
    found = qd.association_lags(x, y, 30, n_resamples=199)
    assert (found.strongest_lag, found.overall_pvalue <= 0.05) == (1, True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lags": 150}, "less than the 150 rows"),
        ({"lags": [1, 1]}, "given once"),
        ({"lags": []}, "at least one"),
        ({"time": False}, "time must be True"),
    ],
)
def test_bad_lags_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        qd.association_lags(*walks(np.random.default_rng(0))[0], **{"lags": 2} | change)


@pytest.mark.parametrize("flags", [["--time"], ["--time", "month"]])
def test_the_commands_give_what_python_gives(qdep, flags, tmp_path):
    frame = table()
    text = frame[::-1].to_csv(index=False)
    found = json.loads(qdep("association", "-", "a", "b", "--json", *flags, stdin=text).stdout)
    assert (found["strength"], found["pvalue"]) == tuple(
        qd.association(frame.a, frame.b, time=True)
    )
    pairs = json.loads(qdep("matrix", "-", "--json", *flags, stdin=text).stdout)["pairs"]
    assert [pair["pvalue"] for pair in pairs] == list(
        qd.association_matrix(frame, time="month").pvalue
    )
    picture = tmp_path / "lags.svg"
    done = qdep("association", "-", "a", "b", "--lags", 2, "--plot", picture, *flags, stdin=text)
    assert done.stdout.rstrip() == qd.association_lags(frame.a, frame.b, 2).summary()
    assert "a against b, by lag" in picture.read_text()


def test_the_command_gives_lags_as_json(qdep):
    x, y = led(np.random.default_rng(0), lambda x, e: e + x, 2)
    found = json.loads(
        qdep("association", "-", "--lags", "1:3", "--json", stdin=as_csv(x=x, y=y)).stdout
    )
    assert found["strongest_lag"] == 2
    assert [at["adjusted_pvalue"] for at in found["lags"]] == list(
        qd.association_lags(x, y, [1, 2, 3]).adjusted_pvalue
    )
