"""The dependence map and the decile diagram."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from .._core import level
from .._options import Floats
from . import BLUE, COLOURS, RED, SMALLEST_LIMIT, axes_or_new, caption, literal


def add_colour_bar(ax: Axes, image: ScalarMappable) -> None:
    label = "negative  ←  dependence z  →  positive"
    ax.figure.colorbar(image, ax=ax, label=label, fraction=0.04, aspect=24, pad=0.04)


def draw_map(edges: Floats, z: Floats, points: Floats | None, ax: Axes | None) -> Axes:
    ax, limit = axes_or_new(ax, (6.2, 5.8)), max(SMALLEST_LIMIT, float(abs(z).max()))
    image = ax.pcolormesh(edges, edges, z.T, cmap=COLOURS, vmin=-limit, vmax=limit, rasterized=True)
    if points is not None:
        ax.scatter(points[:, 0], points[:, 1], s=4, color="black", alpha=0.55, linewidths=0)
    ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    add_colour_bar(ax, image)
    return ax


def outline(ax: Axes, u: Floats, excesses: Iterable[Floats], text: str) -> None:
    """Draws where each of ``excesses``, by which z is beyond a bound, passes zero."""
    # Repeating the outer cells takes the contour to the frame.
    quantiles = np.concatenate([[0], u, [1]])
    for beyond in excesses:
        if beyond.min() <= 0 < beyond.max():
            padded = np.pad(np.maximum(beyond, -1e3).T, 1, mode="edge")
            ax.contour(quantiles, quantiles, padded, levels=[0], colors="black", linewidths=0.9)
    caption(ax, text)


def label_place(ax: Axes, u: float, v: float, z: float) -> None:
    ax.plot(u, v, "o", color="white", markeredgecolor="black", markersize=5)
    ax.annotate(
        f"z = {z:+.1f}".replace("-", "−"),
        (u, v),
        xytext=(7 if u < 0.5 else -7, 7 if v < 0.5 else -7),
        textcoords="offset points",
        ha="left" if u < 0.5 else "right",
        va="bottom" if v < 0.5 else "top",
        fontsize="small",
        bbox={"boxstyle": "round,pad=0.2", "facecolor": "white", "alpha": 0.88, "linewidth": 0},
    )


def name_axes(ax: Axes, names: tuple[str, str], ticks: Iterable[Any]) -> None:
    """Each of ``ticks`` holds an axis's quantiles, those in words, and the data's values there."""
    for axis, name, (quantiles, percents, values) in zip(
        (ax.xaxis, ax.yaxis), names, ticks, strict=True
    ):
        # A time goes under its date.
        lines = [literal(value, 32).replace(" ", "\n", 1) for value in values]
        labels = [f"{percent}\n{line}" for percent, line in zip(percents, lines, strict=True)]
        size = "x-small" if axis is ax.xaxis and max(map(len, values)) > 8 else "small"
        axis.set_ticks(quantiles, labels, fontsize=size)
        axis.set_label_text(f"{literal(name)} (quantile, value)")


def draw_diagram(
    names: tuple[str, str], marks: NDArray[np.str_], alpha: float, ax: Axes | None
) -> Axes:
    looks = {
        "positive": ("+", RED),
        "negative": ("−", BLUE),
        "both": ("±", "0.35"),
        "neither": ("", "0.97"),
    }
    ax = axes_or_new(ax, (4.8, 5.2))
    for (i, j), mark in np.ndenumerate(marks):
        symbol, colour = looks[str(mark)]
        ax.add_patch(Rectangle((i + 0.5, j + 0.5), 1, 1, facecolor=colour, edgecolor="0.8"))
        ax.text(i + 1, j + 1, symbol, color="white", ha="center", va="center", fontsize="large")
    deciles = range(1, 11)
    ax.set(xlim=(0.5, 10.5), ylim=(0.5, 10.5), xticks=deciles, yticks=deciles, aspect="equal")
    ax.set(xlabel=f"Decile of {literal(names[0])}", ylabel=f"Decile of {literal(names[1])}")
    caption(ax, f"+ positive, − negative, ± both, at {level(alpha)} over the whole map")
    return ax
