"""Each file in layouts/ is a made-up table. The .out beside it holds commands, and what they print."""

import re
import subprocess
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "layouts"
TABLES = sorted(path.name for path in FOLDER.iterdir() if path.suffix != ".out")


@pytest.mark.parametrize("name", TABLES)
def test_a_layout_is_read_as_its_transcript_says(binary, name):
    expected, found = (FOLDER / name).with_suffix(".out").read_text(encoding="utf-8"), ""
    assert expected.startswith(f"$ qdep inspect {name}\n")
    for line in re.findall(r"^\$ qdep (.*)$", expected, re.MULTILINE):
        done = subprocess.run([binary, *line.split()], cwd=FOLDER, capture_output=True, text=True)
        found += f"$ qdep {line}\n{done.stdout}{done.stderr}"
    assert found == expected
