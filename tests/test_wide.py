"""Matrices whose pairs share their null laws, against single pairs and plain draws."""

import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from sklearn.feature_selection import SelectFwe
from support import assert_level_at_most


def tangled(rows=90, columns=40):
    """Trends, Vs and waves among noise; some columns are rounded, and some have gaps."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(rows, columns))
    for k, link in enumerate([np.negative, np.abs, lambda x: np.sin(4 * x), np.square] * 2):
        values[:, k + 8] = link(values[:, k]) + 0.1 * (1 + k) * values[:, k + 8]
    values[:, ::3] = values[:, ::3].round()
    values[:, ::7] = np.where(rng.random((rows, 1)) < 0.05, np.nan, values[:, ::7])
    return values


@pytest.fixture(scope="module")
def found():
    return qd.association_matrix(tangled()).to_pandas()


def test_each_pair_is_described_as_it_is_alone(found):
    table, rows = tangled(), pd.concat([found[:20], found[20::9]])
    alone = [qd.association(table[:, x], table[:, y]) for x, y in zip(rows.x, rows.y, strict=True)]
    for field in ("strength", "x_explains_y", "y_explains_x", "spearman"):
        np.testing.assert_allclose(rows[field], [getattr(of, field) for of in alone], atol=1e-9)
    pvalues = np.array([of.pvalue for of in alone])
    is_clear = (np.maximum(pvalues, rows.pvalue) < 0.02) | (np.minimum(pvalues, rows.pvalue) > 0.1)
    assert list(rows["shape"][is_clear]) == list(np.array([of.shape for of in alone])[is_clear])
    assert np.mean(abs(rows.pvalue - pvalues)) < 0.06


@pytest.mark.parametrize("top", [3, 40])
def test_the_top_is_the_head_of_the_whole(found, top):
    pd.testing.assert_frame_equal(
        qd.association_matrix(tangled(), top=top).to_pandas(), found[:top]
    )


def test_an_executor_and_a_checkpoint_give_the_local_result(found, tmp_path):
    with ThreadPoolExecutor(2) as pool:
        sent = qd.association_matrix(tangled(), executor=pool, checkpoint=tmp_path)
    for result in (sent, qd.association_matrix(tangled(), checkpoint=tmp_path, workers=1)):
        pd.testing.assert_frame_equal(result.to_pandas(), found)


@pytest.mark.parametrize(
    "sample",
    [
        lambda rng: rng.normal(size=(64, 150)),
        lambda rng: rng.poisson(0.6, size=(120, 150)),
        lambda rng: np.where(rng.random((80, 150)) < 0.05, np.nan, rng.random((80, 150))),
    ],
    ids=["untied", "counts", "gaps"],
)
def test_shared_laws_keep_the_level(sample):
    pvalues = qd.association_matrix(sample(np.random.default_rng(1))).pvalue
    assert_level_at_most(pvalues <= 0.01, 0.012)
    assert np.mean(pvalues <= 0.1) > 0.06


@pytest.mark.parametrize(
    ("rows", "round_off"), [(30, np.asarray), (30, np.round), (45, np.asarray)]
)
def test_the_far_tail_agrees_with_plain_draws(rows, round_off):
    x, noise = np.random.default_rng(2).normal(size=(2, rows))
    pairs = (map(round_off, (x, x + k * noise)) for k in np.arange(0.8, 3, 0.1))
    pair = next(p for p in map(tuple, pairs) if qd.association(*p, far_tail=True).pvalue > 5e-5)
    estimated, drawn = (
        qd.association(*pair, far_tail=True),
        qd.association(*pair, n_resamples=400_000),
    )
    assert estimated.pvalue < 1e-3
    assert 0.5 < estimated.pvalue / drawn.pvalue < 2


@pytest.mark.parametrize("rows", [47, 300])
def test_the_stored_law_agrees_with_plain_draws(rows):
    table = np.random.default_rng(5).normal(size=(rows, 40))
    table[:, 1:] += table[:, :1] * np.linspace(0, 4.5, 39) / np.sqrt(rows)
    table = np.c_[table, np.random.default_rng(6).normal(size=(rows, 20))]
    found = qd.association_matrix(table, target=0).to_pandas().query("y < 40 and pvalue > 2e-4")
    assert set(found.pvalue_kind) <= {"approximate", "estimated"}
    assert found.pvalue.min() < 2e-3
    for y, stored in zip(found.y, found.pvalue, strict=True):
        if stored < 0.1:
            draws = int(400 / stored)
            drawn = qd.association(table[:, 0], table[:, y], n_resamples=draws).pvalue
            # Draws that share an orbit are alike, so these hits have an error of nearly a tenth.
            assert 0.7 < stored / drawn < 1.45


def test_a_selector_can_meet_any_level():
    features = np.random.default_rng(3).normal(size=(64, 200))
    y = features[:, 7] + 0.6 * np.random.default_rng(4).normal(size=64)
    assert list(SelectFwe(qd.feature_scores, alpha=1e-6).fit(features, y).get_support(True)) == [7]


def test_a_file_may_have_its_variables_in_rows(qdep, tmp_path):
    frame = pd.DataFrame(tangled()[:, 5:11], columns=[*"abcdef"]).rename(index="sample {}".format)
    frame.to_csv(tmp_path / "columns.csv")
    frame.T.rename_axis("gene").to_csv(tmp_path / "rows.csv")
    expected = qdep("matrix", tmp_path / "columns.csv", "-o", "-").stdout
    assert qdep("matrix", tmp_path / "rows.csv", "--transpose", "-o", "-").stdout == expected
    assert len(pd.read_csv(io.StringIO(expected))) == 15
