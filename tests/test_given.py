import itertools
import json
import warnings

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from scipy import stats
from support import as_csv, assert_level, assert_level_at_most, drawn_text


def within_groups(values, groups):
    """Every distinct arrangement of the values that keeps each in its group, which are runs."""
    runs = [
        [v for v, g in zip(values, groups, strict=True) if g == k] for k in dict.fromkeys(groups)
    ]
    orders = itertools.product(*(sorted(set(itertools.permutations(run))) for run in runs))
    return [list(itertools.chain(*order)) for order in orders]


def reversal(n=90, slopes=(1, 1, 1)):
    """Three kinds, along a falling line, within which y follows x with these slopes."""
    kind, (x, noise) = np.arange(n) % 3, np.random.default_rng(0).normal(size=(2, n))
    y = np.take(slopes, kind) * x + 0.6 * noise
    return x + 4 * kind, y - 4 * kind, pd.Series(np.take(["ash", "elm", "oak"], kind), name="kind")


def confounded(n, rng, rho=0.0):
    z, (a, b) = rng.normal(size=(n, 3)), rng.normal(size=(2, n))
    return z.sum(axis=1) + a, z @ [1, 1, -0.5] + rho * a + np.sqrt(1 - rho**2) * b, z


@pytest.mark.parametrize(
    ("x", "y", "groups"),
    [
        (range(7), range(7), "aaaabbb"),
        ([0, 0, 1, 2, 1, 1, 2, 3], [0, 1, 1, 2, 0, 3, 3, 4], "aaaabbbb"),
        (range(13), range(13), "aabbccddeeffg"),
        ("ppqrpqqr", [0, 1, 2, 2, 1, 3, 3, 4], "aaaabbbb"),
        ("ppqqppqq", "uuvwuvvw", "aaaabbbb"),
    ],
)
def test_the_pvalue_is_the_share_of_pairings_within_groups_with_one_as_small(x, y, groups):
    given = [ord(group) for group in groups]
    results = [qd.association(list(x), order, given=given) for order in within_groups(y, groups)]
    pvalues = np.array([result.pvalue for result in results])
    assert {result.pvalue_kind for result in results} == {"enumerated"}
    assert pvalues == pytest.approx(np.mean(pvalues <= pvalues[:, None] * (1 + 1e-9), axis=1))
    assert pvalues.min() < 0.2


@pytest.mark.parametrize("size", [2, 3, 30])
def test_draws_within_groups_keep_the_level(size):
    rng, group = np.random.default_rng(size), np.arange(90) // size
    pvalues = []
    for _ in range(600):
        x, y = 2 * rng.normal(size=90)[group] + rng.normal(size=(2, 90))
        pvalues.append(qd.association(x.round(1), y, given=group, n_resamples=199).pvalue)
    assert_level(np.array(pvalues) <= 0.0502, 0.05)


@pytest.mark.filterwarnings("ignore:.*rows repeat another")
def test_a_bound_is_no_less_than_the_chance_of_as_many_pairs_agreeing():
    # In each pair of rows, x and y agree or not as a coin falls.
    pairs, kinds = 300, set()
    x, group = np.arange(2 * pairs) % 2, np.arange(2 * pairs) // 2
    for agreeing in range(190, pairs + 1, 10):
        result = qd.association(x, x ^ (group >= agreeing), given=group)
        kinds.add(result.pvalue_kind)
        assert result.pvalue >= 2 * stats.binom.sf(agreeing - 1, pairs, 0.5)
    assert kinds == {"simulated", "bound"}
    assert result.pvalue < 1e-30


def test_several_columns_make_the_groups_of_their_combinations():
    rng = np.random.default_rng(0)
    (a, b), (x, y) = rng.integers(3, size=(2, 120)), rng.normal(size=(2, 120))
    both = qd.association(x, y + x / 3, given={"a": a, "b": b.astype(str).astype(object) + "x"})
    one = qd.association(x, y + x / 3, given=3 * a + b)
    assert (both.strength, both.spearman) == pytest.approx((one.strength, one.spearman))
    assert (both.given, both.pvalue_kind) == (["a", "b"], one.pvalue_kind)


