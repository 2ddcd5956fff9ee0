import numpy as np
import pytest
import qdep_rs as qd
from scipy import stats

N = 40_000
UNIFORM, NORMAL = stats.uniform(), stats.norm()

# The law of X, and the mean and standard deviation of the normal law of Y given X.
REGRESSIONS = {
    "SR1": (UNIFORM, lambda x: (2 + x, 1)),
    "SR2": (UNIFORM, lambda x: (x**0.25, 0.5)),
    "SR3": (UNIFORM, lambda x: (x <= 0.5, np.sqrt(2))),
    "SR4": (NORMAL, lambda x: (np.log(1 + abs(x)), 1)),
    "SR5": (UNIFORM, lambda x: (np.polyval([64, -128, 80, -16, 1], x), np.sqrt(0.5))),
    "HR1": (stats.expon(scale=10), lambda x: (0, np.hypot(1, 1 / x))),
    "HR2": (stats.uniform(1, 15), lambda x: (0, np.sqrt(x))),
    "RE1": (UNIFORM, lambda x: (2 + x, np.hypot(2 * x, 1))),
    "RE2": (UNIFORM, lambda x: (0, np.hypot(2 + x + x * x, 1))),
    "RE3": (UNIFORM, lambda x: (0, np.hypot(1 / x, 1))),
    "BM1": (NORMAL, lambda x: (0.3 * x, np.sqrt(0.91))),
    "BM4": (NORMAL, lambda x: (np.where(abs(x) <= 1.96, 0, -x), 1)),
}


def gaussian(covariance, a, b):
    return np.exp(-0.5 * (covariance[0] * (a * a + b * b) + 2 * covariance[1] * a * b))


def skew_student(a, b):
    exponent = 0.7j * (a - b) + np.log(gaussian((1, 0.3), a, b))
    return stats.invgamma(2.5, scale=2.5).expect(lambda w: np.exp(exponent * w).real)


def heavy_effect(a, b):
    return np.exp(-b * b / 2) * NORMAL.expect(lambda effect: np.exp(-np.hypot(a, b * effect)))


# E cos(aX + bY).
CHARACTERISTIC_FUNCTIONS = {
    "RE4": heavy_effect,
    "BM2": lambda a, b: 0.1 * gaussian((1, 0), a, b) + 0.9 * gaussian((6, 5), a, b),
    "BM3": lambda a, b: 0.3 * np.exp(-np.hypot(a, b)) + 0.7 * gaussian((1, 0), a, b),
    "BM8": lambda a, b: np.exp(-np.hypot(a, b)),
    "BM9": lambda a, b: stats.expon().expect(lambda e: gaussian((1 / e, 0), a, b)),
    "BM10": skew_student,
    "BM11": lambda a, b: np.exp(-((-np.log(gaussian((1, 0.1), a, b))) ** 0.75)),
}


def mardia(u, v, theta=-0.55):
    extremes = (1 + theta) / 2 * np.minimum(u, v) + (1 - theta) / 2 * np.maximum(u + v - 1, 0)
    return theta**2 * extremes + (1 - theta**2) * u * v


COPULAS = {
    "BM5": mardia,
    "BM7": lambda u, v: (u**-0.5 + v**-0.5 - 1) ** -2,
    "BM1": np.vectorize(
        lambda u, v: stats.multivariate_normal.cdf(NORMAL.ppf([u, v]), cov=[[1, 0.3], [0.3, 1]])
    ),
}
DISTRIBUTION_FUNCTIONS = {
    "BM5": mardia,
    "BM6": lambda x, y: 1 - np.exp(-x) - np.exp(-y) + np.exp(-x - y - 0.5 * x * y),
    "BM7": COPULAS["BM7"],
}


def test_every_model_has_its_law_checked():
    assert sorted(qd.models.NAMES) == sorted(
        [*REGRESSIONS, *CHARACTERISTIC_FUNCTIONS, *DISTRIBUTION_FUNCTIONS]
    )
    assert len(qd.models.NAMES) == 22


@pytest.mark.parametrize("name", REGRESSIONS)
def test_a_regression_has_its_margin_and_its_conditional_law(name):
    (x, y), (margin, given) = qd.models.sample(name, N, rng=1), REGRESSIONS[name]
    mean, deviation = given(x)
    assert stats.kstest(x, margin.cdf).pvalue > 1e-4
    for part in np.array_split(((y - mean) / deviation)[x.argsort()], 5):
        assert stats.kstest(part, NORMAL.cdf).pvalue > 1e-4


@pytest.mark.parametrize("name", CHARACTERISTIC_FUNCTIONS)
def test_a_mixture_has_its_characteristic_function(name):
    x, y = qd.models.sample(name, 10 * N, rng=1)
    for a, b in [(0.5, 0), (0, 1), (0.4, 0.4), (0.7, -0.7), (0.1, 0.2)]:
        assert np.cos(a * x + b * y).mean() == pytest.approx(
            CHARACTERISTIC_FUNCTIONS[name](a, b), abs=0.005
        )


@pytest.mark.parametrize("name", DISTRIBUTION_FUNCTIONS)
def test_a_copula_model_has_its_distribution_function(name):
    x, y = qd.models.sample(name, 10 * N, rng=1)
    for a, b in [(0.1, 0.1), (0.3, 0.8), (0.5, 0.5), (0.9, 0.9), (1, 0.4)]:
        assert np.mean((x <= a) & (y <= b)) == pytest.approx(
            DISTRIBUTION_FUNCTIONS[name](a, b), abs=0.003
        )


@pytest.mark.parametrize("name", COPULAS)
def test_the_mean_surface_is_the_true_q(name):
    surfaces = [
        qd.quantile_dependence(*pair)
        for pair in zip(*qd.models.sample(name, 300, size=400), strict=True)
    ]
    lines = np.arange(30, 271, 40)
    u, v = np.meshgrid(surfaces[0].u[lines], surfaces[0].v[lines], indexing="ij")
    true = (COPULAS[name](u, v) - u * v) / np.sqrt(u * v * (1 - u) * (1 - v))
    mean = np.mean([surface.q[np.ix_(lines, lines)] for surface in surfaces], axis=0)
    # Ranking rounds off the ridges of Mardia's q.
    np.testing.assert_allclose(mean, true, atol=0.03 if name == "BM5" else 0.015)


@pytest.mark.parametrize("name", qd.models.NAMES)
def test_samples_are_seeded_and_vectorised(name):
    first, again, other = (
        np.array(qd.models.sample(name, 7, size=3, rng=seed)) for seed in (1, 1, 2)
    )
    assert first.shape == (2, 3, 7)
    assert (first == again).all()
    assert (first != other).all()
