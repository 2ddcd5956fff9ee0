import os
import signal
from concurrent.futures import (
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
from distributed import Client, LocalCluster

TABLE = np.random.default_rng(0).normal(size=(40, 520))
TABLE[:, 1] += 2 * TABLE[:, 400]
TABLE[:, ::130] = TABLE[:, ::130].round()
TABLE[3, ::7] = np.nan
OPTIONS = {"max_pvalue": 0.01}
BLOCKS = 15
STUDY = {"models": ["SR1", "BM9"], "methods": ["minp", "dcov"], "n": [20, 30], "n_samples": 2500}


@pytest.fixture(scope="module")
def local():
    return qd.screen(TABLE, **OPTIONS).to_pandas()


def assert_same(result, expected):
    pd.testing.assert_frame_equal(result.to_pandas(), expected, check_exact=True)


class Inline(Executor):
    """Runs tasks as they come, and fails all those after the first ``limit``."""

    def __init__(self, limit=BLOCKS):
        self.limit, self.sizes = limit, []

    def submit(self, work, /, *arguments):
        future = Future()
        if len(self.sizes) < self.limit:
            self.sizes.append(len(arguments[0]))
            future.set_result(work(*arguments))
        else:
            future.set_exception(OSError("the machine went away"))
        return future


@pytest.fixture
def client():
    keywords = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **keywords) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_dask_cluster_gives_the_local_results_exactly(client, local):
    assert_same(qd.screen(TABLE, **OPTIONS, executor=client.get_executor()), local)
    study = qd.power_study(**STUDY, executor=client.get_executor())
    assert study.power.tolist() == qd.power_study(**STUDY).power.tolist()
    with pytest.raises(TypeError, match="get_executor"):
        qd.screen(TABLE, executor=client)


def test_a_dask_worker_killed_midway_changes_nothing(client, local):
    victim = next(iter(client.run(os.getpid).values()))

    class Killing(Executor):
        """Kills one worker once the first task is done, and before most are handed out."""

        inner, futures = client.get_executor(), []

        def submit(self, work, /, *arguments):
            self.futures.append(self.inner.submit(work, *arguments))
            if len(self.futures) == 6:
                self.futures[0].result()
                os.kill(victim, signal.SIGKILL)
            return self.futures[-1]

    assert_same(qd.screen(TABLE, **OPTIONS, executor=Killing()), local)
    assert len(Killing.futures) >= BLOCKS > 12
    assert victim not in client.run(os.getpid).values()


def test_the_standard_executors_give_the_local_result_exactly(local):
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(2, get_context("spawn"))):
        with executor:
            assert_same(qd.screen(TABLE, **OPTIONS, executor=executor), local)


def test_a_wide_matrix_tells_its_later_tasks_what_the_top_pairs_take(tmp_path):
    rng = np.random.default_rng(0)
    table = rng.normal(size=(40, 300)) + np.linspace(0, 1, 300) * rng.normal(size=(40, 1))
    table[:, :20] += 2 * rng.normal(size=(40, 1))
    expected = qd.association_matrix(table, top=30).to_pandas()
    with ThreadPoolExecutor(3) as executor:
        assert_same(qd.association_matrix(table, top=30, executor=executor), expected)

    limited, whole = Inline(limit=3), Inline()
    with pytest.raises(OSError, match="went away"):
        qd.association_matrix(table, top=30, checkpoint=tmp_path, executor=limited)
    assert_same(qd.association_matrix(table, top=30, checkpoint=tmp_path), expected)
    qd.association_matrix(table, executor=whole)
    # The first task has no bars to carry.
    more = np.subtract(limited.sizes, whole.sizes[:3])
    assert more[1] > more[0]


def test_a_task_carries_only_its_own_columns():
    narrow, wide = Inline(), Inline()
    qd.screen(
        TABLE[:, 1:130:2].repeat(4, axis=1)[:, :256],
        executor=narrow,
        top=1,
        far_tail=False,
        n_resamples=9,
    )
    qd.screen(TABLE, executor=wide, top=1, far_tail=False, n_resamples=9)
    assert (len(narrow.sizes), len(wide.sizes)) == (3, BLOCKS)
    assert max(wide.sizes) < 1.1 * max(narrow.sizes)


def test_tasks_in_one_process_build_each_table_once(empty_cache):
    class Spoiling(Inline):
        def submit(self, work, /, *arguments):
            future = super().submit(work, *arguments)
            built.extend(entry.key for entry in qd.cache.entries())
            for entry in qd.cache.entries():
                entry.path.unlink()
            return future

    built = []
    qd.screen(TABLE, **OPTIONS, far_tail=False, executor=Spoiling())
    assert sorted(key.split()[0] for key in built) == ["n=39", "n=40"]


@pytest.mark.parametrize("workers", [1, 5])
def test_blocks_run_side_by_side_are_each_counted_and_saved_once(tmp_path, local, workers):
    assert_same(qd.screen(TABLE, **OPTIONS, checkpoint=tmp_path, workers=workers), local)
    assert len(list(tmp_path.glob("block-*"))) == BLOCKS
    assert_same(qd.screen(TABLE, **OPTIONS, checkpoint=tmp_path, executor=Inline(limit=0)), local)


def test_an_interrupted_screen_resumes_without_redoing_finished_blocks(tmp_path, local):
    with pytest.raises(OSError, match="went away"):
        qd.screen(TABLE, **OPTIONS, checkpoint=tmp_path, executor=Inline(limit=9))
    blocks = sorted(tmp_path.glob("block-*"))
    assert len(blocks) == 9
    blocks[0].write_bytes(blocks[0].read_bytes()[:-1])
    blocks[1].write_bytes(blocks[2].read_bytes())
    resumed = Inline()
    assert_same(qd.screen(TABLE, **OPTIONS, checkpoint=tmp_path, executor=resumed), local)
    assert len(resumed.sizes) == BLOCKS - 9 + 2
    assert_same(qd.screen(TABLE, **OPTIONS, checkpoint=tmp_path, executor=Inline(limit=0)), local)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"table": TABLE[::-1, :6] ** 2}, "other data"),
        ({"table": TABLE[:, :7]}, "other data"),
        ({"r": 2}, "other options"),
        ({"rng": 1}, "other options"),
        ({"top": 3}, "other options"),
        ({"target": 0}, "other options"),
    ],
)
def test_a_checkpoint_of_other_data_or_options_is_refused_and_left_alone(tmp_path, change, message):
    arguments = {"table": TABLE[:, :6], "n_resamples": 19, "checkpoint": tmp_path}
    qd.screen(**arguments)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(ValueError, match=message):
        qd.screen(**arguments | change)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_screen_whose_tasks_are_cancelled_ends_with_an_error():
    class ShutDown(Executor):
        def submit(self, *_):
            future = Future()
            future.cancel()
            return future

    with pytest.raises(CancelledError, match="shut down"):
        qd.screen(TABLE[:, :4], executor=ShutDown())
