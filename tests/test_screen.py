import itertools

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import qdep_rs as qd
from scipy import stats
from support import METHODS


def messy(rng, rows=40, columns=6):
    """Some dependence, ties of every weight, and gaps."""
    table = rng.normal(size=(rows, columns)) + 0.6 * rng.normal(size=(rows, 1))
    table[:, 1::3], table[:, 2::6] = table[:, 1::3].round(2), table[:, 2::6].round()
    table[:, ::4][rng.random(table[:, ::4].shape) < 0.05] = np.nan
    return table


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_a_small_screen_gives_each_pair_its_single_test(method):
    table = messy(np.random.default_rng(0))
    result = qd.screen(table, method=method, n_resamples=199)
    assert sorted(zip(result.x, result.y, strict=True)) == list(itertools.combinations(range(6), 2))
    assert (np.diff(result.pvalue) >= 0).all()
    for row in result.to_pandas().itertuples():
        x, y = table[:, row.x], table[:, row.y]
        single = qd.independence_test(x, y, method=method, n_resamples=199, nan_policy="omit")
        assert (row.n, row.statistic, row.pvalue) == (single.n, single.statistic, single.pvalue)
        surface = single.surface()
        place = getattr(surface, f"strongest_{row.sign}")
        assert row.z == pytest.approx(place.z)
        assert row.z == pytest.approx(surface(row.u, row.v) * np.sqrt(row.n))
        assert abs(row.z) == pytest.approx(abs(surface.z[1:-1, 1:-1]).max(), rel=0.2)
        assert row.spearman == pytest.approx(stats.spearmanr(x, y, nan_policy="omit").statistic)


def test_rho_matches_scipy_on_long_columns_with_and_without_ties():
    table = messy(np.random.default_rng(2), rows=700)
    result = qd.screen(table, n_resamples=999)
    expected = stats.spearmanr(table, nan_policy="omit").statistic
    assert result.spearman == pytest.approx(expected[list(result.x), list(result.y)], rel=1e-12)


@pytest.fixture(scope="module")
def wide():
    return messy(np.random.default_rng(1), rows=60, columns=24)


def test_a_large_screen_keeps_the_statistics_and_says_how_it_got_each_pvalue(wide):
    frame = qd.screen(wide).to_pandas()
    assert set(frame.pvalue_kind) == {"simulated", "sequential", "approximate", "estimated"}
    for row in frame.itertuples():
        single = qd.independence_test(
            wide[:, row.x], wide[:, row.y], method="integral", nan_policy="omit"
        )
        assert row.statistic == single.statistic
        assert row.z == pytest.approx(single.surface()(row.u, row.v) * np.sqrt(row.n))
        if row.pvalue_kind == "simulated":
            assert row.pvalue == single.pvalue
        elif row.pvalue_kind == "estimated":
            assert single.pvalue < 0.002
            assert 1e-6 <= row.pvalue < 0.002
        else:
            assert 0.3 < row.pvalue / single.pvalue < 3.5


@pytest.mark.parametrize("method", ["minp", "omnibus"])
def test_a_blend_that_stopped_early_is_the_single_test_with_that_many_draws(method):
    table = np.random.default_rng(0).normal(size=(40, 12)).round()
    frame = qd.screen(table, method=method, n_resamples=319, far_tail=False).to_pandas()
    assert "sequential" in set(frame.pvalue_kind)
    for row in frame.itertuples():
        x, y = table[:, row.x], table[:, row.y]
        stages = [19, 39, 79, 159] if row.pvalue_kind == "sequential" else [319]
        singles = [qd.independence_test(x, y, method=method, n_resamples=b) for b in stages]
        assert (row.statistic, row.pvalue) in [(one.statistic, one.pvalue) for one in singles]


def test_the_draws_of_heavily_tied_pairs_count_towards_the_time_limit():
    levels = np.random.default_rng(0).integers(5, size=(200, 20_000))
    with pytest.raises(ValueError, match="checkpoint directory or an executor"):
        qd.screen(levels, top=10)


def test_advice_to_give_a_flag_says_what_to_do_in_python(tmp_path):
    rows = "".join(f"0{k}/0{10 - k}/2024,{k},{k % 4}\n" for k in range(1, 10))
    (tmp_path / "dates.csv").write_text("day,a,b\n" + rows)
    reason = qd.screen(tmp_path / "dates.csv").skipped["day"]
    assert "--date-order" in reason
    assert "data frame" in reason


@pytest.mark.parametrize("adjustment", ["bh", "by", "holm"])
def test_adjustments_match_scipy_and_the_definition(wide, adjustment):
    result = qd.screen(wide, adjustment=adjustment, far_tail=False)
    if adjustment == "holm":
        expected = np.maximum.accumulate(np.arange(len(result), 0, -1) * result.pvalue).clip(max=1)
    else:
        expected = stats.false_discovery_control(result.pvalue, method=adjustment)
    np.testing.assert_allclose(result.adjusted_pvalue, expected, rtol=1e-12)


@pytest.mark.parametrize(
    "keep", [{"top": 7}, {"max_pvalue": 0.01}, {"top": 500, "max_pvalue": 0.02}]
)
def test_keeping_fewer_pairs_changes_none_of_them(keep):
    table = np.random.default_rng(2).normal(size=(30, 300))
    table[:, :20] += table[:, 20:40]
    whole, part = qd.screen(table).to_pandas(), qd.screen(table, **keep)
    expected = whole[whole.pvalue <= keep.get("max_pvalue", 1)].head(keep.get("top", len(whole)))
    pd.testing.assert_frame_equal(part.to_pandas(), expected, check_exact=True)
    assert 0 < len(part) < part.n_tested == 300 * 299 // 2


