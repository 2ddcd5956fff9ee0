"""``qdep association`` and ``qdep matrix``, against the Python functions."""

import dataclasses
import io
import json
import subprocess
from xml.etree import ElementTree

import matplotlib.image
import pandas as pd
import pytest
import qdep_rs as qd
from support import mixed_table

TABLE = mixed_table()


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("table") / "trial.csv"
    TABLE.to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    "pair", [("dose", "effect"), ("rating", "gappy"), ("site", "effect"), ("batch", "site")]
)
def test_a_pair_gets_the_numbers_and_the_summary_of_python(qdep, file, pair):
    result = qd.association(*(TABLE[name] for name in pair))
    assert qdep("association", file, *pair).stdout == result.summary() + "\n"
    expected = dataclasses.asdict(result) | {"within": None, "between": None}
    expected["confidence_interval"] = list(result.confidence_interval())
    if pd.isna(result.spearman):
        expected["spearman"] = None
    assert json.loads(qdep("association", file, *pair, "--json").stdout) == expected


def test_the_flags_of_a_pair_are_the_options_of_python(qdep):
    flags = ["--n-resamples", 199, "--rng", 5, "--workers", 3, "--json"]
    text = TABLE[["dose", "batch"]].to_csv(index=False)
    printed = json.loads(qdep("association", "-", *flags, stdin=text).stdout)
    expected = qd.association(TABLE.dose, TABLE.batch, n_resamples=199, rng=5)
    assert (printed["pvalue"], printed["n_resamples"]) == (expected.pvalue, expected.n_resamples)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ([], {}),
        (["--target", "site", "--top", 3], {"target": "site", "top": 3}),
        (["--adjustment", "holm", "--rng", 2], {"adjustment": "holm", "rng": 2}),
    ],
)
def test_a_matrix_gets_the_pairs_of_python_as_csv_and_as_json(qdep, file, flags, options):
    expected = qd.association_matrix(TABLE, **options)
    printed = json.loads(qdep("matrix", file, *flags, "--json").stdout)
    assert (printed["columns"], printed["n_tested"]) == (expected.columns, expected.n_tested)
    written = pd.read_csv(io.StringIO(qdep("matrix", file, *flags, "-o", "-").stdout))
    for frame in (pd.DataFrame(printed["pairs"]).astype({"spearman": float}), written):
        pd.testing.assert_frame_equal(frame, expected.to_pandas(), rtol=1e-12, atol=0)


def test_a_matrix_prints_what_python_prints(qdep, file):
    assert qdep("matrix", file, "--top", 8).stdout == f"{qd.association_matrix(TABLE, top=8)}\n"


def test_a_checkpoint_of_python_is_resumed_by_the_command(qdep, file, tmp_path):
    qd.association_matrix(file, checkpoint=tmp_path)
    inodes = {path: path.stat().st_ino for path in tmp_path.iterdir()}
    assert qdep("matrix", file, "--checkpoint", tmp_path).stdout == qdep("matrix", file).stdout
    assert {path: path.stat().st_ino for path in tmp_path.iterdir()} == inodes


@pytest.mark.parametrize(
    ("command", "columns", "words"),
    [
        ("association", ["dose", "effect"], ["dose", "effect", "shape: valley"]),
        ("association", ["site", "effect"], ["north", "south", "shape: groups"]),
        ("matrix", [], list(TABLE)),
    ],
)
def test_a_picture_names_what_it_shows(qdep, file, tmp_path, command, columns, words):
    for name in ("out.svg", "out.png"):
        qdep(command, file, *columns, "--plot", tmp_path / name)
    text = " ".join(ElementTree.parse(tmp_path / "out.svg").getroot().itertext())
    assert [word for word in words if word not in text] == []
    assert matplotlib.image.imread(tmp_path / "out.png")[..., :3].std() > 0.05


@pytest.mark.parametrize(
    "arguments",
    [
        ["dose", "absent"],
        ["dose", "effect", "--rng=-1"],
        ["dose", "gappy", "--nan-policy", "raise"],
    ],
)
def test_a_bad_pair_gets_the_error_of_the_test_command(binary, qdep, file, arguments):
    expected = subprocess.run(
        [binary, "test", file, *map(str, arguments)], capture_output=True, text=True
    )
    assert expected.returncode != 0
    assert (
        qdep("association", file, *arguments, status=expected.returncode).stderr == expected.stderr
    )


def test_an_identifier_or_a_stray_word_is_refused_in_a_pair_and_noted_in_a_matrix(qdep):
    table = TABLE.assign(tag=[f"T-{row}" for row in TABLE.index], girth=["wide", *TABLE.dose[1:]])
    text = table.to_csv(index=False)
    notes = qdep("matrix", "-", stdin=text).stderr
    for name, reason in (("tag", "like an identifier"), ("girth", '"wide" is not a number')):
        assert reason in notes
        assert reason in qdep("association", "-", "dose", name, stdin=text, status=1).stderr


def test_a_numeric_code_can_be_taken_as_categories(qdep, file):
    expected = qd.association(TABLE.rating.astype("category"), TABLE.dose)
    flags = "--category", "rating", "--json"
    pair = json.loads(qdep("association", file, "rating", "dose", *flags).stdout)
    assert (pair["shape"], pair["strength"]) == ("groups", expected.strength)
    pairs = json.loads(qdep("matrix", file, "--target", "rating", *flags).stdout)["pairs"]
    assert {pair["shape"] for pair in pairs} == {"groups", "none"}


def test_a_matrix_has_the_intervals_and_the_report_of_python(qdep, file, tmp_path):
    found = qd.association_matrix(TABLE, given="site")
    printed = qdep("matrix", file, "--given", "site", "--intervals", "-o", "-").stdout
    ends = found.to_pandas(intervals=True)[["low", "high"]]
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(printed))[["low", "high"]], ends)
    qdep("matrix", file, "--given", "site", "--no-data", "-o", tmp_path / "command.html")
    found.to_html(tmp_path / "python.html", data=False, title="Associations in trial.csv")
    assert (tmp_path / "command.html").read_bytes() == (tmp_path / "python.html").read_bytes()
