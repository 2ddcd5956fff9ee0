"""Figures, from plain arrays and names. Only this imports matplotlib, and only to draw."""

from __future__ import annotations

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

# ColorBrewer's red-blue scale, which all common kinds of colour vision tell apart, and its ends.
COLOURS = "RdBu_r"
RED, BLUE = "#b2182b", "#2166ac"
# The colours span at least this much z, so that noise looks pale.
SMALLEST_LIMIT = 4.0
_LONGEST_NAME = 40


def axes_or_new(ax: Axes | None, size: tuple[float, float]) -> Axes:
    return plt.subplots(figsize=size, layout="compressed")[1] if ax is None else ax


def literal(text: object, longest: int = _LONGEST_NAME) -> str:
    """``text`` cut to fit, in a form that matplotlib does not take for mathematics."""
    shown = "".join(c if c.isprintable() else " " for c in str(text))
    if len(shown) > longest:
        # Long names often differ only in their ends.
        shown = f"{shown[: (longest - 1) // 2]}…{shown[-(longest // 2) :]}"
    return shown.replace("$", r"\$")


def caption(ax: Axes, text: str) -> None:
    """A small line below the label of the x axis."""
    ax.annotate(
        text,
        xy=(0.5, 0),
        xycoords=ax.xaxis.label,
        xytext=(0, -5),
        textcoords="offset points",
        ha="center",
        va="top",
        fontsize="small",
        color="0.35",
    )
