"""Tables from files, through the reader of the ``qdep`` command."""

from __future__ import annotations

import warnings
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import numpy as np

from . import _core

_MISSING_INTEGER = np.iinfo(np.int64).min


def read_table(path: Path) -> tuple[dict[str, Any], dict[Hashable, str]]:
    """The usable columns, and the reason for leaving out each of the others."""
    path.stat()
    typed, skipped, notes = _core.read_table(path, (None, False, None))
    for note in notes:
        warnings.warn(f"{path.name}: {note}", stacklevel=3)
    columns = {
        name: np.ma.array(values, mask=values == _MISSING_INTEGER)
        if kind == "i8"
        else values.view(kind)
        for name, (values, kind) in typed.items()
    }
    return columns, dict(skipped)
