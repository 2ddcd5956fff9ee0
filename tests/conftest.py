import os
import subprocess
import sys
from importlib import resources
from pathlib import Path

import hypothesis
import matplotlib
import pytest
import qdep_rs as qd

matplotlib.use("Agg")
hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60)
hypothesis.settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
BINARY = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "qdep"


@pytest.fixture(autouse=True, scope="session")
def _shared_cache(tmp_path_factory):
    os.environ["QDEP_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("QDEP_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def span_and_speed():
    aircraft = qd.datasets.aircraft()
    return aircraft["Span"], aircraft["Speed"]


@pytest.fixture(scope="session")
def aircraft_csv():
    return Path(str(resources.files("qdep_rs") / "data" / "aircraft.csv"))


@pytest.fixture(scope="session")
def binary():
    assert BINARY.exists(), "build the command first: cargo build --release"
    return BINARY


@pytest.fixture(scope="session")
def qdep(binary):
    """Runs the real binary, and checks its exit status."""

    def run(*arguments, stdin=None, status=0, **keywords):
        command = [binary, *map(str, arguments)]
        done = subprocess.run(command, input=stdin, capture_output=True, text=True, **keywords)
        assert done.returncode == status, done.stderr
        return done

    return run
