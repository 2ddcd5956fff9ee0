import numpy as np
import pytest
import qdep_rs as qd
from scipy import stats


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


def test_the_bands_cover_the_truth_about_as_often_as_they_say():
    covered = []
    for x, y in zip(*qd.models.sample("BM7", 500, size=200), strict=True):
        curves = qd.tail_dependence(x, y, confidence=0.9, grid=12, n_resamples=99)
        u, band = curves.u[2:-2], curves.diagonal
        covered.append(
            (band.lower[2:-2] <= true_q("BM7", u, u)) & (true_q("BM7", u, u) <= band.upper[2:-2])
        )
    assert 0.86 < np.mean(covered) < 0.96


def test_the_band_of_an_empty_or_full_corner_leaves_room_for_what_was_not_seen():
    ramp = np.arange(200)
    curves = qd.tail_dependence(ramp, ramp)
    u, pairs = curves.u[20], -np.log(0.025)
    assert curves.antidiagonal.lower[20] == pytest.approx(-(pairs / 200 - u * u) / (u * (1 - u)))
    assert curves.diagonal.lower[20] == pytest.approx((u - pairs / 200 - u * u) / (u * (1 - u)))


def test_a_resample_that_is_constant_does_no_harm():
    curves = qd.tail_dependence([0, 0, 0, 1], [1, 2, 3, 4])
    assert (curves.diagonal.lower <= curves.diagonal.upper).all()


@pytest.mark.parametrize("n", [40, 41, 1500])
def test_the_curves_of_equal_variables_are_high_to_their_very_ends(n):
    curves = qd.tail_dependence(np.arange(n), np.arange(n), n_resamples=39)
    assert curves.diagonal.q.min() > 0.6
    np.testing.assert_allclose(curves.u, 1 - curves.u[::-1])
