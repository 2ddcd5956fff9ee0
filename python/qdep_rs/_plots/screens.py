"""The matrix of a screen, and the sheet of its strongest pairs' maps."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .._core import heat_map_words, level
from .._options import Floats
from . import BLUE, COLOURS, SMALLEST_LIMIT, axes_or_new, caption, literal
from .maps import add_colour_bar

_MAX_COLUMNS = 40
_MAPS_A_ROW = 3
# Up to this many columns, each cell has room for its strength.
_NUMBERED = 14


def draw_matrix(
    labels: Sequence[Hashable],
    indices: tuple[NDArray[np.int64], NDArray[np.int64]],
    strongest: Floats,
    pvalues: Floats,
    ax: Axes | None,
    alpha: float,
) -> Axes:
    pairs = np.column_stack(indices)
    columns, first_seen = np.unique(pairs, return_index=True)
    shown = np.sort(columns[np.argsort(first_seen)[:_MAX_COLUMNS]])
    rows = np.isin(pairs, shown).all(axis=1)
    x, y = np.searchsorted(shown, pairs[rows]).T
    z = np.full((len(shown),) * 2, np.nan)
    z[x, y] = z[y, x] = strongest[rows]

    side = 4.5 + 0.1 * len(shown)
    ax = axes_or_new(ax, (side + 1, side))
    limit = max(SMALLEST_LIMIT, float(np.nanmax(abs(z))))
    colours = plt.get_cmap(COLOURS).with_extremes(bad="0.8")
    add_colour_bar(ax, ax.imshow(z, cmap=colours, vmin=-limit, vmax=limit))
    caption(ax, f"Dots: adjusted p-value at most {level(alpha)}. Grey: not tested or not kept")
    found = pvalues[rows] <= alpha
    ax.scatter(
        [*x[found], *y[found]],
        [*y[found], *x[found]],
        s=14,
        c="white",
        edgecolors="black",
        linewidths=0.7,
    )
    names = [literal(labels[index], 24) for index in shown]
    ax.set_xticks(range(len(shown)), names, rotation=90, fontsize="small")
    ax.set_yticks(range(len(shown)), names, fontsize="small")
    ax.set_title("Strongest z of each pair")
    ax.set_xlabel(f"{len(shown)} of {len(labels):,} columns")
    return ax


def draw_strengths(
    labels: Sequence[Hashable], cells: Sequence[Any], ax: Axes | None, alpha: float
) -> Axes:
    """``cells`` holds each pair's places among ``labels``, strength, shape and adjusted p."""
    (x, y, strength, shape, pvalue), count = cells, len(labels)
    marks, muted = heat_map_words()
    muted, side = muted.replace("5%", level(alpha)), max(6.5, 2.5 + 0.15 * count)
    ax, shown = axes_or_new(ax, (side + 1.2, side + 0.5)), np.full((count, count), np.nan)
    shown[x, y] = shown[y, x] = np.where(pvalue <= alpha, strength, -1)
    colours = plt.get_cmap("YlGnBu").with_extremes(under="0.91", bad="white")
    image = ax.imshow(shown, cmap=colours, vmin=0, vmax=1)
    ax.figure.colorbar(image, ax=ax, label="strength", fraction=0.04, aspect=24, pad=0.03)
    size, by_shape = min(12, (125 if count <= _NUMBERED else 45 * side) / count), dict(marks)
    for k in np.flatnonzero(pvalue <= alpha):
        # On one line, the mark of a spread would read as "less than".
        text = by_shape.get(shape[k], "") + (f"\n{strength[k]:.2f}" if count <= _NUMBERED else "")
        colour = "white" if strength[k] > 0.55 else "black"
        for a, b in ((x[k], y[k]), (y[k], x[k])):
            ax.text(
                a, b, text, ha="center", va="center", color=colour, fontsize=size, in_layout=False
            )
    names = [literal(label, 24) for label in labels]
    ax.set_xticks(range(count), names, rotation=90, fontsize="small")
    ax.set_yticks(range(count), names, fontsize="small")
    borders = np.arange(count - 1) + 0.5
    for rule in (ax.hlines, ax.vlines):
        rule(borders, -0.5, count - 0.5, color="white", linewidth=0.5)
    ax.set_title("Strength of each pair")
    key = "  ".join(f"{mark} {name}" for name, mark in marks)
    ax.set_xlabel(key, fontsize="x-small", labelpad=8)
    caption(ax, muted)
    return ax


def sheet(count: int) -> tuple[Figure, list[Axes]]:
    across = min(count, _MAPS_A_ROW)
    down = -(-count // across)
    figure = plt.figure(figsize=(5.4 * across, 5.0 * down), layout="compressed")
    return figure, [figure.add_subplot(down, across, k + 1) for k in range(count)]


def draw_selection(
    target: str, phrase: str, columns: Sequence[Hashable], explained: Floats, ax: Axes | None
) -> Axes:
    """A bar for each chosen column, from the share explained before it to the share with it.

    The ``phrase`` says what is explained, with {} for the ``target``.
    """
    ax, places = axes_or_new(ax, (6.4, 1.4 + 0.3 * len(columns))), range(len(columns))
    before = np.r_[0, explained[:-1]]
    ax.barh(places, before, color="0.88")
    bars = ax.barh(places, np.maximum(explained - before, 0), left=before, color=BLUE)
    ax.bar_label(bars, [f"{share:.0%}" for share in explained], padding=3)
    ax.set_yticks(places, [literal(column) for column in columns])
    ax.set(xlim=(0, 1.08), ylim=(len(columns) - 0.5, -0.5), title="Columns in order of choice")
    ax.set_xlabel(f"Share of {phrase.format(literal(target))} explained so far")
    ax.xaxis.set_major_formatter("{x:.0%}")
    return ax
