"""The plots of tail dependence and of dependence against the lag."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from .._core import level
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
    colours = np.where(pvalues <= alpha, np.where(z > 0, RED, BLUE), "0.5")
    ax.vlines(lags, 0, z, colors=colours.tolist())
    faces = np.where(pvalues <= alpha, colours, "white")
    ax.scatter(lags, z, edgecolors=colours.tolist(), c=faces.tolist(), zorder=3)
    x, y = (literal(name, _NAME_IN_TITLE) for name in names)
    ax.set(xlabel=f"Lag (positive: {literal(names[0])} leads)", ylabel="Strongest z")
    ax.set_title(f"{x} against {y}, by lag")
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    return ax
