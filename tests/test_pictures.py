"""A pair's picture suits its columns, and what it says is true of them."""

import itertools
import json
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

RNG = np.random.default_rng(0)
N = 3000
AGE = RNG.integers(18, 80, N)
NOISE = RNG.normal(size=N)
TOWN = RNG.choice(list("ABCDEFGH"), N)
TABLE = pd.DataFrame(
    {
        "age": AGE,
        "claim": (RNG.random(N) < 0.4 - AGE / 250).astype(int),
        "town": TOWN,
        "rent": NOISE + [ord(town) * 7 % 5 for town in TOWN],
        "income": np.exp(1.5 * NOISE + AGE / 40),
        "debt": np.where(RNG.random(N) < 0.4, 0, 50 + AGE + 10 * NOISE),
        "stars": np.clip(np.round(3 + NOISE), 1, 5),
        "score": np.where(RNG.random(N) < AGE / 200, np.nan, NOISE + RNG.normal(size=N)),
        "day": np.datetime64("2015-01-01") + RNG.integers(0, 2500, N),
        "shop": np.char.add("shop ", RNG.zipf(1.3, N).clip(max=400).astype(str)),
    }
)
PAIRS = [
    *[("age", "claim"), ("town", "claim"), ("stars", "town"), ("town", "rent"), ("shop", "town")],
    *[("stars", "income"), ("age", "income"), ("debt", "rent"), ("score", "age"), ("day", "rent")],
    *[("shop", "claim"), ("day", "claim")],
]


def plot(x, y, **options):
    return qd.association(TABLE[x], TABLE[y], **options).plot()


def words(ax):
    """The labels in a panel, and its caption last."""
    return [text.get_text() for text in ax.texts]


