import contextlib
import fcntl
import io
import multiprocessing
import os
import pickle
import pty
import signal
import struct
import subprocess
import sys
import termios
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import qdep_rs as qd

ENDLESS = ["--n-resamples", "20000000", "--no-cache"]
needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="reads threads from /proc")


def python(program, **keywords):
    command = [sys.executable, "-c", f"import numpy as np, qdep_rs as qd\n{program}"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **keywords)


@contextlib.contextmanager
def killed_afterwards(process):
    with process:
        try:
            yield process
        finally:
            process.kill()


def threads_of(process):
    names = []
    for file in Path(f"/proc/{process.pid}/task").glob("*/comm"):
        with contextlib.suppress(OSError):
            names.append(file.read_text().strip())
    return names


def wait_for_thread(process, name):
    while name not in threads_of(process):
        assert process.poll() is None, "it ended before it started work"
        time.sleep(0.005)


def test_importing_loads_nothing_heavier_than_numpy():
    program = "qd.independence_test(range(9), range(9)); import sys; print(*sys.modules)"
    loaded = {name.split(".")[0] for name in python(program).communicate()[0].split()}
    assert "numpy" in loaded
    assert not loaded & {"matplotlib", "pandas", "scipy", "polars", "pyarrow", "tqdm", "dask"}


def test_every_public_name_resolves_and_pytest_would_collect_none():
    assert all(getattr(qd, name) is not None for name in qd.__all__)
    assert not [name for name in dir(qd) if name.lower().startswith("test")]


def test_the_optional_module_is_an_attribute_that_loads_only_when_asked_for():
    loaded = "print('causallearn' in sys.modules)"
    program = f"import sys; from qdep_rs import *; {loaded}; qd.causal.register(); {loaded}"
    assert python(program).communicate()[0].split() == ["False", "True"]


# Each would run for many minutes. benches/speed.py measures how soon they stop.
@needs_proc
@pytest.mark.parametrize(
    "call",
    [
        "qd.null_distribution(1000, n_resamples=10**7)",
        "qd.statistic(np.arange(3 * 10**6), np.arange(3 * 10**6), grid='full')",
        "qd.screen(np.random.default_rng(0).random((1000, 3000)), top=1)",
        "qd.power_study(n=1000, n_samples=10**6)",
        "qd.tail_dependence(np.arange(10**6), np.arange(10**6), n_resamples=10**5)",
    ],
)
def test_ctrl_c_stops_a_long_call_and_its_threads_and_the_next_call_works(call):
    program = f"try: {call}\nexcept KeyboardInterrupt: print(qd.independence_test(range(5), range(5)).n, flush=True)\ninput()"
    with killed_afterwards(python(program, stdin=subprocess.PIPE)) as process:
        wait_for_thread(process, "qdep")
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert process.stdout.readline() == "5\n"
        for _ in range(3000):
            if not any(name.startswith("qdep") for name in threads_of(process)):
                break
            time.sleep(0.01)
        else:
            pytest.fail("the work went on in the background")


def test_ctrl_c_stops_the_scan_of_a_tall_table():
    program = """import pyarrow.dataset
part = pyarrow.table({'a': np.arange(10**5) % 7, 'b': np.arange(10**5) % 11})
table = pyarrow.dataset.dataset([part] * 10**4)
try: print('started', flush=True); qd.association_matrix(table)
except KeyboardInterrupt: print('stopped')"""
    with killed_afterwards(python(program)) as process:
        assert process.stdout.readline() == "started\n"
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert process.stdout.readline() == "stopped\n"


@needs_proc
@pytest.mark.parametrize("form", ["binary", "wheel"])
def test_ctrl_c_stops_both_forms_of_the_command(form, binary, aircraft_csv):
    command = binary if form == "binary" else Path(sys.executable).with_name("qdep")
    arguments = [command, "test", aircraft_csv, "Span", "Speed", "--workers", "2", *ENDLESS]
    with killed_afterwards(subprocess.Popen(arguments, stderr=subprocess.PIPE)) as process:
        wait_for_thread(process, "qdep-1")
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (-signal.SIGINT, b"")


