"""Conditional :func:`~qdep_rs.association` as the test of a causal search.

Each package is an optional extra: :func:`register` serves causal-learn, :func:`tigramite_test`
tigramite, :func:`pgmpy_test` pgmpy, and :func:`pvalue` DoWhy. All take the options ``n_resamples``,
``rng`` and ``workers``.

A pair that cannot be tested, as when the covariates determine one of the two, gets a warning and a
p-value of 0. So the search goes on, and keeps that edge.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ._causal import PgmpyTest, as_categories, checked, test

__all__ = ["pgmpy_test", "pvalue", "register", "tigramite_test"]


@contextlib.contextmanager
def _needing(package: str, extra: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        remedy = f'pip install {package}, or the extra "{extra}"'
        raise ModuleNotFoundError(f"this needs {package}: {remedy}") from error


def register() -> None:
    """Make ``indep_test="qdep"`` known to causal-learn. Options are passed to the search."""
    with _needing("causal-learn", "causal"):
        from ._causal import learn

    learn.register()


def tigramite_test(**options: Any) -> Any:
    """The ``cond_ind_test`` of tigramite's ``PCMCI``. Its value is about the strength.

    Of the options of tigramite's own tests it takes ``mask_type``, ``verbosity``, ``sig_samples``,
    ``seed`` and ``significance="fixed_thres"``. A series that ``data_type`` calls discrete is
    categories. Bootstraps are refused, since a row that is drawn twice looks like dependence.
    """
    with _needing("tigramite", "tigramite"):
        from ._causal.tigramite import TigramiteTest

    return TigramiteTest(**options)


def pgmpy_test(frame: Any, **options: Any) -> PgmpyTest:
    """The ``ci_test`` of pgmpy's ``PC``, for the columns of a pandas ``frame``."""
    return PgmpyTest(frame, checked(options))


def _columns(values: Any, name: str) -> dict[str, Any]:
    array = np.asarray(values)
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must be a column or a matrix, but has shape {array.shape}")
    columns = [array] if array.ndim == 1 else list(array.T)
    for k, column in enumerate(columns):
        # One column of text makes objects of the numbers beside it.
        if column.dtype == object and all(isinstance(value, float) for value in column):
            columns[k] = column.astype(float)
        elif column.dtype.kind in "OU" and any(isinstance(value, str) for value in column):
            columns[k] = as_categories(column)
    return {name if len(columns) == 1 else f"{name} {k + 1}": of for k, of in enumerate(columns)}


def pvalue(x: Any, y: Any, z: Any = None, **options: Any) -> float:
    """The p-value for x and y being independent given z, as DoWhy's ``gcm`` asks of a test.

    If x or y has several columns, it is tested as one set. Text is always categories.

    Examples
    --------
    >>> z, a, b = np.random.default_rng(0).normal(size=(3, 300))
    >>> pvalue(z + a, z + b) < 0.01, pvalue(z + a, z + b, z) > 0.05
    (True, True)
    """
    given = {} if z is None else _columns(z, "z")
    return test(("x", _columns(x, "x")), ("y", _columns(y, "y")), given, checked(options)).pvalue
