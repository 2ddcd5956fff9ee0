import json
from pathlib import Path

import numpy as np
import pytest
import qdep_rs as qd
from scipy import stats
from support import METHODS

GOLDEN = json.loads((Path(__file__).parent / "data" / "golden.json").read_text())


@pytest.mark.parametrize("case", GOLDEN, ids=lambda case: case["name"])
def test_statistics_match_a_separate_implementation(case):
    for label, expected in case["expected"].items():
        method, *settings = label.split()
        options = {}
        for name, text in (setting.split("=") for setting in settings):
            options[name] = text if text.isalpha() else json.loads(text)
        found = qd.statistic(case["x"], case["y"], method=method, **options)
        assert found == pytest.approx(expected, rel=1e-10), label


def test_the_aircraft_minimum_is_where_the_paper_puts_it(span_and_speed):
    surface = qd.quantile_dependence(*span_and_speed, s=4)
    i, j = np.unravel_index(surface.z.argmin(), surface.z.shape)
    place = surface.strongest_negative
    assert (surface.u[i], surface.v[j], surface.z[i, j]) == (place.u, place.v, place.z)
    assert (place.u, place.v, place.z) == pytest.approx((0.106, 0.742, -5.989), abs=5e-4)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_sees_what_spearman_misses_in_the_aircraft(span_and_speed, method):
    assert stats.spearmanr(*span_and_speed).pvalue == pytest.approx(0.73, abs=0.005)
    assert qd.independence_test(*span_and_speed, method=method).pvalue <= 5e-4


@pytest.mark.parametrize(
    ("options", "quantiles"),
    [
        ({"method": "integral", "r": 2}, (1.188, 1.291, 1.518)),
        ({"method": "integral"}, (1.759, 1.879, 2.140)),
        ({"method": "supremum", "s": 0}, (4.035, 4.364, 5.617)),
        ({"method": "supremum"}, (2.902, 3.132, 3.604)),
        ({"method": "hhg"}, (13112, 14589, 18025)),
        ({"method": "dcov"}, (0.189, 0.233, 0.345)),
        ({"method": "vt"}, (61.52, 62.02, 63.11)),
        ({"method": "minp"}, (0.0728, 0.0360, 0.0071)),
    ],
    ids=str,
)
def test_null_quantiles_match_a_separate_simulation(options, quantiles):
    null = qd.null_distribution(100, n_resamples=100_000, **options)
    sign = -1 if null.rejects_below else 1
    for alpha, quantile in zip((0.1, 0.05, 0.01), quantiles, strict=True):
        # The reference is rounded, and some of these laws have atoms.
        rounding = 5e-5 if null.rejects_below else 5e-3 if options["method"] == "vt" else 5e-4
        error = 3.5 * np.sqrt(alpha * (1 - alpha) * (1 / 100_000 + 1 / 200_000))
        assert np.mean(sign * null.values > sign * quantile + rounding) < alpha + error
        assert np.mean(sign * null.values > sign * quantile - rounding) > alpha - error


def test_the_smaller_of_two_pvalues_is_not_a_pvalue():
    values = qd.null_distribution(100, method="minp", n_resamples=100_000).values
    assert np.mean(values <= 0.05) == pytest.approx(0.069, abs=0.002)
