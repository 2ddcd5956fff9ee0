"""What a result keeps of its call, so that it can be mapped later."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeVar

from ._options import Options
from ._run import Run
from ._variables import Variable


class Source(NamedTuple):
    x: Variable
    y: Variable
    options: Options
    run: Run

    def native(self) -> list[Any]:
        return [self.x.native(), self.y.native()]

    def copy(self) -> Source:
        return Source(self.x.copy(), self.y.copy(), self.options, self.run.again())


_Result = TypeVar("_Result")


def attach(result: _Result, **hidden: object) -> _Result:
    """Gives a frozen result private attributes, which pickle but are not among its fields."""
    vars(result).update(hidden)
    return result


class HasSource:
    _source: Source
