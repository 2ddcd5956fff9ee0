import hashlib
import json
import os
import shutil
import signal
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import qdep_rs as qd

FIXTURES = Path(__file__).parent / "data" / "cache-v1"
X, Y = np.random.default_rng(0).random((2, 30))
OPTIONS = {"method": "integral", "n_resamples": 99}
FRESH = qd.independence_test(X, Y, **OPTIONS, cache=False)


def decode(file):
    """The format as docs/formats.md gives it."""
    data = file.read_bytes()
    magic, version, length = struct.unpack_from("<8sII", data)
    key, (count,) = data[16 : 16 + length], struct.unpack_from("<Q", data, 16 + length)
    assert (magic, version, data[-32:]) == (b"QDEPNULL", 1, hashlib.sha256(data[:-32]).digest())
    assert file.name == hashlib.sha256(key).hexdigest()[:32] + ".qdepnull"
    values = np.frombuffer(data[24 + length : -32], "<f8")
    assert len(values) == count
    return key, values


def encode(key, values, version=1):
    body = (
        struct.pack("<8sII", b"QDEPNULL", version, len(key)) + key + struct.pack("<Q", len(values))
    )
    body += np.asarray(values, "<f8").tobytes()
    return body + hashlib.sha256(body).digest()


@pytest.fixture
def table_file(empty_cache):
    """The file of X and Y's table, which is no longer in memory."""
    qd.independence_test(X, Y, **OPTIONS)
    (file,) = empty_cache.iterdir()
    data = file.read_bytes()
    qd.cache.clear()
    file.write_bytes(data)
    return file


def test_a_stored_table_is_used_and_equals_a_fresh_one(table_file):
    key, values = decode(table_file)
    assert values.tolist() == qd.null_distribution(30, **OPTIONS, cache=False).values.tolist()
    assert qd.independence_test(X, Y, **OPTIONS) == FRESH
    qd.cache.clear()
    table_file.write_bytes(encode(key, np.zeros(99)))
    assert qd.independence_test(X, Y, **OPTIONS).pvalue == 0.01 != FRESH.pvalue


def test_python_and_the_command_share_their_tables(empty_cache, qdep):
    qdep("cache", "build", 30, "--method", "integral", "--n-resamples", 99)
    (entry,) = qd.cache.entries()
    inode = entry.path.stat().st_ino
    assert qd.independence_test(X, Y, **OPTIONS) == FRESH
    assert (qd.cache.entries(), entry.path.stat().st_ino) == ([entry], inode)
    listed = json.loads(qdep("cache", "list", "--json").stdout)
    assert listed == [{"path": str(entry.path), "bytes": entry.bytes, "key": entry.key}]
    assert qd.cache.directory() == empty_cache


def test_everything_that_the_draws_depend_on_gets_its_own_table(empty_cache):
    tied_low, tied_high = np.maximum(X, 0.3), np.minimum(X, np.sort(X)[-(X <= 0.3).sum()])
    changes = [{}, {"r": 2}, {"epsilon": 0.1}, {"median_line": "lower"}, {"alternative": "less"}]
    changes += [
        {"grid": 10},
        {"rng": 1},
        {"n_resamples": 98},
        {"method": "minp"},
        {"method": "omnibus"},
    ]
    changes += [{"method": "supremum", **more} for more in ({}, {"s": 1}, {"kappa": 0.1})]
    cases = [((X, Y), OPTIONS | change) for change in changes]
    cases += [
        (pair, OPTIONS) for pair in [(X[1:], Y[1:]), (tied_low, Y), (tied_high, Y), (Y, tied_low)]
    ]
    for _ in range(2):
        for pair, options in cases:
            assert qd.independence_test(*pair, **options) == qd.independence_test(
                *pair, **options, cache=False
            )
        assert len(qd.cache.entries()) == len(cases)


def test_other_data_with_the_same_ties_share_a_table_and_series_store_none(empty_cache):
    tied = np.maximum(X, 0.3)
    qd.independence_test(tied, Y, **OPTIONS)
    qd.independence_test(np.exp(tied[::-1]), X, **OPTIONS)
    qd.independence_test(X, Y, **OPTIONS, null="shift")
    qd.independence_test(X, Y, **OPTIONS, cache=False)
    assert len(qd.cache.entries()) == 1


