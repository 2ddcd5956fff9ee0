"""Which columns and which pairs changed between two tables, groups or periods."""

from __future__ import annotations

import glob
import os
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._categories import objects
from ._changed_pair import ChangedPair, changed_pair
from ._options import Floats, Options, Rng, seed, whole_number
from ._printing import in_notebook, printed, skipped_lines
from ._run import Run, warn
from ._samples import Samples, read_samples
from ._search import PAIRS_SHOWN, Pairs, Rows, share_out
from ._source import attach

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from matplotlib.axes import Axes

# The most columns in a heat map.
_MOST_DRAWN = 40


@dataclass(frozen=True, eq=False, repr=False)
class Shifts(Rows):
    """How each column's own distribution moved, with the largest shifts first.

    Attributes
    ----------
    shift
        The largest difference in the share of the rows that are up to some value, in some
        categories, or missing. It is from 0 to 1.
    how
        What moved, in the column's units; or ``"none"`` if the adjusted p-value is above 0.05.
    """

    _FIELDS: ClassVar = ("column", "shift", "how", "pvalue", "adjusted_pvalue")

    column: NDArray[np.object_]
    shift: Floats
    how: NDArray[np.object_]
    pvalue: Floats
    adjusted_pvalue: Floats

    @printed
    def __repr__(self) -> str:
        each = zip(self.column, self.shift, self.adjusted_pvalue, strict=True)
        cells = [[str(name), f"{shift:.2f}", _core.rounded(p, 2)] for name, shift, p in each]
        lines = _core.table(["column", "shift", "adjusted p"], cells).split("\n")
        return "\n".join(map("{}  {}".format, lines, ["how", *self.how]))


