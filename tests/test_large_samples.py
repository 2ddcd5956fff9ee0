import numpy as np
import pytest
import qdep_rs as qd
from scipy import stats
from support import assert_level


def test_the_automatic_choices_change_after_a_thousand_rows():
    x, y = np.random.default_rng(0).random((2, 1001))
    results = [qd.independence_test(x[:n], y[:n], n_resamples=9) for n in (1000, 1001)]
    assert [(r.method, r.grid) for r in results] == [("minp", "full"), ("integral", 64)]
    overridden = [
        qd.independence_test(x, y, n_resamples=9, grid=g).grid for g in ("full", 20, 4000)
    ]
    assert overridden == ["full", 20, "full"]


@pytest.mark.parametrize("decimals", [12, 1])
def test_the_coarse_surface_is_the_full_one_at_lines_that_crowd_towards_the_edges(decimals):
    x, y = np.round(qd.models.sample("BM9", 1500), decimals)
    coarse, full = (qd.quantile_dependence(x, y, grid=grid) for grid in ("auto", "full"))
    lines = np.searchsorted(full.u, coarse.u)
    np.testing.assert_allclose(coarse.z, full.z[np.ix_(lines, lines)], atol=1e-9)
    assert 10 * np.diff(coarse.u)[0] < np.diff(coarse.u)[32]
    assert qd.statistic(x, y) == pytest.approx(qd.statistic(x, y, grid="full"), rel=0.02)


@pytest.mark.parametrize("method", ["integral", "supremum", "omnibus"])
@pytest.mark.parametrize("levels", [10**15, 300, 5])
@pytest.mark.parametrize("n", [1200, 5000])
def test_the_coarse_null_holds_its_level_whether_it_shuffles_or_draws_tables(method, levels, n):
    rng = np.random.default_rng(n)
    options = {"method": method, "grid": 8 if n == 5000 else 16, "n_resamples": 19, "cache": False}
    results = [
        qd.independence_test(*rng.integers(levels, size=(2, n)), rng=rng, **options)
        for _ in range(800)
    ]
    assert_level([result.pvalue <= 0.1 for result in results], 0.1)


def test_tables_drawn_directly_have_the_law_of_shuffled_samples():
    n, rng = 70_000, np.random.default_rng(0)
    shuffled = [qd.statistic(np.arange(n), rng.permutation(n)) for _ in range(400)]
    assert stats.ks_2samp(shuffled, qd.null_distribution(n, n_resamples=2000).values).pvalue > 0.001


@pytest.mark.parametrize("method", ["auto", "omnibus"])
def test_a_million_rows_reveal_dependence_confined_to_a_thousandth_of_them(method):
    x, y = np.random.default_rng(0).random((2, 10**6))
    y[x < 0.001] *= 0.5
    assert qd.independence_test(x, y, method=method, n_resamples=199).pvalue == 1 / 200


@pytest.mark.parametrize("n", [255, 256, 257, 65_535, 65_536, 3_000_000])
def test_counts_do_not_overflow(n):
    ramp = np.arange(n)
    surface = qd.quantile_dependence(ramp, ramp)
    # On the diagonal, the count from the nearest corner is the distance to it.
    u = np.minimum(surface.u, 1 - surface.u)
    np.testing.assert_allclose(
        np.diag(surface.q), ((u * (n + 1) - 0.5) / n - u * u) / (u * (1 - u)), atol=1e-7
    )
    assert qd.statistic(ramp, ramp, method="dcov") / n == pytest.approx(2 / 45, rel=1e-4)


@pytest.mark.parametrize("n", [257, 17_000])
def test_hhg_of_paired_ties_has_its_closed_form(n):
    # Each table is diagonal, so χ² is n - 2 unless the interval holds no other pair, or all of them.
    tied = np.arange(n - n % 2) // 2
    n = len(tied)
    assert qd.statistic(tied, tied, method="hhg") == pytest.approx(
        (n - 2) * (n * (n - 1) - 3 * n), rel=1e-12
    )


def test_minp_works_well_above_a_thousand_rows():
    result = qd.independence_test(*qd.models.sample("SR4", 4000), method="minp", n_resamples=19)
    assert [part.pvalue for part in result.ingredients.values()] == [0.05, 0.05]
