import csv
from pathlib import Path

import numpy as np
import pytest
import qdep_rs as qd

PAPER_TESTS = {
    "integral r=2": {"method": "integral", "r": 2},
    "supremum s=0": {"method": "supremum", "s": 0},
    **{name: name for name in ["integral", "supremum", "hhg", "dcov", "vt", "minp"]},
}


def test_power_on_the_22_models_matches_a_separate_simulation_and_omnibus_beats_it():
    with (Path(__file__).parent / "data" / "power.csv").open() as file:
        reference = np.array(
            [[float(row[test]) for test in PAPER_TESTS] for row in csv.DictReader(file)]
        )
    study = qd.power_study(
        methods=PAPER_TESTS | {"omnibus": "omnibus"}, n_samples=2000, n_resamples=30_000
    )
    power = 100 * study.power[:, 0]
    np.testing.assert_allclose(power[:, :-1], reference[:-1], atol=4.5)
    np.testing.assert_allclose(power[:, :-1].mean(axis=0), reference[-1], atol=1.2)
    assert power[:, -1].mean() > 77


def coarse_trend(n, rng):
    x = rng.integers(4, size=n)
    return x, (x + 2.5 * rng.normal(size=n)).round()


def test_power_is_the_share_of_single_tests_that_reject_even_with_ties():
    seen = []

    def recording(n, rng):
        seen.append(coarse_trend(n, rng))
        return seen[-1]

    study = qd.power_study(
        recording, methods=["integral", "minp"], n=30, n_samples=150, n_resamples=499
    )
    assert len(seen) == 150
    for method, power, error in zip(
        study.methods, study.power[0, 0], study.standard_error[0, 0], strict=True
    ):
        rejected = [
            qd.independence_test(*pair, method=method, n_resamples=499, cache=False).pvalue <= 0.05
            for pair in seen
        ]
        assert 0.2 < power < 0.8
        assert power == pytest.approx(np.mean(rejected), abs=0.01)
        assert error == pytest.approx(np.std(rejected) / np.sqrt(150), rel=0.02)


def test_power_grows_with_n_and_does_not_depend_on_what_else_is_studied():
    whole = qd.power_study(["SR1", "BM7"], methods=["dcov", "vt"], n=[20, 80], n_samples=300)
    alone = qd.power_study("BM7", methods="vt", n=80, n_samples=300)
    assert (np.diff(whole.power, axis=1) > 0).all()
    assert whole.to_pandas().iloc[-1].tolist() == alone.to_pandas().iloc[0].tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"models": lambda n, rng: (range(5), range(5))}, "asked for 100 pairs gave 5 and 5"),
        ({"models": [lambda n, rng: 0, lambda n, rng: 1]}, "same name"),
        ({"models": "SR9"}, "model must be one of"),
        ({"methods": {"a": {"colour": 1}}}, "'colour' is not an option"),
        ({"methods": []}, "methods must not be empty"),
        ({"alpha": 5}, "alpha must be between"),
        ({"n": 3}, "n must be from 4"),
    ],
)
def test_a_bad_study_is_refused_with_the_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        qd.power_study(**arguments, n_samples=2)


def test_a_constant_sample_counts_as_not_rejected():
    def sometimes_constant(n, rng):
        return np.arange(n) * rng.integers(2), np.arange(n)

    assert qd.power_study(sometimes_constant, n=20).power.item() == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("decimals", [9, 3, 1])
def test_methods_that_share_statistics_have_the_power_they_have_alone(decimals):
    def sampler(n, rng):
        x, noise = rng.normal(size=(2, n))
        return x.round(decimals), (0.3 * x + noise).round(decimals)

    methods = {
        "integral": "integral",
        "hhg": "hhg",
        "minp": "minp",
        "coarse": {"method": "integral", "grid": 5},
        "random": {"method": "integral", "ties": "random"},
        "reseeded": {"method": "integral", "ties": "random", "rng": 7},
    }
    options = {"n": 30, "n_samples": 300, "n_resamples": 99}
    together = qd.power_study(sampler, methods=methods, **options).power.ravel()
    alone = [
        qd.power_study(sampler, methods={k: m}, **options).power.item() for k, m in methods.items()
    ]
    assert together.tolist() == alone


def test_a_sampler_that_ignores_its_rng_is_refused():
    with pytest.raises(ValueError, match="same sample every time"):
        qd.power_study(lambda n, rng: qd.models.sample("SR1", n))