class _Hidden(Pairs):
    _FIELDS: ClassVar = ("x", "y", "change", "low", "high", "how", "pvalue", "adjusted_pvalue")
    _samples: Samples
    _shown: dict[str, Any]
    """Its ``text``, its ``html``, its ``findings`` and what its ``report`` needs."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(_Hidden):
    """The outcome of :func:`compare`. Its arrays have an entry for each pair that was kept.

    The pairs that changed come first, from the largest change down.

    Attributes
    ----------
    change, low, high
        The most that a correlation between a function of x and one of y has changed, and the ends
        of its 95% interval.
    how
        ``"stronger"``, ``"weaker"``, ``"reversed"``, ``"appeared"``, ``"vanished"`` or ``"another
        shape"``; ``"none"`` if the adjusted p-value is above 0.05.
    group, split
        With ``by``, one of these has the group that differs most, or the first value after the
        split. The other is None.
    shifts
        How each column's own distribution moved.
    columns, skipped
        The columns whose pairs were compared, and the reason for leaving out each of the others.
    only_in_first, only_in_second
        The columns that only one of two tables has.
    n_tested, n_untested, n_discoveries
        The numbers of pairs that were compared, that could not be, and that changed.
    """

    x: NDArray[np.object_]
    y: NDArray[np.object_]
    change: Floats
    low: Floats
    high: Floats
    how: NDArray[np.object_]
    pvalue: Floats
    adjusted_pvalue: Floats
    shifts: Shifts
    columns: list[Hashable]
    skipped: dict[Hashable, str]
    only_in_first: list[Hashable]
    only_in_second: list[Hashable]
    n_tested: int
    n_untested: int
    n_discoveries: int
    group: NDArray[Any] | None = None
    split: NDArray[Any] | None = None

    @printed
    def __repr__(self) -> str:
        return "\n".join([self._shown["text"].rstrip(), *skipped_lines(self.skipped)])

    def _repr_html_(self) -> str:
        return in_notebook(self._shown["html"], skipped_lines(self.skipped))

    def findings(self) -> list[str]:
        """A sentence for each column that is behind many of the changed pairs."""
        return list(self._shown["findings"])

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """The arrays by name, as ``polars.DataFrame`` and ``pyarrow.table`` take them."""
        named = {"group": self.group, "split": self.split}
        return super().to_dict() | {key: of for key, of in named.items() if of is not None}

    def pair(self, x: Hashable, y: Hashable) -> ChangedPair:
        """The whole result of two columns, whether or not their pair was kept."""
        return changed_pair(self._samples, x, y)

    def plot(self, ax: Axes | None = None, *, alpha: float = 0.05) -> Axes:
        """Draw a heat map of the changes. Of a wide table it has the 40 columns in the first pairs.

        Pairs whose adjusted p-value is above ``alpha`` are grey.
        """
        from ._plots import draw

        self._require_pairs()
        return draw(
            "changes", self._heat_map(self._leading(_MOST_DRAWN), alpha, value=self.change), ax
        )

    def to_html(
        self, path: str | os.PathLike[str], *, data: bool = True, title: str = "Changes"
    ) -> None:
        """Write a report as one page that needs no other file and no network.

        Its scatter plots hold rows of the tables; ``data=False`` leaves them out.
        """
        _core.check_writable(Path(path))
        samples = self._samples
        page = samples.native.page(
            self._shown["report"], str(title), bool(data), samples.run.silent
        )
        _core.write_whole(Path(path), page)


def _shifts(found: list[tuple[Any, ...]], labels: list[Hashable]) -> Shifts:
    column, shift, how, pvalue, adjusted = ([of[k] for of in found] for k in range(5))
    names = objects([labels[number] for number in column])
    return Shifts(names, np.array(shift), objects(how), np.array(pvalue), np.array(adjusted))


def _result(found: dict[str, Any], samples: Samples) -> Comparison:
    labels, *only = ([samples.labels[name] for name in names] for names in samples.native.names())
    skipped = samples.unread | {samples.labels[name]: why for name, why in found["skipped"]}
    columns = [label for label in labels if label not in skipped]
    among_used = np.cumsum([label not in skipped for label in labels]) - 1
    arrays = found["arrays"]
    indices = tuple(among_used[arrays[name]] for name in "xy")
    words, index = arrays["how"]
    arrays |= {name: objects(labels)[arrays[name]] for name in "xy"} | {
        "how": objects(words)[index]
    }
    rows = arrays.pop("row")
    if found["heading"] is not None:
        arrays[found["heading"]] = samples.values_of_by(rows)
    counts = dict(zip(("n_tested", "n_untested", "n_discoveries"), found["counts"], strict=True))
    result = Comparison(
        **arrays,
        **counts,
        shifts=_shifts(found["shifts"], labels),
        columns=columns,
        skipped=skipped,
        only_in_first=only[0],
        only_in_second=only[1],
    )
    shown = {key: found[key] for key in ("text", "html", "findings", "report")}
    return attach(result, _indices=indices, _samples=samples, _shown=shown)


def compare(
    first: Any,
    second: Any = None,
    *,
    by: Hashable | None = None,
    target: Hashable | None = None,
    time: Hashable | None = None,
    clusters: Hashable | None = None,
    counts: Hashable | None = None,
    adjustment: Literal["bh", "by", "holm"] = "bh",
    top: int | None = None,
    rng: Rng = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Say which relations changed between two tables, groups or periods, by how much, and where.

    Each column's own shift is found first, and then set aside: inflation, a new unit or a commoner
    flag is no change of dependence. The p-values of the pairs are approximate. The options not
    listed here are those of :func:`association_matrix`.

    Parameters
    ----------
    first, second
        Two tables, or paths of files, whose columns are matched by name. Of a table that is read
        in batches, a sample of 131,072 rows is compared.
    by
        In the place of a second table, the name of a column. If it has categories or at most 12
        values, its groups are compared. Otherwise a split is sought along its dates or numbers.
    top
        Keep only so many pairs: the largest changes, and then the smallest p-values.

    Raises
    ------
    ValueError, TypeError
        If the tables share no column, or a sample has under 10 rows.

    Examples
    --------
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 5000))
    >>> changes = compare({"x": x, "y": x + noise}, {"x": x, "y": 100 + noise})
    >>> round(changes.change[0].item(), 1), changes.how[0], changes.shifts.column[0]
    (0.7, 'vanished', 'y')
    """
    if (second is None) == (by is None):
        raise TypeError(
            "compare needs a second table or by= with the name of a column, but not both"
        )
    if isinstance(second, str) and not (os.path.exists(second) or glob.has_magic(second)):
        raise FileNotFoundError(
            f"there is no file {second!r}; if it is a column, write by={second!r}"
        )
    options, run = Options(rng=seed(rng)), Run(workers, False, progress)
    tables = [first] if second is None else [first, second]
    samples = read_samples(
        tables, by, time=time, clusters=clusters, counts=counts, options=options, run=run
    )
    native = samples.native
    selection = (
        str(adjustment),
        None if target is None else samples.number("target", target),
        None if top is None else whole_number("top", top, least=1),
        None,
    )
    with run:
        screen = native.plan(selection, options)
        share_out(screen, checkpoint, executor, run)
        found = native.finish(screen, selection, options, PAIRS_SHOWN, run.native)
    warn((found["caution"] or "").splitlines())
    return _result(found, samples)
