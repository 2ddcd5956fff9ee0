"""Checkpoints and workers accept the numbers of other builds only where those are the same."""

import hashlib
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import qdep_rs as qd
from support import assert_same_pairs

DATA = Path(__file__).parent / "data"
TABLE = {f"c{k}": [(row * (k + 2) + k * row * row) % 23 for row in range(20)] for k in range(5)}
SEARCHES = pytest.mark.parametrize("search", [qd.screen, qd.association_matrix])


@pytest.mark.parametrize(
    ("name", "search"), [("checkpoint-v1", qd.screen), ("checkpoint-v2", qd.association_matrix)]
)
def test_a_stored_checkpoint_resumes_without_redoing_its_block(tmp_path, name, search):
    old = shutil.copytree(DATA / name, tmp_path / "old")
    inodes = {file: file.stat().st_ino for file in old.iterdir()}
    resumed = search(TABLE, checkpoint=old)
    assert {file: file.stat().st_ino for file in old.iterdir()} == inodes
    assert_same_pairs(resumed, search(TABLE), check_exact=False)


def resealed(sealed, pattern, replacement):
    """The bytes with one change, and the SHA-256 at their end made good."""
    body, count = re.subn(pattern, replacement, sealed[:-32], count=1)
    assert count == 1
    return body + hashlib.sha256(body).digest()


@SEARCHES
def test_a_checkpoint_of_a_build_with_other_numbers_is_refused_and_left_alone(tmp_path, search):
    search(TABLE, checkpoint=tmp_path)
    manifest = tmp_path / "screen.qdep"
    manifest.write_bytes(resealed(manifest.read_bytes(), rb"\w{32}\n\Z", b"0" * 32 + b"\n"))
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(ValueError, match="build of qdep-rs whose numbers differ"):
        search(TABLE, checkpoint=tmp_path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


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