@needs_proc
@pytest.mark.parametrize(
    ("environment", "workers", "expected"),
    [
        ({"OMP_NUM_THREADS": "5"}, None, 5),
        ({"OMP_NUM_THREADS": "3,2"}, None, 3),
        ({"OMP_NUM_THREADS": "5", "RAYON_NUM_THREADS": "4"}, None, 4),
        ({"OMP_NUM_THREADS": "5", "RAYON_NUM_THREADS": "junk"}, None, 5),
        ({"RAYON_NUM_THREADS": "4"}, 7, 7),
    ],
)
def test_the_number_of_threads_is_honoured(environment, workers, expected):
    inherited = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    program = f"qd.null_distribution(1000, n_resamples=10**7, workers={workers})"
    with killed_afterwards(python(program, env=inherited | environment)) as process:
        wait_for_thread(process, f"qdep-{expected - 1}")
        time.sleep(0.2)
        assert sum(name.startswith("qdep-") for name in threads_of(process)) == expected


def parallel_sum(seed):
    return qd.null_distribution(80, n_resamples=3000, rng=seed, workers=2).values.sum()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_works_after_a_parallel_call_in_its_parent():
    parallel_sum(100)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        in_children = pool.map_async(parallel_sum, [100, 101]).get(timeout=120)
    assert in_children == [
        qd.null_distribution(80, n_resamples=3000, rng=s, cache=False).values.sum()
        for s in (100, 101)
    ]


def test_many_python_threads_at_once_get_the_right_answers(empty_cache):
    seeds = [0, 1, 2, 3] * 8
    with ThreadPoolExecutor(16) as pool:
        found = list(pool.map(parallel_sum, seeds))
    assert found == [
        qd.null_distribution(80, n_resamples=3000, rng=s, cache=False).values.sum() for s in seeds
    ]


def test_python_keeps_running_while_the_core_works():
    call = threading.Thread(
        target=qd.null_distribution, args=[500], kwargs={"cache": False, "workers": 1}
    )
    interval, turns = sys.getswitchinterval(), 0
    # With no forced switches, this thread gets a turn only when the other releases the GIL.
    sys.setswitchinterval(1000)
    try:
        call.start()
        while call.is_alive():
            turns += 1
            time.sleep(0.001)
    finally:
        sys.setswitchinterval(interval)
    assert turns > 10


def test_results_pickle_and_still_draw(span_and_speed):
    x, y = span_and_speed
    result = qd.independence_test(x, y)
    surface = result.surface()
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result
    assert (
        copy.surface().regions()
        == pickle.loads(pickle.dumps(surface)).regions()
        == surface.regions()
    )
    others = [
        qd.null_distribution(9),
        surface.diagram(),
        qd.tail_dependence(x, y, n_resamples=39),
        qd.cross_quantilogram(x, y, 1, n_resamples=99),
        qd.screen(np.column_stack([x, y])),
        qd.power_study("SR1", n=10, n_samples=5),
    ]
    assert [repr(pickle.loads(pickle.dumps(other))) for other in others] == list(map(repr, others))


def read_until(descriptor, wanted):
    seen = b""
    while wanted not in seen:
        seen += os.read(descriptor, 1000)
    return seen


@pytest.mark.parametrize("form", ["python", "binary"])
def test_long_work_shows_progress_on_a_terminal(form, binary, aircraft_csv):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    keywords = {"stderr": theirs, "env": os.environ | {"TERM": "xterm"}}
    if form == "python":
        process = python("qd.null_distribution(1000, n_resamples=200_000, workers=1)", **keywords)
    else:
        process = subprocess.Popen(
            [binary, "test", aircraft_csv, "3", "6", "--n-resamples=500000", "--workers=1"],
            **keywords,
        )
    os.close(theirs)
    with killed_afterwards(process):
        assert b"null draws" in read_until(ours, b"%")
    os.close(ours)


@pytest.mark.parametrize(("progress", "is_shown"), [(True, True), (False, False), (None, False)])
def test_the_progress_switch_overrules_the_terminal(progress, is_shown, capsys, monkeypatch):
    monkeypatch.setattr("qdep_rs._run._QUIET_SECONDS", 0)
    monkeypatch.setattr("qdep_rs._run._is_watched", lambda: progress is False)
    qd.null_distribution(600, cache=False, workers=1, progress=progress)
    assert ("null draws" in capsys.readouterr().err) == is_shown


def test_long_work_shows_progress_in_a_notebook(monkeypatch):
    stream = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})()
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr("qdep_rs._run._QUIET_SECONDS", 0)
    qd.null_distribution(600, cache=False, workers=1)
    assert "null draws" in stream.getvalue()