def names(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def dots(ax):
    return [of for of in ax.collections if type(of).__name__ == "PathCollection"]


def segments(ax):
    return [of.get_segments() for of in ax.collections if type(of).__name__ == "LineCollection"]


@pytest.mark.parametrize("coding", [(0, 1), (False, True), ("no", "yes")])
def test_two_flags_are_a_table_of_counts_and_shares_however_they_are_coded(coding):
    x, y = (np.repeat(of, [613, 127, 89, 171]) for of in ([0, 0, 1, 1], [0, 1, 0, 1]))
    ax = qd.association(*(np.array(coding)[flag] for flag in (x, y))).plot().axes[0]
    assert words(ax)[:4] == ["613\n83%", "127\n17%", "89\n34%", "171\n66%"]
    assert names(ax.xaxis) == names(ax.yaxis) == list(map(str, coding))
    excess = stats.contingency.association([[613, 127], [89, 171]]) * np.sqrt(1000)
    assert ax.images[0].get_array()[1, 1] == pytest.approx(excess)


def test_a_flag_has_its_rate_count_and_interval_in_each_bin_of_a_number():
    ax = plot("age", "claim").axes[0]
    assert ax.get_ylabel() == "Share with claim = 1"
    ends = [[int(end) for end in name.split("–")] for name in names(ax.xaxis)]
    bins = [TABLE.claim[TABLE.age.between(of[0], of[-1])] for of in ends]
    assert sum(map(len, bins)) == N
    assert words(ax)[:-1] == [str(len(rows)) for rows in bins]
    assert dots(ax)[0].get_offsets()[:, 1].tolist() == pytest.approx([of.mean() for of in bins])
    wilson = [stats.binomtest(of.sum(), len(of)).proportion_ci(method="wilson") for of in bins]
    assert np.array(segments(ax)[0])[..., 1] == pytest.approx(np.array(wilson), abs=1e-4)


def test_rows_in_clusters_get_no_intervals():
    ax = plot("age", "claim", clusters=np.arange(N) // 10).axes[0]
    assert not segments(ax)
    assert "intervals" not in words(ax)[-1]


def test_categories_have_boxes_in_order_of_their_medians():
    ax = plot("town", "rent").axes[0]
    expected = TABLE.groupby("town").rent.quantile([0.05, 0.25, 0.5, 0.75, 0.95], "nearest")
    expected = expected.unstack().sort_values(0.5)
    assert names(ax.yaxis) == expected.index.tolist()
    whiskers, medians = (np.array(lines)[..., 0] for lines in segments(ax))
    assert medians[:, 0] == pytest.approx(expected[0.5], abs=0.02)
    assert whiskers.reshape(-1, 4) == pytest.approx(expected.drop(columns=0.5).values, abs=0.1)


def test_many_categories_are_pooled_and_not_dropped_and_the_named_ones_span_the_range():
    rng = np.random.default_rng(0)
    shop, level = rng.integers(0, 2000, 20_000), rng.normal(size=2000)
    labels = np.char.add("shop ", shop.astype(str))
    ax = qd.association(labels, level[shop] + rng.normal(size=len(shop)) / 9).plot().axes[0]
    *named, pooled = names(ax.yaxis)
    assert (len(named), pooled) == (30, f"{len(set(shop)) - 30:,} others")
    assert words(ax)[:30] == [str((labels == name).sum()) for name in named]
    assert "rows are shown" not in words(ax)[-1]
    shown = level[[int(name.split()[1]) for name in named]]
    assert stats.kstest(shown, "norm").statistic < 0.15


def test_categories_of_a_table_are_ordered_to_show_its_diagonal():
    rng = np.random.default_rng(0)
    level = rng.integers(6, size=N)
    x, y = np.array(list("dafbec"))[level], np.array(list("xzuwyv"))[level]
    y = np.where(rng.random(N) < 0.2, np.array(list("xzuwyv"))[np.minimum(level + 1, 5)], y)
    ax = qd.association(x, y).plot().axes[0]
    order = "".join(names(ax.xaxis) + names(ax.yaxis))
    assert order in ("dafbecxzuwyv", "cebfadvywuzx")


def test_skewed_numbers_get_logarithms_or_ranks():
    assert plot("age", "income").axes[0].get_yscale() == "log"
    heavy = RNG.standard_cauchy(N)
    ax = qd.association(heavy, TABLE.rent).plot().axes[0]
    assert (ax.get_xlabel(), ax.get_yscale()) == ("x (rank scale)", "linear")
    places = ax.transLimits.transform(ax.transScale.transform(np.c_[heavy, TABLE.rent]))[:, 0]
    assert np.quantile(places, [0.25, 0.75]) == pytest.approx([0.27, 0.73], abs=0.02)


def test_a_pile_gets_a_band_as_wide_as_its_share():
    ax = plot("debt", "rent").axes[0]
    share = (TABLE.debt == 0).mean()
    assert f"0\n({share:.0%})" in names(ax.xaxis)
    places = ax.transScale.transform(dots(ax)[0].get_offsets())[:, 0]
    piled = np.sort(places)[: (TABLE.debt == 0).sum()]
    others = np.sort(places)[len(piled) :]
    assert np.ptp(piled) / np.ptp(others) == pytest.approx(0.85 * share, abs=0.01)


def test_equal_rows_make_a_dot_whose_area_counts_them():
    x, y = np.round(4 * NOISE), np.round(3 * NOISE + 2 * RNG.normal(size=N))
    (drawn,) = dots(qd.association(x, y).plot().axes[0])
    points, counts = np.unique(np.c_[x, y] + 0.0, axis=0, return_counts=True)
    assert (drawn.get_offsets() == points).all()
    assert drawn.get_sizes() / drawn.get_sizes().min() == pytest.approx(counts)


def test_many_rows_are_a_density_with_the_running_quartiles():
    x, noise = np.random.default_rng(0).normal(size=(2, 100_000))
    data, surface = qd.association(x, x + noise).plot().axes[:2]
    mesh = data.collections[0]
    edges = mesh.get_coordinates()[0, :, 0].copy(), mesh.get_coordinates()[:, 0, 1].copy()
    expected = np.histogram2d(x, x + noise, edges)[0]
    assert (mesh.get_array().filled(0).reshape(expected.T.shape) == expected.T).all()
    assert expected.sum() == len(x)
    lines = [line.get_xydata() for line in data.lines if line.get_color() != "#ffffff"]
    heights = sorted(np.median(line[:, 1] - line[:, 0]) for line in lines)
    assert heights == pytest.approx(stats.norm.ppf([0.25, 0.5, 0.75]), abs=0.03)
    assert "significant" in words(surface)[-1]


def orange_lines(figure):
    return [line.get_xydata() for line in figure.axes[0].lines if line.get_color() == "#e66101"]


def test_the_running_median_averages_out_a_cycle():
    hours = np.repeat(np.arange(24 * 365), 30)
    for seed in range(3):
        kept = hours[np.random.default_rng(seed).random(len(hours)) < 0.9 + hours / 1e6]
        assert abs(orange_lines(qd.association(kept, kept % 24).plot())[2][:, 1] - 11.5).max() < 1


def test_an_exact_relation_has_no_spread_and_no_step_at_a_small_pile():
    x = np.where(RNG.random(N) < 0.12, 30, RNG.gamma(9, 4, N))
    low, high, median = orange_lines(qd.association(x, 100 - 2 * x).plot())
    assert abs(high - low).max() < 0.2
    assert median[:, 1] == pytest.approx(100 - 2 * median[:, 0], abs=0.2)


def test_boxes_say_how_many_of_each_category_are_missing():
    rent = TABLE.rent.mask((TOWN == "A") & (AGE > 40))
    ax = qd.association(TOWN, rent).plot().axes[0]
    own = rent[TOWN == "A"]
    assert words(ax)[names(ax.yaxis).index("A")] == f"{own.count()} ({own.isna().mean():.0%})"


def test_rows_without_a_class_leave_no_empty_bins_among_the_rates():
    force = pd.Series(AGE // 10).where(AGE >= 50)
    ax = qd.association(AGE, force).plot().axes[0]
    assert (names(ax.xaxis)[0].startswith("50"), "0" in words(ax)) == (True, False)


def test_the_matrix_of_a_target_is_one_column_from_the_strongest_down():
    found = qd.association_matrix(TABLE, target="rent")
    ax = found.plot()
    assert (names(ax.xaxis), names(ax.yaxis)) == (["rent"], found.y.tolist())
    assert ax.images[0].get_array()[0, 0] == found.strength[0]


def test_repeated_times_as_text_are_times_as_in_the_command(qdep):
    times = pd.Series(pd.date_range("2013-01-01", periods=300, freq="h").repeat(10))
    table = pd.DataFrame({"time": times.dt.strftime("%Y-%m-%dT%H:%M:%SZ"), "rent": TABLE.rent})
    printed = qdep("association", "-", "--json", stdin=table.to_csv(index=False)).stdout
    assert json.loads(printed)["spearman"] == qd.association(table.time, table.rent).spearman


def test_gaps_are_one_more_bin_only_if_they_differ():
    share = TABLE.score.isna().mean()
    assert f"missing\n({share:.0%})" in names(plot("score", "age").axes[0].xaxis)
    assert not any("missing" in name for name in names(plot("score", "rent").axes[0].xaxis))
    ax = qd.association(TABLE.score, TABLE.age > 50).plot().axes[0]
    assert names(ax.xaxis)[-1] == "missing"
    assert dots(ax)[0].get_offsets()[-1, 1] == pytest.approx((AGE[TABLE.score.isna()] > 50).mean())


@pytest.mark.parametrize(
    ("x", "has_map"),
    [(AGE, True), (AGE % 7, True), (AGE % 5, False), (AGE.clip(70), False), (TOWN, False)],
)
def test_the_map_is_kept_where_both_columns_have_enough_values(x, has_map):
    labels = [ax.get_xlabel() for ax in qd.association(x, NOISE).plot().axes]
    assert ("x (quantile, value)" in labels) == has_map


def test_with_groups_a_flags_rates_are_drawn_in_each_and_its_counts_are_adjusted():
    applied = pd.DataFrame(
        [("A", "f", 1, 89), ("A", "f", 0, 19), ("A", "m", 1, 512), ("A", "m", 0, 313),
         ("F", "f", 1, 24), ("F", "f", 0, 317), ("F", "m", 1, 22), ("F", "m", 0, 351)],
        columns=["unit", "sex", "admitted", "count"],
    )  # fmt: skip
    rows = applied.loc[applied.index.repeat(applied["count"])].sample(frac=1, random_state=0)
    rates, table = qd.association(rows.sex, rows.admitted, given=rows.unit).plot().axes[:2]
    assert [text.get_text() for text in rates.get_legend().get_texts()] == ["all rows", "A", "F"]
    assert sorted(dots(rates)[1].get_offsets()[:, 1]) == pytest.approx([512 / 825, 89 / 108])
    expected = 108 * 601 / 933 + 341 * 46 / 714
    assert f"113\n({expected:.0f})" in words(table)


def assert_legible(figure):
    figure.canvas.draw()
    texts = [*figure.texts]
    for ax in figure.axes:
        texts += [*ax.texts, ax.title, ax.xaxis.label, ax.yaxis.label]
        texts += [*ax.get_xticklabels(), *ax.get_yticklabels()]
    # The boxes around slanted labels overlap where the labels do not.
    level = [text for text in texts if text.get_text() and text.get_rotation() in (0, 90)]
    boxes = [(text.get_text(), text.get_window_extent().padded(-1)) for text in level]
    pairs = itertools.combinations(boxes, 2)
    assert [(a, b) for (a, first), (b, second) in pairs if first.overlaps(second)] == []
    drawn, page = figure.get_tightbbox(), figure.bbox_inches
    assert page.contains(*drawn.min)
    assert page.contains(*drawn.max)


def test_large_counts_do_not_run_into_each_other():
    rng = np.random.default_rng(0)
    body = rng.choice(list("ABCDEFGHIJKLM"), 200_000)
    assert_legible(qd.association(rng.poisson(1.5, len(body)), body).plot())
    assert_legible(qd.association(body, rng.poisson(0.07 + 0.03 * (body == "A"))).plot())


@pytest.mark.parametrize(("x", "y"), PAIRS)
def test_python_and_the_command_write_the_same_words_and_none_overlap(qdep, tmp_path, x, y):
    figure = plot(x, y)
    assert_legible(figure)
    qdep("association", "-", x, y, "--plot", tmp_path / "pair.svg", stdin=TABLE.to_csv(index=False))
    written = [text.text for text in ElementTree.parse(tmp_path / "pair.svg").findall(".//{*}text")]
    texts = [*figure.texts]
    for ax in figure.axes:
        texts += [*ax.texts, ax.xaxis.label, ax.yaxis.label]
        texts += [*ax.get_xticklabels(), *ax.get_yticklabels()]
        if legend := ax.get_legend():
            texts += [legend.get_title(), *legend.get_texts()]
    assert sorted(written) == sorted(line for of in texts for line in of.get_text().splitlines())


ODD_VALUES = st.sampled_from([0.0, -0.0, 1.0, 2.0, 1e-300, 1e308, -1e308, np.inf, -np.inf, np.nan])
ODD_COLUMNS = st.sampled_from(
    [
        lambda codes: codes,
        lambda codes: codes + 2**62,
        lambda codes: 10.0 ** (3 * codes),
        lambda codes: 1 + codes * 1e-15,
        lambda codes: codes.astype("M8[ns]"),
        lambda codes: codes.astype("M8[Y]"),
        lambda codes: codes.astype("m8[h]"),
        lambda codes: np.char.add("$_", (codes % 7).astype(str)),
        lambda codes: pd.Categorical(codes, ordered=True),
    ]
)


@st.composite
def odd_columns(draw, rows):
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    codes = rng.integers(draw(st.sampled_from([2, 5, 14, 90])), size=rows)
    codes[rng.random(rows) < draw(st.sampled_from([0, 0.4, 0.8, 0.97]))] = 1
    codes[:4] = 0, 1, 0, 1
    if draw(st.booleans()):
        return draw(ODD_COLUMNS)(codes)
    values = codes.astype(float)
    values[4:][rng.random(rows - 4) < 0.2] = draw(ODD_VALUES)
    return values


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=300)
@given(st.sampled_from([8, 40, 500, 6000]).flatmap(lambda n: st.tuples(*[odd_columns(n)] * 2)))
def test_every_mark_of_an_odd_pair_is_within_its_axes(pair):
    try:
        result = qd.association(*pair, n_resamples=19)
    except ValueError as error:
        assert re.search("identifier|constant", str(error))  # noqa: PT017
        return
    picture = result._native.picture(result._variables, [], None, result._source.run.silent)
    for panel in picture["panels"]:
        low, high = np.sort([axis["range"] for axis in panel["axes"]]).T
        assert np.isfinite([low, high]).all()
        assert (low < high).all()
        assert all(axis["ticks"] for axis in panel["axes"])
        for mark in panel["marks"]:
            points = np.reshape(mark.get("points", mark.get("ends", mark.get("at", []))), (-1, 2))
            assert ((low <= points) & (points <= high)).all()
