"""Tables from files, through the reader that the ``qdep`` command uses."""

from __future__ import annotations

import re
import warnings
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import numpy as np

from . import _core

_MISSING_INTEGER = np.iinfo(np.int64).min


def _without_flags(message: str) -> str:
    """The reader's ``message``, for someone who cannot give the flags that it may name."""
    advice = " (flags are for the qdep command; in Python, read the file into a data frame)"
    return message + advice if re.search(r"[ (]--[a-z]", message) else message


def read_table(path: Path) -> tuple[dict[str, Any], dict[Hashable, str]]:
    """The usable columns, and the reason for leaving out each of the others."""
    path.stat()
    try:
        typed, skipped, notes = _core.read_table(path, (None, False, None))
    except ValueError as error:
        raise ValueError(_without_flags(str(error))) from None
    for note in notes:
        warnings.warn(f"{path.name}: {_without_flags(note)}", stacklevel=3)
    columns = {
        name: np.ma.array(values, mask=values == _MISSING_INTEGER)
        if kind == "i8"
        else values.view(kind)
        for name, (values, kind) in typed.items()
    }
    return columns, {name: _without_flags(reason) for name, reason in skipped}
