import re

import numpy as np
import pytest
import qdep_rs as qd
from scipy import stats
from support import as_csv, clayton


def student_copula(u, v, freedom=2):
    a, b = stats.t.ppf([u, v], freedom)
    return stats.chi2(freedom).expect(
        lambda w: stats.norm.cdf(np.sqrt(w / freedom) * np.array([a, b])).prod()
    )


COPULAS = {
    "BM7": lambda u, v: (u**-0.5 + v**-0.5 - 1) ** -2,
    "BM9": student_copula,
    "BM1": lambda u, v: stats.multivariate_normal.cdf(
        stats.norm.ppf([u, v]), cov=[[1, 0.3], [0.3, 1]]
    ),
}


def true_q(model, u, v):
    return (COPULAS[model](u, v) - u * v) / np.sqrt(u * v * (1 - u) * (1 - v))


@pytest.mark.parametrize("model", COPULAS)
def test_the_curves_follow_the_true_q_along_both_diagonals(model):
    curves = qd.tail_dependence(*qd.models.sample(model, 300_000), confidence=0.5, n_resamples=3)
    for k in (4, 10, 31, 53, 59):
        u = curves.u[k]
        assert curves.diagonal.q[k] == pytest.approx(true_q(model, u, u), abs=0.025)
        assert curves.antidiagonal.q[k] == pytest.approx(true_q(model, u, 1 - u), abs=0.025)


@pytest.mark.parametrize(
    ("model", "lower", "upper"),
    [("BM7", 2 ** (-1 / 0.5), 0), ("BM9", *[2 * stats.t.cdf(-np.sqrt(3), 3)] * 2), ("BM1", 0, 0)],
)
def test_the_ends_approach_the_tail_dependence_coefficients(model, lower, upper):
    diagonal = qd.tail_dependence(
        *qd.models.sample(model, 2_000_000), confidence=0.5, n_resamples=3
    ).diagonal.q
    assert (diagonal[1], diagonal[-2]) == pytest.approx((lower, upper), abs=0.04)


@pytest.mark.parametrize("theta", [0.01, 2, 10])
def test_the_bands_cover_the_truth_at_every_point(theta):
    rng, covered = np.random.default_rng(0), []
    for _ in range(400):
        curves = qd.tail_dependence(*clayton(rng, 60, theta), n_resamples=39, rng=rng)
        u, band = curves.u, curves.diagonal
        q = ((2 * u**-theta - 1) ** (-1 / theta) - u * u) / (u * (1 - u))
        covered.append((band.lower <= q) & (q <= band.upper))
    assert np.mean(covered, axis=0).min() >= 0.9
    assert np.mean(covered) < 0.99


@pytest.mark.parametrize("n", [40, 41, 1500])
def test_equal_variables_have_q_of_one_to_the_very_ends(n):
    curves = qd.tail_dependence(np.arange(n), np.arange(n), n_resamples=39)
    np.testing.assert_allclose([curves.diagonal.q, curves.diagonal.upper], 1, atol=1e-5)
    np.testing.assert_allclose(curves.u, 1 - curves.u[::-1])
    opposed = qd.tail_dependence(np.arange(n), -np.arange(n), n_resamples=39).antidiagonal
    np.testing.assert_allclose([opposed.q, opposed.lower], -1, atol=1e-5)


def test_the_band_of_an_empty_or_full_corner_leaves_room_for_what_was_not_seen():
    curves = qd.tail_dependence(np.arange(200), np.arange(200))
    assert curves.antidiagonal.lower[20] < 0 < curves.antidiagonal.q[20]
    assert 0.8 < curves.diagonal.lower[20] < 0.95
    assert curves.diagonal.lower[0] < 0.1


def test_a_resample_that_is_constant_does_no_harm():
    with pytest.warns(UserWarning, match="ties"):
        curves = qd.tail_dependence([0, 0, 0, 1], [1, 2, 3, 4])
    assert curves.diagonal.lower[-1] <= curves.diagonal.upper[-1]


@pytest.mark.parametrize("sign", [1, -1], ids=["capped", "zero-inflated"])
def test_a_tail_that_ties_swallow_has_no_value(qdep, sign):
    x = sign * np.minimum(np.arange(200), 160)
    with pytest.warns(UserWarning, match="no value, because ties"):
        curves = qd.tail_dependence(x, x, n_resamples=39)
    u = curves.u if sign > 0 else 1 - curves.u
    assert np.isnan(curves.diagonal.q[u > 0.85]).all()
    np.testing.assert_allclose(curves.diagonal.q[u < 0.79], 1, atol=1e-5)
    assert "hidden by ties" in qdep("tails", "-", stdin=as_csv(a=x, b=x)).stdout


def test_levels_are_exact_and_so_are_the_rows_of_the_summary():
    x, y = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 4000).T
    curves = qd.tail_dependence(x, y, levels=[0.995, 0.01], n_resamples=99)
    expected = [np.corrcoef(x > np.quantile(x, u), y > np.quantile(y, u))[0, 1] for u in curves.u]
    assert curves.u.tolist() == [0.995, 0.01]
    assert curves.diagonal.q == pytest.approx(expected)
    assert re.search(rf"\n99.5% +{expected[0]:+.2f} ".replace("++", r"+\+"), str(curves))
    corner = stats.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]]).cdf([stats.norm.ppf(0.01)] * 2)
    assert curves.diagonal.normal[1] == pytest.approx((corner / 0.01 - 0.01) / 0.99, abs=0.015)
    assert re.search(r"\n 5% .*\) +\+0.05 ", str(qd.tail_dependence(x, x, n_resamples=99)))
    with pytest.raises(ValueError, match="at least 1/4000 from 0 and from 1"):
        qd.tail_dependence(x, y, levels=0.9999)


def test_asymmetry_is_found_for_joint_lows_and_seldom_for_a_normal_pair():
    curves = qd.tail_dependence(*qd.models.sample("BM7", 3000), n_resamples=99)
    assert curves.asymmetry_pvalue < 0.001
    assert "Joint lows are commoner than joint highs" in str(curves)
    pairs = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], (100, 400))
    pvalues = [
        qd.tail_dependence(*of.T, levels=0.5, n_resamples=99).asymmetry_pvalue for of in pairs
    ]
    assert np.sum(np.less(pvalues, 0.05)) <= 10
    assert 0.4 < np.mean(pvalues) < 0.65