@pytest.mark.parametrize("rho", [0, 0.5])
@pytest.mark.parametrize("rows", [2, 5])
def test_small_groups_of_any_size_give_the_strength_of_the_values(rho, rows):
    rng = np.random.default_rng(rows)
    for group in (np.arange(6000) // rows, rng.integers(6000 // rows, size=6000)):
        a, b, effect = rng.normal(size=(3, 6000))
        x, y = effect[group] + [a, rho * a + np.sqrt(1 - rho**2) * b]
        assert qd.association(x, y, given=group).strength == pytest.approx(rho, abs=0.06)


@pytest.mark.parametrize("seen", [lambda v: np.maximum(v, 0.5), lambda v: v > 2.5])
def test_rare_values_that_follow_a_covariate_have_no_strength_by_chance(seen):
    samples = np.random.default_rng(0).normal(size=(30, 3, 500))
    found = [qd.association(seen(z + a), seen(z + b), given=z).strength for a, b, z in samples]
    assert np.mean(found) < 0.07


def sites(count, kind, rng, n=400):
    site, (w, *noise) = rng.integers(count, size=n), rng.normal(size=(3, n))
    effect = rng.normal(size=count)[site]
    pair = np.add(noise, effect * w if kind == "slopes" else effect + w)
    seen = {"flags": pair > 0, "categories": np.where(pair > 0, "up", "down")}.get(kind, pair)
    return *seen, {"site": site if kind == "codes" else np.char.add("s", site.astype(str)), "w": w}


@pytest.mark.filterwarnings("ignore:too few rows are alike")
@pytest.mark.parametrize("kind", ["codes", "slopes", "flags", "categories"])
def test_many_sites_beside_a_continuous_covariate_keep_the_level_or_warn(kind):
    rng = np.random.default_rng(0)
    samples = [sites(20, kind, rng) for _ in range(700)]
    pvalues = [qd.association(x, y, given=z, n_resamples=59).pvalue for x, y, z in samples]
    assert_level_at_most(np.array(pvalues) <= 0.051, 0.055)
    x, y, z = sites(130, kind, rng)
    with pytest.warns(UserWarning, match="may be too small"):
        qd.association(x, y, given=z)


def test_names_and_misaligned_covariates_are_refused_as_such():
    x, y, kind = reversal()
    with pytest.raises(TypeError, match="pass columns, not names"):
        qd.association(x, y, given=["kind", "age"])
    with pytest.raises(ValueError, match="given and the pair have different indexes"):
        qd.association(pd.Series(x), pd.Series(y), given=kind[::-1])


def test_opposite_trends_do_not_cancel():
    x, y, kind = reversal(slopes=(0.5, 0.5, -3))
    result = qd.association(x, y, given=kind)
    assert abs(result.spearman) < 0.2
    assert result.pvalue < 0.002
    assert result.strength > 0.55
    assert "rises as x grows for elm and ash; y falls as x grows for oak" in result.summary()


def test_a_reversal_is_said_and_drawn():
    x, y, kind = reversal()
    result = qd.association(x, y, given=kind)
    assert (qd.association(x, y).spearman < -0.5, result.shape) == (True, "increasing")
    assert "overall y falls as x grows, but given kind it rises" in result.summary()
    assert all(word in drawn_text(result.plot()) for word in ("ash", "oak", "adjusted x"))
    assert result.surface().z.max() > 4


@pytest.mark.parametrize("rho", [0, 0.3, -0.7])
def test_the_strength_is_the_size_of_a_normal_partial_correlation(rho):
    x, y, z = confounded(2000, np.random.default_rng(1), rho)
    residuals = [v - z @ np.linalg.lstsq(z, v, rcond=None)[0] for v in (x, y)]
    result = qd.association(x, y, given=z, n_resamples=99)
    assert result.strength == pytest.approx(abs(np.corrcoef(residuals)[0, 1]), abs=0.04)
    assert result.spearman == pytest.approx(stats.spearmanr(*residuals)[0], abs=0.02)
    assert result.pvalue_kind == "approximate"
    low, high = result.confidence_interval()
    assert low <= abs(rho) <= high


@pytest.mark.parametrize(
    "model",
    [
        lambda a, b, u, v: (2 * np.cos(2 * u) + a, u * u + b, u),
        lambda a, b, u, v: (np.exp(u / 2) * a, np.exp(u / 2) * b, u),
        lambda a, b, u, v: (u * v + a, u * v + b, np.c_[u, v]),
        lambda a, b, u, v: (u + v + a > 0, (u + v + b).round(), np.c_[u, v]),
        lambda a, b, u, v: (u * np.sign(v) + a, u * np.sign(v) + b, np.c_[u, v > 0]),
    ],
    ids=["curves", "spread", "product", "few values", "a slope for each group"],
)
def test_continuous_covariates_keep_the_level_nearly(model):
    rng = np.random.default_rng(0)
    samples = [model(*rng.normal(size=(4, 200))) for _ in range(700)]
    pvalues = [qd.association(x, y, given=z, n_resamples=59).pvalue for x, y, z in samples]
    assert_level_at_most(np.array(pvalues) <= 0.051, 0.055)
    assert np.mean([qd.association(x, y).pvalue <= 0.05 for x, y, _ in samples[:20]]) > 0.7


def test_rows_that_lack_a_covariate_are_dropped_and_counted():
    x, y, z = confounded(200, np.random.default_rng(2), 0.2)
    z[:7, 0] = z[5:10, 2] = np.nan
    result = qd.association(x, y, given=z)
    assert (result.n, result.n_omitted) == (190, 10)
    assert tuple(result) == tuple(qd.association(x[10:], y[10:], given=z[10:]))
    with pytest.raises(ValueError, match="missing"):
        qd.association(x, y, given=z, nan_policy="raise")


def test_constant_and_collinear_covariates_do_no_harm():
    x, y, z = confounded(400, np.random.default_rng(3), 0.4)
    plain = qd.association(x, y, given=z)
    assert tuple(qd.association(x, y, given=np.c_[z, np.ones(400), -z[:, 0]])) == tuple(plain)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        summed = qd.association(x, y, given=np.c_[z, z[:, 0] - z[:, 1]])
    assert summed.strength == pytest.approx(plain.strength, abs=0.04)
    assert tuple(qd.association(x, y, given=np.ones(400))) == tuple(qd.association(x, y))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x, z: (np.exp(z[:, 0]), z), '"x".* determined by'),
        (lambda x, z: (z[:, 0] + 2 * z[:, 1], z), '"x".* determined by'),
        (lambda x, z: (z[:, 0] > 0, z), '"x".* determined by'),
        (lambda x, z: (x.round(), x.round()), '"x".* determined by'),
        (lambda x, z: (x, np.random.default_rng(0).random((300, 31))), "at most 30"),
        (lambda x, z: (x, z[1:]), "299"),
    ],
)
def test_unusable_covariates_are_refused_with_the_cause(change, message):
    x, y, z = confounded(300, np.random.default_rng(4))
    x, z = change(x, z)
    with pytest.raises(ValueError, match=message):
        qd.association(x, y, given=z)


