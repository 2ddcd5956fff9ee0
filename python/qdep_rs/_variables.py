"""Whatever users pass as a variable, turned into arrays that sort as its values do."""

from __future__ import annotations

import datetime
import math
import numbers
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _categories, _core, _frames
from ._run import warn

_WIDEST = {"b": np.int64, "i": np.int64, "u": np.uint64, "f": np.float64}
_RANKABLE = (
    numbers.Number,
    np.bool_,
    np.datetime64,
    datetime.date,
    datetime.time,
    datetime.timedelta,
)

# More texts than this that have a time of day are no categories, however often they repeat.
_MOST_TIMES = 50


def _in_rows(samples: NDArray[Any]) -> NDArray[Any]:
    """In two dimensions, of which the last is kept."""
    if samples.ndim == 1:
        return samples[None]
    return samples.reshape(math.prod(samples.shape[:-1]), samples.shape[-1])


class Variable(NamedTuple):
    name: str
    values: NDArray[Any]
    """Numbers or times; or, if there are ``labels``, indices into those."""
    missing: NDArray[np.bool_] | None = None
    """Rows that are missing even though their value is not NaN."""
    labels: NDArray[Any] | None = None
    is_utc: bool = False
    is_ordered: bool = True

    def native(self) -> tuple[str, NDArray[Any], NDArray[np.bool_] | None, bool]:
        """The form that the core reads, with one sample in each row."""
        values = np.asarray(self.values, _WIDEST.get(self.values.dtype.kind, np.int64))
        values = values if values.flags.aligned else values.copy()
        missing = None if self.missing is None else _in_rows(self.missing)
        return self.name, _in_rows(values), missing, self.is_ordered

    def cells(self) -> Any:
        """The form that the command's pictures take: numbers, codes with labels, or times."""
        values, kind = self.values, self.values.dtype.kind
        missing = np.zeros(len(values), bool) if self.missing is None else self.missing
        if self.labels is not None or kind == "b":
            labels = (False, True) if self.labels is None else self.labels
            codes = np.where(missing, np.iinfo(np.uint32).max, values.astype(np.int64))
            return codes.astype(np.uint32), list(map(str, labels)), self.is_ordered
        # A duration in years or months has no length in seconds.
        if kind not in "mM" or values.dtype in ("m8[Y]", "m8[M]"):
            return np.where(missing, np.nan, values.astype(np.float64))
        ticks = values.astype(f"{kind}8[us]").astype(np.int64)
        are_days = not (ticks[~missing] % 86_400_000_000).any()
        shape = "instant" if self.is_utc else "date" if are_days else "local"
        return np.where(
            missing, np.iinfo(np.int64).min, ticks
        ), "duration" if kind == "m" else shape

    def coordinates(self) -> tuple[NDArray[np.float64], str]:
        """Where each row is on an axis, or NaN; and the core's word for the unit of that."""
        kind = self.values.dtype.kind
        if kind == "M":
            since = self.values - np.datetime64(0, "D")
            numbers, unit = since / np.timedelta64(1, "D"), "day"
        else:
            is_number = kind in "iuf" and self.labels is None
            numbers, unit = self.values.astype(np.float64), "number" if is_number else "other"
        return numbers if self.missing is None else np.where(self.missing, np.nan, numbers), unit

    def map(self, change: Any) -> Variable:
        """The variable with ``change`` applied to each array that has an entry for every row."""
        missing = None if self.missing is None else change(self.missing)
        return Variable(self.name, change(self.values), missing, *self[3:])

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
        value = self.values[row] if self.labels is None else self.labels[self.values[row]]
        if isinstance(value, np.datetime64):
            text = np.datetime_as_string(
                value, unit="auto", timezone="UTC" if self.is_utc else "naive"
            )
            return str(text).replace("T", " ").replace("Z", " UTC")
        if isinstance(value, np.timedelta64):
            return _duration(value)
        # A narrow float stands for the short number that it prints as.
        return float(str(value)) if isinstance(value, float | np.floating) else str(value)


def _duration(value: np.timedelta64) -> str:
    """As Python writes a duration, unless that cannot hold it exactly."""
    if np.datetime_data(value.dtype)[0] not in ("Y", "M", "generic"):
        micros = value.astype("m8[us]")
        if micros == value and isinstance(micros.item(), datetime.timedelta):
            return str(micros.item())
    return str(value)


def _refuse(name: str, example: object) -> TypeError:
    if isinstance(example, str | bytes):
        remedy = "convert it to numbers, or to ordered categories if its values have an order"
        return TypeError(f'"{name}" holds strings, such as {str(example)!r}; {remedy}')
    if isinstance(example, complex | np.complexfloating):
        remedy = "pass their real part, modulus or angle"
        return TypeError(f'"{name}" holds complex numbers, which have no order; {remedy}')
    kind = type(example).__name__
    return TypeError(f'"{name}" holds values of type {kind}; pass numbers, dates or durations')


