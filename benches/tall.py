"""Tables that are read in batches, for docs/counts-method.md. It needs about 4 GB of disk.

pip install duckdb polars pyarrow "dask[distributed]"
python benches/tall.py [agreement] [memory] [parquet] [dask]
"""

import itertools
import subprocess
import sys
from functools import partial

import harness
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import qdep_rs as qd
from harness import CORES, SCRATCH, duration, race, timed
from real import random_tables

publish = partial(harness.publish, "counts-method.md")
# A discovery whose adjusted p-value is within this factor of 0.05 is borderline.
BORDERLINE = 3


def written(name, files, rows, columns):
    """A folder of Parquet files, in which every second column depends on the one before."""
    folder = SCRATCH / name
    folder.mkdir()
    for number in range(files):
        values = np.random.default_rng(number).standard_normal((columns, rows), np.float32)
        values[1::2] += abs(values[::2])
        table = pa.table({f"c{k}": column for k, column in enumerate(values)})
        pq.write_table(table, folder / f"{number}.parquet", use_dictionary=False)
    return folder


def agreement():
    gaps, same, unlike = [], 0, 0
    for _, frame in random_tables(12, 5):
        rng, frame = np.random.default_rng(0), frame.iloc[:, :12]
        frame = frame.sample(300_000, replace=True, random_state=0).reset_index(drop=True)
        for name in frame.select_dtypes("float"):
            frame[name] *= 1 + 0.001 * rng.standard_normal(len(frame))
        # Some pairs are then independent.
        for name in frame.columns[::3]:
            frame[name] = frame[name].sample(frac=1, random_state=rng).to_numpy()
        whole = pl.from_pandas(frame)
        both = [whole.sort(whole.columns[0]).lazy(), whole]
        lazy, eager = (qd.association_matrix(of).to_pandas().set_index(["x", "y"]) for of in both)
        lazy = lazy.reindex(eager.index)
        gaps += list(abs(lazy.strength - eager.strength).fillna(1))
        p = np.array([lazy.adjusted_pvalue, eager.adjusted_pvalue])
        differ = (p[0] <= 0.05) != (p[1] <= 0.05)
        same += (~differ).sum()
        unlike += (differ & (abs(np.log(p / 0.05)) > np.log(BORDERLINE)).all(0)).sum()
    row = [len(gaps), f"{max(gaps):.4f}", sum(np.array(gaps) > 0.01), len(gaps) - same, unlike]
    header = [
        "Pairs",
        "Largest difference in strength",
        "Over 0.01",
        "Other verdict",
        "Of those, not borderline",
    ]
    note = "Twelve real tables, resampled to 300,000 rows with a little noise and with every third column shuffled: sorted and lazy, against in memory."
    publish("agreement", header, [row], note)


def memory():
    """The same files are listed several times, under a cap on the memory that can be written to."""
    files = sorted(map(str, written("memory", 10, 2_000_000, 10).iterdir()))
    rows = []
    for times in (1, 3, 10):
        program = f"""
import re, resource, time
resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
import qdep_rs as qd
start = time.perf_counter()
found = qd.association_matrix({files * times})
print(found.n[0], time.perf_counter() - start, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])"""
        n, seconds, kilobytes = map(
            float, subprocess.check_output([sys.executable, "-c", program]).split()
        )
        rows.append(
            [
                f"{n:,.0f}",
                duration(seconds),
                f"{1e9 * seconds / n:.0f} ns",
                f"{kilobytes / 1024:.0f} MB",
            ]
        )
    note = f"Ten columns in Parquet files of two million rows, on {harness.machine()}, with the process's data capped at 1 GB."
    publish("memory", ["Rows", "Time", "For each row", "Peak memory"], rows, note)


def parquet():
    import duckdb

    folder = written("parquet", 10, 2_000_000, 20)
    duckdb.sql(f"SET threads = {CORES}")
    pairs = ", ".join(f"corr(c{x}, c{y})" for x, y in itertools.combinations(range(20), 2))
    source = f"read_parquet('{folder}/*.parquet')"
    works = {
        "DuckDB's query for all Pearson correlations": lambda: duckdb.sql(
            f"SELECT {pairs} FROM {source}"
        ).fetchall(),
        "The folder": lambda: qd.association_matrix(folder),
        "A Polars `LazyFrame`": lambda: qd.association_matrix(pl.scan_parquet(folder)),
        "A DuckDB relation": lambda: qd.association_matrix(duckdb.sql(f"FROM {source}")),
        "`qdep matrix`": lambda: subprocess.run(
            [harness.BINARY, "matrix", folder, "-o", "-"], capture_output=True, check=True
        ),
    }
    times = race(2, *map(timed, works.values()))
    rows = [
        [name, duration(of), f"{of / times[0]:.2f}"] for name, of in zip(works, times, strict=True)
    ]
    publish("parquet", ["2·10⁷ rows × 20 columns", "Time", "Ratio"], rows, f"On {CORES} threads.")


def dask():
    import dask.dataframe as dd
    from distributed import Client, LocalCluster

    folder, times = written("dask", 20, 1_000_000, 20), []
    for workers in (1, 2):
        settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
        with LocalCluster(n_workers=workers, **settings) as cluster, Client(cluster):
            times += race(2, timed(lambda: qd.association_matrix(dd.read_parquet(folder))))
    row = [*map(duration, times), f"{times[0] / times[1]:.2f}"]
    note = "2·10⁷ rows × 20 columns in 20 partitions, on a local cluster whose workers have one thread each."
    publish("dask", ["One Dask worker", "Two", "Ratio"], [row], note)


if __name__ == "__main__":
    harness.main(agreement, memory, parquet, dask)
