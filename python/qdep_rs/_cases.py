"""Rows that stand for several cases: counts and sampling weights."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._options import Floats
from ._variables import Variable


class Cases(NamedTuple):
    name: str
    values: Floats
    are_counts: bool
    """Otherwise they are sampling weights."""


def chosen(counts: Any, weights: Any) -> tuple[str, Any] | None:
    """The name and the value of whichever of the two options is set."""
    if counts is not None and weights is not None:
        raise ValueError(
            "pass counts, if each row stands for so many cases, or weights, if the rows were "
            "sampled with unequal chances, but not both"
        )
    if counts is not None:
        return "counts", counts
    return None if weights is None else ("weights", weights)


def of(role: str, column: Variable) -> Cases:
    """The counts or the weights, as the ``role`` says, that a ``column`` holds."""
    try:
        if not column.is_ordered or column.values.dtype.kind in "mM":
            raise TypeError
        cells = column.values if column.labels is None else column.labels[column.values]
        values = cells.astype(np.float64)
    except (TypeError, ValueError):
        raise TypeError(f'{role} must be numbers, but "{column.name}" holds other values') from None
    if column.missing is not None:
        values[column.missing] = np.nan
    return Cases(column.name, values, role == "counts")


def in_rows(variables: Sequence[Variable], rows: Any) -> list[Variable]:
    return [variable.map(lambda cells: cells[rows]) for variable in variables]


def expand(
    variables: Sequence[Variable], counts: Cases, by: Variable | None = None
) -> tuple[list[Variable], list[str]]:
    """With a row for each case, or else with as many in proportion as there is room for and a
    warning. Each group of ``by`` then has that room."""
    groups = None if by is None else np.unique(by.values, return_inverse=True)[1].tolist()
    rows, warning = _core.expanded(counts, [len(of.values) for of in variables], groups)
    return in_rows(variables, rows), [warning] if warning else []
