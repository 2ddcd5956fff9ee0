"""Paints the core's pictures with matplotlib, which only this imports, and only to draw.

The core has settled every title, limit, tick and colour. Its sizes are in hundredths of an inch.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import NullLocator
from numpy.typing import NDArray

from . import _core

Part = dict[str, Any]
"""A picture or a part of one, with the fields that it has in the core."""

_UNITS_AN_INCH = 100
_POINTS_A_UNIT = 0.72
_HEADING, _TITLE, _NAME, _SMALL = (_POINTS_A_UNIT * size for size in _core.FONT_SIZES)
# Around each panel, in inches.
_PAD = 0.08
_MAPS_A_ROW = 3


def _literal(text: str) -> str:
    """In a form that matplotlib does not take for mathematics."""
    return text.replace("$", r"\$")


def _look(stroke: Part) -> dict[str, Any]:
    return {
        "color": stroke["colour"],
        "linewidth": _POINTS_A_UNIT * stroke["width"],
        "linestyle": "--" if stroke["is_dashed"] else "-",
    }


def _label_axis(axis: Axis, part: Part) -> None:
    turn = {"rotation": part["slant"], "ha": "right", "va": "center", "rotation_mode": "anchor"}
    axis.set_ticks(
        [tick["value"] for tick in part["ticks"]],
        [_literal(tick["label"]) for tick in part["ticks"]],
        fontsize=_POINTS_A_UNIT * part["size"],
        **(turn if part["slant"] else {}),
    )
    axis.set_minor_locator(NullLocator())
    axis.set_label_text(_literal(part["name"]), fontsize=_NAME)


def _set_axes(ax: Axes, parts: Sequence[Part]) -> None:
    setters: Any = (ax.xaxis, ax.set_xscale, ax.set_xlim), (ax.yaxis, ax.set_yscale, ax.set_ylim)
    for (axis, set_scale, set_limits), part in zip(setters, parts, strict=True):
        if part["stretch"]["kind"] == "log":
            set_scale("log")
        elif part["stretch"]["kind"] == "knots":
            values, distances = np.transpose(part["stretch"]["knots"])
            there = partial(np.interp, xp=values, fp=distances)
            back = partial(np.interp, xp=distances, fp=values)
            set_scale("function", functions=(there, back))
        _label_axis(axis, part)
        set_limits(*part["range"])


def _paint_cells(ax: Axes, cells: Part, bar: Part) -> None:
    shades = LinearSegmentedColormap.from_list("qdep", bar["stops"])
    colours = shades.with_extremes(under=bar["under"], bad=bar["blank"])
    is_log = bar["axis"]["stretch"]["kind"] == "log"
    norm = (LogNorm if is_log else Normalize)(*bar["axis"]["range"])
    x, y = cells["edges"]
    values = np.reshape(cells["values"], (len(x) - 1, len(y) - 1)).T
    image: Any
    if cells["is_table"]:
        image = ax.imshow(values, colours, norm, origin="lower", aspect="auto")
    else:
        image = ax.pcolormesh(x, y, values, cmap=colours, norm=norm, rasterized=True)
    drawn = ax.figure.colorbar(image, ax=ax, fraction=0.04, aspect=26, pad=0.03)
    _label_axis(drawn.ax.yaxis, bar["axis"])


def _paint_label(ax: Axes, label: Part, layer: float) -> None:
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "alpha": 0.88, "linewidth": 0}
    ax.annotate(
        _literal(label["text"]),
        label["at"],
        tuple(_POINTS_A_UNIT * np.array(label["offset"])),
        textcoords="offset points",
        ha="center",
        va="center",
        color=label["colour"],
        fontsize=_POINTS_A_UNIT * label["size"],
        bbox=box if label["is_boxed"] else None,
        in_layout=False,
        zorder=layer,
    )


def _paint_mark(ax: Axes, mark: Part, layer: float) -> None:
    match mark["kind"]:
        case "dots" if mark["points"]:
            x, y = np.transpose(mark["points"])
            ax.scatter(
                x,
                y,
                (2 * _POINTS_A_UNIT * np.array(mark["radii"])) ** 2,
                color=mark["colour"],
                alpha=mark["opacity"],
                edgecolors=mark["edge"] or "none",
                linewidths=_POINTS_A_UNIT if mark["edge"] else 0,
                zorder=layer,
            )
        case "line" if mark["points"]:
            ax.plot(*np.transpose(mark["points"]), **_look(mark["stroke"]), zorder=layer)
        case "segments":
            ax.add_collection(LineCollection(mark["ends"], **_look(mark["stroke"]), zorder=layer))
        case "area":
            look = {"color": mark["colour"], "alpha": mark["opacity"], "linewidth": 0}
            ax.add_patch(Polygon(mark["points"], **look, zorder=layer))
        case "label":
            _paint_label(ax, mark, layer)


def _paint_legend(ax: Axes, legend: Part) -> None:
    drawn = ax.legend(
        [Line2D([], [], **_look(stroke)) for _, stroke in legend["entries"]],
        [""] * len(legend["entries"]),
        title=_literal(legend["heading"]),
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize=_SMALL,
        title_fontsize=_SMALL,
        alignment="left",
    )
    # A name that starts with an underscore would have been left out.
    for text, (name, _) in zip(drawn.get_texts(), legend["entries"], strict=True):
        text.set_text(_literal(name))


def _paint_panel(ax: Axes, panel: Part) -> Axes:
    for number, mark in enumerate(panel["marks"]):
        if mark["kind"] == "cells":
            _paint_cells(ax, mark, panel["colour_bar"])
        else:
            # Above any cells, whose layer is at most 1, and below the frame.
            _paint_mark(ax, mark, 1 + (number + 1) / len(panel["marks"]))
    _set_axes(ax, panel["axes"])
    if panel["is_square"]:
        ax.set_box_aspect(1)
    if panel["legend"] is not None:
        _paint_legend(ax, panel["legend"])
    ax.set_title(_literal(panel["title"]), fontsize=_TITLE)
    ax.annotate(
        _literal(panel["caption"]),
        xy=(0.5, 0),
        xycoords=(ax.transAxes, ax.xaxis.label),
        xytext=(0, -5),
        textcoords="offset points",
        ha="center",
        va="top",
        fontsize=_SMALL,
        color="#555555",
    )
    return ax


def _page(width: float, height: float) -> Figure:
    size = width / _UNITS_AN_INCH, height / _UNITS_AN_INCH
    return plt.figure(figsize=size, layout=ConstrainedLayoutEngine(h_pad=_PAD, w_pad=_PAD))


def paint(picture: Part) -> Figure:
    """On a new figure."""
    figure, panels = _page(*picture["size"]), picture["panels"]
    widths = [panel["size"][0] for panel in panels]
    axes = figure.subplots(1, len(panels), squeeze=False, width_ratios=widths)[0]
    for ax, panel in zip(axes, panels, strict=True):
        _paint_panel(ax, panel)
    if picture["title"]:
        figure.suptitle(_literal(picture["title"]), fontsize=_HEADING)
    return figure


def records(**arrays: NDArray[Any]) -> list[Part]:
    """One for each row of the ``arrays``, with a field for each of those."""
    rows = zip(*(array.tolist() for array in arrays.values()), strict=True)
    return [dict(zip(arrays, row, strict=True)) for row in rows]


def draw(subject: str, fields: Part, ax: Axes | None) -> Axes:
    """Paints the one panel of a result that has these ``fields``, on a new figure unless ``ax``."""
    if "alpha" in fields:
        _core.level(fields["alpha"])
    picture = _core.picture({subject: fields})
    return paint(picture).axes[0] if ax is None else _paint_panel(ax, picture["panels"][0])


def draw_maps(maps: Sequence[Part]) -> Figure:
    """Several on one sheet."""
    pictures = [_core.picture({"map": fields}) for fields in maps]
    across = min(len(maps), _MAPS_A_ROW)
    down = -(-len(maps) // across)
    width, height = np.max([picture["size"] for picture in pictures], axis=0)
    figure = _page(across * width, down * height)
    axes = [figure.add_subplot(down, across, k + 1) for k in range(len(maps))]
    for ax, picture in zip(axes, pictures, strict=True):
        _paint_panel(ax, picture["panels"][0])
    return figure
