"""Places and regions on a surface, in quantiles and in the data's units."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _text
from ._source import Source, attach

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Thresholds:
    _thresholds: tuple[str, str]


@dataclass(frozen=True)
class Place(_Thresholds):
    """A grid point, with the quadrant between it and the nearest corner.

    Attributes
    ----------
    u, v, z
        The quantiles of x and y, and the surface there.
    x, y, x_side, y_side
        The quadrant: the pairs ``"below"`` (up to and including) or ``"above"`` these values.
    observed, expected
        The number of pairs in it, and the number that independence would put there on average.
    """

    u: float
    v: float
    z: float
    x: Any
    y: Any
    x_side: str
    y_side: str
    observed: int
    expected: float
    x_name: str
    y_name: str

    def __str__(self) -> str:
        words = {"below": "at most", "above": "above"}
        return (
            f"{self.observed} {'row has' if self.observed == 1 else 'rows have'} "
            f"{self.x_name} {words[self.x_side]} {self._thresholds[0]} "
            f"and {self.y_name} {words[self.y_side]} {self._thresholds[1]}, "
            f"where independence would give {self.expected:.{1 if self.expected >= 1 else 2}f}"
        )


@dataclass(frozen=True)
class Region:
    """Neighbouring grid points that all cross the same critical surface.

    ``str(region)`` states it in one sentence.

    Attributes
    ----------
    sign
        ``"positive"`` or ``"negative"``.
    u_range, v_range, x_range, y_range
        Its extent in quantiles and in the data's units.
    area
        Its share of the unit square.
    peak
        Where z is furthest from 0.
    """

    sign: str
    u_range: tuple[float, float]
    v_range: tuple[float, float]
    x_range: tuple[Any, Any]
    y_range: tuple[Any, Any]
    area: float
    peak: Place

    def __str__(self) -> str:
        def extent(name: str, values: tuple[Any, Any], quantiles: tuple[float, float]) -> str:
            def span(low: str, high: str) -> str:
                return low if low == high else f"{low} to {high}"

            return f"{name} {span(*_text.ends(*values))} ({span(*map(_text.percent, quantiles))})"

        return (
            f"{self.sign.capitalize()} for {extent(self.peak.x_name, self.x_range, self.u_range)} "
            f"and {extent(self.peak.y_name, self.y_range, self.v_range)}: {self.peak}."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Diagram:
    """Which critical surfaces are crossed in each of the 10 × 10 decile cells.

    Attributes
    ----------
    marks
        ``"positive"``, ``"negative"``, ``"both"`` or ``"neither"``; ``marks[i, j]`` is for
        decile i of x and decile j of y, counted from 0.
    """

    marks: NDArray[np.str_]
    alpha: float
    x_name: str
    y_name: str

    def __repr__(self) -> str:
        symbols = {"positive": "+", "negative": "-", "both": "±", "neither": "·"}
        rows = [" ".join(symbols[mark] for mark in row) for row in self.marks.T[::-1]]
        return "\n".join([f"↑ {self.y_name}", *rows, f"→ {self.x_name}"])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the diagram, on a new figure unless ``ax`` is given."""
        from ._plots.maps import draw_diagram

        return draw_diagram(self, ax)


def place_from(fields: dict[str, Any], source: Source) -> Place:
    x, y = source.x.at(fields.pop("x_row")), source.y.at(fields.pop("y_row"))
    x_next, y_next = fields.pop("next_rows")
    thresholds = _text.threshold(x, source.x.at(x_next)), _text.threshold(y, source.y.at(y_next))
    place = Place(**fields, x=x, y=y, x_name=source.x.name, y_name=source.y.name)
    return attach(place, _thresholds=thresholds)


def region_from(fields: dict[str, Any], source: Source) -> Region:
    (x_low, x_high), (y_low, y_high) = fields.pop("x_rows"), fields.pop("y_rows")
    return Region(
        peak=place_from(fields.pop("peak"), source),
        **fields,
        x_range=(source.x.at(x_low), source.x.at(x_high)),
        y_range=(source.y.at(y_low), source.y.at(y_high)),
    )
