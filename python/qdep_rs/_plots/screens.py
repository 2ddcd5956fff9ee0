"""The matrix of a screen, and the sheet of its strongest pairs' maps."""

from __future__ import annotations

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import COLOURS, SMALLEST_LIMIT, axes_or_new, caption, level, literal
from .maps import add_colour_bar

if TYPE_CHECKING:
    from .._screen import ScreenResult

_MAX_COLUMNS = 40
_MAPS_A_ROW = 3


def _require_pairs(result: ScreenResult) -> None:
    if not len(result):
        raise ValueError("the screen kept no pairs, so there is nothing to draw")


def draw_matrix(result: ScreenResult, ax: Axes | None, alpha: float) -> Axes:
    _require_pairs(result)
    pairs = np.column_stack(result._indices)
    columns, first_seen = np.unique(pairs, return_index=True)
    shown = np.sort(columns[np.argsort(first_seen)[:_MAX_COLUMNS]])
    rows = np.isin(pairs, shown).all(axis=1)
    x, y = np.searchsorted(shown, pairs[rows]).T
    z = np.full((len(shown),) * 2, np.nan)
    z[x, y] = z[y, x] = result.z[rows]

    side = 4.5 + 0.1 * len(shown)
    ax = axes_or_new(ax, (side + 1, side))
    limit = max(SMALLEST_LIMIT, float(np.nanmax(abs(z))))
    colours = plt.get_cmap(COLOURS).with_extremes(bad="0.8")
    add_colour_bar(ax, ax.imshow(z, cmap=colours, vmin=-limit, vmax=limit))
    caption(ax, f"Dots: adjusted p-value at most {level(alpha)}. Grey: not tested or not kept")
    found = result.adjusted_pvalue[rows] <= alpha
    ax.scatter(
        [*x[found], *y[found]],
        [*y[found], *x[found]],
        s=14,
        c="white",
        edgecolors="black",
        linewidths=0.7,
    )
    names = [literal(result.columns[index], 24) for index in shown]
    ax.set_xticks(range(len(shown)), names, rotation=90, fontsize="small")
    ax.set_yticks(range(len(shown)), names, fontsize="small")
    ax.set_title("Strongest z of each pair")
    ax.set_xlabel(f"{len(shown)} of {len(result.columns):,} columns")
    return ax


def draw_sheet(result: ScreenResult, top: int, alpha: float | None) -> Figure:
    _require_pairs(result)
    count = min(top, len(result))
    across = min(count, _MAPS_A_ROW)
    down = -(-count // across)
    figure = plt.figure(figsize=(5.4 * across, 5.0 * down), layout="compressed")
    for row in range(count):
        ax = figure.add_subplot(down, across, row + 1)
        if alpha is None or result.adjusted_pvalue[row] <= alpha:
            result.surface(row).plot(ax, alpha=alpha)
        else:
            # The strongest of many independent pairs have regions too, which would mislead.
            result.surface(row).plot(ax, alpha=None)
            caption(ax, f"Not significant at {level(alpha)}, adjusted over the pairs")
        rho = f"{result.spearman[row]:.2f}".replace("-", "−")
        ax.set_title(
            f"adjusted p = {result.adjusted_pvalue[row]:.2g}, Spearman's ρ = {rho}",
            fontsize="medium",
        )
    return figure
