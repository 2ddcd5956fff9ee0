"""Tables that are not in memory, as streams of batches. None of their packages is required."""

from __future__ import annotations

import glob
import importlib.util
import os
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from . import _core, _files, _frames
from ._run import warn
from ._variables import Variable

# A batch has about so many cells, which take 32 MB as doubles.
_CELLS = 1 << 22
_LEAST_ROWS = 1 << 12
_PARQUET = (".parquet", ".pq")


class Batch(NamedTuple):
    origin: str
    """What an error calls it."""
    columns: dict[Hashable, Any]
    """Each is a column of some package, a variable, or the reason that it is unusable."""


class Tall(NamedTuple):
    labels: list[Hashable]
    batches: Callable[[], Iterator[Batch]] | None = None
    partitions: list[Any] | None = None
    """For Dask, in the place of batches: its delayed data frames."""


def _rows_at_once(columns: int) -> int:
    return max(_CELLS // max(columns, 1), _LEAST_ROWS)


def batch_of(frame: Any, origin: str = "a batch") -> Batch:
    return Batch(origin, dict(_frames.columns_of(frame) or []))


def _streamed(labels: Any, frames: Callable[[int], Any]) -> Tall:
    """Of a table that has these ``labels``, and gives ``frames`` of so many rows."""
    labels = list(labels)
    if len(set(labels)) < len(labels):
        raise ValueError("the columns of a table that is read in batches must differ in name")
    return Tall(labels, lambda: map(batch_of, frames(_rows_at_once(len(labels)))))


def _of_polars(frame: Any) -> Tall:
    if not hasattr(frame, "collect_batches"):
        raise TypeError("a LazyFrame needs Polars 1.34 or later; upgrade it, or collect the frame")
    labels = frame.collect_schema().names()
    return _streamed(labels, lambda rows: frame.collect_batches(chunk_size=rows))


def _of_duckdb(relation: Any) -> Tall:
    reader = getattr(relation, "to_arrow_reader", None) or relation.fetch_arrow_reader
    return _streamed(relation.columns, reader)


def _of_arrow(dataset: Any) -> Tall:
    def frames(rows: int) -> Any:
        return dataset.to_batches(batch_size=rows, batch_readahead=1, fragment_readahead=1)

    return _streamed(dataset.schema.names, frames)


def _batches_of_file(path: Path) -> Iterator[Batch]:
    """Parquet is streamed if pyarrow is there. Any other file is one batch."""
    if path.suffix.lower() not in _PARQUET or importlib.util.find_spec("pyarrow") is None:
        try:
            variables, skipped = _files.read_table(path, categories=True)
        except ValueError as error:
            if str(error) == _core.NO_ROWS:
                warn([f"{path}: skipped, since it has no rows"])
                return
            raise ValueError(f"in {path}: {error}") from None
        columns: dict[Hashable, Variable | str] = {**variables, **skipped}
        yield Batch(str(path), columns)
        return
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(path, pre_buffer=False) as file:
            names = [name for name in file.schema_arrow.names if not name.startswith("__index_")]
            if not file.metadata.num_rows:
                yield batch_of(file.read(names), str(path))
            for frame in file.iter_batches(_rows_at_once(len(names)), columns=names):
                yield batch_of(frame, str(path))
    except pyarrow.ArrowException as error:
        raise ValueError(f"{path} cannot be read: {error}") from None


def _paths(table: Any) -> list[Path] | None:
    """The files of a folder, a pattern or a list; None for one file, and for anything else."""
    is_list = isinstance(table, list | tuple) and len(table) > 0
    if is_list and all(isinstance(item, str | os.PathLike) for item in table):
        return [path for item in table for path in _paths(item) or [Path(item)]]
    if not isinstance(table, str | os.PathLike) or os.path.isfile(table):
        return None
    if os.path.isdir(table):
        return _core.files_in(Path(table))
    if not glob.has_magic(os.fspath(table)):
        return None
    found = sorted(filter(os.path.isfile, glob.glob(os.fspath(table), recursive=True)))
    if not found:
        raise FileNotFoundError(f"no file matches {os.fspath(table)!r}")
    return list(map(Path, found))


def of(table: Any) -> Tall | None:
    """None if the ``table`` is in memory, or is one file."""
    kind = type(table)
    package = kind.__module__.partition(".")[0].lstrip("_")
    if package == "polars" and kind.__name__ == "LazyFrame":
        return _of_polars(table)
    if package == "duckdb" and kind.__name__ == "DuckDBPyRelation":
        return _of_duckdb(table)
    if package == "pyarrow" and kind.__name__.endswith("Dataset"):
        return _of_arrow(table)
    if package in ("dask", "dask_expr") and kind.__name__ == "DataFrame":
        return Tall(list(table.columns), partitions=table.to_delayed())
    paths = _paths(table)
    if paths is None:
        return None
    for path in paths:
        path.stat()

    def batches() -> Iterator[Batch]:
        return (batch for path in paths for batch in _batches_of_file(path))

    if (first := next(batches(), None)) is None:
        raise ValueError("no file has rows of data")
    return Tall(list(first.columns), batches)
