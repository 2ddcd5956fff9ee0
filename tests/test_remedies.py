"""Awkward files: each is read right, or its note gives a remedy that works. No output is lost."""

import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from support import as_csv

RNG = np.random.default_rng(0)
GENES = pd.DataFrame(RNG.poisson(20, (12, 8)), columns=[f"mouse{k}" for k in range(8)])
GENES.insert(0, "gene", [f"gene{k}" for k in range(12)])


def run(qdep, command, text, *flags):
    done = qdep(command, "-", *flags, "--json", stdin=text)
    return json.loads(done.stdout), done.stderr


def names(inspected):
    return [column["name"] for column in inspected["columns"]]


def test_columns_are_chosen_or_left_out_and_those_that_flags_name_are_kept(qdep):
    text = as_csv(**dict(zip("abcde", RNG.normal(size=(5, 40)), strict=True)))
    assert names(run(qdep, "inspect", text, "--columns", "d,1")[0]) == ["a", "d"]
    assert names(run(qdep, "inspect", text, "--exclude", "b", "--exclude", "3,e")[0]) == ["a", "d"]
    found, _ = run(qdep, "matrix", text, "--columns", "a,b", "--given", "c", "--target", "e")
    assert found["columns"] == ["a", "b", "e"]
    assert "f" in qdep("matrix", "-", "--exclude", "f", stdin=text, status=1).stderr


@pytest.mark.parametrize(
    ("listed", "expected"),
    [("2-4", "b c d"), ("b:d", "b c d"), ("1,c:4", "a c d"), ("d:c", "c d"), ("1-2", "1-2")],
)
def test_a_list_of_columns_may_have_ranges_but_a_name_comes_first(qdep, listed, expected):
    text = "a,b,c,d,1-2\n1,2,3,4,5\n2,3,4,5,6\n"
    assert names(run(qdep, "inspect", text, "--columns", listed)[0]) == expected.split()
    assert "no column 9" in qdep("inspect", "-", "--columns", "2-9", stdin=text, status=1).stderr


def test_inspect_shows_a_transposed_table_as_a_matrix_reads_it(qdep):
    found, _ = run(qdep, "inspect", GENES.to_csv(index=False), "--transpose", "--columns", "2-6")
    assert (names(found), found["rows"]) == (list(GENES.gene), 5)


def test_an_annotation_is_no_sample_unless_it_is_listed(qdep):
    text = GENES.assign(Length=RNG.integers(600, 9000, 12)).to_csv(index=False)
    found, said = run(qdep, "matrix", text, "--transpose")
    assert found["pairs"][0]["n"] == 8
    assert "--columns" in said
    found, _ = run(
        qdep, "matrix", text, "--transpose", "--columns", "mouse0,mouse1,mouse2,mouse3,Length"
    )
    assert found["pairs"][0]["n"] == 5
    unnamed = text.replace("Length", "bases")
    assert "--exclude leaves it out" in run(qdep, "matrix", unnamed, "--transpose")[1]
    assert (
        run(qdep, "matrix", unnamed, "--transpose", "--exclude", "bases")[0]["pairs"][0]["n"] == 8
    )


def test_the_names_of_transposed_rows_come_from_a_full_column_or_the_one_that_is_named(qdep):
    table = pd.concat([pd.Series(["coast"], name="region"), GENES], axis=1)
    text = table.assign(symbol=list("ABCDEFGHIJKL")).to_csv(index=False)
    found, said = run(qdep, "matrix", text, "--transpose")
    assert found["columns"] == list(GENES.gene)
    assert "--names" in said
    assert run(qdep, "matrix", text, "--transpose", "--names", "symbol")[0]["columns"][:2] == [
        "A",
        "B",
    ]


def test_codes_above_rows_of_metadata_are_the_header_and_another_line_can_be_named(qdep):
    head = ["", "RATE.A", "RATE.B"], ["", "Loans", "Deposits"], ["Decimals", "2", "2"]
    facts = [[fact, "some", "some"] for fact in ("Scale", "Unit", "Step", "Source", "Basis")]
    rows = [[f"2020-{k + 1:02}", f"{k % 5}.25", f"{k % 7}.5"] for k in range(12)]
    text = "".join(",".join(row) + "\n" for row in [*head, *facts, *rows])
    for flags, expected in [([], head[0]), (["--header-line", "2"], head[1])]:
        found, _ = run(qdep, "inspect", text, *flags)
        assert (names(found), found["rows"]) == (expected[1:], 12)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["850K", "1.2M", "$3B", "40k"], ["850000", "40000"]),
        (["950", "1.5K", "12K", "2.25M"], ["950", "2250000"]),
        (["271.5K", "280K", "295K", "310K"], ["271.5", "310"]),
    ],
)
def test_thousands_and_millions_are_scaled_but_one_unit_is_not(qdep, cells, values):
    text = as_csv(
        order=range(12),
        amount=[f"{k + 1}{cells[1][-1]}" if 0 < k < 9 else cells[max(k - 8, 0)] for k in range(12)],
    )
    line = next(of for of in qdep("inspect", "-", stdin=text).stdout.splitlines() if "amount" in of)
    assert line.split()[-2:] == values


