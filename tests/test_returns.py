"""Series as finance has them: returns whose falls raise their volatility, rolling means, and mixed frequencies."""

import numpy as np
import pytest
import qdep_rs as qd
from support import leveraged_returns, rolling_mean, warnings_of


@pytest.mark.parametrize("weights", [(0, 0.16, 0.9), (0.03, 0.25, 0.8)])
def test_correlated_returns_that_follow_their_own_falls_seldom_show_a_lead(weights):
    rng = np.random.default_rng(0)
    pairs = (leveraged_returns(rng, 5000, weights=weights) for _ in range(20))
    found = [qd.association_lags(*of, lags=[-1, 1], n_resamples=99).overall_pvalue for of in pairs]
    assert np.sum(np.less_equal(found, 0.05)) <= 3


def test_a_real_lead_between_correlated_returns_is_found_in_its_own_direction():
    x, y = leveraged_returns(np.random.default_rng(0), 2000)
    found = qd.association_lags(x, y + 0.25 * np.roll(x, 1), lags=[-2, -1, 1, 2]).to_pandas()
    assert found.query("adjusted_pvalue <= 0.01").lag.tolist() == [1]


@pytest.mark.parametrize("window", [7, 30, 90])
def test_the_surprises_of_rolling_means_are_the_values_that_came_in(window):
    x, noise = np.random.default_rng(0).normal(size=(2, 2000))
    means = np.convolve(x, np.ones(window), "valid")
    # Its steps would reach 0.71, since half of each is the value that left.
    assert qd.association(means, (x + noise / 100)[window - 1 :], time=True).spearman > 0.88


def test_unrelated_rolling_means_are_seldom_called_dependent():
    rng = np.random.default_rng(1)
    pairs = ((rolling_mean(rng, 1000), rolling_mean(rng, 1000)) for _ in range(600))
    assert sum(qd.association(*of, time=True, n_resamples=99).pvalue <= 0.05 for of in pairs) <= 42


def test_a_series_with_regular_gaps_is_tested_at_the_lags_that_reach_past_them():
    x, noise = np.random.default_rng(1).normal(size=(2, 300))
    y = np.where(np.arange(300) % 3 == 2, np.roll(x, 3) + noise / 2, np.nan)
    found, said = warnings_of(qd.association_lags, x, y, lags=3)
    assert (found.strongest_lag, found.overall_pvalue < 0.001) == (3, True)
    assert "lag 1 was not tested" in said
    assert "follow gaps of over 1 row" in said
