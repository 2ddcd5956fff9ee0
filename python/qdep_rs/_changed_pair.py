"""One pair of a comparison."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._options import Floats
from ._printing import in_notebook, printed
from ._samples import Samples
from ._source import attach

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class DifferenceSurface:
    """The second sample's map less the first's at equal margins, or the data's less a model's.

    Attributes
    ----------
    u, v
        The quantiles of x and of y on the grid, or their categories.
    first, second, q
        Each sample's map, and their difference; ``q[i, j]`` is at ``(u[i], v[j])``.
    z
        The difference in standard errors.
    critical_z
        Without a difference, the chance that ``abs(z)`` is above this anywhere is about 5%.
    """

    u: NDArray[Any] = field(repr=False)
    v: NDArray[Any] = field(repr=False)
    first: Floats = field(repr=False)
    second: Floats = field(repr=False)
    q: Floats = field(repr=False)
    z: Floats = field(repr=False)
    critical_z: float


class _Hidden:
    _samples: Samples
    _numbers: tuple[int, int]
    _summary: str
    _surface: DifferenceSurface


@dataclass(frozen=True, eq=False)
class ChangedPair(_Hidden):
    """The outcome of :meth:`Comparison.pair`, with the fields of a row of the comparison.

    Its p-value is not adjusted for the other pairs, and ``how`` goes by that.
    """

    x: Hashable
    y: Hashable
    change: float
    low: float
    high: float
    how: str
    pvalue: float
    group: Any = None
    split: Any = None

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return in_notebook(_core.summary_html(self._summary, 0))

    @printed
    def summary(self) -> str:
        """Whether it changed, by how much, how, and where in the data's units."""
        return self._summary.rstrip()

    def to_dict(self) -> dict[str, Any]:
        """Its fields by name."""
        return {of.name: getattr(self, of.name) for of in fields(self)}

    def surface(self) -> DifferenceSurface:
        """The difference of the two samples' maps."""
        return self._surface

    def plot(self, *, alpha: float | None = 0.05) -> Figure:
        """Draw both samples, and the difference of their maps with its regions at ``alpha``.

        With several groups or a split, a last panel has the dependence in each group or along
        the column.
        """
        from ._plots import paint

        return paint(self._samples.native.picture(self._numbers, alpha))


def changed_pair(samples: Samples, x: Hashable, y: Hashable) -> ChangedPair:
    numbers = samples.number("x", x), samples.number("y", y)
    found = samples.native.pair(numbers)
    u, v, sides, z, critical_z = found["map"]
    first, second = np.transpose(sides).reshape(2, len(u), len(v))
    maps = first, second, second - first, np.reshape(z, first.shape)
    surface = DifferenceSurface(np.array(u), np.array(v), *maps, critical_z)
    named = {}
    if found["heading"] is not None:
        named[found["heading"]] = samples.values_of_by(np.array([found["row"]]))[0]
    hidden = {"_samples": samples, "_numbers": numbers, "_summary": found["summary"]}
    return attach(ChangedPair(x, y, *found["numbers"], **named), _surface=surface, **hidden)
