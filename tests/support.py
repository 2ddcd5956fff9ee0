"""Samples and checks that several test files share."""

import io
import warnings

import matplotlib
import numpy as np
import pandas as pd
from hypothesis import strategies as st
from scipy import signal, stats

STATISTICS = ["integral", "supremum", "hhg", "dcov", "vt"]
METHODS = [*STATISTICS, "minp", "omnibus"]


@st.composite
def variables(draw, n, ties):
    if ties and draw(st.booleans()):
        values = st.lists(st.integers(0, draw(st.integers(1, n))), min_size=n, max_size=n)
        return np.array(draw(values.filter(lambda v: len(set(v)) > 1)))
    return np.array(draw(st.permutations(range(n))))


@st.composite
def samples(draw, largest=40, ties=True):
    """Pairs of odd and even length, with ties in neither, one or both variables."""
    n = draw(st.integers(4, largest))
    return draw(variables(n, ties)), draw(variables(n, ties))


def assert_level(rejections, alpha):
    """Fails if the share of rejections is outside the 99.9% range of a test of level ``alpha``."""
    assert_level_at_most(rejections, alpha)
    low = stats.binom.ppf(0.0005, np.size(rejections), alpha)
    assert np.sum(rejections) >= low, f"level {np.mean(rejections):.4f}, below {alpha}"


def assert_level_at_most(rejections, alpha):
    high = stats.binom.ppf(0.9995, np.size(rejections), alpha)
    assert high < 1.85 * alpha * np.size(rejections), "too few samples to show a doubled level"
    assert np.sum(rejections) <= high, f"level {np.mean(rejections):.4f}, above {alpha}"


def flags(n, in_x, in_y, in_both):
    """Two 0/1 columns with so many ones in each, and in the same rows."""
    cells = [in_both, in_x - in_both, in_y - in_both, n - in_x - in_y + in_both]
    return np.repeat([1, 1, 0, 0], cells), np.repeat([1, 0, 1, 0], cells)


def autoregression(rng, n, coefficient=0.8):
    return signal.lfilter([1], [1, -coefficient], rng.normal(size=n + 100))[100:]


def garch(rng, n, reaction=0.1, memory=0.85):
    variance, series = 1.0, np.empty(n + 200)
    for t, shock in enumerate(rng.normal(size=n + 200).tolist()):
        series[t] = value = variance**0.5 * shock
        variance = 1 - reaction - memory + reaction * value**2 + memory * variance
    return series[200:]


def seasonal(rng, n, amplitude=1):
    return amplitude * np.sin(2 * np.pi * np.arange(n) / 12) + rng.normal(size=n)


def clustered(rng, sizes=None):
    """Independent x and y with 64% of their variance between clusters, and each row's cluster."""
    sizes = rng.integers(3, 21, 40) if sizes is None else sizes
    ids = np.repeat(np.arange(len(sizes)), sizes)
    x, y = 0.8 * rng.normal(size=(2, len(sizes)))[:, ids] + 0.6 * rng.normal(size=(2, len(ids)))
    return x, y, ids


def _shared(effect):
    """The sampler of x, y and z in which ``effect(rng)`` gives z, and what it adds to both."""

    def sample(rng):
        z, added = effect(rng)
        return *(added + rng.normal(size=(2, len(z)))), z

    return sample


def _bumps(z, centres):
    return 2 * np.exp(-((z[:, None] - centres) ** 2).sum(axis=2) / 0.005).sum(axis=1)


def _nearly_a_wave(rng):
    z = rng.normal(size=(500, 7))
    return *(np.sin(2 * np.pi * z[:, 0]) + [[0.1], [1]] * rng.normal(size=(2, 500))), z


