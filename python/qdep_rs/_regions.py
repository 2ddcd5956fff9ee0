"""Places and regions on a surface, in quantiles and in the data's units."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._printing import ShownAsText, printed
from ._source import Source, attach

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Worded(ShownAsText):
    _sentence: str

    @printed
    def __str__(self) -> str:
        return vars(self).get("_sentence") or repr(self)


@dataclass(frozen=True)
class Place(_Worded):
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


@dataclass(frozen=True)
class Region(_Worded):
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

    @printed
    def __repr__(self) -> str:
        symbols = {"positive": "+", "negative": "-", "both": "±", "neither": "·"}
        rows = [" ".join(symbols[mark] for mark in row) for row in self.marks.T[::-1]]
        return "\n".join([f"↑ {self.y_name}", *rows, f"→ {self.x_name}"])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the diagram, on a new figure unless ``ax`` is given."""
        from ._plots import draw

        names = self.x_name, self.y_name
        fields = {"names": names, "marks": self.marks.tolist(), "alpha": self.alpha}
        return draw("diagram", fields, ax)


def place_from(sentence: str, fields: dict[str, Any], source: Source) -> Place:
    x, y = source.x.at(fields.pop("x_row")), source.y.at(fields.pop("y_row"))
    del fields["next_rows"]
    place = Place(**fields, x=x, y=y, x_name=source.x.name, y_name=source.y.name)
    return attach(place, _sentence=sentence)


def region_from(sentence: str, of_peak: str, fields: dict[str, Any], source: Source) -> Region:
    (x_low, x_high), (y_low, y_high) = fields.pop("x_rows"), fields.pop("y_rows")
    region = Region(
        peak=place_from(of_peak, fields.pop("peak"), source),
        **fields,
        x_range=(source.x.at(x_low), source.x.at(x_high)),
        y_range=(source.y.at(y_low), source.y.at(y_high)),
    )
    return attach(region, _sentence=sentence)
