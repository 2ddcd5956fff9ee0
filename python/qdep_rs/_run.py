"""How a call runs: its threads, its cache, its progress bar and its warnings."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable, Iterable
from typing import Any

from ._options import whole_number

_QUIET_SECONDS = 1.0


def _is_watched() -> bool:
    """Whether a person is likely to see standard error, in a terminal or a notebook."""
    in_notebook = type(sys.stderr).__module__.startswith(("ipykernel", "marimo"))
    return in_notebook or (hasattr(sys.stderr, "isatty") and sys.stderr.isatty())


def _is_ours(package: str | None) -> bool:
    return (package or "").partition(".")[0] == __package__


def warn(messages: Iterable[str]) -> None:
    """Warns of each message, at the line outside this package that led to it."""
    for message in messages:
        frame, level = sys._getframe(), 1
        while frame.f_back is not None and _is_ours(frame.f_globals.get("__package__")):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, stacklevel=level)


class Run:
    """A context in which the core can be called, and which shows a bar once work proves long."""

    def __init__(self, workers: int | None, cache: bool, progress: bool | None) -> None:
        if not isinstance(cache, bool):
            raise TypeError(f"cache must be True or False, but is {cache!r}")
        self.workers = None if workers is None else whole_number("workers", workers, least=-1)
        self.cache = cache
        self.progress = progress
        self._bar: Any = None
        self._stage: tuple[str, int | None] | None = None
        self._started = 0.0

    def __enter__(self) -> Run:
        self._started = time.monotonic()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = self._stage = None

    def again(self) -> Run:
        """The same settings, for another call."""
        return Run(self.workers, self.cache, self.progress)

    @property
    def native(self) -> tuple[int | None, bool, Callable[[str, int, int], None]]:
        return self.workers, self.cache, self.show

    @property
    def silent(self) -> tuple[int | None, bool, None]:
        return self.workers, self.cache, None

    def show(self, stage: str, done: int, total: int | None) -> None:
        if total == 0 or time.monotonic() - self._started < _QUIET_SECONDS:
            return
        if not (_is_watched() if self.progress is None else self.progress):
            return
        if (stage, total) != self._stage:
            from tqdm import tqdm

            self.__exit__()
            self._stage = (stage, total)
            self._bar = tqdm(desc=stage, initial=done, total=total, leave=False, unit="")
        self._bar.update(done - self._bar.n)
