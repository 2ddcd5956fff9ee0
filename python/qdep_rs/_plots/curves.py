"""The plots of tail dependence and of dependence against the lag."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from . import BLUE, RED, SMALLEST_LIMIT, axes_or_new, caption, level, literal

if TYPE_CHECKING:
    from .._lags import CrossQuantilogram
    from .._tails import TailDependence

# Two names of this length fit one title.
_NAME_IN_TITLE = 20


def _chart(ax: Axes | None, limit: float) -> Axes:
    ax = axes_or_new(ax, (6.4, 4.2))
    ax.axhline(0, color="0.5", linewidth=0.8)
    ax.set_ylim(-limit, limit)
    return ax


def draw_tails(curves: TailDependence, ax: Axes | None) -> Axes:
    ax = _chart(ax, 1)
    for curve, colour, style, label in (
        (curves.diagonal, RED, "-", "q(u, u)"),
        (curves.antidiagonal, BLUE, "--", "q(u, 1 − u)"),
    ):
        ax.fill_between(curves.u, curve.lower, curve.upper, color=colour, alpha=0.18, linewidth=0)
        ax.plot(curves.u, curve.q, style, color=colour, label=label)
    x, y = (literal(name, _NAME_IN_TITLE) for name in (curves.x_name, curves.y_name))
    ax.set(
        xlim=(0, 1),
        xlabel=f"u, quantile of {literal(curves.x_name)}",
        ylabel="q",
        title=f"Tail dependence of {x} and {y}",
    )
    ax.legend(frameon=False)
    caption(ax, f"With pointwise {level(curves.confidence)} bootstrap bands")
    return ax


def draw_lags(result: CrossQuantilogram, ax: Axes | None, alpha: float) -> Axes:
    ax = _chart(ax, max(SMALLEST_LIMIT, 1.1 * float(abs(result.z).max())))
    caption(ax, f"Filled: significant at {level(alpha)}, adjusted over the lags")
    is_found = result.adjusted_pvalue <= alpha
    colours = np.where(is_found, np.where(result.z > 0, RED, BLUE), "0.5")
    ax.vlines(result.lags, 0, result.z, colors=colours.tolist())
    faces = np.where(is_found, colours, "white")
    ax.scatter(result.lags, result.z, edgecolors=colours.tolist(), c=faces.tolist(), zorder=3)
    test = result.results[result.strongest_lag]
    x, y = (literal(name, _NAME_IN_TITLE) for name in (test.x_name, test.y_name))
    ax.set(
        xlabel=f"Lag (positive: {literal(test.x_name)} leads)",
        ylabel="Strongest z",
        title=f"{x} against {y}, by lag",
    )
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    return ax
