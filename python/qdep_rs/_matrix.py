"""The associations of all pairs of a table's columns."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _cases, _core, _design, _scan, _tall
from ._findings import Gaps, Links, gaps_of, links_of
from ._options import Floats, Null, Options, Rng, seed
from ._printing import in_notebook, printed, skipped_lines
from ._run import Run, warn
from ._search import PAIRS_SHOWN, Choice, Extras, Pairs, search
from ._source import attach

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas
    from matplotlib.axes import Axes

# The findings rest on so many of the first pairs, and on all the starred ones.
_MOST_TOLD = 20_000


class _Hidden(Pairs):
    _FIELDS = (
        *("x", "y", "n", "strength", "shape"),
        *("pvalue", "adjusted_pvalue", "pvalue_kind", "spearman"),
        *("x_explains_y", "y_explains_x", "spearman_misses"),
    )
    _extras: Extras
    _options: Options
    _run: Run


@dataclass(frozen=True, eq=False, repr=False)
class AssociationMatrix(_Hidden):
    """The outcome of :func:`association_matrix`. Each array has one entry a pair.

    The discoveries, whose adjusted p-value is at most 0.05, come first, in order of strength. The
    other pairs follow in order of p-value.

    Attributes
    ----------
    x, y, n
        The two columns, and their number of complete rows.
    strength, shape, pvalue, pvalue_kind, spearman, x_explains_y, y_explains_x
        As in :class:`AssociationResult`. With a target, which is x, the shape is told of that.
    adjusted_pvalue
        The p-value adjusted over all ``n_tested`` pairs.
    spearman_misses
        Whether it is starred: a discovery that is no trend, with a share explained far above ρ².
    identifiers
        The reason for each column that seems only to number or name the rows. They get no stars.
    n_discoveries
        The number of discoveries, whether or not they were kept.
    columns, skipped
        The columns that were used, and the reason for leaving out each of the others.
    n_tested, n_untested
        The numbers of pairs tested, and of those whose complete rows were too few or constant, or
        in which the covariates determine a column.
    """

    x: NDArray[Any]
    y: NDArray[Any]
    n: NDArray[np.int64]
    strength: Floats
    shape: NDArray[np.object_]
    pvalue: Floats
    adjusted_pvalue: Floats
    pvalue_kind: NDArray[np.object_]
    spearman: Floats
    columns: list[Hashable]
    skipped: dict[Hashable, str]
    n_tested: int
    n_untested: int
    x_explains_y: Floats
    y_explains_x: Floats
    spearman_misses: NDArray[np.bool_]
    identifiers: dict[Hashable, str]
    n_discoveries: int

    def _omissions(self) -> list[str]:
        lines = skipped_lines(self.skipped)
        if self.n_untested:
            lines.append(f"{self.n_untested:,} pair(s) could not be tested; .untested says why")
        return lines

    @cached_property
    def _told(self) -> tuple[list[str], str, str]:
        """The findings; and those with the first pairs, as text and as HTML. They take the rows
        again, so they are put off until they are shown."""
        kept = (np.arange(len(self)) < _MOST_TOLD) | self.spearman_misses
        with self._run.again() as run:
            return _core.matrix_overview(self._held(kept), self._drawn(), PAIRS_SHOWN, run.native)

    @printed
    def __repr__(self) -> str:
        return "\n".join([(self._extras.text or self._told[1]).rstrip(), *self._omissions()])

    def _repr_html_(self) -> str:
        return in_notebook(self._extras.html or self._told[2], self._omissions())

    def _held(self, kept: Any = slice(None)) -> Any:
        """The pairs that are ``kept``, the table and the totals, as the core takes them back."""
        extras = self._extras
        used = np.flatnonzero([label not in self.skipped for label in extras.labels])
        x, y = (used[indices[kept]] for indices in self._indices)
        arrays = {name: array[kept] for name, array in self.to_dict().items()}
        arrays |= {"x": x, "y": y, "x_is_target": np.full(len(x), extras.target is not None)}
        n, stood_for = extras.stood_for or (self.n, None)
        arrays |= {"n": n[kept], "stood_for": [] if stood_for is None else list(stood_for[kept])}
        table = [variable.native() for variable in extras.variables], extras.roles, self._options
        totals = {name: getattr(self, name) for name in ("n_tested", "n_untested", "n_discoveries")}
        for name, among in (("unusable", self.skipped), ("identifiers", self.identifiers)):
            totals[name] = [(k, among[of]) for k, of in enumerate(extras.labels) if of in among]
        return arrays, table, totals | {"target": extras.target}

    def _drawn(self) -> list[tuple[str, Any]]:
        return [(variable.name, variable.cells()) for variable in self._extras.variables]

    def _note_stand_in(self, what: str) -> None:
        stand_in = self._extras.roles.stand_in
        if stand_in is not None and stand_in["stands_for"] in ("rows", "counts"):
            kept, total = len(self._extras.variables[0].values), int(stand_in["total"])
            warn([f"{what} need rows, so they are of {kept:,} in the place of {total:,}"])

    def findings(self) -> list[str]:
        """At most twelve sentences on what matters most: leaks, copies, telling gaps and links."""
        return list(self._told[0])

    def links(self, *, executor: Executor | None = None) -> Links:
        """Sort the dependent pairs into direct ones and those that other columns explain.

        It keeps the matrix's design and threads. An ``executor`` shares out the search.
        """
        self._note_stand_in("the links")
        with self._run.again() as run:
            return links_of(
                self._held(slice(self.n_discoveries)), self._extras.labels, executor, run
            )

    def gaps(self) -> Gaps:
        """Test whether each column's being missing depends on the others, or on any target."""
        self._note_stand_in("the gaps")
        with self._run.again() as run:
            return gaps_of(self._held(slice(0)), self._extras.labels, run)

    @cached_property
    def copies(self) -> list[list[Hashable]]:
        """Each list of columns that say nearly the same. The others derive from its first."""
        groups = _core.matrix_copies(self._held(slice(self.n_discoveries)), self._run.silent)
        return [[self._extras.labels[k] for k in group] for group in groups]

    @cached_property
    def untested(self) -> dict[tuple[Hashable, Hashable], str]:
        """The reason for each pair that could not be tested."""
        found = _core.matrix_untested(self._held(), self._run.silent) if self.n_untested else []
        return {(self._extras.labels[x], self._extras.labels[y]): why for (x, y), why in found}

    def to_dict(self, *, intervals: bool = False) -> dict[str, NDArray[Any]]:
        """The arrays by name, as ``polars.DataFrame`` and ``pyarrow.table`` take them.

        With ``intervals``, ``low`` and ``high`` are the ends of each strength's 95% interval.
        """
        if not intervals:
            return super().to_dict()
        with self._run.again() as run:
            low, high = _core.matrix_intervals(self._held(), run.native)
        return super().to_dict() | {"low": low, "high": high}

    def to_pandas(self, *, intervals: bool = False) -> pandas.DataFrame:
        """The same as a data frame."""
        import pandas

        return pandas.DataFrame(self.to_dict(intervals=intervals)).infer_objects()

    def to_matrix(self, value: str = "strength") -> Floats:
        """``value`` for every two of ``columns``; NaN on the diagonal and for pairs not kept.

        For ``"explains"``, it is the share that the row's column explains of the column's.
        """
        return self._matrix("x_explains_y" if value == "explains" else value)

    def to_html(
        self,
        path: str | os.PathLike[str],
        *,
        data: bool = True,
        title: str = "Associations",
        links: bool = False,
    ) -> None:
        """Write a report as one page that needs no other file and no network.

        Its scatter plots hold sampled rows of the table; ``data=False`` leaves them out. The direct
        links are left out if they would take long, unless ``links`` is set.
        """
        _core.check_writable(Path(path))
        setting = {
            "skipped": [(str(label), reason) for label, reason in self.skipped.items()],
            "warnings": self._extras.warnings,
            "title": str(title),
            "data": bool(data),
            "links": bool(links),
        }
        with self._run.again() as run:
            page = _core.matrix_page(self._held(), self._drawn(), setting, run.native)
        _core.write_whole(Path(path), page)

    def plot(self, ax: Axes | None = None, *, alpha: float = 0.05) -> Axes:
        """Draw a heat map of the strengths, with related columns together and the shapes marked.

        Pairs whose adjusted p-value is above ``alpha`` are grey. Of a wide table it shows the 60
        columns in the first pairs.
        """
        from ._plots import draw

        self._require_pairs()
        fields = self._heat_map(self._extras.mapped, alpha, value=self.strength, shape=self.shape)
        return draw("matrix", fields, ax)