DAMAGE = {
    "empty": lambda data, key, values: b"",
    "truncated": lambda data, key, values: data[:-100],
    "bit flipped": lambda data, key, values: data[:300] + bytes([data[300] ^ 64]) + data[301:],
    "foreign": lambda data, key, values: b"dear diary" * 100,
    "another key": lambda data, key, values: encode(b"n=31", values * 0),
    "too few draws": lambda data, key, values: encode(key, values[:5]),
    "not numbers": lambda data, key, values: encode(key, values * np.nan),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_changes_nothing_and_is_replaced(table_file, damage):
    sound = table_file.read_bytes()
    table_file.write_bytes(DAMAGE[damage](sound, *decode(table_file)))
    assert qd.independence_test(X, Y, **OPTIONS) == FRESH
    assert table_file.read_bytes() == sound


def test_a_file_of_a_newer_version_is_neither_used_nor_overwritten(table_file):
    newer = encode(decode(table_file)[0], np.zeros(99), version=2)
    table_file.write_bytes(newer)
    assert qd.independence_test(X, Y, **OPTIONS) == FRESH
    assert (table_file.read_bytes(), qd.cache.entries()[0].key) == (newer, None)


@pytest.mark.parametrize("make", [os.mkdir, os.mkfifo])
def test_something_else_in_the_place_of_the_file_changes_nothing(table_file, make):
    table_file.unlink()
    make(table_file)
    assert qd.independence_test(X, Y, **OPTIONS) == FRESH


def test_a_directory_that_cannot_exist_changes_nothing(empty_cache, qdep):
    empty_cache.write_text("a file, not a directory")
    assert qd.independence_test(X, Y, **OPTIONS) == FRESH
    assert (qd.cache.entries(), qd.cache.clear()) == ([], 0)
    assert "could not be stored" in qdep("cache", "build", 30, status=1).stderr


def in_another_process(prelude="", n_resamples=9999):
    program = f"import os, resource, signal, qdep_rs as qd\nrun = qd.null_distribution\n{prelude}\n"
    program += f"print(run(30, n_resamples={n_resamples}).values.sum())"
    return subprocess.Popen(
        [sys.executable, "-B", "-c", program], stdout=subprocess.PIPE, text=True
    )


def finishes_right(process, n_resamples=9999):
    expected = qd.null_distribution(30, n_resamples=n_resamples, cache=False).values.sum()
    return float(process.communicate()[0]) == expected


FILE_SIZE_LIMIT = "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"


def test_a_read_only_directory_changes_nothing(empty_cache):
    empty_cache.mkdir(mode=0o555)
    # Root may write anywhere, so the child gives that up from inside the directory.
    prelude = f"os.chdir({str(empty_cache)!r}); os.environ['QDEP_CACHE_DIR'] = '.'\n"
    assert finishes_right(in_another_process(prelude + "if os.getuid() == 0: os.setuid(65534)"))
    assert not any(empty_cache.iterdir())


def test_a_full_disk_changes_nothing_and_leaves_nothing(empty_cache):
    assert finishes_right(in_another_process(FILE_SIZE_LIMIT))
    assert not any(empty_cache.iterdir())


def test_a_writer_killed_midway_leaves_nothing_that_is_read(empty_cache):
    no_core = "resource.setrlimit(resource.RLIMIT_CORE, (0, 0))"
    killed = in_another_process(
        f"signal.signal(signal.SIGXFSZ, signal.SIG_DFL); {no_core}; {FILE_SIZE_LIMIT}"
    )
    killed.communicate()
    assert killed.returncode == -signal.SIGXFSZ
    assert [file.stat().st_size for file in empty_cache.iterdir()] == [1000]
    assert qd.cache.entries() == []
    assert finishes_right(in_another_process())
    assert qd.cache.clear() == 2


def test_eight_processes_building_one_table_all_get_it_right(empty_cache):
    processes = [in_another_process(n_resamples=200_000) for _ in range(8)]
    assert all([finishes_right(process, 200_000) for process in processes])  # noqa: C419
    (file,) = empty_cache.iterdir()
    assert len(decode(file)[1]) == 200_000


def test_clearing_removes_only_our_own_files(table_file, qdep):
    directory = table_file.parent
    theirs = [
        directory / name for name in ("notes.txt", "mine.qdepnull", ".qdep-partial-x", "0" * 32)
    ]
    for file in theirs:
        file.write_text("keep")
    (directory / ("1" * 32 + ".qdepnull")).mkdir()
    assert "Removed 1 file" in qdep("cache", "clear").stdout
    assert (len(list(directory.iterdir())), table_file.exists()) == (5, False)


@pytest.mark.parametrize(
    ("n", "method"), [(12, "integral"), (12, "minp"), (12, "omnibus"), (100_000, "integral")]
)
def test_tables_of_format_1_are_read_and_match_todays_draws(empty_cache, n, method):
    shutil.copytree(FIXTURES, empty_cache)
    inodes = {file: file.stat().st_ino for file in empty_cache.iterdir()}
    stored, fresh = (
        qd.null_distribution(n, method=method, n_resamples=19, cache=c) for c in (True, False)
    )
    assert {file: file.stat().st_ino for file in empty_cache.iterdir()} == inodes
    np.testing.assert_allclose(stored.values, fresh.values, rtol=1e-12)
