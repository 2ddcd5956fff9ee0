"""The statistic of ``association``, against its definition."""

import literal_evidence as literal
import numpy as np
import pytest
import qdep_rs as qd
from hypothesis import given
from support import samples

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MARGINS = {
    "untied": lambda values: values,
    "rounded": lambda values: values.round(1),
    "five levels": lambda values: values.round().clip(-2, 2),
    "zeros": lambda values: values.clip(0.3),
    "flag": lambda values: values > np.quantile(values, 0.85),
}


def evidence(x, y, **options):
    result = qd.association(x, y, n_resamples=1, **options)
    return result._native.evidence(result._source.run.silent)


def near(value):
    return pytest.approx(value, rel=2e-4, abs=2e-4)


@pytest.mark.parametrize("n", [9, 30, 100, 200, 3000])
@pytest.mark.parametrize("first", MARGINS)
def test_it_is_the_mixture_of_the_manual(first, n):
    x, noise = np.random.default_rng(n).normal(size=(2, n))
    for second in MARGINS:
        for y in (noise, noise + 20 / n**0.5 * np.cos(2 * x + 1)):
            pair = MARGINS[first](x), MARGINS[second](y)
            assert evidence(*pair) == near(literal.evidence(*pair)), second


@pytest.mark.parametrize("n", [20, 150, 3000])
@pytest.mark.parametrize("margin", MARGINS)
def test_for_categories_it_is_the_analyses_of_variance_of_the_manual(margin, n):
    rng = np.random.default_rng(n)
    codes, noise = rng.integers(4, size=n), rng.normal(size=n)
    for y in (noise, noise + codes / 3, noise * (1 + codes)):
        pair = np.array(list("pqrs"))[codes], MARGINS[margin](y)
        assert evidence(*pair) == near(literal.contrast(*pair))


@given(samples(largest=150))
def test_no_swap_or_reflection_changes_it(sample):
    x, y = sample
    images = [(-x, y), (x, -y), (-x, -y), (y, x), (y, -x)]
    assert [evidence(*image) for image in images] == [near(evidence(x, y))] * 5


@pytest.mark.parametrize("size", [3, 40, 60])
def test_no_reflection_changes_it_within_groups(size):
    group, (x, noise) = np.arange(480) // size, np.random.default_rng(0).normal(size=(2, 480))
    y = noise + abs(x) + group
    found = [evidence(*image, given=group) for image in [(x, y), (-x, y), (x, -y), (-x, -y)]]
    assert found == [near(found[0])] * 4
    assert found[0] > 3


def test_it_is_about_a_likelihood_ratio():
    # A likelihood ratio is above 1/α with chance at most α under independence, and often above 1.
    found = np.array([evidence(*pair) for pair in np.random.default_rng(0).random((2000, 2, 100))])
    assert 0.001 < np.mean(found > np.log(20)) < 0.02
    assert 0.05 < np.mean(found > 0) < 0.3


@pytest.mark.parametrize("periods", [3, 12, 20])
def test_waves_too_fast_for_any_cosine_are_found(periods):
    rng = np.random.default_rng(periods)
    x, noise = rng.random((20, 120)), rng.normal(0, 0.4, (20, 120))
    pairs = zip(x, np.sin(2 * np.pi * periods * x) + noise, strict=True)
    assert np.mean([qd.association(*pair).pvalue <= 0.05 for pair in pairs]) >= 0.8
