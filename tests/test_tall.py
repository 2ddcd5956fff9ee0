"""Tables that are read in batches."""

import json
import os
import re

import dask.dataframe as dd
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow.dataset
import pytest
import qdep_rs as qd
from qdep_rs import _tall
from support import warnings_of

# More than a sample holds.
ROWS = 140_000
NUMBERS = ["n", "strength", "x_explains_y", "y_explains_x", "pvalue"]


@pytest.fixture(scope="module")
def table():
    x, noise, z = np.random.default_rng(0).normal(size=(3, ROWS))
    columns = {"x": x, "y": np.where(z > 2, np.nan, abs(x) + noise), "z": z}
    columns["kind"] = np.array(["low", "middle", "high"])[np.digitize(z + noise, [-1, 1])]
    columns["day"] = np.datetime64("2024-01-01", "us") + (30 * x + 50 * noise).astype("m8[D]")
    return pd.DataFrame(columns)


@pytest.fixture(scope="module")
def folder(table, tmp_path_factory):
    """The same rows, sorted, in three files."""
    folder = tmp_path_factory.mktemp("tall")
    for number, rows in enumerate(np.split(table.x.to_numpy().argsort(), [100, 90_000])):
        table.iloc[rows].to_parquet(folder / f"{number}.parquet", index=False)
    (folder / "_SUCCESS").touch()
    return folder


@pytest.fixture(scope="module")
def lazily(table):
    return qd.association_matrix(pl.from_pandas(table).lazy())


def by_pair(found):
    return found.to_pandas().set_index(["x", "y"]).sort_index()


def test_a_lazy_table_gives_what_the_same_in_memory_gives(table, lazily):
    ours, theirs = by_pair(lazily), by_pair(qd.association_matrix(table))
    pd.testing.assert_frame_equal(ours[NUMBERS[:4]], theirs[NUMBERS[:4]], atol=0.003, rtol=0)
    assert ours["shape"].equals(theirs["shape"])
    assert "a sample of 131,072" in lazily.findings()[-1]
    assert "131,072 in the place of 140,000" in warnings_of(lazily.gaps)[1]


SOURCES = {
    "folder": lambda folder: folder,
    "pattern": lambda folder: f"{folder}/*.parquet",
    "list": lambda folder: sorted(folder.glob("*.parquet"), reverse=True),
    "duckdb": lambda folder: duckdb.read_parquet(f"{folder}/*.parquet"),
    "arrow": pyarrow.dataset.dataset,
    "dask": dd.read_parquet,
}


@pytest.mark.parametrize("source", SOURCES)
def test_neither_the_source_nor_the_order_nor_the_batches_matter(
    source, folder, lazily, monkeypatch
):
    monkeypatch.setattr(_tall, "_CELLS", 100_000)
    found = qd.association_matrix(SOURCES[source](folder))
    pd.testing.assert_frame_equal(by_pair(found), by_pair(lazily), check_exact=True)
    for ours, theirs in zip(found._extras.variables, lazily._extras.variables, strict=True):
        np.testing.assert_array_equal(ours.values, theirs.values)


def test_a_dask_cluster_may_lose_a_worker(folder, lazily):
    from distributed import Client, LocalCluster

    frame = dd.read_parquet(folder)
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, silence_logs=50, **settings) as cluster, Client(cluster):
        marker = folder.parent / f"{folder.name}-lost"

        def lose_a_worker_once(part):
            if not marker.exists():
                marker.touch()
                os._exit(1)
            return part

        found = qd.association_matrix(frame.map_partitions(lose_a_worker_once, meta=frame._meta))
    assert marker.exists()
    pd.testing.assert_frame_equal(by_pair(found), by_pair(lazily), check_exact=True)


def test_groups_count_every_row_and_what_needs_rows_says_that_it_has_a_sample(table, folder):
    given = by_pair(qd.association_matrix(folder, given="kind", target="x"))
    in_memory = by_pair(qd.association_matrix(table, given="kind", target="x"))
    assert given.n.equals(in_memory.n)
    np.testing.assert_allclose(given.strength, in_memory.strength, atol=0.01)
    for call, options in [
        (qd.association_matrix, {"given": "z", "target": "x"}),
        (qd.compare, {"by": "kind"}),
    ]:
        assert "a sample of 131072 of the 140000 rows" in warnings_of(call, folder, **options)[1]


def test_a_short_lazy_table_is_taken_whole_and_may_have_counts(table):
    short = table[:500].assign(n=np.arange(500) % 4)
    ours, theirs = (
        qd.association_matrix(of, counts="n") for of in (pl.from_pandas(short).lazy(), short)
    )
    pd.testing.assert_frame_equal(by_pair(ours)[NUMBERS[:4]], by_pair(theirs)[NUMBERS[:4]])


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ("x,z\n1,2\n3,4\n", "b.csv lacks the column .y."),
        ("x,y\nred,2\nblue,4\nred,5\nred,6\n", '"x" holds text in .*b.csv, but numbers in .*a.csv'),
    ],
)
def test_files_that_disagree_are_named(qdep, tmp_path, second, cause):
    (tmp_path / "a.csv").write_text("x,y\n1,2\n3,5\n4,4\n")
    (tmp_path / "b.csv").write_text(second)
    with pytest.raises(ValueError, match=cause):
        qd.association_matrix(tmp_path)
    assert re.search(cause, qdep("matrix", tmp_path, status=1).stderr)


@pytest.mark.parametrize("option", ["time", "clusters", "weights", "checkpoint"])
def test_what_needs_the_table_in_memory_is_refused(folder, option):
    with pytest.raises(ValueError, match=f"{option} needs the table in memory"):
        qd.association_matrix(folder, **{option: "z"})


def test_the_command_reads_a_folder_or_several_files(qdep, folder, lazily):
    for files in ([folder], sorted(folder.glob("*.parquet"), reverse=True)):
        pairs = pd.DataFrame(json.loads(qdep("matrix", *files, "--json").stdout)["pairs"])
        pairs = pairs.set_index(["x", "y"]).sort_index()
        pd.testing.assert_frame_equal(pairs[NUMBERS[:4]], by_pair(lazily)[NUMBERS[:4]], atol=1e-6)


def test_a_file_that_has_only_its_header_is_skipped_with_a_note(qdep, tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n")
    with pytest.raises(ValueError, match="no file has rows"):
        warnings_of(qd.association_matrix, tmp_path)
    assert "no file has rows" in qdep("matrix", tmp_path, status=1).stderr
    (tmp_path / "b.csv").write_text("x,y\n1,2\n3,5\n4,4\n6,7\n8,9\n")
    found, said = warnings_of(qd.association_matrix, tmp_path)
    done = qdep("matrix", tmp_path, "--json")
    assert found.n.item() == json.loads(done.stdout)["pairs"][0]["n"] == 5
    assert all("a.csv: skipped, since it has no rows" in of for of in (said, done.stderr))


def test_a_scan_shows_its_progress(folder, capsys, monkeypatch):
    monkeypatch.setattr("qdep_rs._run._QUIET_SECONDS", 0)
    qd.association_matrix(folder, progress=True)
    assert "rows counted" in capsys.readouterr().err
