"""Two sets of columns, and the mutual independence of several."""

import json

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_level, autoregression


def sets(seed=0, n=200, slope=1.5):
    values = np.random.default_rng(seed).normal(size=(n, 7))
    values[:, 5] += slope * values[:, 0] * values[:, 1]
    frame = pd.DataFrame(values, columns=[*"abcduvw"])
    return frame[[*"abcd"]], frame[[*"uvw"]]


def numbers(result):
    return result.pvalue, pytest.approx(result.strength, abs=1e-3)


@settings(max_examples=25)
@given(
    st.integers(0, 99),
    st.permutations("abcd"),
    st.permutations("uvw"),
    st.lists(st.sampled_from([np.exp, np.cbrt, np.asarray]), min_size=4, max_size=4),
)
def test_increasing_maps_and_the_order_of_columns_change_nothing(seed, left, right, maps):
    x, y = sets(seed, 60, 0.5)
    x = x.assign(c=x.c.round())
    mapped = {name: change(x[name]) for name, change in zip(left, maps, strict=True)}
    assert numbers(qd.association(mapped, y[right])) == numbers(qd.association(x, y))


@pytest.mark.parametrize("seed", range(5))
def test_negating_a_column_changes_nothing(seed):
    x, y = sets(seed, 60, 0.5)
    assert numbers(qd.association(x.assign(a=-x.a), -y)) == numbers(qd.association(x, y))


def test_the_level_holds_with_ties_categories_and_correlated_columns():
    rng = np.random.default_rng(0)

    def side():
        values = (rng.normal(size=(40, 1)) + rng.normal(size=(40, 2))).T
        return {
            "a": values[0].round(),
            "b": values[1],
            "c": np.where(values[1] > 0.5, "up", "down"),
        }

    pvalues = np.array([qd.association(side(), side(), n_resamples=39).pvalue for _ in range(600)])
    assert_level(pvalues <= 0.104, 0.1)


def test_the_columns_that_carry_a_dependence_are_named():
    result = qd.association(*sets())
    assert (result.x_columns, result.y_columns, result.pvalue < 0.002) == (["a", "b"], ["v"], True)
    # The product explains 1.5²/(1 + 1.5²) of one of three columns.
    assert result.strength == pytest.approx(np.sqrt(2.25 / 3.25), abs=0.12)
    assert result.x_explains_y == pytest.approx(2.25 / 3.25 / 3, abs=0.08)
    assert result.plot() is not None


def test_many_gaps_draw_a_warning_about_the_strength():
    x, y = sets()
    with pytest.warns(match='"a", have many gaps'):
        assert qd.association(x.assign(a=x.a.mask(x.d > 1)), y).pvalue < 0.01


def test_a_weak_dependence_in_more_columns_than_rows_is_spread():
    x, noise = np.random.default_rng(0).normal(size=(2, 60, 80))
    shared = np.random.default_rng(1).normal(size=(60, 1))
    result = qd.association(x + 0.6 * shared, noise + 0.6 * shared)
    assert (result.pvalue < 0.002, result.x_columns, result.y_columns) == (True, [], [])


def test_rows_in_blocks_give_one_result_on_any_number_of_threads():
    one, two = (qd.association(*sets(n=5000, slope=0.1), workers=k) for k in (1, 2))
    assert (one.pvalue, one.strength) == (two.pvalue, two.strength)
    assert one.pvalue < 0.002
    assert qd.association(*sets(n=5000, slope=0)).pvalue > 0.05


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("design", ["given", "time", "clusters"])
def test_a_design_takes_out_what_it_explains_and_leaves_the_rest(design):
    rng, (x, y) = np.random.default_rng(1), sets(1, 300, 0)
    z, labels = rng.normal(size=300), np.arange(300) // 10
    common, value = {
        "given": (lambda: 2 * z, z),
        "time": (lambda: 5 * autoregression(rng, 300, 0.98), True),
        "clusters": (lambda: 3 * rng.normal(size=30)[labels], labels),
    }[design]
    x, y = (side.apply(lambda column: column + common()) for side in (x, y))
    assert qd.association(x, y).pvalue < 0.01 < qd.association(x, y, **{design: value}).pvalue
    assert qd.association(x, y.assign(u=y.u + x.a), **{design: value}).pvalue < 0.03


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x, y: (x.to_numpy(), y.to_numpy()[:99]), "have 200 and 99 rows"),
        (lambda x, y: (x, y.assign(a=x.a)), '"a" is in both sets'),
        (lambda x, y: (np.random.default_rng(0).random((20, 5001)), y[:20]), "5,?000"),
        (lambda x, y: (x[[]], y), "x has no columns"),
    ],
)
def test_bad_sets_get_an_error_that_names_the_cause(change, message):
    with pytest.raises(ValueError, match=message):
        qd.association(*change(*sets()))


def triple():
    a, b, z, other = np.random.default_rng(0).normal(size=(4, 300))
    return pd.DataFrame({"a": a, "other": other, "b": b, "c": abs(z) * np.sign(a * b)})


def test_three_columns_depend_although_no_pair_does():
    assert qd.association_matrix(triple()).n_discoveries == 0
    found = qd.joint_association(triple())
    assert (found.pvalue < 0.01, found.dependent) == (True, ["a", "b", "c"])


def test_frames_with_other_indexes_are_refused_with_a_remedy_for_frames():
    with pytest.raises(ValueError, match=r"inputs have different indexes.*axis=0"):
        qd.association(triple()[["a", "b"]], triple().c[::-1])


def test_the_joint_test_keeps_its_level():
    tables = np.random.default_rng(0).normal(size=(400, 25, 3))
    assert_level(
        [qd.joint_association(table, n_resamples=99).pvalue <= 0.1 for table in tables], 0.1
    )


def test_the_joint_test_of_many_columns_keeps_its_level_and_reaches_its_least_pvalue():
    tables = np.random.default_rng(0).normal(size=(450, 25, 7))
    assert_level([qd.joint_association(table).pvalue <= 0.05 for table in tables], 0.05)
    noise = pd.DataFrame(np.random.default_rng(1).normal(size=(300, 12))).add_prefix("noise")
    found = qd.joint_association(triple().join(noise))
    assert found.pvalue == pytest.approx(0.005, abs=0.0005)
    assert found.dependent == ["a", "b", "c"]


def test_the_command_gives_what_python_does(qdep, tmp_path):
    (frame := triple()).to_csv(file := tmp_path / "triple.csv", index=False)
    assert qdep("joint", file).stdout == f"{qd.joint_association(frame)}\n"
    assert qdep("joint", file, "a,b", "c").stdout == qdep("joint", file, "a", "b", "c").stdout
    expected = qd.association(frame[["a", "b"]], frame[["c", "other"]])
    assert qdep("association", file, "a,b", "c,other").stdout == f"{expected}\n"
    printed = json.loads(qdep("association", file, "a,b", "c,other", "--json").stdout)
    assert (printed["x_columns"], printed["y_columns"]) == (["a", "b"], ["c"])