def association_matrix(
    table: Any,
    *,
    target: Hashable | None = None,
    given: Hashable | Iterable[Hashable] | None = None,
    time: Hashable | None = None,
    clusters: Hashable | None = None,
    counts: Hashable | None = None,
    weights: Hashable | None = None,
    adjustment: Literal["bh", "by", "holm"] = "bh",
    top: int | None = None,
    max_pvalue: float | None = None,
    far_tail: bool = False,
    n_resamples: int = 999,
    null: Null = "permutation",
    rng: Rng = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> AssociationMatrix:
    """Find the :func:`association` of all pairs of a table's columns, or of one with the rest.

    Missing values are dropped pair by pair. Text is taken as categories. Identifiers, and constant
    or empty columns, are skipped. The options not listed here are those of :func:`screen`.

    Parameters
    ----------
    table
        A table in memory, or a file. A Polars ``LazyFrame``, a DuckDB relation, an Arrow dataset, a
        Dask data frame, or a folder, pattern or list of files is read twice, in batches.
    given
        The name of a column, or a list of names, to allow for in every pair.
    time
        The name of the column of dates; or True for the dates in the index, the first column of
        dates or the order of the rows. Each column is then replaced by its surprises.
    clusters
        The name of the column that says which subject, school or firm each row belongs to.
    counts, weights
        The name of the column that says how many cases each row stands for, or of sampling weights.
    top
        Keep only so many pairs: the strongest discoveries, and then the smallest p-values.
    far_tail
        Estimate every small p-value. By default they go as deep as the adjustment needs.

    Examples
    --------
    >>> from qdep_rs import datasets
    >>> found = association_matrix(datasets.aircraft(), target="Speed")
    >>> len(found), str(found.y[0])
    (6, 'Power')
    """
    options = Options(n_resamples=n_resamples, null=null, rng=seed(rng), far_tail=far_tail)
    choice = Choice(target, adjustment, top, max_pvalue, executor, checkpoint)
    run = Run(workers, False, progress)
    cases, scanned = _cases.chosen(counts, weights), None
    if (tall := _tall.of(table)) is None:
        columns, allowed = _design.read_table(
            table, given=given, time=time, clusters=clusters, cases=cases
        )
    else:
        _scan.refuse(time=time, clusters=clusters, weights=weights)
        _scan.refuse(executor=executor, checkpoint=checkpoint)
        allowed = _design.Allowed(_design.names_of(given, tall.labels))
        scanned = _scan.scan(
            tall, run, seed=options["rng"], counts=counts, given=allowed.given, target=target
        )
        columns = scanned.sample
    arrays, totals, indices, extras = search(
        columns, options, choice, run, allowed=allowed, scanned=scanned
    )
    assert extras is not None
    totals |= {"identifiers": extras.identifiers, "n_discoveries": extras.n_discoveries}
    result = AssociationMatrix(**{name: arrays[name] for name in _Hidden._FIELDS}, **totals)
    extras = extras._replace(variables=[variable.copy() for variable in extras.variables])
    return attach(result, _indices=indices, _extras=extras, _options=options, _run=run.again())
