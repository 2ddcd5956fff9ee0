""":func:`~qdep_rs.select` as a feature selector of scikit-learn 1.6 or later."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

try:
    from sklearn.base import BaseEstimator
    from sklearn.feature_selection import SelectorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError('this needs scikit-learn 1.6 or later, or the extra "sklearn"') from error

from . import _frames, _tables
from ._design import Allowed
from ._features import target_of
from ._options import Rng
from ._run import Run
from ._select import choose

__all__ = ["AssociationSelector"]


class AssociationSelector(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """Keeps the columns that together tell the most about y.

    X may be sparse or have gaps, and a data frame may hold text. As in
    :func:`~qdep_rs.feature_scores`, a y of text, categories or at most 20 whole numbers is classes.
    The parameters are those of :func:`~qdep_rs.select`.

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
            X, y = validate_data(self, X, y, dtype=None if is_text else "numeric", **checks)
        table, run = _tables.read(X, categories=True), Run(self.workers, False, False)
        self.selection_ = choose(table, target_of(y), Allowed(), self.max_columns, self.rng, run)
        self.support_ = np.array([label in self.selection_.columns for label in table.labels])
        return self

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.input_tags.sparse = tags.input_tags.allow_nan = True
        return tags
