import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from scipy import sparse
from sklearn.feature_selection import SelectFdr, SelectKBest
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

RNG = np.random.default_rng(0)
X = RNG.normal(size=(400, 12)) * (RNG.random((400, 12)) < 0.6)
NUMBER = abs(X[:, 2]) + X[:, 9] ** 2 + 0.1 * RNG.normal(size=400)
CLASS = (abs(X[:, 2]) > 0.5) + 2 * (X[:, 9] > 0)
NAMES = np.array(["oak", "elm", "ash", "fir"])


@pytest.mark.parametrize("make", [np.asarray, pd.DataFrame, sparse.csr_matrix, sparse.csc_array])
@pytest.mark.parametrize(
    ("y", "model"),
    [
        (NUMBER, DecisionTreeRegressor),
        (CLASS, DecisionTreeClassifier),
        (NAMES[CLASS], DecisionTreeClassifier),
    ],
    ids=["number", "class", "text"],
)
def test_the_selectors_find_the_features_that_matter_inside_a_pipeline(make, y, model):
    for selector in (SelectKBest(qd.feature_scores, k=2), SelectFdr(qd.feature_scores, alpha=1e-4)):
        pipeline = make_pipeline(selector, model(random_state=0)).fit(make(X[:300]), y[:300])
        assert selector.get_support(indices=True).tolist() == [2, 9]
        assert pipeline.score(make(X[300:]), y[300:]) > 0.7


@pytest.mark.parametrize(("y", "same"), [(NUMBER, NUMBER), (CLASS, NAMES[CLASS])])
def test_each_column_gets_its_association_with_the_target(y, same):
    expected = np.transpose([tuple(qd.association(same, column)) for column in X.T])
    np.testing.assert_allclose(qd.feature_scores(X, y), expected, rtol=1e-9)


def whole_and_in_parts(monkeypatch, columns, in_a_part):
    """The p-values of a dense array and of its sparse matrix. Only the first column matters."""
    monkeypatch.setattr("qdep_rs._features._CELLS_AT_ONCE", in_a_part * 80)
    y, *noise = np.random.default_rng(0).normal(size=(1 + columns, 80))
    features = np.transpose(noise) + np.outer(y, np.arange(columns) == 0) / 2
    whole = qd.feature_scores(features, y, n_resamples=199)
    in_parts = qd.feature_scores(sparse.coo_array(features), y, n_resamples=199)
    np.testing.assert_array_equal(in_parts[0], whole[0])
    assert max(whole[1][0], in_parts[1][0]) < 1 / 400
    return whole[1], in_parts[1]


@pytest.mark.parametrize(("columns", "in_a_part"), [(49, 7), (50, 7), (120, 60)])
def test_parts_get_the_draws_of_the_whole_family(monkeypatch, columns, in_a_part):
    whole, in_parts = whole_and_in_parts(monkeypatch, columns, in_a_part)
    np.testing.assert_array_equal(in_parts, whole)


def test_parts_too_small_to_share_a_law_agree_with_it_within_the_error_of_their_draws(monkeypatch):
    shared, own = (pvalues[1:] for pvalues in whole_and_in_parts(monkeypatch, 400, 7))
    # In a large family, draws double from 19 until ten of them reach the statistic. The bound takes
    # 2% of the least p-value. A part that took itself for a small family would start with 31.
    own = np.where(own < 1, own - 0.02 / 200, 1)
    stages = np.array([19, 39, 79, 159, 199])
    counts = np.outer(own, stages + 1)
    could_end = np.isclose(counts, counts.round()) & ((counts > 10.5) | (stages == 199))
    is_drawn = own > 10.5 / 200
    assert could_end[is_drawn].any(axis=1).all()

    # The shared law has at least 2,048 draws. The sample counts as one of a column's own.
    draws = stages[could_end.argmax(axis=1)]
    expected = (1 + draws * shared) / (1 + draws)
    variance = np.maximum(shared * (1 - shared), 1 / draws) * (1 / draws + 1 / 2048)
    errors = ((own - expected) / np.sqrt(variance))[is_drawn]
    assert abs(errors).max() < 4
    assert abs(errors.mean()) < 0.3
    assert errors.std() < 1.15


def test_a_sparse_matrix_taken_in_parts_gives_what_its_array_gives(monkeypatch):
    monkeypatch.setattr("qdep_rs._features._CELLS_AT_ONCE", 5 * len(X))
    gappy = np.column_stack([X[:, :5], np.zeros((400, 5)), X[:, 5:]])
    strengths, pvalues = qd.feature_scores(sparse.coo_array(gappy), NUMBER)
    np.testing.assert_array_equal((strengths, pvalues), qd.feature_scores(gappy, NUMBER))
    assert (strengths[5:10].tolist(), pvalues[5:10].tolist()) == ([0] * 5, [1] * 5)


@pytest.mark.parametrize(
    ("y", "message"), [(NUMBER[1:], "same length"), (np.ones(400), "constant")]
)
def test_an_unusable_target_is_refused(y, message):
    with pytest.raises(ValueError, match=message):
        qd.feature_scores(X, y)
