"""The plots of tail dependence and of dependence against the lag."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from .._core import heat_map_words, lags_caption, level
from .._options import Floats
from . import BLUE, RED, SMALLEST_LIMIT, axes_or_new, caption, literal

# Two names of this length fit one title.
_NAME_IN_TITLE = 20


def _chart(ax: Axes | None, limit: float) -> Axes:
    ax = axes_or_new(ax, (6.4, 4.2))
    ax.axhline(0, color="0.5", linewidth=0.8)
    ax.set_ylim(-limit, limit)
    return ax


def draw_tails(
    names: tuple[str, str], u: Floats, curves: Sequence[Any], confidence: float, ax: Axes | None
) -> Axes:
    """``curves`` holds the estimate and the two ends of its band, for each diagonal."""
    ax = _chart(ax, 1)
    looks = (RED, "-", "q(u, u)"), (BLUE, "--", "q(u, 1 − u)")
    for (q, lower, upper), (colour, style, label) in zip(curves, looks, strict=True):
        ax.fill_between(u, lower, upper, color=colour, alpha=0.18, linewidth=0)
        ax.plot(u, q, style, color=colour, label=label)
    x, y = (literal(name, _NAME_IN_TITLE) for name in names)
    ax.set(xlim=(0, 1), xlabel=f"u, quantile of {literal(names[0])}", ylabel="q")
    ax.set_title(f"Tail dependence of {x} and {y}")
    ax.legend(frameon=False)
    caption(ax, f"With pointwise {level(confidence)} bands")
    return ax


def _draw_stems(
    ax: Axes, names: tuple[str, str], lags: NDArray[np.int64], heights: Floats, colours: Any
) -> None:
    """Those whose colour is empty are not significant."""
    edges = [colour or "0.5" for colour in colours]
    ax.vlines(lags, 0, heights, colors=edges)
    faces = [colour or "white" for colour in colours]
    ax.scatter(lags, heights, edgecolors=edges, c=faces, zorder=3)
    x, y = (literal(name, _NAME_IN_TITLE) for name in names)
    ax.set_xlabel(f"Lag (positive: {literal(names[0])} leads)")
    ax.set_title(f"{x} against {y}, by lag")
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True))


def draw_lags(
    names: tuple[str, str],
    lags: NDArray[np.int64],
    z: Floats,
    pvalues: Floats,
    ax: Axes | None,
    alpha: float,
) -> Axes:
    ax = _chart(ax, max(SMALLEST_LIMIT, 1.1 * float(np.nanmax(abs(z)))))
    caption(ax, f"Filled: significant at {level(alpha)}, adjusted over the lags")
    _draw_stems(ax, names, lags, z, np.where(pvalues <= alpha, np.where(z > 0, RED, BLUE), ""))
    ax.set_ylabel("Strongest z")
    return ax


def draw_strengths_by_lag(
    names: tuple[str, str], found: Sequence[NDArray[Any]], ax: Axes | None, alpha: float
) -> Axes:
    """``found`` holds the lags, and their strengths, shapes and adjusted p-values."""
    (lags, strengths, shapes, pvalues), text = found, lags_caption(alpha)
    top = max(0.3, 1.15 * float(np.nanmax(strengths)))
    ax = _chart(ax, top)
    ax.set(ylim=(-0.04 * top, top), ylabel="Strength")
    by_shape, marks = {"increasing": RED, "decreasing": BLUE}, dict(heat_map_words()[0])
    unusual = sorted(set(shapes[pvalues <= alpha]) & (marks.keys() - by_shape.keys()))
    caption(ax, "; ".join([text, *(f"{marks[shape]} {shape}" for shape in unusual)]))
    colours = np.where(pvalues <= alpha, [by_shape.get(shape, "black") for shape in shapes], "")
    _draw_stems(ax, names, lags, strengths, colours)
    for k in np.flatnonzero(pvalues <= alpha):
        mark, tip = marks.get(shapes[k], ""), (lags[k], strengths[k])
        ax.annotate(mark, tip, (0, 7), textcoords="offset points", ha="center")
    return ax
