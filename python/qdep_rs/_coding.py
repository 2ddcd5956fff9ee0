"""The columns of a tall table as numbers that do not depend on the batch, and back again."""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _core, _variables
from ._categories import objects
from ._options import Floats
from ._variables import Variable

_NUMBERS = re.compile(r"u?int\d+|float\d*|double")
_UNITS = {"dates": "M8[us]", "dates in a zone": "M8[us]", "durations": "m8[us]"}
_TOO_MANY = f"it has over {_core.Scan.MOST_LABELS} labels"


def _are_plain_numbers(column: Any) -> bool:
    """Whether NumPy takes them as they are, with NaN for a gap."""
    is_arrow = type(column).__module__.startswith("pyarrow")
    kind = str(column.type if is_arrow else getattr(column, "dtype", ""))
    is_polars = type(column).__module__.startswith("polars")
    return _NUMBERS.fullmatch(kind.lower() if is_polars else kind) is not None


def _number_of(label: Any) -> float:
    """48 bits of a hash, so that two of a column's labels coincide less than once in 10⁶."""
    digest = hashlib.blake2b(str(label).encode(errors="replace"), digest_size=6).digest()
    return float(int.from_bytes(digest, "little"))


def _without_labels(variable: Variable) -> Variable:
    """Decimals and dates that were ranked as objects, as numbers and times again."""
    labels = variable.labels
    if labels is None or not variable.is_ordered or not len(labels):
        return variable
    if isinstance(labels[0], str):
        return variable
    try:
        values = labels.astype("M8[us]" if hasattr(labels[0], "year") else np.float64)
    except (TypeError, ValueError):
        return variable
    is_in_order = bool((values[1:] >= values[:-1]).all())
    return (
        variable._replace(values=values[variable.values], labels=None) if is_in_order else variable
    )


@dataclass
class Coding:
    """What the batches so far have shown of one column."""

    name: str
    kind: str | None = None
    origin: str = ""
    """The batch that first showed its kind."""
    labels: dict[float, Any] = field(default_factory=dict)
    unusable: str | None = None

    @property
    def is_ordered(self) -> bool:
        return self.kind != "text"

    def _note(self, kind: str, origin: str, labels: dict[float, Any]) -> None:
        if self.kind is None:
            self.kind, self.origin = kind, origin
        elif kind != self.kind:
            raise ValueError(
                f'"{self.name}" holds {kind} in {origin}, but {self.kind} in {self.origin}'
            )
        elif kind == "ordered categories" and labels != self.labels:
            raise ValueError(
                f'"{self.name}" has other ordered categories in {origin} than in {self.origin}'
            )
        if self.unusable is None:
            self.labels |= labels
        if len(self.labels) > _core.Scan.MOST_LABELS:
            self.labels, self.unusable = {}, _TOO_MANY

    def merge(self, other: Coding) -> None:
        self.unusable = self.unusable or other.unusable
        if other.kind is not None:
            self._note(other.kind, other.origin, other.labels)

    def _read(self, column: Any) -> Variable | None:
        if isinstance(column, Variable):
            return column
        if isinstance(column, str):
            self.unusable = self.unusable if column == _core.NO_VALUES else column
            return None
        if _are_plain_numbers(column):
            return Variable(self.name, np.asarray(column))
        try:
            return _without_labels(_variables.labels(column, "", name=self.name))
        except (TypeError, ValueError) as error:
            self.unusable = str(error)
            return None

    def encode(self, column: Any, origin: str) -> Floats | None:
        """The numbers of a batch's ``column``, with NaN for a gap; None if it has none."""
        variable = self._read(column)
        if variable is None or (variable.missing is not None and variable.missing.all()):
            return None
        values, labels = variable.values, {}
        if variable.labels is not None:
            if len(variable.labels) > _core.Scan.MOST_LABELS + 1:
                self.unusable = _TOO_MANY
                return None
            kind = "ordered categories" if variable.is_ordered else "text"
            numbers = [
                float(k) if variable.is_ordered else _number_of(label)
                for k, label in enumerate(variable.labels)
            ]
            labels = dict(zip(numbers, variable.labels, strict=True))
            values = np.array(numbers)[values]
        elif values.dtype.kind in "mM":
            zoned = " in a zone" if variable.is_utc else ""
            kind = "durations" if values.dtype.kind == "m" else f"dates{zoned}"
            values = values.astype(_UNITS[kind]).astype(np.int64)
        else:
            kind = "flags" if values.dtype.kind == "b" else "numbers"
        cells = np.require(values, np.float64, ("C", "A"))
        if variable.missing is not None:
            cells = np.where(variable.missing, np.nan, cells)
        # A batch of nothing but gaps may have any type.
        if len(cells) and not (np.isnan(cells[0]) and np.isnan(cells).all()):
            self._note(kind, origin, labels)
        return cells

    def decode(self, numbers: Floats) -> Variable:
        """The variable that has these ``numbers``. It is empty if the column is unusable."""
        if self.unusable is not None:
            return Variable(self.name, np.full(len(numbers), np.nan))
        missing = np.isnan(numbers)
        known = np.where(missing, 0, numbers)
        if self.kind in _UNITS:
            times = known.astype(np.int64).astype(_UNITS[self.kind])
            return Variable(self.name, times, missing, is_utc=self.kind == "dates in a zone")
        if self.kind == "flags":
            return Variable(self.name, known.astype(bool), missing)
        if not self.labels:
            return Variable(self.name, numbers)
        keys = sorted(self.labels)
        labels = objects([self.labels[key] for key in keys])
        codes = np.searchsorted(keys, known)
        return Variable(self.name, codes, missing, labels, is_ordered=self.is_ordered)
