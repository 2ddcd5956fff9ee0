"""The null tables kept on disk, which Python and the ``qdep`` command share."""

from dataclasses import dataclass
from pathlib import Path

from . import _core

__all__ = ["Entry", "clear", "directory", "entries"]


@dataclass(frozen=True)
class Entry:
    """One table file. ``key`` is everything that its draws depend on, or None if unreadable."""

    path: Path
    bytes: int
    key: str | None


def directory() -> Path | None:
    """``QDEP_CACHE_DIR``, or else ``qdep`` in the user's cache directory, if there is one."""
    return _core.cache_directory()


def entries() -> list[Entry]:
    """The table files, most recently used first."""
    return [Entry(*entry) for entry in _core.cache_entries()]


def clear() -> int:
    """Forget all tables, remove their files and no others, and return how many were removed."""
    return _core.cache_clear()
