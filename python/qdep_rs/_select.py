"""The columns that together tell the most about a target."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core, _design, _frames, _tables, _variables
from ._categories import objects
from ._options import Floats, Options, Rng, seed, whole_number
from ._printing import in_notebook, printed, skipped_lines
from ._run import Run, warn
from ._search import Rows
from ._source import attach

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Hidden(Rows):
    _FIELDS = ("columns", "explained", "partner", "stands_for")
    _summary: str


@dataclass(frozen=True, eq=False, repr=False)
class Selection(_Hidden):
    """The outcome of :func:`select`. The first four attributes have one entry a step.

    Attributes
    ----------
    columns
        The chosen columns, in order of choice.
    explained
        The share of the variance of the target's ranks, or classes, explained so far. With
        covariates, it is a share of what they leave.
    partner
        Another chosen column, if the two were found only together; else None.
    stands_for
        The columns that tell of the target too, but nothing more, and are most like this one.
    dropped
        The columns that were chosen, and then made needless by later ones.
    skipped
        The reason for leaving out each column that could not be used.
    target, n
        The target's name, and the number of rows that have it and all that is allowed for.
    given, time, clusters
        The names of the covariates, whether it is about surprises, and the name of the clusters.
    """

    columns: list[Hashable]
    explained: Floats
    partner: list[Hashable | None]
    stands_for: list[list[Hashable]]
    dropped: list[Hashable]
    skipped: dict[Hashable, str]
    target: str
    n: int
    given: Sequence[str] = ()
    time: bool = False
    clusters: str | None = None

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        markup = _core.summary_html(self._summary, len(self))
        return in_notebook(markup, skipped_lines(self.skipped))

    @printed
    def summary(self) -> str:
        """What ``qdep select`` prints."""
        return "\n".join([self._summary.rstrip(), *skipped_lines(self.skipped)])

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """A row for each step, as ``polars.DataFrame`` and ``pyarrow.table`` take them."""
        lists = {"partner": objects(self.partner), "stands_for": objects(self.stands_for)}
        return {"column": objects(self.columns), "explained": self.explained, **lists}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw what each column adds to the share explained."""
        from ._plots import draw

        if not self.columns:
            raise ValueError("no column was chosen, so there is nothing to draw")
        fields = {
            "target": str(self.target),
            "names": list(map(str, self.columns)),
            "explained": self.explained.tolist(),
            "has_covariates": bool(self.given),
            "is_series": bool(self.time),
        }
        return draw("selection", fields, ax)


def choose(
    table: _tables.Table,
    target: _variables.Variable,
    allowed: _design.Allowed,
    max_columns: int | None,
    rng: Rng,
    run: Run,
    aside: str = "",
) -> Selection:
    """Each warning ends with the ``aside``."""
    most = None if max_columns is None else whole_number("max_columns", max_columns, least=1)
    tested, beside, roles = allowed.apply(table)
    labels, options = list(tested), Options(rng=seed(rng))
    with run:
        inputs = [variable.native() for variable in (*tested.values(), target, *beside)]
        fields, summary, cautions = _core.select(inputs, roles, most, options, run.native)
    warn(caution + aside for caution in cautions)
    steps = fields["steps"]
    result = Selection(
        columns=[labels[step["column"]] for step in steps],
        explained=np.array([step["explained"] for step in steps]),
        partner=[None if (k := step["partner"]) is None else labels[k] for step in steps],
        stands_for=[[labels[k] for k in step["stands_for"]] for step in steps],
        dropped=[labels[k] for k in fields["dropped"]],
        skipped=table.skipped | {labels[k]: why for k, why in fields["skipped"]},
        target=target.name,
        **{name: fields[name] for name in ("n", "given", "time", "clusters")},
    )
    return attach(result, _summary=summary)


def _is_a_column(target: Any, table: Any, columns: _tables.Table) -> bool:
    """Whether it is a series that the ``table`` holds under the same name."""
    if not hasattr(target, "equals") or getattr(target, "name", None) not in columns.variables:
        return False
    if not hasattr(table, "keys") and not hasattr(table, "columns"):
        return False
    own = table[target.name]
    return type(own) is type(target) and bool(target.equals(own))


def _are_names(items: list[Any], columns: _tables.Table) -> bool:
    """Whether they are too few to be a column of the table, and are all names of its columns."""
    rows = max((len(column.values) for column in columns.variables.values()), default=0)
    return 0 < len(items) < rows and all(item in list(columns.variables) for item in items)


def select(
    table: Any,
    target: Any,
    *,
    given: Hashable | Iterable[Hashable] | None = None,
    time: Hashable | None = None,
    clusters: Hashable | None = None,
    max_columns: int | None = None,
    rng: Rng = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Selection:
    """Choose the columns that together tell the most about a target, until none is found to add.

    Redundant columns are passed over, and two that matter only together are found. A p-value
    worked out afterwards, for a chosen column on the same rows, is not valid.

    Parameters
    ----------
    table
        What :func:`association_matrix` takes: numbers, text and categories, with any gaps.
    target
        The name of one of its columns, or the values of another. Text and unordered categories are
        classes, and numbers are ranked.
    given, time, clusters
        Names of columns, as in :func:`association_matrix`. A column is then chosen only if it tells
        of the target beyond the covariates, in its surprises, or in a way that holds over clusters.
    max_columns
        Choose no more than this.

    Examples
    --------
    >>> a, b, c, noise = np.random.default_rng(0).normal(size=(4, 300))
    >>> found = select({"a": a, "b": b, "c": c, "cube": a**3, "y": 2 * a + b**2 + noise}, "y")
    >>> found.columns, found.stands_for
    (['a', 'b'], [['cube'], []])
    """
    columns, allowed = _design.read_table(table, given=given, time=time, clusters=clusters)
    if _is_a_column(target, table, columns):
        target = target.name
    if isinstance(target, str | bytes | tuple) or not hasattr(target, "__len__"):
        columns.require("target", target)
        allowed.require_apart(target)
        values = columns.variables.pop(target)
    elif isinstance(target, list) and _are_names(target, columns):
        raise ValueError(f"target must be one name or one column's values, not the list {target}")
    else:
        _frames.check_aligned([table, target])
        values = _variables.variable(target, "the target", categories=True)
    return choose(columns, values, allowed, max_columns, rng, Run(workers, False, progress))
