"""The validation of copulas, the map beyond a trend, and the band for a whole map."""

import json
import pickle
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from qdep_rs import _core
from scipy import stats
from support import warnings_of

# What pyvinecopulib and R's copula give; `python benches/copulas.py references` writes them.
REFERENCES = json.loads((Path(__file__).parent / "data/copulas.json").read_text())
each_reference = pytest.mark.parametrize(
    "case", REFERENCES, ids=lambda case: f"{case['name']} {case['tau']:.2f}"
)


def clayton(n, seed=0, theta=2.0):
    """By its gamma frailty."""
    rng = np.random.default_rng(seed)
    return (1 + rng.exponential(size=(2, n)) / rng.gamma(1 / theta, size=n)) ** (-1 / theta)


def normal(n, seed=0, rho=0.6):
    return np.random.default_rng(seed).multivariate_normal([0, 0], [[1, rho], [rho, 1]], n).T


@each_reference
def test_densities_distribution_functions_and_tau_are_those_of_other_libraries(case):
    values, tau, _ = _core.copula_values(case["name"], case["parameters"], np.array(case["points"]))
    density, cdf = np.transpose(values)
    assert density == pytest.approx(case["density"], rel=1e-6, abs=1e-12)
    assert cdf == pytest.approx(case["cdf"], abs=1e-6)
    assert tau == pytest.approx(case["tau"], abs=1e-3)


@each_reference
def test_fits_are_those_of_other_libraries(case):
    found = qd.validate_copula(*case["ranks"], case["name"], n_resamples=99).parameters
    assert found[0] == pytest.approx(case["fit"][0], rel=2e-3)
    # The likelihood of 60 rows is nearly flat in ν.
    assert np.reciprocal(found[1:]) == pytest.approx(np.reciprocal(case["fit"][1:]), abs=5e-3)


@each_reference
def test_samples_follow_the_distribution_function(case):
    sample = _core.copula_sample(case["name"], case["parameters"], 20_000, 0).reshape(-1, 2)
    shares = [np.all(sample <= point, axis=1).mean() for point in case["points"]]
    errors = np.sqrt(np.multiply(case["cdf"], np.subtract(1, case["cdf"])).clip(5e-5) / 20_000)
    assert np.all(abs(np.subtract(shares, case["cdf"])) < 4 * errors)
    assert stats.kendalltau(*sample.T)[0] == pytest.approx(case["tau"], abs=0.015)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("t", [0.5, 3]), ("clayton 0", [2]), ("gumbel 180", [2]), ("joe 0", [2]), ("frank", [4])],
)
def test_the_coefficients_of_the_tails_are_the_limits_of_the_corners(name, parameters):
    u = 1e-5
    values, _, tails = _core.copula_values(name, parameters, np.array([[u, u], [1 - u, 1 - u]]))
    assert tails == pytest.approx([values[0][1] / u, (values[1][1] - 1 + 2 * u) / u], abs=0.012)


@pytest.mark.parametrize(
    ("signs", "rotation"), [((1, 1), 0), ((-1, 1), 90), ((-1, -1), 180), ((1, -1), 270)]
)
def test_the_true_family_comes_first_in_its_rotation(signs, rotation):
    checked = qd.validate_copula(*(clayton(500).T * signs).T, n_resamples=99)
    table = checked.to_pandas()
    assert (checked.family, checked.rotation, len(table)) == ("clayton", rotation, 10)
    assert checked.parameters == pytest.approx((2,), abs=0.3)
    assert table.aic.is_monotonic_increasing
    assert checked.pvalue > 0.05 > table.query("family in ['normal', 'frank']").pvalue.max()
    assert stats.kendalltau(*checked.sample(5000).T)[0] == pytest.approx(table.tau[0], abs=0.03)


def test_a_failure_is_told_in_counts_that_the_data_and_the_formula_confirm():
    x, y = 1000 * normal(2000)
    checked = qd.validate_copula(x, y, "clayton 0", n_resamples=199, names=("loss", "cost"))
    pattern = r"(\d+) rows have .*?above.*? \(loss above (\S+) and cost above (\S+)\), where Clayton's copula gives (\S+)"
    count, loss, cost, expected = map(float, re.search(pattern, str(checked)).groups())
    u, v, (theta,) = np.mean(x <= loss), np.mean(y <= cost), checked.parameters
    assert count == np.sum((x > loss) & (y > cost))
    assert f"{100 * v:g}% point" in str(checked)
    both_above = 1 - u - v + (u**-theta + v**-theta - 1) ** (-1 / theta)
    assert expected == pytest.approx(2000 * both_above, abs=0.05)
    surface = checked.surface()
    point = surface.u.tolist().index(u), surface.v.tolist().index(v)
    assert surface.second[point] == pytest.approx(np.corrcoef(x > loss, y > cost)[0, 1])
    assert surface.z[point] > surface.critical_z


