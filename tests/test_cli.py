import dataclasses
import gzip
import io
import json
import os
import re
import resource
import signal
import subprocess
import sys
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from support import as_csv

SMALL = as_csv(a=range(12), b=[3, 6, 2, 9, 4, 1, 7, 5, 8, 10, 12, 11])
HOSTILE = "=1+<b>&'\x1b[31m"


def frame_of(text):
    return pd.read_csv(io.BytesIO(text.encode()), engine="pyarrow")


def test_the_report_gives_the_verdict_and_the_same_sentences_as_python(
    qdep, aircraft_csv, span_and_speed
):
    done = qdep("test", aircraft_csv, "span", 6)
    surface = qd.independence_test(*span_and_speed, names=("Span", "Speed")).surface()
    assert done.stdout.startswith(
        "Span and Speed are dependent (p ≤ 0.0001, significant at the 5% level)."
    )
    assert "Span has 189 distinct values" in done.stdout
    regions = surface.regions()
    for sentence in [*regions[:3], surface.strongest_positive, surface.strongest_negative]:
        assert done.stdout.count(str(sentence)) == 1
    assert str(regions[3]) not in done.stdout
    assert f"Not listed: {len(regions) - 3} smaller." in done.stdout
    assert done.stderr == ""


@pytest.mark.parametrize(("centre", "scale"), [(45.1234, 1e-5), (1e9, 0.01), (0, 1), (-1e-7, 1e-9)])
def test_the_sentences_are_true_as_printed(qdep, centre, scale):
    x, y = centre + scale * np.array(qd.models.sample("BM8", 100))
    report = qdep("test", "-", stdin=as_csv(x=x, y=y)).stdout
    claims = re.findall(
        r"(\d+) rows? ha\w+ x (at most|above) (\S+) and y (at most|above) (\S+),", report
    )
    assert len(claims) == len(set(claims)) >= 2
    for count, x_side, x_cut, y_side, y_cut in claims:
        inside = ((x > float(x_cut)) == (x_side == "above")) & (
            (y > float(y_cut)) == (y_side == "above")
        )
        assert inside.sum() == int(count)
    assert str(qd.independence_test(x, y).surface().strongest_positive) in report


def test_independent_data_are_not_called_independent(qdep):
    x, y = np.random.default_rng(1).random((2, 60))
    report = qdep("test", "-", stdin=as_csv(x=x, y=y)).stdout
    assert report.startswith("No evidence that x and y are dependent")
    assert "may well be chance" in report


def test_the_wheels_command_is_the_same_command(qdep):
    command = [Path(sys.executable).with_name("qdep"), "test", "-"]
    assert (
        subprocess.check_output(command, input=SMALL, text=True)
        == qdep("test", "-", stdin=SMALL).stdout
    )
    assert (
        subprocess.run(
            [*command, "--r", "0"], input=SMALL, text=True, capture_output=True
        ).returncode
        == 2
    )


def test_missing_values_are_counted_and_stdout_holds_only_the_result(qdep):
    gappy = "A title\n" + SMALL + "13,NA\n,4\n#DIV/0!,7\n"
    done = qdep("test", "-", "--json", stdin=gappy)
    assert json.loads(done.stdout) == json.loads(
        qdep("test", "-", "--json", stdin=SMALL).stdout
    ) | {"n_omitted": 3}
    assert "left out 3 rows" in done.stderr
    assert "after leaving out 3 with a missing value" in qdep("test", "-", stdin=gappy).stdout
    assert (
        "missing value" in qdep("test", "-", "--nan-policy", "raise", stdin=gappy, status=1).stderr
    )