# Independent given z, which acts on both in a way that smooth curves miss.
ROUGH = {
    "A threshold on a sum of 3": _shared(
        lambda rng: (z := rng.normal(size=(2000, 3)), 2.0 * (z.sum(axis=1) > 1))
    ),
    "12 bumps on a map": _shared(
        lambda rng: (z := rng.random((2000, 2)), _bumps(z, rng.random((12, 2))))
    ),
    "A monthly season, given time": _shared(
        lambda rng: (z := np.arange(240), np.sin(np.pi * z / 6))
    ),
    "sin(4z₁z₂)": _shared(
        lambda rng: (z := rng.normal(size=(1000, 2)), np.sin(4 * z.prod(axis=1)))
    ),
    "A step in the only covariate": _shared(
        lambda rng: (z := rng.normal(size=1000), 3.0 * (z > 0.4))
    ),
    "A step in 1 of 3": _shared(
        lambda rng: (z := rng.normal(size=(2000, 3)), 3.0 * (z[:, 0] > 0.4))
    ),
    "sin(2πz₁) among 7, nearly all of x": _nearly_a_wave,
}


def linked_series(rng, n=400):
    """Three series with memory and two curved links, and whether [cause, effect, lag − 1] is a link."""
    curves = [np.abs, np.tanh, lambda v: np.sin(2 * v), lambda v: 2 * np.exp(-v * v)]
    series, is_link = rng.normal(size=(3, n + 50)), np.eye(3, dtype=bool)[..., None] & [True, False]
    for effect in range(3):
        if effect:
            cause, lag = rng.integers(effect), rng.integers(1, 3)
            series[effect] += 0.6 * curves[rng.integers(4)](np.roll(series[cause], lag))
            is_link[cause, effect, lag - 1] = True
        series[effect] = signal.lfilter([1], [1, -rng.uniform(0.3, 0.7)], series[effect])
    return series[:, 50:].T.copy(), is_link


def clayton(rng, n, theta):
    return -rng.exponential(size=(2, n)) / rng.gamma(1 / theta, size=n)


def as_csv(**columns):
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [columns, *rows]) + "\n"


def mixed_table(n=150):
    """Numbers, a scale, a flag, gaps and text, of which some are clearly related and some not."""
    rng = np.random.default_rng(0)
    dose, *noise = rng.normal(size=(4, n))
    site = rng.choice(["north", "south", "west"], n)
    columns = {
        "dose": dose,
        "effect": 2 * abs(dose) + 1.5 * (site == "north") + 0.4 * noise[0],
        "rating": (dose + 0.5 * noise[1]).round().clip(-2, 2),
        "flag": (rng.random(n) < 0.05).astype(int),
        "gappy": np.where(rng.random(n) < 0.1, np.nan, noise[2]),
        "site": site,
        "batch": rng.choice(list("pqrs"), n),
    }
    return pd.DataFrame(columns)


def assert_same_pairs(result, expected, check_exact=True):
    pd.testing.assert_frame_equal(result.to_pandas(), expected.to_pandas(), check_exact=check_exact)


def warnings_of(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call(*arguments, **options)
    return result, " ".join(str(warning.message) for warning in caught)


def drawn_text(figure):
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg, format="svg")
    return svg.getvalue()


def panel(rng, clusters, dates, *, together=0.0, memory=0.0, levels=0.0, lead=0.0):
    """Two series in each cluster, and each row's cluster.

    Their shocks correlate ``together`` at one date, and so much of x's is added to y's next. The
    clusters' own ``levels`` of x and y are correlated too.
    """
    shocks = rng.normal(size=(2, clusters, dates + 20))
    shocks[1] = together * shocks[0] + np.sqrt(1 - together**2) * shocks[1]
    shocks[1, :, 1:] += lead * shocks[0, :, :-1]
    own = rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], clusters).T[..., None]
    series = signal.lfilter([1], [1, -memory], shocks)[..., 20:] + levels * own
    return *series.reshape(2, -1), np.repeat(np.arange(clusters), dates)


def leveraged_returns(rng, n, rho=0.8, weights=(0, 0.16, 0.9)):
    """Two correlated GJR-GARCH series. Each variance has these weights on its own last square, on that
    after a fall, and on itself."""
    both = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], n + 300).T.tolist()
    for series in both:
        variance = 1.0
        for t, shock in enumerate(series):
            series[t] = value = shock * variance**0.5
            impact = (weights[0] + weights[1] * (value < 0)) * value**2
            variance = 0.02 + impact + weights[2] * variance
    return np.array(both)[:, 300:]


def rolling_mean(rng, n, window=30):
    return np.convolve(rng.normal(size=n + window - 1), np.ones(window) / window, "valid")
