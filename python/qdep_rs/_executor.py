"""Feeding tasks to any ``concurrent.futures.Executor``."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from typing import Any, TypeVar

_Key = TypeVar("_Key")
_Outcome = TypeVar("_Outcome")

# Enough to keep a large cluster busy, without holding every task in memory at once.
_MAX_TASKS_IN_FLIGHT = 512
_MAX_BYTES_IN_FLIGHT = 1 << 29
# In a gradual start, each task that finishes lets so many more go. Five rounds reach hundreds.
_GROWTH = 4


def run_tasks(
    executor: Executor,
    work: Callable[..., _Outcome],
    tasks: Iterable[tuple[_Key, tuple[Any, ...]]],
    accept: Callable[[_Key, _Outcome], None],
    *,
    gradually: bool = False,
) -> None:
    """Calls ``accept(key, work(*arguments))`` for each task, as they finish.

    If one fails, those that have already finished are still accepted, and the rest are cancelled.
    Tasks that are made from the outcomes so far can be started ``gradually``: one alone, and then a
    few for each that has finished.
    """
    if not hasattr(executor, "submit") or hasattr(executor, "get_executor"):
        raise TypeError(
            "executor must be a concurrent.futures.Executor, such as a Dask client's "
            f".get_executor(), but is {type(executor).__name__}"
        )
    flying: dict[Future[_Outcome], tuple[_Key, int]] = {}

    def collect() -> None:
        # The timeout lets Ctrl-C through on every platform.
        done, _ = wait(flying, timeout=0.2, return_when=FIRST_COMPLETED)
        # wait() never returns the futures that shutting an executor down has cancelled.
        done |= {future for future in flying if future.cancelled()}
        for future in sorted(done, key=lambda f: f.cancelled() or f.exception() is not None):
            if future.cancelled():
                raise CancelledError(
                    "the executor cancelled a task, as it does when it is shut down"
                )
            accept(flying.pop(future)[0], future.result())

    def is_full(submitted: int) -> bool:
        finished = submitted - len(flying)
        return (
            len(flying) >= _MAX_TASKS_IN_FLIGHT
            or sum(size for _, size in flying.values()) > _MAX_BYTES_IN_FLIGHT
            or (gradually and submitted > _GROWTH * finished)
        )

    try:
        for submitted, (key, arguments) in enumerate(tasks, start=1):
            size = sum(len(argument) for argument in arguments if isinstance(argument, bytes))
            flying[executor.submit(work, *arguments)] = (key, size)
            while is_full(submitted):
                collect()
        while flying:
            collect()
    finally:
        for future in flying:
            future.cancel()
