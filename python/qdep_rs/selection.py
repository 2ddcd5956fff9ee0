""":func:`~qdep_rs.select` as a feature selector of scikit-learn 1.6 or later."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

try:
    from sklearn import get_config
    from sklearn.base import BaseEstimator
    from sklearn.feature_selection import SelectorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError('this needs scikit-learn 1.6 or later, or the extra "sklearn"') from error

from . import _frames, _tables
from ._design import Allowed
from ._features import target_of
from ._options import Rng
from ._run import Run, warn
from ._select import choose

__all__ = ["AssociationSelector"]

_NO_DESIGN = " (qdep_rs.select takes time and clusters, and this selector does not)"


def _joined(columns: list[Any], rows: Any, output: str) -> Any:
    """Some ``columns`` of any package as one table of this kind, which scikit-learn then names."""
    if output == "polars":
        import polars

        return polars.DataFrame({f"x{k}": polars.Series(of) for k, of in enumerate(columns)})
    if output == "pandas":
        import pandas

        series = (of.to_pandas() if hasattr(of, "to_pandas") else of for of in columns)
        return pandas.DataFrame({k: pandas.Series(of).array for k, of in enumerate(series)}, rows)
    arrays = [np.asarray(column) for column in columns]
    if not all(array.dtype.kind in "biuf" for array in arrays):
        # As objects, nanoseconds would be bare integers.
        arrays = [
            of.astype("M8[us]" if of.dtype.kind == "M" else object).astype(object) for of in arrays
        ]
    return np.column_stack(arrays)


class AssociationSelector(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """Keeps the columns that together tell the most about y.

    X may be sparse or have gaps, and a data frame may hold text. As in
    :func:`~qdep_rs.feature_scores`, a y of text, categories or at most 20 whole numbers is classes.
    Its three parameters are as in :func:`~qdep_rs.select`; call that for covariates, time or
    clusters. As everywhere in scikit-learn, X and y are paired by position.

    Attributes
    ----------
    selection_
        The :class:`~qdep_rs.Selection`, with the columns in order of choice.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(300, 8))
    >>> AssociationSelector().fit(X, X[:, 2] * X[:, 5] > 0).get_support(indices=True)
    array([2, 5])
    """

    def __init__(
        self, *, max_columns: int | None = None, rng: Rng = None, workers: int | None = None
    ) -> None:
        self.max_columns = max_columns
        self.rng = rng
        self.workers = workers

    def fit(self, X: Any, y: Any) -> AssociationSelector:
        """Chooses the columns."""
        checks = {"accept_sparse": "csc", "ensure_all_finite": False, "ensure_min_samples": 2}
        if _frames.columns_of(X) is not None:
            validate_data(self, X, y, skip_check_array=True)
        else:
            is_text = getattr(X, "dtype", np.dtype(float)).kind in "US"
            X, checked = validate_data(self, X, y, dtype=None if is_text else "numeric", **checks)
            # An array of its values would lose a column's categories.
            y = y if _frames.is_column(y) or hasattr(y, "categories") else checked
        table, run = _tables.read(X, categories=True), Run(self.workers, False, False)
        self.selection_ = choose(
            table, target_of(y), Allowed(), self.max_columns, self.rng, run, _NO_DESIGN
        )
        self.support_ = np.array([label in self.selection_.columns for label in table.labels])
        return self

    def transform(self, X: Any) -> Any:
        """The chosen columns. They keep their types if ``set_output`` asks for a data frame."""
        columns = _frames.columns_of(X)
        if columns is None:
            return super().transform(X)
        check_is_fitted(self)
        validate_data(self, X, reset=False, skip_check_array=True)
        if len(columns) != len(self.support_):
            raise ValueError(f"X has {len(columns)} columns, but {len(self.support_)} were fitted")
        if not self.support_.any():
            warn(["no column was chosen, since none clearly tells anything of y"])
            return np.empty((len(columns[0][1]), 0))
        kept = [columns[k][1] for k in np.flatnonzero(self.support_)]
        rows = _frames.index_of(X)
        rows = range(len(columns[0][1])) if rows is None else rows
        output = getattr(self, "_sklearn_output_config", {}).get("transform")
        return _joined(kept, rows, output or get_config()["transform_output"])

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.input_tags.sparse = tags.input_tags.allow_nan = True
        return tags
