"""What an association allows for besides x and y: covariates, time and clusters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _dates, _frames, _sets, _tables, _variables
from ._options import Floats
from ._variables import Variable


class Roles(NamedTuple):
    """The parts that the last of some variables play: covariates, and then any clusters."""

    given: int = 0
    has_clusters: bool = False
    time: Floats | bool = False
    """The dates in days, or whether the rows are in order of time."""


def is_flag(time: Any) -> bool:
    return time is None or isinstance(time, bool | np.bool_)


def time_of_index(time: Any, *columns: Any) -> Floats | bool:
    """For a flag that is set, the dates in the index of the ``columns`` if there are any."""
    days = _dates.of_index(*columns, by_clock=True) if time else None
    return bool(time) if days is None else days


def _beside(pair: Sequence[Any], role: str, column: Any) -> Any:
    if isinstance(column, str):
        raise TypeError(f"{role} must hold the values of a column, but is the name {column!r}")
    try:
        _frames.check_aligned([*pair, column])
    except ValueError:
        remedy = "reindex it like them, or pair rows by position with .to_numpy()"
        raise ValueError(f"{role} and the pair have different indexes; {remedy}") from None
    return column


def read(
    x: Any, y: Any, names: tuple[str, str] | None, *, given: Any, time: Any, clusters: Any = None
) -> tuple[list[Variable], Roles, int]:
    """The variables of a call, from x and y to the clusters, their roles, and how many are x's."""
    xs, ys = _sets.read(x, y, names)
    variables = xs + ys
    if given is not None:
        variables += _tables.covariates(given, beside=(x, y), rows=len(variables[0].values))
    count = len(variables) - len(xs + ys)
    if clusters is not None:
        variables.append(_variables.labels(_beside((x, y), "clusters", clusters), "clusters"))
    if is_flag(time):
        days = time_of_index(time, x, y)
    else:
        dates = _dates.local(_beside((x, y), "time", time))
        days = _dates.times(_variables.labels(dates, "time"))
    return variables, Roles(count, clusters is not None, days), len(xs)