def is_zoned(value: object) -> bool:
    return isinstance(value, datetime.datetime) and value.tzinfo is not None


def _is_gap(label: object) -> bool:
    return _frames.is_missing_marker(label) or label != label


def _from_text(
    name: str, values: NDArray[Any], missing: NDArray[np.bool_] | None, are_labels: bool
) -> Variable:
    items = values.tolist()
    for row in [] if missing is None else np.flatnonzero(missing):
        items[row] = None
    codes, labels = _categories.encode(items)
    is_gap = np.array([type(label) is not str and _is_gap(label) for label in labels])
    missing = is_gap[codes]
    if not are_labels:
        are_many = _are_too_many(labels[~is_gap], int((~missing).sum()))
        if are_many and (dates := _as_dates(name, labels, is_gap)) is not None:
            return dates.map(lambda of_labels: of_labels[codes])
        _require_categories(name, labels[~is_gap], np.bincount(codes)[~is_gap])
    return Variable(name, codes, missing, labels, is_ordered=False)


def _are_too_many(labels: NDArray[Any], rows: int) -> bool:
    """Whether labels like 2024-01-31 would be too many for categories."""
    are_times = len(labels) > _MOST_TIMES and ":" in str(labels[0])
    return 2 * len(labels) > rows or are_times


def with_dates(variable: Variable, *, by_clock: bool = False, must: bool = False) -> Variable:
    """The same, but as dates if all its labels are, however few. If they ``must`` be, labels that
    are mostly dates but cannot be read are an error."""
    labels = variable.labels
    if labels is None or not len(labels):
        return variable
    is_gap = np.array([type(label) is not str and _is_gap(label) for label in labels])
    try:
        dates = _as_dates(variable.name, labels, is_gap, by_clock=by_clock)
    except ValueError:
        if must:
            raise
        return variable
    if dates is None:
        return variable
    times = dates.values[variable.values]
    missing = np.isnat(times) if variable.missing is None else np.isnat(times) | variable.missing
    return dates._replace(values=times, missing=missing)


def _as_dates(
    name: str, labels: NDArray[Any], is_gap: NDArray[np.bool_], *, by_clock: bool = False
) -> Variable | None:
    """The ``labels`` as the reader of files would take them, if they are mostly dates."""
    texts = [str(label).encode(errors="replace").decode() for label in np.where(is_gap, "", labels)]
    try:
        found = _core.read_dates(texts, by_clock)
    except ValueError as error:
        remedy = "mend that, or convert them with pandas.to_datetime"
        raise ValueError(f'"{name}" holds dates, but {error}; {remedy}') from None
    if found is None:
        return None
    ticks, unit, is_utc, guesses = found
    warn(f'{guess} in "{name}"' for guess in guesses)
    dates = ticks.view(unit)
    return Variable(name, dates, np.isnat(dates), is_utc=is_utc)


def _require_categories(name: str, labels: NDArray[Any], counts: NDArray[Any]) -> None:
    texts = [str(label).encode(errors="replace").decode() for label in labels]
    if misfit := _core.text_misfit(list(zip(texts, counts.tolist(), strict=True))):
        index, is_stray = misfit
        remedy = (
            "among numbers; make it a missing value, or convert the column to categories"
            if is_stray
            else "that are numbers; convert the column to numbers, or to categories"
        )
        raise TypeError(f'"{name}" holds strings, such as {labels[index]!r}, {remedy}')


def _has_text(values: NDArray[Any]) -> bool:
    kind = values.dtype.kind
    is_object = kind == "O" and not {str, bytes, np.str_}.isdisjoint(map(type, values))
    return values.size > 0 and (is_object or kind in "UST")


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
        # Times in one zone compare by their clocks, which repeat an hour each autumn.
        present[:] = [v.astimezone(datetime.timezone.utc) if is_zoned(v) else v for v in present]
    try:
        labels, found = np.unique(present, return_inverse=True)
    except TypeError as error:
        raise TypeError(f'"{name}" mixes values that cannot be compared: {error}') from None
    codes = np.zeros(values.shape, np.int64)
    codes[~missing] = found
    return Variable(name, codes, missing, labels)


def _as_numbers(values: NDArray[Any]) -> NDArray[Any]:
    """Objects as floats if they all are floats or None, which is far quicker to rank."""
    are_floats = set(map(type, values.flat)) <= {float, np.float64, type(None)}
    return values.astype(np.float64) if are_floats else values