WRITERS = {
    "tsv": lambda frame, path: frame.to_csv(path, sep="\t", index=False),
    "german": lambda frame, path: frame.to_csv(
        path, sep=";", decimal=",", encoding="cp1252", lineterminator="\r\n"
    ),
    "utf-16": lambda frame, path: frame.to_csv(path, sep="\t", encoding="utf-16", index=False),
    "whitespace": lambda frame, path: path.write_text(frame.to_string(index=False)),
    "gzip": lambda frame, path: path.write_bytes(gzip.compress(frame.to_csv(index=False).encode())),
    "xlsx": lambda frame, path: frame.to_excel(path, engine="openpyxl", startrow=2, index=False),
    "parquet": lambda frame, path: frame.to_parquet(path),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_files_from_other_programs_give_the_numbers_of_the_clean_one(
    qdep, aircraft_csv, tmp_path, writer
):
    WRITERS[writer](pd.read_csv(aircraft_csv), tmp_path / "data.xlsx")
    clean, other = (
        qdep("test", file, "Span", "Speed", "--json")
        for file in (aircraft_csv, tmp_path / "data.xlsx")
    )
    assert other.stdout == clean.stdout


@pytest.mark.parametrize(
    ("arguments", "stdin", "status", "message"),
    [
        (["test", "absent.csv"], "", 1, "absent.csv"),
        (["test", "-", "a", "bb"], SMALL, 1, '"b"'),
        (
            ["test", "-"],
            SMALL.replace("4,4", "4,fast"),
            1,
            'column "b", line 6: "fast" is not a number',
        ),
        (["test", "-"], as_csv(a=range(5), b=[1] * 5), 1, '"b" is constant'),
        (["test", "-"], as_csv(a=range(3), b=range(3)), 1, "at least 4"),
        (["test", "-", "--r", "-1"], SMALL, 2, "r must be"),
        (["test", "-", "--method", "hhg", "--s", "2"], SMALL, 2, "s is not used by method hhg"),
        (["test", "-", "--alpha", "1e-5"], SMALL, 2, "n_resamples must be at least 99999"),
        (["lags", "-", "--n-resamples", "99"], SMALL, 2, "n_resamples must be at least 219"),
        (["test", "-", "--json", "--alpha", "0.1"], SMALL, 2, "not used with --json"),
        (["plot", "-", "--no-regions", "--null", "shift"], SMALL, 2, "cannot be used with"),
        (["test", "-", "--alpha", "5"], SMALL, 2, "between 0 and 1"),
        (["test", "-", "--plot", "map.jpg"], SMALL, 2, "must end in .png or .svg"),
        (["test", "-", "--n-resamples", 10**12], SMALL, 2, "limit"),
        (["plot", "-", "-o", "absent/map.png"], SMALL, 1, "directory does not exist"),
        (["screen", "-", "--target", "c"], SMALL, 1, '"c"'),
        (["lags", "-", "--lags", "20"], SMALL, 2, "from -8 to 8"),
        (["lags", "-"], "a,b\n1,2\n2,1\n3,3\n", 1, "at least 4"),
        (["lags", "-", "--json", "--alpha", "0.1"], SMALL, 2, "cannot be used with"),
        (["plot", "-", "--json", "--diagram"], SMALL, 2, "--diagram is not used"),
        (["test", "-", "--n-resamples", "0"], SMALL, 2, "but is 0"),
    ],
)
def test_a_failure_names_its_cause_and_has_its_exit_status(qdep, arguments, stdin, status, message):
    done = qdep(*arguments, stdin=stdin, status=status)
    assert message in done.stderr
    assert done.stdout == ""


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))


def test_a_refusal_needs_little_memory(qdep):
    big = as_csv(a=range(50_000), b=range(50_000))
    arguments = ["plot", "-", "--grid", "full", "--workers=1"]
    assert "limit of 4 GiB" in qdep(*arguments, stdin=big, status=1, preexec_fn=cap_memory).stderr


@pytest.mark.parametrize("content", [b"1,2\n", b"7", b"7,", b"\n"])
def test_a_gigabyte_in_gzip_is_refused_within_little_memory(qdep, tmp_path, content):
    member = gzip.compress(content * ((1 << 20) // len(content)))
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"x,y\n") + member * 1024)
    done = qdep("test", tmp_path / "big.gz", "--workers=1", status=1, preexec_fn=cap_memory)
    assert "limit" in done.stderr


