"""Columns and tables of data frame libraries. narwhals is imported only when one is passed."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _categories

# Arrow cannot drop the nulls of these types.
_UNFILTERED = ("string_view", "binary_view", "run_end_encoded")


class Unpacked(NamedTuple):
    """A column as NumPy arrays."""

    present: NDArray[Any]
    """The values that are not null; for categories, their codes."""
    missing: NDArray[np.bool_]
    categories: NDArray[Any] | None = None
    is_utc: bool = False
    ordering: str | None = None
    """For categories that have no order, how to give them one."""


def _is(data: object, library: str, *classes: str) -> bool:
    module = sys.modules.get(library)
    if module is not None:
        for name in classes:
            if isinstance(data, getattr(module, name, ())):
                return True
    return False


def _wrapped(data: Any) -> Any:
    """``data`` as a narwhals frame or series, if it is one of any library but pandas.

    pandas is read directly, since its labels may repeat and its plain columns need no unpacking.
    """
    if type(data).__module__.partition(".")[0] in (
        "builtins",
        "numpy",
        "pandas",
        "scipy",
        "xarray",
    ):
        return None
    import narwhals as nw

    if _is(data, "pyarrow", "Array"):
        data = sys.modules["pyarrow"].chunked_array([data])
    wrapped = nw.from_native(data, allow_series=True, pass_through=True)
    if isinstance(wrapped, nw.LazyFrame):
        remedies = (name for name in ("collect", "compute", "pl") if hasattr(type(data), name))
        raise TypeError(f"table is a lazy frame; pass its .{next(remedies, 'to_pandas')}()")
    return None if wrapped is data else wrapped


def row_labels(data: Any) -> Any:
    """The pandas index by which the owner of ``data`` may expect it to be aligned, if any."""
    if isinstance(data, np.ndarray):
        return None
    if _is(data, "xarray", "DataArray") and data.ndim == 1:
        return data.indexes.get(data.dims[0])
    return data.index if _is(data, "pandas", "Series", "DataFrame") else None


def index_of(data: Any) -> Any:
    """The index of a column or a table, or that of the first of several columns that has one."""
    index = row_labels(data)
    is_several = isinstance(data, Mapping) or (
        isinstance(data, list | tuple) and data and is_column(data[0])
    )
    if index is None and is_several:
        indexes = (row_labels(column) for _, column in columns_of(data) or [])
        return next((of for of in indexes if of is not None), None)
    return index


def level_of(data: Any, name: Any) -> Any:
    """The level of an index of ``data`` that has this ``name``, if any."""
    index = index_of(data)
    is_there = index is not None and isinstance(name, str) and name in index.names
    return index.get_level_values(name) if is_there else None


def is_xarray(data: object) -> bool:
    return _is(data, "xarray", "DataArray")


def advice_on_dimensions(data: object) -> str:
    """The end of an error about ``data`` that has too many, if it is a labelled panel."""
    advice = "; pass its .to_dataframe(), and name its dimensions as time and clusters"
    return advice if is_xarray(data) else ""


def check_aligned(columns: Iterable[Any]) -> None:
    """Refuses labelled columns whose rows would be paired otherwise than by their labels."""
    first, is_frame = None, False
    for data in columns:
        if (labels := row_labels(data)) is None:
            continue
        is_frame = is_frame or _is(data, "pandas", "DataFrame")
        first = labels if first is None else first
        if labels is first or len(labels) != len(first) or labels.equals(first):
            continue
        if not labels.astype(object).equals(first.astype(object)):
            kind, align = "Series have different indexes", 'x.align(y, join="inner")'
            if is_frame:
                kind, align = "inputs have different indexes", 'x.align(y, join="inner", axis=0)'
            if _is(data, "xarray", "DataArray"):
                kind, align = "arrays have different coordinates", "y.reindex_like(x)"
            raise ValueError(
                f"the two {kind}; pair them by label with {align}, or by position with .to_numpy()"
            )


def check_same_grid(x: Any, y: Any) -> None:
    """Refuses two xarray arrays of samples whose dimensions or coordinates differ."""
    if _is(x, "xarray", "DataArray") and _is(y, "xarray", "DataArray") and max(x.ndim, y.ndim) > 1:
        shared = [name for name in x.dims if name in y.dims]
        is_turned = shared != [name for name in y.dims if name in shared]
        if is_turned or any(not x.get_index(name).equals(y.get_index(name)) for name in shared):
            raise ValueError(
                "the two arrays have different dimensions or coordinates; "
                "use xarray.align and xarray.broadcast first"
            )


def is_column(data: object) -> bool:
    kinds = (
        ("pandas", "Series"),
        ("polars", "Series"),
        ("pyarrow", "ChunkedArray"),
        ("xarray", "DataArray"),
    )
    return any(_is(data, *kind) for kind in kinds) and getattr(data, "ndim", 1) == 1


def columns_of(table: Any) -> list[tuple[Hashable, Any]] | None:
    """The named columns of a frame, mapping, list of Series or structured array; else None."""
    if isinstance(table, Mapping) or _is(table, "pandas", "DataFrame"):
        return list(table.items())
    if isinstance(table, list | tuple) and table and all(map(is_column, table)):
        return [(name_of(column) or k, column) for k, column in enumerate(table)]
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
    if isinstance(data, np.ndarray):
        return None
    # A column of an Arrow table keeps its name only in this attribute.
    name = getattr(data, "_name" if _is(data, "pyarrow", "Array", "ChunkedArray") else "name", None)
    return None if name is None or _is(data, "polars", "Expr") else str(name) or None


def _from_pandas(data: Any, name: str) -> Unpacked | None:
    data = data.to_series() if _is(data, "xarray", "DataArray") else data
    array = getattr(data, "array", data)
    if _is(array.dtype, "pandas", "ArrowDtype"):
        return unpack(array.__arrow_array__(), name)
    missing, is_utc = np.asarray(array.isna()), getattr(array.dtype, "tz", None) is not None
    present = array[~missing]
    if _is(array, "pandas", "Categorical"):
        ordering = "give their order with .cat.reorder_categories(…, ordered=True)"
        labels = np.asarray(array.categories)
        return Unpacked(present.codes, missing, labels, False, None if array.ordered else ordering)
    if is_utc:
        present = present.tz_convert(None)
    elif _is(array.dtype, "pandas", "PeriodDtype"):
        try:
            present = present.to_timestamp()
        except ValueError:
            # pandas 2 counts nanoseconds, which reach only from 1677 to 2262.
            present = present.asfreq("s", "start").asi8.astype("M8[s]")
    values = np.asarray(present, dtype=getattr(array.dtype, "numpy_dtype", None))
    return Unpacked(values, missing, is_utc=is_utc)


def _from_dictionary(data: Any, name: str) -> Unpacked:
    """Each chunk has a dictionary of its own, which may hold nulls and duplicates."""
    chunks = getattr(data, "chunks", [data])
    dictionaries = [chunk.dictionary.to_pylist() for chunk in chunks]
    orders = [
        list(dict.fromkeys(x for x in labels if x is not None and x == x))
        for labels in dictionaries
    ]
    if data.type.ordered:
        labels, ordering = _categories.common_order(orders, name), None
    else:
        labels = list(dict.fromkeys(label for order in orders for label in order))
        ordering = "use a dictionary type with ordered=True"
    index, parts = {label: code for code, label in enumerate(labels)}, [np.empty(0, np.int64)]
    for chunk, dictionary in zip(chunks, dictionaries, strict=True):
        codes = np.array([*(index.get(label, -1) for label in dictionary), -1])
        parts.append(codes[chunk.indices.cast("int64").fill_null(-1).to_numpy()])
    codes = np.concatenate(parts)
    return Unpacked(codes[codes >= 0], codes < 0, _categories.objects(labels), False, ordering)


def _from_narwhals(series: Any) -> Unpacked:
    import narwhals as nw

    missing, present, kind = series.is_null().to_numpy(), series.drop_nulls(), series.dtype
    if isinstance(kind, nw.Enum):
        codes = present.to_native().to_physical().to_numpy()
        return Unpacked(codes, missing, np.array(kind.categories, dtype=object))
    if kind == nw.Categorical:
        codes, labels = _categories.encode(present.to_list())
        return Unpacked(
            codes, missing, labels, False, "give their order with .cast(polars.Enum([…]))"
        )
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
    if isinstance(data, np.ndarray):
        return None
    if _is(getattr(data, "dtype", None), "pandas.api.extensions", "ExtensionDtype"):
        return _from_pandas(data, name)
    kind = getattr(data, "type", None)
    if _is(kind, "pyarrow", "DictionaryType"):
        return _from_dictionary(data, name)
    if _is(kind, "pyarrow", "DataType") and str(kind).startswith(_UNFILTERED):
        data = sys.modules["pyarrow"].array(data.to_pylist())
    series = _wrapped(data)
    return _from_narwhals(series) if hasattr(series, "dtype") else None


def is_missing_marker(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return value is None or value is np.ma.masked or value is getattr(pandas, "NA", None)
