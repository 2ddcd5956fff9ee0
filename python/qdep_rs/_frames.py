"""Columns and tables of pandas, Polars and Arrow, read without importing any of them."""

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


def _is(data: object, library: str, *classes: str) -> bool:
    module = sys.modules.get(library)
    return any(isinstance(data, getattr(module, name, ())) for name in classes)


def is_series(data: object) -> bool:
    """Whether ``data`` has a pandas index, by which its owner may expect it to be aligned."""
    return _is(data, "pandas", "Series", "DataFrame")


def columns_of(table: Any) -> list[tuple[Hashable, Any]] | None:
    """The named columns of a data frame, a mapping or a structured array; else None."""
    if isinstance(table, Mapping) or _is(table, "pandas", "DataFrame"):
        return list(table.items())
    if _is(table, "polars", "DataFrame"):
        return [(column.name, column) for column in table.get_columns()]
    if _is(table, "pyarrow", "Table", "RecordBatch"):
        return list(zip(table.schema.names, table.columns, strict=True))
    if isinstance(table, np.ndarray) and table.dtype.names:
        return [(name, table[name]) for name in table.dtype.names]
    return None


def name_of(data: object) -> str | None:
    # A column of an Arrow table keeps its name only in this attribute.
    name = getattr(data, "_name" if _is(data, "pyarrow", "Array", "ChunkedArray") else "name", None)
    return None if name is None or _is(data, "polars", "Expr") else str(name) or None


def is_zoned(data: Any) -> bool:
    """Whether a column holds times with a zone, which :func:`unpack` gives in UTC."""
    kind = getattr(data, "dtype", getattr(data, "type", None))
    kind = getattr(kind, "pyarrow_dtype", kind)
    return any(getattr(kind, name, None) is not None for name in ("tz", "time_zone"))


def _unordered(name: str, remedy: str) -> TypeError:
    return TypeError(f'"{name}" holds unordered categories, which have no ranks; {remedy}')


def _from_pandas(data: Any, name: str) -> Unpacked:
    array = getattr(data, "array", data)
    if _is(array.dtype, "pandas", "ArrowDtype"):
        return _from_arrow(array.__arrow_array__(), name)
    missing = np.asarray(array.isna())
    present = array[~missing]
    if _is(array, "pandas", "Categorical"):
        if not array.ordered:
            raise _unordered(name, "give their order with .cat.reorder_categories(…, ordered=True)")
        return Unpacked(present.codes, missing, np.asarray(array.categories))
    if getattr(array.dtype, "tz", None) is not None:
        present = present.tz_convert(None)
    elif _is(array.dtype, "pandas", "PeriodDtype"):
        present = present.to_timestamp()
    return Unpacked(np.asarray(present, dtype=getattr(array.dtype, "numpy_dtype", None)), missing)


def _from_polars(data: Any, name: str) -> Unpacked:
    missing, present = data.is_null().to_numpy(), data.drop_nulls()
    if _is(data.dtype, "polars", "Enum"):
        return Unpacked(present.to_physical().to_numpy(), missing, data.dtype.categories.to_numpy())
    if _is(data.dtype, "polars", "Categorical"):
        raise _unordered(name, "give their order with .cast(polars.Enum([…]))")
    if _is(data.dtype, "polars", "Int128", "UInt128"):
        return Unpacked(np.array(present.to_list(), dtype=object), missing)
    if _is(data.dtype, "polars", "Time"):
        present = present.cast(sys.modules["polars"].Duration("ns"))
    return Unpacked(present.to_numpy(), missing)


def _from_arrow(data: Any, name: str) -> Unpacked:
    array = data.combine_chunks() if _is(data, "pyarrow", "ChunkedArray") else data
    missing, present = array.is_null().to_numpy(zero_copy_only=False), array.drop_null()
    if _is(array, "pyarrow", "Time64Array"):
        present = present.view(sys.modules["pyarrow"].duration(array.type.unit))
    if not _is(array, "pyarrow", "DictionaryArray"):
        return Unpacked(present.to_numpy(zero_copy_only=False), missing)
    if not array.type.ordered:
        raise _unordered(name, "use a dictionary type with ordered=True")
    categories = array.dictionary.to_numpy(zero_copy_only=False)
    return Unpacked(present.indices.to_numpy(), missing, categories)


def unpack(data: Any, name: str) -> Unpacked | None:
    """The contents of a column that NumPy alone might misread; None for anything else."""
    if _is(data, "polars", "Series"):
        return _from_polars(data, name)
    if _is(data, "pyarrow", "Array", "ChunkedArray"):
        return _from_arrow(data, name)
    if _is(getattr(data, "dtype", None), "pandas.api.extensions", "ExtensionDtype"):
        return _from_pandas(data, name)
    return None


def is_missing_marker(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return value is None or value is np.ma.masked or value is getattr(pandas, "NA", None)
