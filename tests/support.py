"""Samples and checks that several test files share."""

import numpy as np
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
    low, high = stats.binom.interval(0.999, np.size(rejections), alpha)
    assert low <= np.sum(rejections) <= high, f"level {np.mean(rejections):.4f}, not {alpha}"


def autoregression(rng, n, coefficient=0.8):
    return signal.lfilter([1], [1, -coefficient], rng.normal(size=n + 100))[100:]


def garch(rng, n, reaction=0.1, memory=0.85):
    variance, series = 1.0, np.empty(n + 200)
    for t, shock in enumerate(rng.normal(size=n + 200).tolist()):
        series[t] = value = variance**0.5 * shock
        variance = 1 - reaction - memory + reaction * value**2 + memory * variance
    return series[200:]


def as_csv(**columns):
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [columns, *rows]) + "\n"