@pytest.mark.parametrize("name", ["gaps.csv", "gaps.xlsx"])
def test_empty_rows_keep_their_place_in_a_time_series(qdep, tmp_path, name):
    x = np.random.default_rng(0).normal(size=160)
    frame = pd.DataFrame({"x": x, "y": np.roll(x, 3)})
    frame.iloc[2::4] = np.nan
    (frame.to_csv if name.endswith("csv") else frame.to_excel)(tmp_path / name, index=False)
    done = qdep("lags", tmp_path / name, "--json", "--n-resamples", 299)
    expected = qd.cross_quantilogram(frame.x, frame.y, 5, nan_policy="omit", n_resamples=299)
    assert json.loads(done.stdout)["strongest_lag"] == 3
    assert json.loads(done.stdout)["pvalue"] == expected.pvalue.tolist()
    assert "took 40 empty rows as missing values" in done.stderr


def test_the_exported_surface_is_pythons(qdep, aircraft_csv, span_and_speed):
    frame = frame_of(
        qdep("plot", aircraft_csv, "Span", "Speed", "--s", 2, "--grid", 30, "-o", "-").stdout
    )
    surface = qd.quantile_dependence(*span_and_speed, s=2, grid=30)
    grids = [
        *np.meshgrid(surface.u, surface.v, indexing="ij"),
        surface.q,
        surface.z,
        *surface.critical_surfaces(),
    ]
    assert list(frame) == ["u", "v", "q", "z", "lower", "upper"]
    assert (frame.to_numpy() == np.column_stack([grid.ravel() for grid in grids])).all()


def test_the_json_regions_and_diagram_are_pythons(qdep, aircraft_csv, span_and_speed):
    printed = json.loads(qdep("plot", aircraft_csv, "Span", "Speed", "--json").stdout)
    surface = qd.quantile_dependence(*span_and_speed, s=4)
    regions = json.loads(json.dumps([dataclasses.asdict(region) for region in surface.regions()]))
    for region in regions:
        del region["peak"]["x_name"], region["peak"]["y_name"]
    assert (printed["regions"], printed["diagram"]) == (regions, surface.diagram().marks.tolist())


def test_the_picture_is_blue_at_the_minimum_and_red_at_the_maximum(qdep, aircraft_csv, tmp_path):
    qdep("test", aircraft_csv, "Span", "Speed", "--plot", tmp_path / "map.png", "--json")
    qdep("plot", aircraft_csv, "Span", "Speed", "-o", tmp_path / "map.svg")
    area = ElementTree.parse(tmp_path / "map.svg").find("{*}image")
    left, top, side = (2 * float(area.get(name)) for name in ("x", "y", "width"))
    pixels = plt.imread(tmp_path / "map.png")
    for (u, v), strongest in (((0.1, 0.78), 2), ((0.55, 0.2), 0)):
        colour = pixels[int(top + (1 - v) * side), int(left + u * side), :3]
        assert colour.argmax() == strongest
        assert np.ptp(colour) > 0.25


def test_the_terminal_map_has_colour_only_when_it_can(qdep, aircraft_csv):
    plain = qdep("plot", aircraft_csv, "Span", "Speed").stdout
    rows = [line.split("│")[1] for line in plain.splitlines() if line.count("│") == 2]
    assert "\x1b" not in plain
    assert ("=" in "".join(rows[:8]), "#" in "".join(rows[:8]), "#" in "".join(rows[-8:])) == (
        True,
        False,
        True,
    )
    coloured = qdep("plot", aircraft_csv, "Span", "Speed", env=os.environ | {"CLICOLOR_FORCE": "1"})
    assert "\x1b[48;" in coloured.stdout


@pytest.mark.parametrize("command", [["plot"], ["plot", "--diagram"], ["lags"], ["tails"]])
def test_names_stay_text_in_pictures_and_on_the_terminal(qdep, tmp_path, command):
    table = SMALL.replace("a,b", f"{HOSTILE},b")
    printed = qdep(*command, "-", stdin=table)
    qdep(*command, "-", "-o", tmp_path / "out.svg", stdin=table)
    assert "=1+<b>&'" in printed.stdout
    assert "\x1b" not in printed.stdout + printed.stderr
    assert "=1+<b>&'" in "".join(ElementTree.parse(tmp_path / "out.svg").getroot().itertext())


