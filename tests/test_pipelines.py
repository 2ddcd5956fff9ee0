"""`AssociationSelector` in scikit-learn's pipelines, with each kind of frame and of output."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from qdep_rs.selection import AssociationSelector
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder


def table():
    rng = np.random.default_rng(0)
    size, noise, other = rng.normal(size=(3, 300))
    kind = rng.choice(list("uvw"), 300)
    columns = {"size": size, "other": other, "kind": pd.Categorical(kind), "flag": other > 1}
    columns |= {"day": pd.date_range("2020", periods=300), "text": rng.choice(list("ab"), 300)}
    return pd.DataFrame(columns, index=range(300, 0, -1)), size + 2 * (kind == "u") + noise / 2


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.from_pandas])
@pytest.mark.parametrize("output", ["default", "pandas", "polars"])
def test_it_transforms_what_it_fitted_and_keeps_the_types(frame, output):
    features, y = table()
    has_polars = output == "polars" or frame is not pd.DataFrame
    if has_polars and not hasattr(
        OneHotEncoder().fit(pl.DataFrame({"a": [1]})), "feature_names_in_"
    ):
        pytest.skip("this scikit-learn cannot read the names of this version of Polars")
    encoder = make_column_transformer((OneHotEncoder(), [1]), remainder="passthrough")
    selector = AssociationSelector().set_output(transform=output)
    pipeline = make_pipeline(selector, encoder, LinearRegression()).fit(frame(features), y)
    assert pipeline.score(frame(features), y) > 0.85
    kept = selector.transform(frame(features))
    if output == "default":
        assert kept.tolist() == features[["size", "kind"]].to_numpy().tolist()
    else:
        assert type(kept).__module__.startswith(output)
        assert list(kept.columns) == ["size", "kind"]
        assert [str(of).lower()[:7] for of in kept.dtypes] == ["float64", "categor"]


def test_only_numbers_come_back_as_numbers_and_dates_as_dates():
    features, _ = table()
    of_size = AssociationSelector().fit_transform(features, features["size"])
    assert of_size.dtype == float
    assert of_size.shape == (300, 1)
    of_day = AssociationSelector(max_columns=1).fit_transform(features, np.arange(300.0))
    assert of_day[0, 0] == features.day.iloc[0]


def test_a_target_of_many_categories_is_classes_beside_an_array_too():
    rng = np.random.default_rng(2)
    codes, features = rng.integers(30, size=600), rng.normal(size=(600, 5))
    features[:, 2] += 0.7 * rng.normal(size=30)[codes]
    for y in (pd.Series(codes, dtype="category"), pd.Categorical(codes)):
        assert AssociationSelector().fit(features, y).selection_.columns == [2]


def test_choosing_nothing_warns():
    features, _ = table()
    with pytest.warns(UserWarning, match="no column was chosen"):
        kept = AssociationSelector().fit_transform(
            features, np.random.default_rng(1).normal(size=300)
        )
    assert kept.shape == (300, 0)


def test_a_warning_about_the_rows_says_which_function_has_the_remedy():
    walks = np.random.default_rng(0).normal(size=(400, 4)).cumsum(axis=0)
    with pytest.warns(UserWarning, match=r"qdep_rs\.select takes time and clusters"):
        AssociationSelector().fit(walks[:, 1:], walks[:, 0])
