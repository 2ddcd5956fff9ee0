import itertools
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from scipy import stats
from support import assert_level_at_most, assert_same_pairs, drawn_text, mixed_table

TABLE = mixed_table()
QUICK = {"n_resamples": 99}


@pytest.fixture(scope="module")
def found():
    return qd.association_matrix(TABLE)


def test_each_pair_gets_what_association_gives_it(found):
    assert sorted(zip(found.x, found.y, strict=True)) == sorted(itertools.combinations(TABLE, 2))
    for row in found.to_pandas(intervals=True).itertuples():
        single = qd.association(TABLE[row.x], TABLE[row.y])
        assert (row.n, row.shape, row.pvalue_kind) == (single.n, single.shape, single.pvalue_kind)
        assert (row.strength, row.pvalue, row.spearman) == pytest.approx(
            (*single, single.spearman), rel=1e-9, abs=0, nan_ok=True
        )
        assert (row.low, row.high) == pytest.approx(single.confidence_interval())
        assert (row.x_explains_y, row.y_explains_x) == (single.x_explains_y, single.y_explains_x)


def test_discoveries_come_first_by_strength_and_the_rest_by_pvalue(found):
    frame, count = found.to_pandas(), found.n_discoveries
    assert " ".join(frame) == (
        "x y n strength shape pvalue adjusted_pvalue pvalue_kind spearman "
        "x_explains_y y_explains_x spearman_misses"
    )
    assert list(frame.adjusted_pvalue <= 0.05) == [True] * count + [False] * (len(frame) - count)
    assert frame.strength[:count].is_monotonic_decreasing
    assert frame.pvalue[count:].is_monotonic_increasing


def test_the_matrix_of_shares_says_what_the_row_explains_of_the_column(found):
    dose, effect = map(found.columns.index, ("dose", "effect"))
    single, matrix = qd.association(TABLE.dose, TABLE.effect), found.to_matrix("explains")
    assert matrix[dose, effect] == single.x_explains_y > single.y_explains_x == matrix[effect, dose]


@pytest.mark.parametrize("adjustment", ["bh", "by"])
def test_the_adjustment_matches_scipy(adjustment):
    found = qd.association_matrix(TABLE, adjustment=adjustment)
    expected = stats.false_discovery_control(found.pvalue, method=adjustment)
    np.testing.assert_allclose(found.adjusted_pvalue, expected, rtol=1e-12)


def test_the_matrix_of_rho_is_that_of_pandas():
    numbers = TABLE.select_dtypes("number")
    expected = numbers.corr("spearman").mask(np.eye(numbers.shape[1], dtype=bool))
    found = qd.association_matrix(numbers)
    np.testing.assert_allclose(found.to_matrix("spearman"), expected, atol=1e-12)
    with pytest.raises(ValueError, match="value must be one of n, strength"):
        found.to_matrix("shape")


def test_a_target_is_paired_with_each_other_column_and_is_the_whole_family(found):
    part, at = qd.association_matrix(TABLE, target="effect"), found.columns.index("effect")
    assert (set(part.x), part.n_tested) == ({"effect"}, TABLE.shape[1] - 1)
    expected = found.to_matrix()[at, [found.columns.index(name) for name in part.y]]
    assert part.strength == pytest.approx(expected)
    np.testing.assert_allclose(part.adjusted_pvalue, stats.false_discovery_control(part.pvalue))


@pytest.fixture(scope="module")
def wide():
    table = np.random.default_rng(0).normal(size=(40, 135))
    table[:, :6] += 2 * table[:, -6:]
    table[:, ::9] = table[:, ::9].round()
    table[3, ::20] = np.nan
    return table, qd.association_matrix(table, **QUICK, workers=1)


def test_keeping_the_top_pairs_changes_none_of_them(wide):
    table, whole = wide
    part = qd.association_matrix(table, **QUICK, top=9)
    pd.testing.assert_frame_equal(part.to_pandas(), whole.to_pandas().head(9), check_exact=True)
    assert part.n_tested == 135 * 134 // 2


