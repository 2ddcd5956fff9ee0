"""Tables from files, through the reader that the ``qdep`` command uses."""

from __future__ import annotations

import re
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import numpy as np

from . import _core
from ._categories import objects
from ._run import warn
from ._variables import Variable

_MISSING_INTEGER = np.iinfo(np.int64).min


def _without_flags(message: str) -> str:
    """The reader's ``message``, for someone who cannot give the flags that it may name."""
    advice = " (flags are for the qdep command; in Python, read the file into a data frame)"
    return message + advice if re.search(r"[ (]--[a-z]", message) else message


def _variable(name: str, values: Any, kind: Any) -> Variable:
    if kind == "f8":
        return Variable(name, values)
    if isinstance(kind, str):
        return Variable(name, values.view(kind), values == _MISSING_INTEGER)
    missing, (labels, is_ordered) = values == np.iinfo(values.dtype).max, kind
    return Variable(name, np.where(missing, 0, values), missing, objects(labels), False, is_ordered)


def read_table(
    path: Path, categories: bool, by_clock: bool = False
) -> tuple[dict[Hashable, Variable], dict[Hashable, str]]:
    """The usable columns, and the reason for leaving out each of the others."""
    path.stat()
    try:
        typed, skipped, notes = _core.read_table(path, categories, by_clock, (None, False, None))
    except ValueError as error:
        raise ValueError(_without_flags(str(error))) from None
    warn(f"{path.name}: {_without_flags(note)}" for note in notes)
    columns: dict[Hashable, Variable] = {name: _variable(name, *typed[name]) for name in typed}
    return columns, {name: _without_flags(reason) for name, reason in skipped}
