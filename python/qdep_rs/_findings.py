"""What a matrix tells beyond its pairs: its direct links, and its telling gaps."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._categories import objects
from ._options import Floats
from ._printing import ShownAsText, printed
from ._run import Run
from ._search import Rows
from ._source import attach

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from matplotlib.axes import Axes

# An executor gets the pairs in parts of about this many. Each part carries the whole table.
_PAIRS_A_PART = 200


class _Listed(Rows, ShownAsText):
    _summary: str

    @printed
    def __repr__(self) -> str:
        return self._summary.rstrip()


class _Hidden(_Listed):
    _FIELDS: ClassVar = ("x", "y", "direct", "strength", "remaining", "via")
    _graph: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Links(_Hidden):
    """The outcome of :meth:`AssociationMatrix.links`. Its arrays have an entry for each dependent
    pair, and the direct ones come first.

    Attributes
    ----------
    direct
        Whether no other columns were found that explain the pair. That is not a cause.
    remaining
        The least strength that was left given other columns. It is NaN for a pair that has a copy,
        or whose strength is under 0.1; those are not tried.
    via
        A tuple of the columns that explain the pair. It is empty if the pair is direct, or weak.
    """

    x: NDArray[np.object_]
    y: NDArray[np.object_]
    direct: NDArray[np.bool_]
    strength: Floats
    remaining: Floats
    via: NDArray[np.object_]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the direct links as a graph, of at most 60 columns."""
        from ._plots import draw

        return draw("links", self._graph, ax)

    def to_networkx(self) -> Any:
        """The direct links as a ``networkx.Graph``, with their ``strength`` and ``remaining``."""
        import networkx

        graph = networkx.Graph()
        for k in np.flatnonzero(self.direct):
            numbers = {name: getattr(self, name)[k].item() for name in ("strength", "remaining")}
            graph.add_edge(self.x[k], self.y[k], **numbers)
        return graph


@dataclass(frozen=True, eq=False, repr=False)
class Gaps(_Listed):
    """The outcome of :meth:`AssociationMatrix.gaps`. Its arrays have an entry for each test of
    whether ``column``'s being missing depends on ``other``, with the discoveries first.

    Attributes
    ----------
    together
        Each list of columns that are missing in the same rows. Its first stands for the others.
    """

    _FIELDS: ClassVar = ("column", "other", "strength", "pvalue", "adjusted_pvalue")

    column: NDArray[np.object_]
    other: NDArray[np.object_]
    strength: Floats
    pvalue: Floats
    adjusted_pvalue: Floats
    together: list[list[Hashable]]


def _attempts_elsewhere(held: Any, executor: Executor, run: Run) -> list[Any]:
    from ._executor import run_tasks

    parts, done = 1 + len(held[0]["x"]) // _PAIRS_A_PART, dict[int, list[Any]]()
    tasks = ((part, (held, part, parts, run.silent)) for part in range(parts))
    run_tasks(executor, _attempts, tasks, done.__setitem__)
    return [attempt for part in range(parts) for attempt in done[part]]


def _attempts(held: Any, part: int, parts: int, run: Any) -> list[Any]:
    return _core.matrix_attempts(held, part, parts, run)


def links_of(held: Any, labels: list[Hashable], executor: Executor | None, run: Run) -> Links:
    """Of the matrix that is ``held``, whose columns have these ``labels``."""
    attempts = [] if executor is None else _attempts_elsewhere(held, executor, run)
    names = list(map(str, labels))
    found, summary = _core.matrix_links(held, attempts, names, run.native)
    links = Links(
        x=objects([labels[link["x"]] for link in found]),
        y=objects([labels[link["y"]] for link in found]),
        direct=np.array([link["direct"] for link in found], bool),
        strength=np.array([link["strength"] for link in found], float),
        remaining=np.array([link["remaining"] for link in found], float),
        via=objects([tuple(labels[k] for k in link["via"]) for link in found]),
    )
    graph = {"names": names, "links": [link for link in found if link["direct"]]}
    return attach(links, _summary=summary, _graph=graph)


def gaps_of(held: Any, labels: list[Hashable], run: Run) -> Gaps:
    """Likewise."""
    together, rows, summary = _core.matrix_gaps(held, list(map(str, labels)), run.native)
    column = objects([labels[row[0]] for row in rows])
    other = objects([labels[row[1]] for row in rows])
    strength, pvalue, adjusted = (np.array([row[k] for row in rows], float) for k in (2, 3, 4))
    lists = [[labels[k] for k in columns] for columns in together if len(columns) > 1]
    return attach(Gaps(column, other, strength, pvalue, adjusted, lists), _summary=summary)
