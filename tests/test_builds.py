"""Checkpoints of other builds resume, and workers of other builds are refused."""

import hashlib
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
import qdep_rs as qd
from support import assert_same_pairs

DATA = Path(__file__).parent / "data"
TABLE = {f"c{k}": [(row * (k + 2) + k * row * row) % 23 for row in range(20)] for k in range(5)}
WIDE = {
    f"c{k}": [(row * (k + 2) + k % 7 * row * row) % 151 for row in range(24)] for k in range(134)
}
SEARCHES = pytest.mark.parametrize("search", [qd.screen, qd.association_matrix])


def resumed(name, search, table, directory):
    """The result from a copy of a stored checkpoint, none of whose files may be written again."""
    old = shutil.copytree(DATA / name, directory, dirs_exist_ok=True)
    inodes = {file: file.stat().st_ino for file in old.iterdir()}
    result = search(table, checkpoint=old)
    assert {file: file.stat().st_ino for file in inodes} == inodes
    return result


@pytest.mark.filterwarnings("error:.*another build")
@pytest.mark.parametrize("name", ["checkpoint-v1", "checkpoint-v2-screen"])
def test_a_stored_screen_resumes_with_the_numbers_of_this_build(tmp_path, name):
    found = resumed(name, qd.screen, TABLE, tmp_path)
    assert_same_pairs(found, qd.screen(TABLE), check_exact=False)


@pytest.mark.parametrize(
    ("name", "table"), [("checkpoint-v2", TABLE), ("checkpoint-v2-partial", WIDE)]
)
def test_a_stored_matrix_keeps_its_saved_pairs_and_says_so(tmp_path, name, table):
    saved = pd.read_csv(DATA / f"{name}.csv", index_col=["x", "y"])
    with pytest.warns(UserWarning, match=f"another build.* its {len(saved)} saved pair"):
        found = resumed(name, qd.association_matrix, table, tmp_path)
    found, fresh = (
        result.to_pandas().set_index(["x", "y"]) for result in (found, qd.association_matrix(table))
    )
    # They were saved without shares, which are worked out anew.
    pd.testing.assert_series_equal(found.x_explains_y[fresh.index], fresh.x_explains_y)
    found, fresh = found[saved.columns], fresh[saved.columns]
    pd.testing.assert_frame_equal(found.loc[saved.index], saved, rtol=1e-12)
    pd.testing.assert_frame_equal(found.drop(saved.index), fresh.drop(saved.index))
    assert (fresh.pvalue[saved.index] != saved.pvalue).any()


@pytest.mark.filterwarnings("error:.*another build")
def test_a_checkpoint_of_this_build_resumes_without_a_note(tmp_path):
    first = qd.association_matrix(TABLE, checkpoint=tmp_path)
    assert_same_pairs(qd.association_matrix(TABLE, checkpoint=tmp_path), first)


def resealed(sealed, pattern, replacement):
    """The bytes with one change, and the SHA-256 at their end made good."""
    body, count = re.subn(pattern, replacement, sealed[:-32], count=1)
    assert count == 1
    return body + hashlib.sha256(body).digest()


def test_a_matrix_does_not_resume_from_a_screen(tmp_path):
    qd.screen(TABLE, checkpoint=tmp_path)
    with pytest.raises(ValueError, match="other options"):
        qd.association_matrix(TABLE, checkpoint=tmp_path)


@SEARCHES
def test_a_worker_refuses_a_task_from_other_source_of_the_same_version(search):
    class Foreign(ThreadPoolExecutor):
        def submit(self, work, task, /, *arguments):
            foreign = resealed(task, rb"\+[0-9a-f]{16}", b"+" + b"0" * 16)
            return super().submit(work, foreign, *arguments)

    with Foreign(1) as executor, pytest.raises(OSError, match="install the same everywhere"):
        search(TABLE, executor=executor)
