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


@pytest.mark.parametrize("columns", [49, 50, 60])
def test_parts_get_the_draws_of_the_whole_family(monkeypatch, columns):
    monkeypatch.setattr("qdep_rs._features._CELLS_AT_ONCE", 7 * 80)
    y, *noise = np.random.default_rng(0).normal(size=(1 + columns, 80))
    features = np.transpose(noise) + np.outer(y, np.arange(columns) == 0) / 2
    whole = qd.feature_scores(features, y, n_resamples=199)
    in_parts = qd.feature_scores(sparse.coo_array(features), y, n_resamples=199)
    # Over 50 columns share a null law, and those of a small part draw their own.
    np.testing.assert_allclose(in_parts, whole, atol=0.3 * (columns > 50))
    np.testing.assert_array_equal(in_parts[0], whole[0])
    assert max(whole[1][0], in_parts[1][0]) < 1 / 400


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