def _from_array(name: str, values: NDArray[Any], missing: NDArray[np.bool_] | None) -> Variable:
    values = _as_numbers(values) if values.dtype == object else values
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
    if hasattr(data, "toarray"):
        return np.asarray(data.toarray())
    if isinstance(data, np.ndarray) and hasattr(data, "mask"):
        return data
    is_list = isinstance(data, list | tuple)
    try:
        if is_list and any(
            hasattr(kind, "mask") and issubclass(kind, np.ndarray) for kind in set(map(type, data))
        ):
            return np.asarray([np.ma.array(item, dtype=object).tolist() for item in data], object)
        values = np.asarray(data)
    except ValueError as error:
        raise ValueError(f'"{name}" is not a rectangular array: {error}') from None
    kind = values.dtype.kind
    if is_list and (kind in "US" or (kind == "f" and (np.abs(values) >= np.float64(2**53)).any())):
        return np.asarray(data, dtype=object)
    return values


def is_plain(data: Any) -> bool:
    """Whether ``data`` is a bare array of numbers in one dimension, which needs no reading."""
    return (
        type(data) is np.ndarray
        and data.ndim == 1
        and data.dtype.kind in _WIDEST
        and data.itemsize <= 8
    )


def variable(
    data: Any,
    default_name: str,
    *,
    name: str | None = None,
    batch: bool = False,
    categories: bool = False,
    are_labels: bool = False,
) -> Variable:
    """Reads one variable; with ``batch``, one of any number of dimensions. Text and unordered
    categories are refused unless ``categories`` is set, and text that looks like numbers unless
    they ``are_labels`` too."""
    if is_plain(data):
        name = name or default_name
        _core.check_rows(name, len(data))
        return Variable(name, data)
    if hasattr(data, "toarray"):
        data = data.toarray()
    columns = _frames.columns_of(data)
    if columns is not None and len(columns) == 1 and not batch:
        label, data = columns[0]
        name = name or str(label)
    name = name or _frames.name_of(data) or default_name
    if hasattr(data, "__len__") and getattr(data, "ndim", 1) > 0 and not batch:
        _core.check_rows(name, len(data))
    unpacked = _frames.unpack(data, name)
    if unpacked is None:
        values = as_array(data, name)
        missing = np.ma.getmaskarray(values) if hasattr(values, "mask") else None
        values = np.asarray(values)
    else:
        present, missing = unpacked[:2]
        values = np.zeros(missing.shape + present.shape[1:], present.dtype)
        values[~missing] = present
    is_column = values.ndim == 2 and values.shape[1] == 1 and not batch
    if values.ndim == 0 or (values.ndim > 1 and not (batch or is_column)):
        found = f"has shape {values.shape}" if values.ndim else f"is a single {type(data).__name__}"
        found += _frames.advice_on_dimensions(data)
        raise ValueError(f'"{name}" must be a one-dimensional array or column, but {found}')
    if is_column:
        values, missing = values[:, 0], None if missing is None else missing.reshape(-1)
    if unpacked is not None and unpacked.categories is not None:
        if unpacked.ordering is not None and not categories:
            raise TypeError(
                f'"{name}" holds unordered categories, which have no ranks; {unpacked.ordering}'
            )
        return Variable(
            name, values, missing, unpacked.categories, False, unpacked.ordering is None
        )
    has_tuples = are_labels and values.dtype == object and tuple in set(map(type, values))
    if categories and (has_tuples or _has_text(values)):
        return _from_text(name, values, missing, are_labels)
    plain = _from_array(name, values, missing)
    return plain._replace(is_utc=True) if unpacked and unpacked.is_utc else plain


def labels(data: Any, default_name: str, *, name: str | None = None) -> Variable:
    """Reads a variable whose text, whatever it looks like, only names things."""
    return variable(data, default_name, name=name, categories=True, are_labels=True)


def two_names(names: tuple[str, str] | None) -> tuple[str | None, str | None]:
    if names is not None and (isinstance(names, str) or len(names) != 2):
        raise ValueError(f"names must be a pair of names, but is {names!r}")
    return (None, None) if names is None else (str(names[0]), str(names[1]))


def pair(
    x: Any,
    y: Any,
    names: tuple[str, str] | None = None,
    *,
    batch: bool = False,
    categories: bool = False,
) -> tuple[Variable, Variable]:
    _frames.check_aligned((x, y))
    if batch:
        _frames.check_same_grid(x, y)
    x_name, y_name = two_names(names)
    return (
        variable(x, "x", name=x_name, batch=batch, categories=categories),
        variable(y, "y", name=y_name, batch=batch, categories=categories),
    )
