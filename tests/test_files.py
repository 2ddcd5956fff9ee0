"""Files, as the command and the package read them. The reader's own tests are in rust/table."""

import json
import resource
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qdep_rs import _tables
from scipy import stats

LEVELS = 5
WORDS = ["low", "3", "None", "2", "high"]
INT64 = [-(2**63), -(2**63) + 1, 0, 2**63 - 2, 2**63 - 1]
TICKS = [-1, 0, 1, 2**31, 2**31 + 1]
# Five rising values of each type.
ARROW = {
    **{f"int{bits}": pa.array([-128, -1, 0, 1, 127], f"int{bits}") for bits in (8, 16, 32)},
    "int64": pa.array(INT64),
    "uint32": pa.array([0, 1, 2**31 - 1, 2**31, 2**32 - 1], pa.uint32()),
    "uint64": pa.array([0, 2**63 - 1, 2**63, 2**64 - 2, 2**64 - 1], pa.uint64()),
    **{
        f"float{bits}": pa.array(np.array([-np.inf, -1, 0, 0.1, np.inf], f"f{bits // 8}"))
        for bits in (16, 32, 64)
    },
    "decimal": pa.array([Decimal(k) / 100 for k in range(-2, 3)], pa.decimal128(5, 2)),
    "long decimal": pa.array([2**60 + Decimal(k) / 100 for k in range(5)], pa.decimal128(38, 2)),
    "date": pa.array([-40_000, -1, 0, 1, 200_000], pa.date32()),
    **{f"time {unit}": pa.array(range(5), pa.time64(unit)) for unit in ("us", "ns")},
    **{
        f"timestamp {unit}": pa.array(TICKS, pa.timestamp(unit)) for unit in ("s", "ms", "us", "ns")
    },
    "zoned": pa.array([2**60 + k for k in range(5)], pa.timestamp("ns", "Asia/Tokyo")),
    "duration": pa.array(TICKS, pa.duration("ns")),
    "ordered": pa.DictionaryArray.from_arrays(range(5), WORDS, ordered=True),
}


def ranks(table):
    """The dense rank of each row in each column, and -1 for a missing value."""
    read, found = _tables.read(table, categories=True), {}
    assert set(read.skipped.values()) <= {"row names"}
    for name, column in read.variables.items():
        assert column.is_ordered, name
        values = column.values
        is_present = values == values
        if column.missing is not None:
            is_present &= ~column.missing
        found[name] = np.full(len(values), -1)
        found[name][is_present] = np.unique(values[is_present], return_inverse=True)[1]
    return {name: column.tolist() for name, column in found.items()}


def with_arrow(table, path):
    pq.write_table(table, path, row_group_size=7)
    return table


def with_pandas(table, path):
    frame = table.drop_columns("ordered").to_pandas(types_mapper=pd.ArrowDtype)
    frame["ordered"] = table["ordered"].to_pandas()
    frame.set_index("int8").to_parquet(path)
    return frame.drop(columns="int8")


def with_polars(table, path):
    frame = pl.from_arrow(table.drop_columns(["ordered", "float16"]))
    frame = frame.with_columns(
        ordered=pl.Series(table["ordered"].to_pylist(), dtype=pl.Enum(WORDS))
    )
    frame.write_parquet(path)
    return frame


@pytest.mark.parametrize("write", [with_arrow, with_pandas, with_polars])
@settings(max_examples=15)
@given(
    st.lists(st.none() | st.integers(0, LEVELS - 1), max_size=20).flatmap(
        lambda codes: st.permutations([1, 3, *codes])
    )
)
def test_every_type_ranks_alike_in_a_data_frame_and_in_parquet(tmp_path_factory, write, codes):
    path, present = (
        tmp_path_factory.mktemp("table") / "t.parquet",
        [c for c in codes if c is not None],
    )
    dense = iter(stats.rankdata(present, "dense") - 1)
    expected = [-1 if code is None else next(dense) for code in codes]
    columns = {name: values.take(pa.array(codes)) for name, values in ARROW.items()}
    columns["boolean"] = pa.array([None if code is None else code > 2 for code in codes])
    from_frame, from_file = ranks(write(pa.table(columns), path)), ranks(path)
    assert from_file == from_frame
    del from_file["boolean"]
    assert from_file == dict.fromkeys(from_file, expected)


DOWNLOAD = """\
Monthly returns. Missing data are -99.99.

month,region,return,rate
2024-01,north,1.5,..
2024-02,south,-99.99,2
2024-03,north,0.25,3
2024-04,south,-1,5
Mean,,0.25,3.3

Annual returns
year,return,rate,count
2023,4.5,3,12
2024,2.5,4,4
"""


def test_inspect_shows_the_header_the_columns_and_the_rows_left_out(qdep):
    found = json.loads(qdep("inspect", "-", "--json", stdin=DOWNLOAD).stdout)
    assert (found["header"], found["rows"]) == ("line 3", 4)
    assert [(c["name"], c["type"], c["missing"]) for c in found["columns"]] == [
        ("month", "date", 0),
        ("region", "categories", 0),
        ("return", "number", 0),
        ("rate", "integer", 1),
    ]
    shown = qdep("inspect", "-", stdin=DOWNLOAD).stdout
    assert shown.startswith("4 rows, under the header in line 3")
    for words in ("line 8", "--table 2", "-99.99", *found["notes"]):
        assert words in shown


def test_the_flags_that_inspect_names_do_what_it_says(qdep):
    def inspect(*flags):
        return json.loads(qdep("inspect", "-", "--json", *flags, stdin=DOWNLOAD).stdout)

    assert inspect("--na", "-99.99")["columns"][2]["missing"] == 1
    assert inspect("--table", "2")["rows"] == 2


@pytest.mark.parametrize("millions", [3, 10], ids=["to rank", "to read"])
def test_a_pipe_too_large_for_the_memory_is_an_error(qdep, millions):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (150 << 20, 150 << 20))

    rows = "1,2\n3,4\n" * (millions * 500_000)
    done = qdep("test", "-", "--workers=1", stdin=rows, status=1, preexec_fn=cap)
    assert "not enough memory" in done.stderr


def test_missing_numbers_are_found_anywhere_in_a_parquet_column(qdep, tmp_path):
    columns = {"x": [1.5, 2, np.nan, -99, 3, None], "y": [1, 2, 3, -99, 5, None]}
    pq.write_table(pa.table(columns), tmp_path / "coded.parquet")
    read = json.loads(qdep("inspect", tmp_path / "coded.parquet", "--na", "-99", "--json").stdout)
    assert [column["missing"] for column in read["columns"]] == [3, 2]
