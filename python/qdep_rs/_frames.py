"""Columns and tables of data frame libraries. narwhals is imported only when one is passed."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Unpacked(NamedTuple):
    """A column as NumPy arrays."""

    present: NDArray[Any]
    """The values that are not null; for ordered categories, their codes."""
    missing: NDArray[np.bool_]
    categories: NDArray[Any] | None = None
    is_utc: bool = False


def _is(data: object, library: str, *classes: str) -> bool:
    module = sys.modules.get(library)
    return any(isinstance(data, getattr(module, name, ())) for name in classes)


def _wrapped(data: Any) -> Any:
    """``data`` as a narwhals frame or series, if it is one of any library but pandas.

    pandas is read directly, since its labels may repeat and its plain columns need no unpacking.
    """
    if type(data).__module__.partition(".")[0] in ("builtins", "numpy", "pandas"):
        return None
    import narwhals as nw

    if _is(data, "pyarrow", "Array"):
        data = sys.modules["pyarrow"].chunked_array([data])
    wrapped = nw.from_native(data, allow_series=True, pass_through=True)
    if isinstance(wrapped, nw.LazyFrame):
        raise TypeError("table is a lazy frame; pass its .collect()")
    return None if wrapped is data else wrapped


def is_series(data: object) -> bool:
    """Whether ``data`` has a pandas index, by which its owner may expect it to be aligned."""
    return _is(data, "pandas", "Series", "DataFrame")


def columns_of(table: Any) -> list[tuple[Hashable, Any]] | None:
    """The named columns of a data frame, a mapping or a structured array; else None."""
    if isinstance(table, Mapping) or _is(table, "pandas", "DataFrame"):
        return list(table.items())
    if isinstance(table, np.ndarray) and table.dtype.names:
        return [(name, table[name]) for name in table.dtype.names]
    if _is(table, "pyarrow", "Table", "RecordBatch"):
        # Their names may repeat too.
        return list(zip(table.schema.names, table.columns, strict=True))
    frame = _wrapped(table)
    if hasattr(frame, "iter_columns"):
        return [(column.name, column.to_native()) for column in frame.iter_columns()]
    return None


def name_of(data: object) -> str | None:
    # A column of an Arrow table keeps its name only in this attribute.
    name = getattr(data, "_name" if _is(data, "pyarrow", "Array", "ChunkedArray") else "name", None)
    return None if name is None or _is(data, "polars", "Expr") else str(name) or None


def _unordered(name: str, remedy: str) -> TypeError:
    return TypeError(f'"{name}" holds unordered categories, which have no ranks; {remedy}')


def _from_pandas(data: Any, name: str) -> Unpacked | None:
    array = getattr(data, "array", data)
    if _is(array.dtype, "pandas", "ArrowDtype"):
        return unpack(array.__arrow_array__(), name)
    missing, is_utc = np.asarray(array.isna()), getattr(array.dtype, "tz", None) is not None
    present = array[~missing]
    if _is(array, "pandas", "Categorical"):
        if not array.ordered:
            raise _unordered(name, "give their order with .cat.reorder_categories(…, ordered=True)")
        return Unpacked(present.codes, missing, np.asarray(array.categories))
    if is_utc:
        present = present.tz_convert(None)
    elif _is(array.dtype, "pandas", "PeriodDtype"):
        present = present.to_timestamp()
    values = np.asarray(present, dtype=getattr(array.dtype, "numpy_dtype", None))
    return Unpacked(values, missing, is_utc=is_utc)


def _from_dictionary(data: Any, name: str) -> Unpacked:
    if not data.type.ordered:
        raise _unordered(name, "use a dictionary type with ordered=True")
    array = data.combine_chunks() if hasattr(data, "chunks") else data
    missing, labels = array.is_null(), array.dictionary.to_numpy(zero_copy_only=False)
    return Unpacked(array.drop_null().indices.to_numpy(), np.asarray(missing), labels)


def _from_narwhals(series: Any, name: str) -> Unpacked:
    import narwhals as nw

    missing, present, kind = series.is_null().to_numpy(), series.drop_nulls(), series.dtype
    if isinstance(kind, nw.Enum):
        codes = present.to_native().to_physical().to_numpy()
        return Unpacked(codes, missing, np.array(kind.categories, dtype=object))
    if kind == nw.Categorical:
        raise _unordered(name, "give their order with .cast(polars.Enum([…]))")
    if kind in (nw.Int128, nw.UInt128):
        return Unpacked(np.array(present.to_list(), dtype=object), missing)
    if kind == nw.Time:
        # Python's times would drop the nanoseconds.
        unit = getattr(getattr(series.to_native(), "type", None), "unit", "ns")
        ticks = present.cast(nw.Int32 if unit in ("s", "ms") else nw.Int64).to_numpy()
        return Unpacked(ticks.astype(f"m8[{unit}]"), missing)
    return Unpacked(present.to_numpy(), missing, is_utc=bool(getattr(kind, "time_zone", None)))


def unpack(data: Any, name: str) -> Unpacked | None:
    """The contents of a column that NumPy alone might misread; None for anything else."""
    if _is(getattr(data, "dtype", None), "pandas.api.extensions", "ExtensionDtype"):
        return _from_pandas(data, name)
    if _is(getattr(data, "type", None), "pyarrow", "DictionaryType"):
        return _from_dictionary(data, name)
    series = _wrapped(data)
    return _from_narwhals(series, name) if hasattr(series, "dtype") else None


def is_missing_marker(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return value is None or value is np.ma.masked or value is getattr(pandas, "NA", None)
