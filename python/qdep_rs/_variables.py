"""Whatever users pass as a variable, turned into arrays that sort as its values do."""

from __future__ import annotations

import datetime
import numbers
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core, _frames

_WIDEST = {"b": np.int64, "i": np.int64, "u": np.uint64, "f": np.float64}
_CALENDAR = ("Y", "M", "generic")
_RANKABLE = (
    numbers.Number,
    np.bool_,
    np.datetime64,
    datetime.date,
    datetime.time,
    datetime.timedelta,
)


class Variable(NamedTuple):
    name: str
    values: NDArray[Any]
    """Numbers or times; or, if there are ``labels``, indices into those."""
    missing: NDArray[np.bool_] | None = None
    """Rows that are missing even though their value is not NaN."""
    labels: NDArray[Any] | None = None
    is_utc: bool = False

    def native(self) -> tuple[str, NDArray[Any], NDArray[np.bool_] | None]:
        """The form that the core reads, with one sample in each row."""
        values = self.values
        if values.dtype.kind in "mM":
            values = values.astype(np.int64)
        values = np.require(values, _WIDEST[values.dtype.kind], ["ALIGNED", "ENSUREARRAY"])
        shape = (int(np.prod(values.shape[:-1])) if values.ndim > 1 else 1, values.shape[-1])
        missing = None if self.missing is None else self.missing.reshape(shape)
        return self.name, values.reshape(shape), missing

    def map(self, change: Any) -> Variable:
        """The variable with ``change`` applied to each array that has an entry for every row."""
        missing = None if self.missing is None else change(self.missing)
        return self._replace(values=change(self.values), missing=missing)

    def copy(self) -> Variable:
        """A variable that later changes to the user's array do not reach."""
        return self.map(np.array)

    def at(self, row: int) -> Any:
        """The value in ``row``, in the data's own units."""
        value = self.values[row] if self.labels is None else self.labels[self.values[row]]
        if self.is_utc:
            return value.astype("M8[us]").item().replace(tzinfo=datetime.timezone.utc)
        return (
            value.item()
            if isinstance(value, np.generic) and value.dtype.kind not in "mM"
            else value
        )

    def datum(self, row: int) -> float | str:
        """The value in ``row`` for a sentence: a float, which the core rounds, or else its text."""
        value = self.at(row)
        if isinstance(value, np.datetime64):
            return str(np.datetime_as_string(value, unit="auto")).replace("T", " ")
        if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] not in _CALENDAR:
            return str(datetime.timedelta(seconds=value / np.timedelta64(1, "s")))
        return value if isinstance(value, float) else str(value)


def _refuse(name: str, example: object) -> TypeError:
    if isinstance(example, str | bytes):
        remedy = "convert it to numbers, or to ordered categories if its values have an order"
        return TypeError(f'"{name}" holds strings, such as {str(example)!r}; {remedy}')
    if isinstance(example, complex | np.complexfloating):
        remedy = "pass their real part, modulus or angle"
        return TypeError(f'"{name}" holds complex numbers, which have no order; {remedy}')
    kind = type(example).__name__
    return TypeError(f'"{name}" holds values of type {kind}; pass numbers, dates or durations')


def _by_exact_comparison(name: str, values: NDArray[Any], missing: NDArray[np.bool_]) -> Variable:
    """Ranks values that 64 bits may not hold, such as huge ints, decimals and long doubles."""
    for index, value in np.ndenumerate(values):
        if missing[index] or _frames.is_missing_marker(value):
            missing[index] = True
        elif not isinstance(value, _RANKABLE) or isinstance(value, complex | np.complexfloating):
            raise _refuse(name, value)
        else:
            missing[index] = value != value
    present = values[~missing]
    if present.dtype == object:
        # NumPy's scalars compare through float64, and Python's compare exactly.
        present[:] = [
            v.item() if isinstance(v, np.integer | np.floating) and v.dtype.kind != "m" else v
            for v in present
        ]
    try:
        labels, found = np.unique(present, return_inverse=True)
    except TypeError as error:
        raise TypeError(f'"{name}" mixes values that cannot be compared: {error}') from None
    codes = np.zeros(values.shape, np.int64)
    codes[~missing] = found
    return Variable(name, codes, missing, labels)


