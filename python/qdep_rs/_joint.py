"""Whether three or more columns are mutually independent."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from . import _core, _design
from ._options import Options, Rng, seed
from ._printing import in_notebook, printed, skipped_lines
from ._run import Run, warn
from ._source import attach


class _Hidden:
    _summary: str


@dataclass(frozen=True, repr=False)
class JointAssociation(_Hidden):
    """The outcome of :func:`joint_association`.

    Attributes
    ----------
    pvalue, pvalue_kind
        If the columns are mutually independent, it is at most α with chance at most α.
    dependent
        The smallest set of columns that was found dependent; empty if p is above 0.05.
    columns, skipped
        The columns that were tested, and the reason for leaving out each of the others.
    n
        The number of rows that have a value, and any covariates, cluster and past.
    given, time, clusters
        The names of the covariates, whether it is about surprises, and the name of the clusters.
    """

    pvalue: float
    pvalue_kind: str
    dependent: list[Hashable]
    columns: list[Hashable]
    skipped: dict[Hashable, str]
    n: int
    given: Sequence[str] = ()
    time: bool = False
    clusters: str | None = None

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return in_notebook(_core.summary_html(self._summary, 0), skipped_lines(self.skipped))

    @printed
    def summary(self) -> str:
        """The few plain lines that ``qdep joint`` prints."""
        return "\n".join([self._summary.rstrip(), *skipped_lines(self.skipped)])


def joint_association(
    table: Any,
    *,
    given: Hashable | Iterable[Hashable] | None = None,
    time: Hashable | None = None,
    clusters: Hashable | None = None,
    n_resamples: int = 999,
    rng: Rng = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> JointAssociation:
    """Say whether a table's columns are mutually independent, and not merely each pair of them.

    It takes what :func:`association_matrix` does, with up to 200 columns.

    Parameters
    ----------
    given, time, clusters
        Names of columns, as in :func:`association_matrix`. With covariates or clusters, it tests
        the pairs, and among up to 10 columns the product of two against a third.

    Examples
    --------
    >>> a, b, z, other = np.random.default_rng(0).normal(size=(4, 300))
    >>> found = joint_association({"a": a, "other": other, "b": b, "c": abs(z) * np.sign(a * b)})
    >>> found.pvalue < 0.01, found.dependent
    (True, ['a', 'b', 'c'])
    """
    options = Options(n_resamples=n_resamples, rng=seed(rng))
    columns, allowed = _design.read_table(table, given=given, time=time, clusters=clusters)
    tested, beside, roles = allowed.apply(columns)
    with Run(workers, False, progress) as run:
        inputs = [variable.native() for variable in (*tested.values(), *beside)]
        fields, summary, cautions = _core.joint_association(inputs, roles, options, run.native)
    warn(cautions)
    labels = {variable.name: label for label, variable in tested.items()}
    fields |= {key: [labels[name] for name in fields[key]] for key in ("dependent", "columns")}
    fields["skipped"] = columns.skipped | {labels[name]: why for name, why in fields["skipped"]}
    return attach(JointAssociation(**fields), _summary=summary)
