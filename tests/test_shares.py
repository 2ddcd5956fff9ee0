"""The shares explained."""

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from hypothesis import given
from scipy import stats
from support import samples

pytestmark = pytest.mark.filterwarnings("ignore:.*p-values (are )?too small")


def shares(x, y, **options):
    result = qd.association(x, y, n_resamples=19, **options)
    return result.x_explains_y, result.y_explains_x


@given(samples(largest=120))
def test_a_swap_exchanges_the_shares_and_a_falling_map_leaves_them(sample):
    x, y = sample
    found = shares(x, y)
    assert all(0 <= share <= 1 for share in found)
    assert shares(y, x)[::-1] == pytest.approx(found, abs=1e-6)
    assert shares(-x, y) == pytest.approx(found, abs=1e-6)


@pytest.mark.parametrize("levels", [(0, 0), (50, 0), (50, 50), (50, 2)])
def test_independent_variables_explain_next_to_nothing(levels):
    rng = np.random.default_rng(0)

    def draw(count):
        return pd.Categorical(rng.integers(count, size=200)) if count else rng.random(200)

    assert np.mean([shares(*map(draw, levels)) for _ in range(300)], axis=0).max() <= 0.01


@pytest.mark.parametrize("rho", [0.3, 0.7, 0.95])
def test_a_normal_pair_explains_about_spearmans_rho_squared(rho):
    x, noise = np.random.default_rng(0).normal(size=(2, 2000))
    y = rho * x + np.sqrt(1 - rho**2) * noise
    assert shares(x, y) == pytest.approx([stats.spearmanr(x, y).statistic ** 2] * 2, abs=0.02)


def test_a_function_is_explained_one_way_only():
    x = np.random.default_rng(0).normal(size=500)
    assert shares(x, abs(x)) == pytest.approx((1, 0), abs=0.02)


def tau(x, y):
    cells = pd.crosstab(x, y, normalize=True)
    chance = (cells.sum() ** 2).sum()
    return ((cells**2).div(cells.sum(axis=1), axis=0).sum().sum() - chance) / (1 - chance)


def test_categories_get_goodman_and_kruskals_tau_and_the_correlation_ratio():
    rng = np.random.default_rng(0)
    x = rng.integers(12, size=20_000)
    y = np.where(rng.random(len(x)) < 0.8, x // 4, rng.integers(3, size=len(x)))
    expected = tau(x, y), tau(y, x)
    assert shares(pd.Categorical(x), pd.Categorical(y)) == pytest.approx(expected, abs=0.002)
    ranks = pd.Series(np.sin(x) + rng.normal(size=len(x))).rank()
    ratio = ranks.groupby(x).transform("mean").var() / ranks.var()
    assert shares(pd.Categorical(x), ranks)[0] == pytest.approx(ratio, abs=0.002)
    assert shares(pd.Categorical(x), pd.Categorical(x // 4))[0] == pytest.approx(1)


def test_categories_nested_in_groups_explain_their_share_of_what_the_groups_leave():
    rng = np.random.default_rng(0)
    x = rng.integers(20, size=20_000)
    y = pd.Series(5 * (x // 2) + x % 2 + rng.normal(size=len(x)))
    within = y.groupby(x // 2).rank(pct=True)
    expected = within.groupby(x).transform("mean").var() / within.var()
    found = shares(pd.Categorical(x), y, given=pd.Categorical(x // 2))
    assert found[0] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("role", ["given", "time", "clusters"])
def test_the_shares_are_those_of_what_is_left(role):
    z, x, noise = np.random.default_rng(0).normal(size=(3, 3000))
    y = x + noise
    expected = stats.spearmanr(x, y).statistic ** 2
    pair, value = {
        "given": ((x + 3 * z, y - 3 * z), z),
        "time": ((x.cumsum(), y.cumsum()), True),
        "clusters": ((x, y), np.arange(3000) // 10),
    }[role]
    assert shares(*pair, **{role: value}) == pytest.approx([expected] * 2, abs=0.03)
