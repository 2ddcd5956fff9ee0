"""What the user of ``association`` sees: the result, its summary, its picture and its errors."""

import pickle

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from scipy import stats

DOSE, NOISE = np.random.default_rng(0).normal(size=(2, 300))
EFFECT = abs(DOSE) + 0.3 * NOISE
NAMES = ("dose", "effect")


@pytest.fixture
def valley():
    return qd.association(DOSE, EFFECT, names=NAMES)


def test_the_result_unpacks_and_survives_pickling(valley):
    strength, pvalue = valley
    assert (strength, pvalue) == (valley.strength, valley.pvalue) == (valley[0], valley[1])
    copy = pickle.loads(pickle.dumps(valley))
    assert (copy, copy.summary()) == (valley, valley.summary())


@pytest.mark.parametrize("decimals", [12, 1, 0])
@pytest.mark.parametrize("n", [9, 300, 20_000])
def test_rho_matches_scipy(n, decimals):
    x, noise = np.random.default_rng(0).normal(size=(2, n))
    x, y = x.round(decimals), (noise - x).round(decimals)
    assert qd.association(x, y).spearman == pytest.approx(stats.spearmanr(x, y).statistic)


def test_the_summary_gives_each_fact_in_the_variables_names(valley):
    summary, (low, high) = valley.summary(), valley.confidence_interval()
    assert summary.startswith("dose and effect are dependent (p ≤ ")
    assert f"{valley.strength:.2f} (95% interval {low:.2f} to {high:.2f})" in summary
    assert f"ρ = {stats.spearmanr(DOSE, EFFECT).statistic:.2f}, which misses this" in summary
    for result in (valley, qd.association(EFFECT, DOSE, names=NAMES[::-1])):
        assert "valley: effect falls and then rises as dose grows" in result.summary()


def test_the_summary_of_noise_claims_nothing():
    summary = qd.association(DOSE, NOISE).summary()
    assert summary.startswith("No evidence that x and y are dependent (p = ")
    assert "interval 0.00 to" in summary
    assert "misses" not in summary


def test_a_notebook_shows_the_summary_with_its_names_escaped():
    result = qd.association(pd.Series(DOSE, name="a<b"), pd.Series(EFFECT, name="c"))
    assert "<strong>a&lt;b and c are dependent" in result._repr_html_()


def test_incomplete_rows_are_left_out_and_counted():
    gappy = np.where(np.arange(300) < 7, np.nan, DOSE)
    result = qd.association(gappy, EFFECT)
    assert (result.n, result.n_omitted) == (293, 7)
    assert tuple(result) == tuple(qd.association(DOSE[7:], EFFECT[7:]))
    assert "293, after leaving out 7" in result.summary()
    propagated = qd.association(gappy, EFFECT, nan_policy="propagate")
    assert np.isnan([*propagated, *propagated.confidence_interval()]).all()
    assert "not tested" in propagated.summary()
    with pytest.raises(ValueError, match="nothing to draw"):
        propagated.plot()


def test_describing_a_result_ranks_and_fits_nothing_again(monkeypatch):
    result = qd.association(DOSE, EFFECT, given=NOISE + DOSE)
    copy = pickle.loads(pickle.dumps(result))
    expected = copy.summary(), copy.confidence_interval(0.9)
    monkeypatch.delattr(qd._core, "Association")
    assert (result.summary(), result.confidence_interval(0.9)) == expected


def test_changing_the_data_afterwards_leaves_the_result(valley):
    dose = DOSE.copy()
    result = qd.association(dose, EFFECT, names=NAMES)
    dose.sort()
    assert result.summary() == valley.summary()


def test_the_picture_puts_the_data_in_their_units_beside_the_map(valley):
    figure = valley.plot()
    data, surface = figure.axes[:2]
    assert (data.get_xlabel(), data.get_ylabel()) == NAMES
    drawn = sorted(map(tuple, data.collections[0].get_offsets().tolist()))
    assert drawn == sorted(zip(DOSE, EFFECT, strict=True))
    assert (surface.collections[0].get_array().ravel() == valley.surface().z.T.ravel()).all()
    assert f"Strength {valley.strength:.2f}, shape: valley" in figure.texts[0].get_text()


def test_the_coloured_picture_of_many_rows_shows_some_and_says_so():
    x, noise = np.random.default_rng(0).normal(size=(2, 100_000))
    figure = qd.association(x, x + noise, given=np.arange(len(x)) % 3).plot()
    assert sum(len(dots.get_offsets()) for dots in figure.axes[0].collections) == 5000
    assert "5,000 of the 100,000 rows" in figure.axes[0].texts[-1].get_text().replace("\n", " ")


X, Y = DOSE[:10], EFFECT[:10]


@pytest.mark.parametrize(
    ("x", "y", "options"),
    [
        (X, Y[:9], {}),
        (X[:3], Y[:3], {}),
        ([], [], {}),
        (np.ones(10), Y, {}),
        (np.ones((10, 2, 2)), Y, {}),
        (3.0, Y, {}),
        (X + 1j, Y, {}),
        ([[1, 2], [3]], Y, {}),
        (X, [np.nan, *Y[1:]], {"nan_policy": "raise"}),
        (X, Y, {"nan_policy": "drop"}),
        (X, Y, {"n_resamples": 0}),
        (X, Y, {"null": "bootstrap"}),
        (X, Y, {"rng": 0.5}),
        (X, Y, {"workers": 0}),
        (X, Y, {"names": "ab"}),
    ],
)
def test_bad_input_gets_the_error_of_independence_test(x, y, options):
    with pytest.raises((ValueError, TypeError)) as expected:
        qd.independence_test(x, y, **options)
    with pytest.raises(expected.type) as found:
        qd.association(x, y, **options)
    assert str(found.value) == str(expected.value)


@pytest.mark.parametrize("level", [0, 1, 95, np.nan])
def test_a_confidence_level_outside_0_to_1_is_refused(valley, level):
    with pytest.raises(ValueError, match="between 0 and 1"):
        valley.confidence_interval(level)
