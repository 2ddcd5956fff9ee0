"""What the benchmarks share: clocks, the yardstick, and writing tables into the manual."""

import atexit
import contextlib
import functools
import multiprocessing
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parent.parent
IMAGES = ROOT / "docs" / "images"
BINARY = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "qdep"
CORES = os.cpu_count()
SCRATCH = Path(tempfile.mkdtemp(prefix="qdep-bench-"))
atexit.register(shutil.rmtree, SCRATCH)
os.environ["QDEP_CACHE_DIR"] = str(SCRATCH / "cache")
# The figures are worked out for all cores, also when OMP_NUM_THREADS holds the peers to one.
os.environ["RAYON_NUM_THREADS"] = str(CORES)
os.environ["MPLBACKEND"] = "Agg"


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def timed(work, per=1):
    """A measurement for `race`: the seconds that ``work`` takes, divided by ``per``."""
    return lambda: seconds(work) / per


def race(rounds, *measurements):
    """The best of each measurement, taken in turns so that all meet the same interference."""
    results = [[measure() for measure in measurements] for _ in range(rounds)]
    return [min(column) for column in zip(*results, strict=True)]


def spread(work, items):
    """``work`` on each of the ``items``, in a process for each core."""
    with multiprocessing.Pool(CORES) as pool:
        return pool.map(work, items, chunksize=1)


@functools.cache
def _yardstick_program():
    program, source = SCRATCH / "yardstick", ROOT / "benches" / "yardstick.cpp"
    subprocess.run(["g++", "-O3", "-march=native", source, "-o", program], check=True)
    return program


def draws_for(n):
    """Enough draws for the yardstick to run for some hundredths of a second."""
    return max(16, int(1e8 / n**2))


def yardstick(n):
    """A measurement for `race`: the yardstick's seconds for one draw."""
    command = [_yardstick_program(), str(n), str(draws_for(n))]
    return lambda: float(subprocess.run(command, capture_output=True, check=True).stdout) / 1e6


def python(program):
    """What a new interpreter prints."""
    return subprocess.check_output([sys.executable, "-c", program], text=True)


def extra_memory(setup, work):
    """The bytes by which ``work`` raises the peak memory of a process that has run ``setup``."""
    peak = "int(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]) * 1024"
    program = f"import re, numpy as np, qdep_rs as qd\n{setup}\nbefore = {peak}\n{work}\nprint({peak} - before)"
    return int(python(program))


def duration(value):
    unit, scale = ("s", 1) if value >= 1 else ("ms", 1e3) if value >= 1e-3 else ("µs", 1e6)
    return f"{float(f'{value * scale:.3g}'):g} {unit}"


def machine():
    model = platform.processor()
    with contextlib.suppress(OSError, TypeError):
        details = Path("/proc/cpuinfo").read_text()
        model = re.search(r"model name\s*: (.*)", details)[1]
        model += (
            " with AVX-512" if "avx512f" in details else " with AVX2" if "avx2" in details else ""
        )
    return f"{CORES} cores of {model}"


def publish(page, section, header, rows, note=""):
    """Prints a table, and puts it between the markers of ``section`` in a page of the manual."""
    lines = [header, ["---"] * len(header), *rows]
    text = "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines) + (
        f"\n{note}\n" if note else ""
    )
    print(text, flush=True)
    path, start, end = ROOT / "docs" / page, f"<!-- {section} -->\n", f"<!-- /{section} -->"
    content = path.read_text()
    path.write_text(content[: content.index(start)] + start + text + content[content.index(end) :])


def main(*parts):
    """Runs the parts named on the command line, or all of them."""
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"unknown part {unknown.pop()}; choose from {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        by_name[name]()
