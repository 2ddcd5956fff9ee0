"""Numbers and tables as people read them."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _core


def value(item: object) -> str:
    """A data value, in full if it is whole and else to six digits."""
    if isinstance(item, np.datetime64):
        return str(np.datetime_as_string(item, unit="auto")).replace("T", " ")
    if isinstance(item, np.timedelta64) and np.datetime_data(item.dtype)[0] not in (
        "Y",
        "M",
        "generic",
    ):
        return str(datetime.timedelta(seconds=item / np.timedelta64(1, "s")))
    if isinstance(item, float):
        return f"{item:.0f}" if 1e5 <= abs(item) < 1e15 else f"{item:.6g}"
    return str(item)


def threshold(item: object, following: object) -> str:
    """A data value, with the digits that it takes to keep the ``following`` one above it."""
    if isinstance(item, float) and isinstance(following, float):
        return _core.threshold_text(item, following)
    return value(item)


def ends(low: object, high: object) -> tuple[str, str]:
    """The ends of a range, in full if that is what tells them apart."""
    if value(low) == value(high) and low != high:
        return str(low), str(high)
    return value(low), value(high)


def ticks(items: Sequence[Any]) -> list[str]:
    """Data values that are in order, to three digits of the smallest step between them."""
    if all(isinstance(item, float) and abs(item) < 1e15 for item in items):
        step = min((step for step in np.diff(items) if step > 0), default=np.inf)
        if 1e-9 <= step < 1e9:
            decimals = max(0, 2 - int(np.floor(np.log10(step))))
            return [
                np.format_float_positional(round(item, decimals) + 0, trim="-") for item in items
            ]
    return [value(item) for item in items]


def percent(share: float) -> str:
    """Whole percents, with the digits that it takes not to show a tail as 0% or 100%."""
    nearest_edge = max(min(share, 1 - share), 1e-12)
    return f"{share:.{max(0, -2 - int(np.floor(np.log10(nearest_edge))))}%}"


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)