def test_it_says_so_if_no_family_fits():
    x, noise = np.random.default_rng(0).normal(size=(2, 400))
    assert str(qd.validate_copula(x, x + x**2 + noise, n_resamples=99)).startswith("None of these")


@pytest.mark.parametrize(
    ("rows", "change"),
    [(80, np.positive), (300, lambda of: np.round(5 * of)), (300, lambda of: of.clip(0.3, 0.9))],
    ids=["plain", "rounded", "zeros and a cap"],
)
def test_a_true_model_is_seldom_rejected_and_its_parameter_is_found_whatever_the_ties(rows, change):
    found = [
        qd.validate_copula(*change(clayton(rows, seed)), "clayton 0", n_resamples=99)
        for seed in range(100)
    ]
    pvalues = np.array([of.pvalue for of in found])
    assert np.sum(pvalues <= 0.05) <= 10
    assert 0.4 < pvalues.mean() < 0.65
    assert sum(abs(of.surface().z).max() > of.surface().critical_z for of in found) <= 11
    assert np.median([of.parameters[0] for of in found]) == pytest.approx(2, abs=0.15)


def test_many_rows_tell_a_slight_misfit_from_the_truth():
    pair = normal(200_000)
    table = qd.validate_copula(*pair, ["normal", "t 40"], n_resamples=99).to_pandas()
    assert table.parameters[0] == pytest.approx((0.6,), abs=0.004)
    assert table.pvalue[0] > 0.05 > table.pvalue[1]


def test_only_the_ranks_matter_and_neither_the_order_of_the_rows_nor_the_threads():
    x, y = np.round(normal(300), 2)
    first = qd.validate_copula(x, y, ["t", "joe"], n_resamples=99, workers=1)
    second = qd.validate_copula(np.exp(x[::-1]), y[::-1], ["t", "joe"], n_resamples=99, workers=2)
    pd.testing.assert_frame_equal(first.to_pandas(), second.to_pandas(), check_exact=True)


def test_a_simulated_model_is_tested_as_it_is_and_the_summary_says_so():
    vine = SimpleNamespace(simulate=lambda n, seeds: clayton(n, seeds).T)
    weaker = SimpleNamespace(rvs=lambda n, random_state: clayton(n, random_state, 1.2).T)
    models = [lambda n: normal(n, 1), vine, "frank", weaker]
    checked = qd.validate_copula(*clayton(600, 5), models, n_resamples=99)
    assert (checked.to_pandas().pvalue > 0.05).tolist() == [True, False, False, False]
    assert str(checked).count("Not refitted") == 3
    assert abs(checked.surface("the given vine copula").q[5:-5, 5:-5]).max() < 0.12
    with pytest.raises(ValueError, match="only simulated"):
        checked.sample(5, "the given model")


def test_with_a_time_the_copula_is_that_of_the_surprises():
    walks = stats.norm.ppf(clayton(800)).cumsum(axis=1)
    checked = qd.validate_copula(*walks, ["clayton", "normal"], time=True, n_resamples=99)
    assert (checked.family, checked.rotation, checked.n) == ("clayton", 0, 799)
    assert "surprises, not levels" in str(checked)
    assert "wander" in warnings_of(qd.validate_copula, *walks, model="normal", n_resamples=99)[1]


