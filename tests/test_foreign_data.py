"""Data as other libraries and programs write them, and output as other terminals take it."""

import datetime
import decimal
import io
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import qdep_rs as qd
from scipy import stats

X, Y = np.random.default_rng(0).normal(size=(2, 60))
TREES = [None, *np.where(X > 0, "oak", "elm")[1:].tolist()]
NAME = "a\x1b[2J"


@pytest.mark.parametrize(
    "result",
    [
        lambda: qd.association(np.where(X > 0, NAME, "日"), X, names=(NAME, "y")),
        lambda: qd.association(X, X**2, names=(NAME, "y")).summary(),
        lambda: qd.association_matrix({NAME: X, "y": X**2}),
        lambda: qd.screen({NAME: X, "日": X**2}),
        lambda: qd.select({NAME: X, "y": X + Y}, "y"),
        lambda: qd.joint_association({NAME: X, "y": X**2}),
        lambda: qd.quantile_dependence(X, X**2, names=(NAME, "y")).diagram(),
        lambda: qd.tail_dependence(X, X + Y, names=(NAME, "y")),
    ],
)
def test_results_print_in_a_windows_code_page_without_control_codes(result, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    printed = str(result()).encode("cp1252")
    assert b"[2J" in printed
    assert b"\x1b" not in printed


def test_tail_dependence_prints_what_the_command_does(qdep):
    text = pd.DataFrame({"x": X, "y": X + Y}).to_csv(index=False)
    assert qdep("tails", "-", stdin=text).stdout == f"{qd.tail_dependence(X, X + Y)}\n"


@pytest.mark.parametrize(
    ("column", "plain"),
    [
        (pa.array(TREES, pa.string_view()), TREES),
        (pd.Series(pd.period_range("1500", periods=60, freq="Y")), np.arange(60)),
    ],
    ids=["string_view", "early periods"],
)
def test_a_column_of_a_rare_type_gives_what_a_plain_one_does(column, plain):
    assert tuple(qd.association(column, X + Y)) == tuple(qd.association(plain, X + Y))


def test_xarray_may_hold_the_types_of_pandas():
    pytest.importorskip("xarray")
    frame = pd.DataFrame({"tree": pd.Categorical(TREES), "count": pd.array(X.round(), "Int64")})
    assert qd.association_matrix(frame.to_xarray()).pvalue == qd.association_matrix(frame).pvalue


def test_a_covariate_may_have_128_bits():
    site = pl.Series(np.arange(60) % 4)
    assert tuple(qd.association(X, Y, given=site.cast(pl.Int128))) == tuple(
        qd.association(X, Y, given=site)
    )


@pytest.mark.parametrize("names", [{"z"}, frozenset("z"), {"z": 0}.keys(), iter("z")])
def test_covariates_may_be_named_in_any_collection(names):
    table = {"x": X, "y": Y, "z": np.arange(60) % 3}
    assert (
        qd.association_matrix(table, given=names).pvalue
        == qd.association_matrix(table, given="z").pvalue
    )


def test_a_set_of_names_is_no_column():
    with pytest.raises(TypeError, match="pass columns, not names"):
        qd.association(X, Y, given={"z"})


@pytest.mark.parametrize(
    "labels", [["5%", "10%", "20%", "none"], ["1", "2", "3", "nan"], ["$5", "$10", "$20", "free"]]
)
def test_a_few_labels_that_look_like_amounts_are_categories(labels):
    assert tuple(qd.association(labels * 15, X)) == tuple(
        qd.association(pd.Categorical(labels * 15), X)
    )


def test_a_target_may_have_labels_like_numbers():
    y = np.array(["0", "1", "2", "3+"])[np.digitize(X, [-0.7, 0, 0.7])]
    assert list(qd.feature_scores(np.c_[Y, X], y)[1] < 0.01) == [False, True]


def read(path):
    """The rows and Spearman's ρ of a file's pair."""
    found = qd.association_matrix(path)
    return found.n[0], pytest.approx(found.spearman[0])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("cells", "ranks"),
    [
        (["0", "<1", "1", "2", "2", ">2", "<1", "5"], [0, 1, 2, 3, 3, 4, 1, 5]),
        (["0", "1", "2", "3+", "1", "3+"], [0, 1, 2, 3, 1, 3]),
        (['"250,000+"', '"9,000"', '"120,500"', "800", "-5"], [4, 2, 3, 1, 0]),
        ([f"{k * 7 % 15 / 2} mm" for k in range(15)], [k * 7 % 15 for k in range(15)]),
        ([f"{2019 + k // 12}.{k % 12 + 1}" for k in range(15)], range(15)),
        ([f"{2019 + k / 10:.1f}" for k in range(15)], range(15)),
        ([-(2**63), 2**60, 2**60 + 1, 2**60 + 2], range(4)),
    ],
    ids=["bounds", "top code", "incomes", "a unit", "months", "decimal years", "least integer"],
)
def test_cells_rank_as_people_mean_them(cells, ranks, tmp_path):
    rows = "".join(f"{y},{cell}\n" for y, cell in zip(Y, cells, strict=False))
    (path := tmp_path / "table.csv").write_text("y,x\n" + rows)
    assert read(path) == (len(cells), stats.spearmanr(ranks, Y[: len(cells)]).statistic)