def test_remarks_under_their_columns_are_a_footnote_and_a_last_stray_cell_gets_its_remedy(qdep):
    text = as_csv(a=range(30), b=RNG.normal(size=30), c=RNG.normal(size=30))
    found, _ = run(qdep, "inspect", text + ",taken on day 3 only,estimate for 2 months\n")
    assert (names(found), found["rows"]) == (["a", "b", "c"], 30)
    found, _ = run(qdep, "inspect", text + "30,1.5,tbc\n")
    assert "--skip-footer 1" in found["skipped"]["c"]


def test_sections_of_short_rows_are_tables_of_their_own(qdep):
    wells = [f"{k}\tB{k}" + (f"\tP{k}\t\tTEST" if k < 9 else "") for k in range(1, 11)]
    readings = [f"{k}\tB{k}\t{k}.5\t{k * k}.25" for k in range(1, 21)]
    lines = ["[Plate]", "Well\tPlace\tSample\tGroup\tTask\tVolume", *wells]
    text = "\n".join([*lines, "[Readings]", "Well\tPlace\tred\tgreen", *readings]) + "\n"
    assert [run(qdep, "inspect", text, "--table", k)[0]["rows"] for k in (1, 2)] == [10, 20]


def test_rows_are_counted_though_no_column_is_usable(qdep):
    cells = ["ND" if k == 9 else f"{k}.5" for k in range(30)]
    text = as_csv(**{"": [f"2019-06-{k + 1:02}" for k in range(30)], "a": cells, "b": cells})
    assert run(qdep, "inspect", text)[0]["rows"] == 30


def test_clusters_may_be_tuples_and_labels_that_look_alike_draw_a_note(qdep):
    x, y = RNG.normal(size=(2, 60))
    assert (
        qd.association(x, y, clusters=pd.Series([(k % 4, k % 3) for k in range(60)])).n_clusters
        == 12
    )
    shops = ["Shop\u00a0A", *(f"Shop {'ABCDEF'[k // 10]}" for k in range(1, 60))]
    assert (
        "look alike"
        in run(qdep, "association", as_csv(shop=shops, x=x, y=y), "x", "y", "--clusters", "shop")[1]
    )


def with_a_full_disk():
    import resource
    import signal

    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))


@pytest.mark.skipif(os.name != "posix", reason="it limits the size of files")
def test_a_full_disk_keeps_the_old_file_and_the_command_still_prints(qdep, aircraft_csv, tmp_path):
    old = [tmp_path / "report.html", tmp_path / "pairs.csv"]
    for path in old:
        path.write_text("old")
    for call in ("association_matrix(table)", "compare(table, by='Year')"):
        program = f"import qdep_rs as qd; table = qd.datasets.aircraft(); qd.{call}.to_html({str(old[0])!r})"
        done = subprocess.run(
            [sys.executable, "-B", "-c", program],
            capture_output=True,
            text=True,
            preexec_fn=with_a_full_disk,
        )
        assert "cannot write" in done.stderr
    for command in (["matrix"], ["compare", "--by", "Year"]):
        assert (
            "pairs"
            in qdep(
                *command, aircraft_csv, "-o", old[1], status=1, preexec_fn=with_a_full_disk
            ).stdout
        )
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        path.name: "old" for path in old
    }


@pytest.mark.skipif(
    not os.path.isdir("/proc/self"), reason="it needs a directory that even root cannot write to"
)
def test_an_output_that_cannot_be_made_is_refused_before_the_input_is_read(qdep):
    said = qdep("matrix", "absent.csv", "-o", "/proc/pairs.csv", status=1).stderr
    assert "no file can be made in its directory" in said


def test_rows_of_metadata_under_the_names_can_be_left_out(qdep):
    names, *rows = GENES.to_csv(index=False).splitlines()
    text = "\n".join([names, "batch" + ",1,2" * 4, "sex" + ",M,F" * 4, *rows]) + "\n"
    assert "--data-line" in qdep("matrix", "-", "--transpose", stdin=text, status=1).stderr
    assert run(qdep, "matrix", text, "--transpose", "--data-line", 4)[0]["columns"] == list(
        GENES.gene
    )
