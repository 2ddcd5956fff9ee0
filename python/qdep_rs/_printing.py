"""Text that is safe to print, whatever the names in it and the encoding of standard output."""

from __future__ import annotations

import functools
import html
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Concatenate, ParamSpec, TypeVar

from . import _core

_Self = TypeVar("_Self")
_Rest = ParamSpec("_Rest")

_PLAIN = {
    "≤": "<=",
    "≥": ">=",
    "ρ": "rho",
    "−": "-",
    "±": "+/-",
    "·": ".",
    "↑": "^",
    "→": ">",
    "†": "!",
}


def _encodable(character: str, encoding: str) -> str:
    try:
        character.encode(encoding)
    except UnicodeEncodeError:
        return _PLAIN.get(character) or character.encode("ascii", "backslashreplace").decode()
    return character


def printed(
    method: Callable[Concatenate[_Self, _Rest], str],
) -> Callable[Concatenate[_Self, _Rest], str]:
    """Escapes control codes in a method's text, and spells out what standard output cannot take."""

    @functools.wraps(method)
    def safe(self: _Self, /, *args: _Rest.args, **kwargs: _Rest.kwargs) -> str:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        text = "".join(_encodable(c, encoding) for c in method(self, *args, **kwargs))
        return "\n".join(map(_core.printable, text.split("\n")))

    return safe


def in_notebook(markup: str, lines: Iterable[str] = ()) -> str:
    """Some HTML and a paragraph for each of the ``lines``, in which MathJax leaves ``$`` alone."""
    paragraphs = "".join(f"<p>{html.escape(_core.printable(line))}</p>" for line in lines)
    return f'<div class="mathjax_ignore tex2jax_ignore">{markup}{paragraphs}</div>'


class ShownAsText:
    """A result that a notebook shows as it prints, and not by its ``repr``."""

    def _repr_html_(self) -> str:
        return in_notebook(f"<pre>{html.escape(str(self))}</pre>")


def skipped_lines(skipped: Mapping[Hashable, str]) -> list[str]:
    lines = [f"Skipped {label!r}: {why}" for label, why in list(skipped.items())[:3]]
    if len(skipped) > 3:
        lines.append(f"{len(skipped) - 3} more column(s) are in .skipped")
    return lines
