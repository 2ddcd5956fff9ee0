import literal
import numpy as np
import pytest
import qdep_rs as qd
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm
from support import samples


def ingredients(x, y, **options):
    result = qd.independence_test(x, y, method="omnibus", n_resamples=9, cache=False, **options)
    return {name: part.statistic for name, part in result.ingredients.items()}


@pytest.mark.parametrize(
    ("x", "y"),
    [
        (np.arange(11), np.array([3, 6, 2, 9, 4, 1, 7, 5, 8, 10, 0])),
        (np.array([0, 0, 1, 2, 2, 2, 3, 4, 5, 5]), np.array([4, 1, 1, 0, 3, 6, 2, 2, 2, 5])),
    ],
)
def test_the_ingredients_equal_their_definitions(x, y):
    assert ingredients(x, y) == pytest.approx(literal.omnibus_ingredients(x, y), rel=1e-6)


def test_a_coarse_grid_scores_its_bins_as_groups_of_ties():
    x, y = np.argsort(np.random.default_rng(0).random((2, 200)))
    lines = np.rint(qd.quantile_dependence(x, y, grid=10).u * 201 - 0.5)
    coarse, binned = (
        ingredients(x, y, grid=10),
        ingredients(*np.searchsorted(lines, [x, y], "right")),
    )
    del coarse["integral"], binned["integral"]
    assert coarse == pytest.approx(binned, rel=1e-9)


@given(samples(), st.just("full") | st.integers(4, 20))
def test_swaps_and_reflections_keep_every_ingredient(sample, grid):
    x, y = sample
    expected = pytest.approx(ingredients(x, y, grid=grid), abs=1e-9)
    for changed in [(y, x), (-x, y), (x, -y), (-y, -x)]:
        assert ingredients(*changed, grid=grid) == expected


@given(samples(ties=False))
def test_swaps_and_reflections_keep_the_pvalue(sample):
    x, y = sample
    pairs = [(x, y), (y, x), (-x, y), (x, -y)]
    assert (
        len(
            {qd.independence_test(*pair, method="omnibus", n_resamples=99).pvalue for pair in pairs}
        )
        == 1
    )


def test_the_statistic_is_the_weighted_harmonic_mean_of_the_pvalues():
    result = qd.independence_test(*qd.models.sample("SR4", 50), method="omnibus")
    reciprocals = [
        (2 if name == "waves" else 1) / part.pvalue for name, part in result.ingredients.items()
    ]
    assert result.statistic == pytest.approx(7 / sum(reciprocals))


SHAPES = {
    "trend": lambda x, noise: norm.ppf(x) + 2.5 * noise,
    "bend": lambda x, noise: norm.ppf(x) ** 2 + 2 * noise,
    # From about five periods on, `neighbours` has as much evidence as `waves`.
    "waves": lambda x, noise: np.sin(4 * np.pi * x) + noise,
    "neighbours": lambda x, noise: np.sin(60 * np.pi * x) + 0.3 * noise,
}


@pytest.mark.parametrize("expected", [*SHAPES, "extremes"])
def test_the_result_names_the_ingredient_that_found_the_dependence(expected):
    rng, named = np.random.default_rng(0), []
    for _ in range(15):
        x, noise = rng.random(200), rng.normal(size=200)
        pair = (
            qd.models.sample("BM9", 200, rng=rng)
            if expected == "extremes"
            else (x, SHAPES[expected](x, noise))
        )
        named.append(qd.independence_test(*pair, method="omnibus").strongest_ingredient)
    assert max(named, key=named.count) == expected
