"""The test that all the causal searches share, and its form for pgmpy, which needs no import."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _frames, _variables
from .._association import association
from .._categories import objects
from .._run import warn

OPTIONS = ("n_resamples", "rng", "workers")


class Outcome(NamedTuple):
    size: float
    """The strength, or Spearman's ρ if that is larger, so that weak links can still be ranked."""
    pvalue: float


def checked(options: dict[str, Any]) -> dict[str, Any]:
    """Refuses bad ``options`` now, since in a search they would pass for untestable pairs."""
    if unknown := set(options) - set(OPTIONS):
        raise TypeError(f"the options are {', '.join(OPTIONS)}, and not {unknown.pop()}")
    if options:
        association(range(4), range(4), **options)
    return options


def as_categories(column: Any) -> NDArray[np.object_]:
    """An array has no type for categories, so they become text that looks like no number."""
    are_gaps = (_frames.is_missing_marker(value) or value != value for value in column)
    return objects([None if gap else f"is {of}" for of, gap in zip(column, are_gaps, strict=True)])


def _is_constant(column: Any) -> bool:
    if isinstance(column, Mapping):
        return all(map(_is_constant, column.values()))
    variable = _variables.labels(column, "")
    values = variable.values if variable.missing is None else variable.values[~variable.missing]
    return len(np.unique(values[values == values])) == 1


def test(
    x: tuple[str, Any], y: tuple[str, Any], given: Mapping[str, Any], options: dict[str, Any]
) -> Outcome:
    """Of two named columns, or mappings of columns that are sets."""
    try:
        found = association(x[1], y[1], given=given, names=(x[0], y[0]), **options)
    except ValueError as error:
        sets = (of.values() if isinstance(of, Mapping) else [of] for of in (x[1], y[1], given))
        if len({len(column) for columns in sets for column in columns}) > 1:
            raise
        if _is_constant(x[1]) or _is_constant(y[1]):
            return Outcome(0.0, 1.0)
        warn([f"{x[0]} and {y[0]} could not be tested, so their edge is kept: {error}"])
        return Outcome(0.0, 0.0)
    return Outcome(float(np.fmax(found.strength, abs(found.spearman))), found.pvalue)


class PgmpyTest:
    """Says whether two columns are independent, and keeps the last test's numbers as pgmpy's do."""

    def __init__(self, frame: Any, options: dict[str, Any]) -> None:
        self._frame, self._options = frame, options
        self._known: dict[tuple[frozenset[Hashable], frozenset[Hashable]], Outcome] = {}
        self.effect_size_ = self.p_value_ = float("nan")

    def __call__(
        self,
        X: Hashable,
        Y: Hashable,
        Z: Iterable[Hashable] = (),
        significance_level: float = 0.05,
        **_: Any,
    ) -> bool:
        key = frozenset((X, Y)), frozenset(Z)
        if key not in self._known:
            frame = self._frame
            given = {str(label): frame[label] for label in sorted(key[1], key=str)}
            x, y = ((str(label), frame[label]) for label in sorted((X, Y), key=str))
            self._known[key] = test(x, y, given, self._options)
        outcome = self._known[key]
        self.effect_size_, self.p_value_ = outcome
        return outcome.pvalue > significance_level