def test_a_refusal_names_a_few_covariates_and_counts_the_rest_without_their_copies():
    values = np.random.default_rng(0).normal(size=(100, 2002))
    given = pd.DataFrame(values[:, 2:]).add_prefix("z")
    given["z1"] = -np.exp(given["z0"])
    with pytest.raises(ValueError, match="cannot allow for") as refusal:
        qd.association(values[:, 0], values[:, 1], given=given)
    assert str(refusal.value) == (
        'cannot allow for "z0", "z2", "z3", "z4", "z5" and 1994 more: '
        "1999 of them are continuous, and at most 30 may be"
    )


def test_few_rows_for_the_covariates_are_doubted_and_then_refused():
    x, y, z = confounded(60, np.random.default_rng(5))
    with pytest.warns(UserWarning, match="60 rows are few for 3 continuous"):
        qd.association(x, y, given=z)
    with pytest.warns(UserWarning, match="30 rows are few"):
        assert qd.association(x[:30], y[:30], given=z[:30]).n == 30
    with pytest.raises(ValueError, match=r"15 rows are too few for 3 continuous .* need 16"):
        qd.association(x[:15], y[:15], given=z[:15])


@pytest.mark.parametrize("given", [["kind"], ["z"], ["z", "kind"]])
def test_a_matrix_and_the_commands_agree_with_single_pairs(given, qdep):
    x, y, kind = reversal(150)
    z, w = np.random.default_rng(6).normal(size=(2, 150))
    table = pd.DataFrame({"x": x + z, "y": y + z, "w": np.where(w > 1.5, np.nan, w + z)})
    table = table.join(pd.DataFrame({"z": z, "kind": kind})[given])
    pairs = qd.association_matrix(table, given=given).to_pandas()
    assert len(pairs) == 3
    for row in pairs.itertuples():
        single = qd.association(table[row.x], table[row.y], given=table[given])
        assert (row.strength, row.shape, row.n) == (single.strength, single.shape, single.n)
    flags = [word for name in given for word in ("--given", name)]
    text = as_csv(**table)
    printed = json.loads(qdep("association", "-", "x", "y", *flags, "--json", stdin=text).stdout)
    single = qd.association(table["x"], table["y"], given=table[given])
    assert (printed["strength"], printed["pvalue"]) == tuple(single)
    listed = json.loads(qdep("matrix", "-", *flags, "--json", stdin=text).stdout)["pairs"]
    assert [pair["strength"] for pair in listed] == list(pairs["strength"])


def test_a_matrix_leaves_out_the_pairs_of_a_determined_column_and_names_it():
    x, y, z = confounded(200, np.random.default_rng(7))
    with pytest.warns(UserWarning, match='"cube".* determined by "z"'):
        result = qd.association_matrix(
            {"x": x, "y": y, "z": z[:, 0], "cube": z[:, 0] ** 3}, given="z"
        )
    assert result.to_pandas()[["x", "y"]].to_numpy().tolist() == [["x", "y"]]
    assert result.n_untested == 2


@pytest.mark.parametrize("values", [2, 4])
def test_many_small_labels_are_allowed_for_as_by_a_regression_on_their_indicators(values):
    rng = np.random.default_rng(0)
    labels = rng.integers(values, size=(2000, 40))
    indicators = (labels[:, :, None] == np.arange(values)).reshape(2000, -1).astype(float)
    shared = indicators @ rng.normal(scale=0.3, size=40 * values)
    noise = rng.multivariate_normal([0, 0], [[1, 0.4], [0.4, 1]], size=2000)
    pair = shared[:, None] + noise
    residuals = pair - indicators @ np.linalg.lstsq(indicators, pair, rcond=None)[0]
    found = qd.association(*pair.T, given=labels)
    assert stats.spearmanr(pair)[0] > 0.6
    assert found.spearman == pytest.approx(stats.spearmanr(residuals)[0], abs=0.04)