def test_names_stay_text_in_csv_and_json(qdep):
    table = SMALL.replace("a,b", '=cmd(),"@x, ""y"""')
    assert frame_of(qdep("screen", "-", "-o", "-", stdin=table).stdout).loc[
        0, ["x", "y"]
    ].tolist() == ["'=cmd()", '\'@x, "y"']
    assert json.loads(qdep("test", "-", "--json", stdin=table).stdout)["y_name"] == '@x, "y"'


def test_a_failed_run_leaves_existing_files_whole_and_adds_none(qdep, tmp_path):
    def tiny_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    old, data = tmp_path / "old.csv", tmp_path / "data.csv"
    old.write_text("precious")
    data.write_text(SMALL)
    qdep("plot", data, "a", "c", "-o", old, status=1)
    assert "cannot write" in qdep("plot", data, "-o", old, status=1, preexec_fn=tiny_disk).stderr
    assert "is the input file" in qdep("screen", data, "-o", data, status=2).stderr
    assert {file: file.read_text() for file in tmp_path.iterdir()} == {old: "precious", data: SMALL}


def test_replacing_a_file_keeps_its_mode_and_links_to_it(qdep, tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(mode=0o600)
    link.symlink_to(real)
    qdep("plot", "-", "-o", link, stdin=SMALL)
    assert (link.is_symlink(), real.stat().st_mode & 0o777, real.read_text()[:4]) == (
        True,
        0o600,
        "u,v,",
    )


@pytest.mark.parametrize("arguments", [["test"], ["plot", "-o", "-"], ["test", "--help"]])
def test_a_closed_pipe_is_not_an_error(binary, arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [binary, *arguments, "-"], input=SMALL, text=True, stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_screen_is_pythons_in_every_format(qdep, aircraft_csv, tmp_path):
    table = pd.read_csv(aircraft_csv).assign(Maker="Avro", Wings=2)
    table.to_csv(tmp_path / "in.csv", index=False)
    expected = qd.screen(table, target="Year", adjustment="holm", n_resamples=499).to_pandas()
    arguments = [
        "screen",
        tmp_path / "in.csv",
        "--target",
        "year",
        "--adjustment",
        "holm",
        "--n-resamples",
        499,
    ]
    done = qdep(*arguments, "-o", tmp_path / "out.csv", "--checkpoint", tmp_path / "work")
    assert "of 6 pairs tested" in done.stdout
    assert 'skipped column "Maker"' in done.stderr
    assert 'skipped column "Wings": it is constant' in done.stderr
    resumed = qdep(*arguments, "--json", "--checkpoint", tmp_path / "work")
    assert "resuming with 6 of 6" in resumed.stderr
    for found in (
        frame_of((tmp_path / "out.csv").read_text()),
        pd.DataFrame(json.loads(resumed.stdout)["pairs"]),
    ):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_lags_and_tails_are_pythons(qdep):
    x = np.random.default_rng(0).normal(size=120)
    y, flags = np.roll(x, 2) ** 2, ["--n-resamples", 199]
    table = as_csv(x=x, y=y)
    lags = qd.cross_quantilogram(x, y, range(-1, 4), n_resamples=199)
    for key, value in json.loads(
        qdep("lags", "-", "--lags", "-1:3", "--json", *flags, stdin=table).stdout
    ).items():
        if key == "results":
            assert value == {
                str(lag): dataclasses.asdict(test) for lag, test in lags.results.items()
            }
        else:
            assert np.array_equal(value, getattr(lags, key))
    assert "x leads y by 2 rows" in qdep("lags", "-", "--lags", 3, stdin=table).stdout
    assert (
        frame_of(qdep("lags", "-", "--lags=-1:3", "-o", "-", *flags, stdin=table).stdout).z.tolist()
        == lags.z.tolist()
    )
    tails = qd.tail_dependence(x, y)
    assert (
        json.loads(qdep("tails", "-", "--json", stdin=table).stdout)["diagonal"]["lower"]
        == tails.diagonal.lower.tolist()
    )
    assert (
        frame_of(qdep("tails", "-", "-o", "-", stdin=table).stdout).antidiagonal_upper.tolist()
        == tails.antidiagonal.upper.tolist()
    )