@pytest.mark.parametrize(
    ("pair", "options", "message"),
    [
        (normal(19), {}, "needs 20 complete rows"),
        (normal(50) > 0, {}, "only two values"),
        (([*"abcde"] * 10, range(50)), {}, "order|categor|text"),
        (normal(50), {"model": "gumble"}, "one of normal, t, clayton"),
        (normal(50), {"model": "gumbel 45"}, "rotation of 0, 90"),
        (normal(50), {"model": "t 0"}, "degrees of freedom"),
        (normal(50), {"model": []}, "at least one"),
        (normal(50), {"model": 3}, "a family's name"),
        (normal(50), {"model": lambda n: np.zeros((n, 3))}, "2 columns"),
        (normal(50), {"model": lambda n: np.zeros((n, 2))}, "constant"),
        (normal(50), {"n_resamples": 20}, "at least 99"),
        (normal(50), {"n_resamples": 10**8}, "lower n_resamples"),
    ],
)
def test_bad_input_is_refused_with_its_cause(pair, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        qd.validate_copula(*pair, **options)


@pytest.mark.parametrize(
    "pair",
    [(range(60), range(60)), (range(60), range(0, -60, -1)), (np.arange(60) > 58, range(60))],
    ids=["equal", "opposite", "a rare flag"],
)
def test_extreme_pairs_give_finite_numbers(pair):
    checked = warnings_of(qd.validate_copula, *pair, n_resamples=99)[0]
    assert np.isfinite(checked.to_pandas().select_dtypes("number").to_numpy()).all()
    assert np.isfinite(checked.surface().z).all()


def test_the_command_and_a_pickle_give_what_python_does(qdep, tmp_path):
    x, y = clayton(300)
    pd.DataFrame({"x": x, "y": y}).to_csv(file := tmp_path / "pair.csv", index=False)
    checked = pickle.loads(pickle.dumps(qd.validate_copula(x, y, ["gumbel0", "t4"])))
    flags = "copula", file, "--model", "gumbel0", "--model", "t4"
    assert qdep(*flags, "--plot", tmp_path / "map.svg").stdout.rstrip() == str(checked)
    assert checked.plot().get_title().split(" (")[0] in (tmp_path / "map.svg").read_text("utf-8")
    fits = json.loads(qdep(*flags, "--json").stdout)["fits"]
    assert [fit["pvalue"] for fit in fits] == checked.to_pandas().pvalue.tolist()


def test_the_ticks_of_a_map_have_the_values_at_their_quantiles_in_spite_of_ties():
    x, y = normal(500)
    x = np.round(3 * x)
    ticks = qd.validate_copula(x, y, "normal", n_resamples=99).plot().get_xticklabels()
    shown = {float(tick.get_text().split()[-1]) for tick in ticks if "\n" in tick.get_text()}
    assert shown == set(np.quantile(x, [0.1, 0.3, 0.5, 0.7, 0.9], method="inverted_cdf"))


def test_a_pair_that_falls_is_told_by_its_own_corners_and_a_rotation_must_be_named():
    x, y = clayton(1500)
    checked = qd.validate_copula(x, -y, "clayton", n_resamples=99)
    low_high, high_low = re.search(r"clayton 270 .* (\S+) +(\S+)\n", str(checked)).groups()
    assert (float(low_high), high_low) == (round(2 ** (-1 / checked.parameters[0]), 2), "0.00")
    with pytest.raises(ValueError, match="'clayton 270', 'clayton 90'"):
        checked.sample(5, "clayton")
    assert "low x and high y are commoner" in str(qd.tail_dependence(x, -y, n_resamples=99))


def test_a_corner_that_both_leave_empty_shows_nothing():
    z = coloured(qd.association(*normal(1000, rho=0.9)).plot().axes[1])
    assert abs(z[:3, -8:]).max() < 0.2


def coloured(axes):
    mesh = axes.collections[0]
    # Before matplotlib 3.8, its array is flat.
    return mesh.get_array().reshape(len(mesh.get_coordinates()) - 1, -1).T


def test_maps_can_be_coloured_by_q():
    checked = qd.validate_copula(*clayton(300), "normal", n_resamples=99)
    assert np.allclose(coloured(checked.plot(scale="q")), checked.surface().q)
    surface = qd.quantile_dependence(*clayton(60))
    assert np.allclose(coloured(surface.plot(scale="q", alpha=None)), surface.q)


def test_a_plain_trend_is_shown_against_the_normal_copula_and_told_only_if_it_differs():
    found = qd.association(*clayton(1000))
    assert re.search(r"beyond +joint (lows are commoner|highs are rarer)", str(found))
    assert found.plot().axes[1].get_title().startswith("Beyond the trend")
    assert sum("beyond" in str(qd.association(*normal(400, seed))) for seed in range(40)) <= 2
    assert "Beyond" not in qd.association(*normal(400, rho=0.2)).plot().axes[1].get_title()


def test_the_band_has_the_whole_map_and_is_narrow_in_its_middle():
    covered = 0
    for seed in range(40):
        surface = qd.quantile_dependence(*clayton(1500, seed), grid=24)
        u, v = np.meshgrid(surface.u, surface.v, indexing="ij")
        true = ((u**-2 + v**-2 - 1) ** -0.5 - u * v) / np.sqrt(u * v * (1 - u) * (1 - v))
        lower, upper = surface.band()
        covered += np.all((lower - 1e-9 <= true) & (true <= upper + 1e-9))
    assert covered >= 36
    assert 0.1 < (upper - lower)[12, 12] < 0.25
    assert np.all(surface.band(0.5)[1] <= upper)