def _from_array(name: str, values: NDArray[Any], missing: NDArray[np.bool_] | None) -> Variable:
    kind = values.dtype.kind
    if kind in "mM":
        missing = np.isnat(values) if missing is None else missing | np.isnat(values)
    elif kind == "O" or (kind == "f" and values.itemsize > 8):
        known = np.zeros(values.shape, bool) if missing is None else missing.copy()
        return _by_exact_comparison(name, values, known)
    elif kind not in _WIDEST:
        raise _refuse(name, values.flat[0] if values.size else values.dtype.type())
    return Variable(name, values, missing)


def as_array(data: Any, name: str) -> NDArray[Any]:
    """``data`` as an array, without the rounding that NumPy applies to lists of mixed numbers."""
    try:
        values = np.asarray(data)
    except ValueError as error:
        raise ValueError(f'"{name}" is not a rectangular array: {error}') from None
    if isinstance(data, list | tuple):
        kind = values.dtype.kind
        if kind in "US" or (kind == "f" and (np.abs(values) >= np.float64(2**53)).any()):
            return np.asarray(data, dtype=object)
    return values


def variable(
    data: Any, default_name: str, *, name: str | None = None, batch: bool = False
) -> Variable:
    """Reads one variable; with ``batch``, one of any number of dimensions."""
    columns = _frames.columns_of(data)
    if columns is not None and len(columns) == 1 and not batch:
        label, data = columns[0]
        name = name or str(label)
    name = name or _frames.name_of(data) or default_name
    if hasattr(data, "__len__") and getattr(data, "ndim", 1) > 0 and not batch:
        _core.check_rows(name, len(data))
    unpacked = _frames.unpack(data, name)
    if unpacked is None:
        masked = isinstance(data, np.ndarray) and hasattr(data, "mask")
        values, missing = as_array(data, name), np.ma.getmaskarray(data) if masked else None
    else:
        present, missing = unpacked[:2]
        values = np.zeros(missing.shape + present.shape[1:], present.dtype)
        values[~missing] = present
    is_column = values.ndim == 2 and values.shape[1] == 1 and not batch
    if values.ndim == 0 or (values.ndim > 1 and not (batch or is_column)):
        found = f"has shape {values.shape}" if values.ndim else f"is a single {type(data).__name__}"
        raise ValueError(f'"{name}" must be a one-dimensional array or column, but {found}')
    if is_column:
        values, missing = values[:, 0], None if missing is None else missing.reshape(-1)
    if unpacked is not None and unpacked.categories is not None:
        return Variable(name, values, missing, unpacked.categories)
    return _from_array(name, values, missing)._replace(is_utc=bool(unpacked and unpacked.is_utc))


def check_aligned(first: Any, second: Any) -> None:
    """Refuses two pandas objects whose rows would be paired otherwise than by their labels."""
    if not (_frames.is_series(first) and _frames.is_series(second)):
        return
    if len(first) == len(second) and not first.index.equals(second.index):
        raise ValueError(
            "the two Series have different indexes; pair them by label with "
            'x.align(y, join="inner"), or by position with .to_numpy()'
        )


def pair(
    x: Any, y: Any, names: tuple[str, str] | None = None, *, batch: bool = False
) -> tuple[Variable, Variable]:
    check_aligned(x, y)
    if names is not None and (isinstance(names, str) or len(names) != 2):
        raise ValueError(f"names must be a pair of names, but is {names!r}")
    x_name, y_name = (None, None) if names is None else map(str, names)
    return variable(x, "x", name=x_name, batch=batch), variable(y, "y", name=y_name, batch=batch)
