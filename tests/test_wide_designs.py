"""Matrices whose pairs share null laws under a design, against the pairs alone."""

import functools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from support import assert_level_at_most

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ROWS = 240
DESIGNS = {
    "groups": {"given": ["site"]},
    "numbers": {"given": ["z", "w"]},
    "clusters": {"clusters": "firm"},
    "clusters and a number": {"clusters": "firm", "given": ["z"]},
}
MEASURES = ["strength", "x_explains_y", "y_explains_x", "spearman"]
under_each_design = pytest.mark.parametrize("name", DESIGNS)
with_and_without_gaps = pytest.mark.parametrize("gaps", [0.0, 0.04])


def confounded(name, values, rng):
    """The ``values`` plus effects of all that the design names, and the design's columns."""
    design = pd.DataFrame(
        {
            "site": rng.choice(list("abcd"), ROWS, p=[0.1, 0.2, 0.3, 0.4]),
            "z": rng.normal(size=ROWS),
            "w": rng.normal(size=ROWS),
            "firm": rng.integers(30, size=ROWS).astype(str),
        }
    )[[*DESIGNS[name].get("given", []), *["firm"] * ("clusters" in DESIGNS[name])]]
    for label, column in design.items():
        if label == "firm":
            values = values + rng.normal(size=(30, values.shape[1]))[column.astype(int)]
        else:
            effect = column.factorize()[0] if label == "site" else column.to_numpy()
            values = values + 0.6 * effect[:, None]
    return pd.DataFrame(values).add_prefix("x"), design


