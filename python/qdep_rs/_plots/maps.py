"""The dependence map and the decile diagram."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.patches import Rectangle

from .. import _text
from . import BLUE, COLOURS, RED, SMALLEST_LIMIT, axes_or_new, caption, level, literal

if TYPE_CHECKING:
    from .._regions import Diagram, Place
    from .._surface import Surface

_PERCENTILES = (10, 30, 50, 70, 90)


def add_colour_bar(ax: Axes, image: ScalarMappable) -> None:
    label = "negative  ←  dependence z  →  positive"
    ax.figure.colorbar(image, ax=ax, label=label, fraction=0.04, aspect=24, pad=0.04)


def _outline(ax: Axes, surface: Surface, alpha: float) -> None:
    text = f"No region is significant at {level(alpha)} over the whole map"
    lower, upper = surface.critical_surfaces(alpha)
    # Repeating the outer cells takes the contour to the frame.
    quantiles = np.concatenate([[0], surface.u, [1]])
    for beyond in (surface.z - upper, lower - surface.z):
        if beyond.min() > 0:
            text = f"The whole map is one significant region at {level(alpha)}"
        elif beyond.max() > 0:
            text = f"Outlined regions are significant at {level(alpha)} over the whole map"
            padded = np.pad(np.maximum(beyond, -1e3).T, 1, mode="edge")
            ax.contour(quantiles, quantiles, padded, levels=[0], colors="black", linewidths=0.9)
    caption(ax, text)


def _label(ax: Axes, place: Place) -> None:
    is_left, is_low = place.u < 0.5, place.v < 0.5
    ax.plot(place.u, place.v, "o", color="white", markeredgecolor="black", markersize=5)
    ax.annotate(
        f"z = {place.z:+.1f}".replace("-", "−"),
        (place.u, place.v),
        xytext=(7 if is_left else -7, 7 if is_low else -7),
        textcoords="offset points",
        ha="left" if is_left else "right",
        va="bottom" if is_low else "top",
        fontsize="small",
        bbox={"boxstyle": "round,pad=0.2", "facecolor": "white", "alpha": 0.88, "linewidth": 0},
    )


def _name_axes(ax: Axes, surface: Surface) -> None:
    rows = surface._scenery.percentile_rows
    for side, axis in enumerate((ax.xaxis, ax.yaxis)):
        variable = (surface._source.x, surface._source.y)[side]
        values = _text.ticks([variable.at(rows[k][side]) for k in _PERCENTILES])
        # A time goes under its date.
        lines = [literal(value, 32).replace(" ", "\n", 1) for value in values]
        labels = [f"{k}%\n{value}" for k, value in zip(_PERCENTILES, lines, strict=True)]
        size = "x-small" if side == 0 and max(map(len, values)) > 8 else "small"
        axis.set_ticks([k / 100 for k in _PERCENTILES], labels, fontsize=size)
        axis.set_label_text(f"{literal(variable.name)} (quantile, value)")


def draw_map(surface: Surface, ax: Axes | None, *, alpha: float | None, points: bool) -> Axes:
    if alpha is not None:
        # This can fail or be interrupted, which should leave no empty figure behind.
        surface.regions(alpha)
    ax = axes_or_new(ax, (6.2, 5.8))
    edges, limit = surface._scenery.edges, max(SMALLEST_LIMIT, float(abs(surface.z).max()))
    image = ax.pcolormesh(
        edges, edges, surface.z.T, cmap=COLOURS, vmin=-limit, vmax=limit, rasterized=True
    )
    if points:
        u, v = surface._scenery.points.T
        ax.scatter(u, v, s=4, color="black", alpha=0.55, linewidths=0)
    if alpha is not None:
        _outline(ax, surface, alpha)
    for place in (surface.strongest_positive, surface.strongest_negative):
        if place is not None:
            _label(ax, place)
    ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    _name_axes(ax, surface)
    add_colour_bar(ax, image)
    return ax


def draw_diagram(diagram: Diagram, ax: Axes | None) -> Axes:
    looks = {
        "positive": ("+", RED),
        "negative": ("−", BLUE),
        "both": ("±", "0.35"),
        "neither": ("", "0.97"),
    }
    ax = axes_or_new(ax, (4.8, 5.2))
    for (i, j), mark in np.ndenumerate(diagram.marks):
        symbol, colour = looks[str(mark)]
        ax.add_patch(Rectangle((i + 0.5, j + 0.5), 1, 1, facecolor=colour, edgecolor="0.8"))
        ax.text(i + 1, j + 1, symbol, color="white", ha="center", va="center", fontsize="large")
    deciles = range(1, 11)
    ax.set(xlim=(0.5, 10.5), ylim=(0.5, 10.5), xticks=deciles, yticks=deciles, aspect="equal")
    ax.set(
        xlabel=f"Decile of {literal(diagram.x_name)}", ylabel=f"Decile of {literal(diagram.y_name)}"
    )
    caption(ax, f"+ positive, − negative, ± both, at {level(diagram.alpha)} over the whole map")
    return ax
