"""Unordered categories in ``association`` and ``association_matrix``."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import qdep_rs as qd
from scipy import stats
from support import drawn_text

RNG = np.random.default_rng(0)
TREES = np.array(["oak", "elm", "ash", "fir"])
CODES, NOISE = RNG.integers(4, size=200), RNG.normal(size=200)
TREE, HEIGHT = TREES[CODES], NOISE + 2 * (CODES == 0)
SOIL = np.array(["clay", "sand", "loam"])[
    np.where(RNG.random(200) < 0.12, CODES % 3, RNG.integers(3, size=200))
]


@pytest.mark.parametrize(
    "make",
    [
        list,
        pd.Series,
        lambda labels: pd.Categorical(labels, categories=["yew", *TREES[::-1]]),
        pl.Series,
        lambda labels: pl.Series(labels, dtype=pl.Categorical),
        pa.array,
        lambda labels: pa.array(labels).dictionary_encode(),
    ],
)
def test_every_kind_of_column_gives_the_same_result(make):
    result = qd.association(make(TREE.tolist()), HEIGHT)
    assert tuple(result) == tuple(qd.association(TREE, HEIGHT))
    assert result.shape == "groups"
    assert np.isnan(result.spearman)


@pytest.mark.parametrize("codes", [CODES, np.arange(200) % 4], ids=["uneven", "even"])
@pytest.mark.parametrize(
    "other",
    [HEIGHT, NOISE + 0.4 * (CODES == 1), NOISE.round(), SOIL],
    ids=["strong", "weak", "tied", "categories"],
)
def test_labels_and_row_order_change_nothing(codes, other):
    rng, expected = np.random.default_rng(1), qd.association(TREES[codes], other)
    for _ in range(5):
        order = rng.permutation(200)
        result = qd.association(rng.permutation(TREES)[codes][order], other[order])
        assert (result.pvalue, result.shape) == (expected.pvalue, expected.shape)
        assert result.strength == pytest.approx(expected.strength, abs=1e-9)
    assert qd.association(other, TREES[codes]).strength == pytest.approx(expected.strength)


def test_ordered_categories_keep_their_order():
    size = pd.cut(NOISE, [-9, -0.5, 0.5, 9], labels=["small", "medium", "large"])
    result = qd.association(size, -NOISE)
    assert result.shape == "decreasing"
    assert result.spearman == pytest.approx(stats.spearmanr(size.codes, -NOISE).statistic)


def test_the_strength_against_a_normal_variable_is_the_correlation_ratio():
    rng = np.random.default_rng(0)
    codes = rng.integers(4, size=5000)
    means = np.array([0.0, 0.9, -0.4, 0.3])[codes]
    y = means + rng.normal(size=5000)
    ratio = np.corrcoef(means, y)[0, 1]
    assert qd.association(TREES[codes], y).strength == pytest.approx(ratio, abs=0.03)


def test_the_strength_of_two_sets_of_categories_is_their_first_canonical_correlation():
    counts = np.array([[901, 300, 200], [250, 700, 400], [300, 350, 600], [500, 100, 400]])
    x, y = (np.repeat(index.ravel(), counts.ravel()) for index in np.indices(counts.shape))
    scaled = counts / np.sqrt(np.outer(counts.sum(axis=1), counts.sum(axis=0)))
    expected = np.linalg.svd(scaled, compute_uv=False)[1]
    assert qd.association(TREES[x], TREES[y]).strength == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("is_text", [False, True])
def test_many_categories_do_not_inflate_the_strength(is_text):
    rng = np.random.default_rng(0)

    def labels():
        return [f"k{code}" for code in rng.integers(40, size=400)]

    strengths = [
        qd.association(labels(), labels() if is_text else rng.random(400), n_resamples=19).strength
        for _ in range(40)
    ]
    assert np.mean(strengths) < 0.1


def test_the_summary_and_the_picture_name_the_category_that_differs():
    for pair in ((TREE, HEIGHT), (HEIGHT, TREE)):
        result = qd.association(*pair)
        assert "is high for oak" in result.summary()
    text = drawn_text(result.plot())
    assert all(tree in text for tree in TREES)


def test_a_missing_label_drops_its_row():
    result = qd.association([None, np.nan, *TREE[2:].tolist()], HEIGHT)
    assert (result.n_omitted, *result) == (2, *qd.association(TREE[2:], HEIGHT[2:]))


TABLE = {
    "tree": TREE,
    "height": HEIGHT,
    "soil": SOIL,
    "tag": [f"T-{row}" for row in range(200)],
    "girth": ["unknown", *map(str, NOISE[1:].round(1))],
}


def test_an_identifier_or_a_stray_word_is_refused_in_a_pair():
    with pytest.raises(ValueError, match="200 different labels in 200 rows, like an identifier"):
        qd.association(TABLE["tag"], HEIGHT)
    with pytest.raises(TypeError, match="'unknown', among numbers"):
        qd.association(TABLE["girth"], HEIGHT)


@pytest.mark.parametrize("spelling", ["{}.5", "{} mm", "${}", "{},25%"])
def test_measurements_written_as_text_are_not_taken_for_categories(spelling):
    y = np.arange(120) % 12
    with pytest.raises(TypeError, match="that are numbers; convert"):
        qd.association([spelling.format(value) for value in y], y)
    for labels in ([spelling.format(value // 2) for value in y], [f"{value:05}" for value in y]):
        assert qd.association(labels, y + NOISE[:120]).shape == "groups"


def test_an_identifier_or_a_stray_word_is_skipped_in_a_frame_and_in_a_file(tmp_path):
    pd.DataFrame(TABLE).to_csv(tmp_path / "trees.csv", index=False)
    results = [qd.association_matrix(of) for of in (pl.DataFrame(TABLE), tmp_path / "trees.csv")]
    for found in results:
        assert found.columns == ["tree", "height", "soil"]
        assert "identifier" in found.skipped["tag"]
        assert "unknown" in found.skipped["girth"]
    pd.testing.assert_frame_equal(*(found.to_pandas() for found in results))


def test_a_screen_still_skips_text():
    found = qd.screen(TABLE | {"noise": NOISE}, n_resamples=99)
    assert found.columns == ["height", "noise"]


def test_dates_that_a_frame_holds_as_text_are_dates_as_in_a_file():
    days = pd.Series(pd.date_range("2020-01-01", periods=60), name="day").where(np.arange(60) != 7)
    y = np.random.default_rng(0).normal(size=60) + abs(np.arange(60) - 30) / 9
    assert qd.association(days.dt.strftime("%Y-%m-%d"), y) == qd.association(days, y)
