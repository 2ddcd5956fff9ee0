"""What users pass as x or y of :func:`association`: a column, or a table taken as one set."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import _frames, _tables, _variables
from ._variables import Variable


def _is_table(data: Any) -> bool:
    if _variables.is_plain(data):
        return False
    columns = _frames.columns_of(data)
    if columns is not None:
        return len(columns) != 1
    if isinstance(data, list | tuple):
        return (
            bool(data) and isinstance(data[0], list | tuple | np.ndarray) and np.size(data[0]) > 1
        )
    shape: tuple[int, ...] = getattr(data, "shape", ())
    return len(shape) == 2 and shape[1] != 1


def _columns(data: Any, side: str, name: str | None) -> list[Variable]:
    if not _is_table(data):
        return [_variables.variable(data, side, name=name, categories=True)]
    data = (
        _variables.as_array(data, side)
        if isinstance(data, list | tuple) and _frames.columns_of(data) is None
        else data
    )
    table = _tables.read(data, categories=True)
    for reason in table.skipped.values():
        raise TypeError(f"{side} has a column that cannot be used: {reason}")
    if not table.variables:
        raise ValueError(f"{side} has no columns")
    return [
        variable._replace(name=f"{name or side}{label}") if type(label) is int else variable
        for label, variable in table.variables.items()
    ]


def _refuse_shared(xs: list[Variable], ys: list[Variable]) -> None:
    def key(of: Variable) -> tuple[Any, ...]:
        labels = None if of.labels is None else tuple(map(str, of.labels))
        return of.values.dtype.str, hash(of.values.tobytes()), labels

    known = {key(x): x for x in xs if (x.values != x.values[:1]).any()}
    for y in ys:
        if (x := known.get(key(y))) is not None:
            also = "" if x.name == y.name else f', as "{y.name}"'
            raise ValueError(f'"{x.name}" is in both sets{also}; take it out of one')


def read(x: Any, y: Any, names: tuple[str, str] | None) -> tuple[list[Variable], list[Variable]]:
    """The columns of each."""
    if not (_is_table(x) or _is_table(y)):
        one, other = _variables.pair(x, y, names, categories=True)
        return [one], [other]
    _frames.check_aligned((x, y))
    x_name, y_name = _variables.two_names(names)
    xs, ys = _columns(x, "x", x_name), _columns(y, "y", y_name)
    if len(xs[0].values) != len(ys[0].values):
        raise ValueError(
            f"x and y must have the same length, but have {len(xs[0].values)} and "
            f"{len(ys[0].values)} rows; a set is a table with a column for each variable"
        )
    _refuse_shared(xs, ys)
    return xs, ys