@functools.cache
def linked(name, gaps):
    """A trend and a V of each of several sizes, among noise."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(ROWS, 24))
    for k, link in enumerate([np.negative, np.abs] * 4):
        values[:, k + 8] += 0.15 * (1 + k) * link(values[:, k])
    columns, design = confounded(name, values, rng)
    return columns.mask(rng.random(columns.shape) < gaps).join(design)


def by_pair(result):
    frame = result.to_pandas()
    return frame.set_axis([" ".join(sorted(pair)) for pair in zip(frame.x, frame.y, strict=True)])


@functools.cache
def found(name, gaps):
    return by_pair(qd.association_matrix(linked(name, gaps), **DESIGNS[name]))


def assert_alike(result, expected):
    """To rounding, which can move a p-value to the next step of its law."""
    np.testing.assert_allclose(result.strength, expected.strength, atol=1e-6)
    np.testing.assert_allclose(result.pvalue, expected.pvalue, rtol=0.02)


@under_each_design
@with_and_without_gaps
def test_each_pair_has_about_the_result_that_it_has_alone(name, gaps):
    table, rows = linked(name, gaps), pd.concat([found(name, gaps)[:20], found(name, gaps)[20::6]])
    design = {role: table[names] for role, names in DESIGNS[name].items()}
    pairs = zip(rows.x, rows.y, strict=True)
    alone = [qd.association(table[x], table[y], nan_policy="omit", **design) for x, y in pairs]
    assert list(rows.n) == [of.n for of in alone]
    errors = abs(
        rows[MEASURES] - np.array([[getattr(of, key) for key in MEASURES] for of in alone])
    )
    is_refitted_alone = gaps > 0 and "number" in name
    if not is_refitted_alone:
        assert errors[rows.pvalue <= 0.05].max(axis=None) < 1e-9
    is_same = gaps == 0 and "number" not in name
    assert errors.median().max() < (1e-9 if is_same else 0.015)

    pvalues = np.array([of.pvalue for of in alone])
    # Leaving out 4% of the rows moves a pair's own p-value by 0.18 on average, if 30 clusters are
    # fitted on a number. Unrelated p-values would differ by 0.33.
    assert np.mean(abs(rows.pvalue - pvalues)) < (0.22 if is_refitted_alone else 0.12)
    assert (rows.pvalue[pvalues < 0.002] < 0.03).all()
    assert (pvalues[rows.pvalue < 0.002] < 0.03).all()
    assert {"x10 x2", "x12 x4", "x14 x6"} <= set(rows.index[rows.adjusted_pvalue <= 0.05])


@under_each_design
def test_threads_an_executor_a_checkpoint_and_a_top_change_nothing(name, tmp_path):
    matrix = functools.partial(qd.association_matrix, linked(name, 0.04), **DESIGNS[name])
    with ThreadPoolExecutor(2) as pool:
        sent = matrix(executor=pool, checkpoint=tmp_path)
    for result in (sent, matrix(checkpoint=tmp_path), matrix(workers=1)):
        pd.testing.assert_frame_equal(by_pair(result), found(name, 0.04))
    pd.testing.assert_frame_equal(by_pair(matrix(top=12)), found(name, 0.04)[:12])


@under_each_design
@with_and_without_gaps
def test_the_order_of_the_columns_changes_nothing(name, gaps):
    expected = found(name, gaps)
    reordered = by_pair(qd.association_matrix(linked(name, gaps).iloc[:, ::-1], **DESIGNS[name]))
    assert_alike(reordered.loc[expected.index], expected)


@under_each_design
@with_and_without_gaps
def test_the_order_of_the_rows_changes_nothing(name, gaps):
    expected = found(name, gaps)
    table = linked(name, gaps).sample(frac=1, random_state=0)
    reordered = by_pair(qd.association_matrix(table, **DESIGNS[name]))
    assert_alike(reordered.loc[expected.index], expected)


@under_each_design
@pytest.mark.parametrize(
    "seen",
    [
        lambda columns, rng: columns,
        lambda columns, rng: columns > 1,
        lambda columns, rng: columns.mask(rng.random(columns.shape) < 0.1),
    ],
    ids=["numbers", "flags", "gaps"],
)
def test_shared_laws_keep_the_level(name, seen):
    rng = np.random.default_rng(1)
    columns, design = confounded(name, rng.normal(size=(ROWS, 70)), rng)
    pvalues = qd.association_matrix(seen(columns, rng).join(design), **DESIGNS[name]).pvalue
    assert_level_at_most(pvalues <= 0.01, 0.012)
    assert np.mean(pvalues <= 0.1) > 0.06


def test_only_the_law_of_untied_complete_columns_in_groups_is_called_exact():
    assert found("groups", 0.0).pvalue_kind.iloc[20:].eq("simulated").all()
    for name, gaps in [("groups", 0.04), ("numbers", 0.0), ("clusters", 0.0)]:
        assert found(name, gaps).pvalue_kind.iloc[20:].eq("approximate").all()


def test_gaps_that_go_with_the_other_columns_values_make_no_discovery():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(3000, 14))
    table = pd.DataFrame(np.where(values[:, ::-1] > 0.6, np.nan, values))
    result = qd.association_matrix(table.assign(site=rng.choice(list("ab"), 3000)), given="site")
    assert (result.n_tested, result.n_discoveries) == (91, 0)


def test_opposite_trends_in_two_groups_are_found():
    rng = np.random.default_rng(0)
    values, side = rng.normal(size=(400, 16)), rng.choice([-1, 1], 400)
    values[:, 1] += side * values[:, 0]
    result = qd.association_matrix(pd.DataFrame(values).assign(side=side), given="side")
    assert (result.n_discoveries, {result.x[0], result.y[0]}) == (1, {0, 1})
    assert result.strength[0] == pytest.approx(0.5**0.5, abs=0.06)


def test_a_rough_effect_that_all_columns_share_makes_no_discovery():
    rng = np.random.default_rng(0)
    z = pd.DataFrame(rng.normal(size=(1000, 2)), columns=["u", "v"])
    values = np.sin(4 * z.u * z.v).to_numpy()[:, None] + rng.normal(size=(1000, 12))
    values[rng.random(values.shape) < 0.02] = np.nan
    assert qd.association_matrix(pd.DataFrame(values).join(z), given=["u", "v"]).n_discoveries == 0