def test_row_order_and_threads_change_nothing(wide):
    shuffled = np.random.default_rng(0).permutation(wide)
    first, second = (
        qd.screen(wide, far_tail=False, workers=1),
        qd.screen(shuffled, far_tail=False, workers=3),
    )
    pd.testing.assert_frame_equal(first.to_pandas(), second.to_pandas(), check_exact=True)


def test_a_target_is_tested_against_each_other_column_and_is_the_whole_family(wide):
    result = qd.screen(wide, target=5, n_resamples=199)
    assert (set(result.x), sorted(result.y), result.n_tested) == (
        {5},
        [k for k in range(24) if k != 5],
        23,
    )
    np.testing.assert_allclose(result.adjusted_pvalue, stats.false_discovery_control(result.pvalue))


AWKWARD = {
    "a": [1.0, 2, 3, 4, 5, None, None, None, None, None],
    "text": list("abcdefghij"),
    "b": [None, None, None, None, 1, 5, 2, 4, 3, 6],
    "constant": [7] * 10,
    "empty": [np.nan] * 10,
    "c": [3, 6, 2, 9, 4, 1, 7, 5, 8, 10],
}


@pytest.mark.parametrize("make", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_unusable_columns_and_pairs_never_stop_the_run(make):
    result = qd.screen(make(AWKWARD))
    assert result.columns == ["a", "b", "c"]
    assert "holds strings" in result.skipped["text"]
    assert (result.skipped["constant"], result.skipped["empty"]) == (
        "it is constant",
        "it is empty",
    )
    assert (result.n_tested, result.n_untested, sorted(result.n)) == (2, 1, [5, 6])
    matrix = result.to_matrix("n")
    np.testing.assert_equal(matrix, [[np.nan, np.nan, 5], [np.nan, np.nan, 6], [5, 6, np.nan]])
    assert (
        pl.DataFrame(result.to_dict())["y"].to_list()
        == pa.table(result.to_dict())["y"].to_pylist()
        == ["c", "c"]
    )


def test_the_screen_of_an_array_is_a_polars_frame_with_whole_numbers_for_names(wide):
    frame = pl.DataFrame(qd.screen(wide[:, :3]).to_dict())
    assert sorted(frame.filter(pl.col("x") == 0)["y"]) == [1, 2]


def test_repeated_column_names_are_told_apart():
    frame = pd.DataFrame(np.random.default_rng(0).random((9, 3)), columns=["a", "a", "b"])
    assert qd.screen(frame).columns == ["a", "a (2)", "b"]


def test_a_file_gives_what_its_data_frame_gives(tmp_path):
    frame = (
        pd.DataFrame(AWKWARD)
        .astype({"b": "Int64"})
        .assign(day=pd.date_range("2020-01-01", periods=10))
    )
    frame.to_csv(tmp_path / "table.csv", index=False)
    from_file = qd.screen(tmp_path / "table.csv")
    pd.testing.assert_frame_equal(from_file.to_pandas(), qd.screen(frame).to_pandas())
    assert set(from_file.skipped) == {"text", "constant", "empty"}
    with pytest.raises(FileNotFoundError):
        qd.screen(tmp_path / "absent.csv")


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (AWKWARD, {"target": "text"}, "target must be a usable column.*strings"),
        (AWKWARD, {"target": "constant"}, "target must be a usable column.*constant"),
        (AWKWARD, {"target": "z"}, "no column 'z'"),
        (AWKWARD, {"adjustment": "fdr"}, "adjustment must be one of bh, by, holm"),
        (AWKWARD, {"adjustment": None}, "adjustment must be one of bh, by, holm"),
        (AWKWARD, {"top": 0}, "top must be from 1"),
        (AWKWARD, {"max_pvalue": 2}, "max_pvalue must be above 0 and at most 1"),
        ({"a": range(5), "b": range(6)}, {}, "same length"),
        ({"a": range(5), "b": [1] * 5}, {}, "at least 2 usable columns"),
        (np.arange(9), {}, "two-dimensional"),
    ],
)
def test_a_bad_screen_is_refused_with_the_cause(table, options, message):
    with pytest.raises(ValueError, match=message):
        qd.screen(table, **options)


def test_a_planted_parabola_is_the_top_discovery_though_no_draw_comes_near_it():
    table = np.random.default_rng(0).normal(size=(100, 400))
    table[:, 123] = table[:, 7] ** 2 + 0.5 * table[:, 123]
    result = qd.screen(table, top=2)
    assert (result.x[0], result.y[0], result.pvalue_kind[0]) == (7, 123, "estimated")
    assert result.adjusted_pvalue[0] < 0.01 < 0.05 < result.adjusted_pvalue[1]
    assert abs(result.spearman[0]) < 0.3


@pytest.mark.parametrize("decimals", [12, 2, 0])
def test_noise_gives_pvalues_that_hold_their_level(decimals):
    rng = np.random.default_rng(4)
    table = np.where(
        rng.random((50, 120)) < 0.01, np.nan, rng.normal(size=(50, 120)).round(decimals)
    )
    pvalues = qd.screen(table, far_tail=False).pvalue
    for alpha in (0.01, 0.05, 0.2):
        assert 0.7 * alpha < np.mean(pvalues <= alpha) < alpha + 4 * np.sqrt(alpha / len(pvalues))