def test_grades_are_not_bounds_and_negative_numbers(qdep):
    rows = "".join(
        f"{y},{grade}\n" for y, grade in zip(Y, ["1", "1-", "2", "2+"] * 15, strict=True)
    )
    assert "grades" in qdep("association", "-", "y", "x", stdin="y,x\n" + rows, status=1).stderr


@pytest.mark.parametrize(("code", "is_noted"), [(-200, True), (888, True), (0, False), (25, False)])
def test_a_repeated_value_far_from_the_rest_draws_a_note(qdep, code, is_noted):
    frame = pd.DataFrame({"x": np.where(Y > 1, code, 18 + 2 * X), "y": Y})
    notes = qdep("matrix", "-", stdin=frame.to_csv(index=False)).stderr
    assert (f"--na {code}" in notes) == is_noted


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "cell",
    [
        lambda k: datetime.date(1870 + k, 7, 1),
        lambda k: 1000 + 100 * k if k % 9 else f"{1000 + 100 * k:,}",
    ],
    ids=["dates before 1900", "text with thousands"],
)
def test_a_column_of_a_workbook_keeps_its_order(cell, tmp_path):
    book = openpyxl.Workbook()
    for row in [("x", "k"), *((cell(k), k) for k in range(60))]:
        book.active.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert read(path) == (60, 1)


@pytest.mark.filterwarnings("ignore")
def test_errors_in_an_ods_are_missing_whatever_its_prefixes(tmp_path):
    def cell(value, shown):
        return f'<t:table-cell o:value-type="float" o:value="{value}"><p>{shown}</p></t:table-cell>'

    cells = [
        cell(k / 99, 0) + (cell(k, "###") if k < 30 else cell(0, "#DIV/0!")) for k in range(40)
    ]
    rows = "".join(f"<t:table-row>{row}</t:table-row>" for row in cells)
    spaces = " ".join(
        f'xmlns:{name[0]}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table")
    )
    with zipfile.ZipFile(path := tmp_path / "ratios.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        sheet = f'<o:spreadsheet><t:table t:name="S">{rows}</t:table></o:spreadsheet>'
        archive.writestr(
            "content.xml", f"<o:document-content {spaces}>{sheet}</o:document-content>"
        )
    assert read(path) == (30, 1)


def test_parquet_may_have_many_decimals_of_three_bytes(tmp_path):
    prices = pa.array([decimal.Decimal(k).scaleb(-2) for k in range(70_000)], pa.decimal128(6, 2))
    pq.write_table(
        pa.table({"price": prices, "k": np.arange(70_000)}), path := tmp_path / "a.parquet"
    )
    assert read(path) == (70_000, 1)


@pytest.mark.filterwarnings("ignore")
def test_categories_may_be_recorded_only_by_pandas(tmp_path):
    codes = np.digitize(X, [-0.5, 0.5])
    grade = pd.Categorical.from_codes(codes, ["low", "mid", "high"], ordered=True)
    table = pa.Table.from_pandas(
        pd.DataFrame({"grade": grade, "site": pd.Categorical(codes), "x": X})
    )
    with pq.ParquetWriter(
        path := tmp_path / "a.parquet", table.schema, store_schema=False
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({"pandas": table.schema.metadata[b"pandas"]})
    found = qd.association_matrix(path, target="x")
    assert dict(zip(found.y, found.shape, strict=True)) == {"grade": "increasing", "site": "groups"}