def test_other_processes_and_a_checkpoint_give_the_local_result_exactly(wide, tmp_path):
    table, whole = wide
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert_same_pairs(
            qd.association_matrix(table, **QUICK, executor=pool, checkpoint=tmp_path), whole
        )
    lost, *others = sorted(tmp_path.glob("block-*"), reverse=True)
    inodes = [file.stat().st_ino for file in others]
    lost.unlink()
    assert_same_pairs(qd.association_matrix(table, **QUICK, checkpoint=tmp_path, workers=3), whole)
    assert lost.exists()
    assert [file.stat().st_ino for file in others] == inodes != []


@pytest.mark.parametrize("decimals", [12, 0])
def test_one_planted_v_is_found_among_noise_that_keeps_its_level(decimals):
    table = np.random.default_rng(0).normal(size=(200, 90))
    table[:, 77] = 2 * abs(table[:, 7]) + 1.1 * table[:, 77]
    found = qd.association_matrix(table.round(decimals))
    best = found.pvalue.argmin()
    assert (found.x[best], found.y[best]) == (7, 77)
    assert found.adjusted_pvalue[best] < 0.01
    assert np.sum(found.adjusted_pvalue <= 0.05) <= 2
    for alpha in (0.05, 0.01):
        assert_level_at_most(np.delete(found.pvalue, best) <= alpha, alpha)
    assert np.mean(found.pvalue <= 0.05) > 0.035


@pytest.mark.parametrize("decimals", [12, 0])
def test_noise_keeps_its_level_at_the_floor_of_the_draws(decimals):
    table = np.random.default_rng(1).normal(size=(30, 220)).round(decimals)
    assert_level_at_most(qd.association_matrix(table).pvalue <= 0.00103, 0.00103)


def test_draws_go_deeper_where_a_discovery_depends_on_them():
    table = np.random.default_rng(0).normal(size=(60, 12))
    table[:, :6] += 0.6 * table[:, 6:]
    found = qd.association_matrix(table, n_resamples=19)
    deeper = (found.pvalue < 1 / 20) & (found.pvalue_kind != "bound")
    assert (found.adjusted_pvalue[deeper] <= 0.05).any()


def test_the_printed_result_points_out_what_rho_misses(found):
    missed = repr(found).partition("Spearman's ρ misses")[2]
    assert "dose and effect" in missed
    assert "dose and rating" not in missed


def test_the_heat_map_shows_the_strengths_and_mutes_pairs_without_evidence(found):
    ax = found.plot()
    order = [found.columns.index(label.get_text()) for label in ax.get_xticklabels()]
    assert sorted(order) == list(range(TABLE.shape[1]))
    strength, pvalue = (
        found.to_matrix(value)[np.ix_(order, order)] for value in ("strength", "adjusted_pvalue")
    )
    shown = ax.images[0].get_array()
    assert (shown[pvalue <= 0.05] == strength[pvalue <= 0.05]).all()
    assert (shown[pvalue > 0.05] < 0).all()
    assert f"{found.strength[0]:.2f}" in drawn_text(ax.figure)


def test_the_heat_map_puts_related_columns_together():
    rng = np.random.default_rng(0)
    table = np.tile(rng.normal(size=(100, 3)), 4) + 0.5 * rng.normal(size=(100, 12))
    labels = qd.association_matrix(table).plot().get_xticklabels()
    assert np.count_nonzero(np.diff([int(label.get_text()) % 3 for label in labels])) == 2


def test_the_heat_map_of_a_wide_table_keeps_the_strongest_pairs(wide):
    whole = wide[1]
    shown = {int(label.get_text()) for label in whole.plot().get_xticklabels()}
    assert len(shown) <= 60
    assert shown >= {*whole.x[:6], *whole.y[:6]}


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE, {"target": "z"}, "no column 'z'"),
        (TABLE.assign(one=1), {"target": "one"}, "target must be a usable column.*constant"),
        (TABLE, {"top": 0}, "top must be from 1"),
        (TABLE, {"adjustment": "fdr"}, "adjustment must be one of bh, by, holm"),
        (TABLE[["dose"]], {}, "at least 2 usable columns"),
        (np.arange(9), {}, "two-dimensional"),
    ],
)
def test_a_bad_table_or_option_is_refused_with_the_cause(table, options, message):
    with pytest.raises(ValueError, match=message):
        qd.association_matrix(table, **options)
