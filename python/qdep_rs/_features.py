"""Scores for scikit-learn's feature selectors."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from . import _tables, _variables
from ._design import Allowed
from ._frames import columns_of
from ._options import Floats, Options, Rng, seed
from ._run import Run
from ._search import Choice, search

# Whole numbers with no more values than this are classes.
_MOST_CLASSES = 20
# A sparse matrix is made dense in parts of about this many cells.
_CELLS_AT_ONCE = 4_000_000


def target_of(y: Any) -> _variables.Variable:
    target = _variables.labels(y, "y")
    values = target.values if target.missing is None else target.values[~target.missing]
    if target.labels is not None or values.dtype.kind not in "biuf":
        return target
    distinct = np.unique(values[values == values])
    is_few = len(distinct) <= min(_MOST_CLASSES, len(values) // 2)
    return target._replace(is_ordered=not (is_few and np.all(distinct % 1 == 0)))


def _parts(features: Any) -> Iterator[Any]:
    if not hasattr(features, "tocsc"):
        yield features
        return
    features, step = features.tocsc(), max(1, _CELLS_AT_ONCE // features.shape[0])
    for start in range(0, features.shape[1], step):
        yield features[:, start : start + step]


def feature_scores(
    X: Any, y: Any, *, n_resamples: int = 999, rng: Rng = None, workers: int | None = None
) -> tuple[Floats, Floats]:
    """The strength and the p-value of each column's :func:`association` with ``y``.

    It is a ``score_func`` for ``SelectKBest``, ``SelectFdr`` and the like, so the p-values are not
    adjusted. A column that cannot be tested, such as a constant one, gets 0 and 1. The strength of
    one that has gaps is multiplied by the root of its share of the rows.
    Small p-values are estimated as with ``far_tail=True``, so that any ``alpha`` can be met.

    Parameters
    ----------
    X
        An array, a data frame or a sparse matrix, with a column for each feature.
    y
        Text, categories, and whole numbers with at most 20 values are classes, whose order does not
        matter. Anything else is a number.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(300, 3))
    >>> strengths, pvalues = feature_scores(X, X[:, 1] ** 2)
    >>> int(strengths.argmax()), int(pvalues.argmin())
    (1, 1)
    """
    target, options = target_of(y), Options(n_resamples=n_resamples, rng=seed(rng), far_tail=True)
    count = np.shape(X)[-1] if (columns := columns_of(X)) is None else len(columns)
    strengths, pvalues, start = np.zeros(count), np.ones(count), 0
    labelled = np.count_nonzero(~np.isnan(target.coordinates()[0]))
    for part in _parts(X):
        table = _tables.read(part, categories=True)
        usable: dict[Hashable, _variables.Variable] = {
            k: table.variables[label]
            for k, label in enumerate(table.labels)
            if label in table.variables
        }
        whole = _tables.Table({-1: target, **usable}, {}, [])
        run = Run(workers, False, False)
        try:
            arrays = search(whole, options, Choice(-1), run, allowed=Allowed(), family=count).arrays
        except ValueError as error:
            # No feature of this part varies.
            if "at least 2 usable columns" not in str(error):
                raise
        else:
            at = start + arrays["y"]
            strengths[at] = arrays["strength"] * np.sqrt(arrays["n"] / labelled)
            pvalues[at] = arrays["pvalue"]
        start += len(table.labels)
    return strengths, pvalues
