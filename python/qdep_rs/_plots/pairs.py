"""The picture of an association: its data, beside its map or its table of counts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from .._variables import Variable
from . import COLOURS, SMALLEST_LIMIT, caption, literal
from .maps import add_colour_bar

# Steps that never fall into a pattern, by which the rows of a category are spread out.
_SPREADS = (0.754877666, 0.569840291)
_MOST_TICKS = 12


def panels(title: str) -> tuple[Figure, Axes, Axes]:
    figure, (left, right) = plt.subplots(
        1, 2, figsize=(12, 5.8), layout="constrained", gridspec_kw={"wspace": 0.06}
    )
    figure.suptitle(title)
    return figure, left, right


def _name_ticks(axis: Axis, places: Any, names: Sequence[object]) -> None:
    texts = [literal(name, 20) for name in names]
    is_crowded = axis.axis_name == "x" and len(texts) * max(map(len, texts)) > 55  # type: ignore[attr-defined]
    axis.set_ticks(places, texts, rotation=90 if is_crowded else 0, fontsize="small")


def _placer(ax: Axes, side: int, variable: Variable, description: dict[str, Any]) -> Any:
    """Labels one axis, and gives the function from rows to their places on it."""
    axis, grid, values = (ax.xaxis, ax.yaxis)[side], description["grid"], variable.values
    shown = values[description["layers"][0]["rows"]]
    axis.set_label_text(literal(variable.name))
    if not variable.is_ordered:
        rows, names = (
            (grid["rows"], grid["categories"])
            if grid["axis"] == side
            else (grid["other_rows"], grid["others"])
        )
        _name_ticks(axis, range(len(rows)), names)
        places = np.full(values.max() + 1, np.nan)
        places[values[rows]] = range(len(rows))
        return lambda rows: (
            places[values[rows]] + 0.6 * (np.multiply(rows, _SPREADS[side]) % 1 - 0.5)
        )
    if variable.labels is not None:
        codes = np.unique(shown)
        codes = codes[:: -(-len(codes) // _MOST_TICKS)]
        _name_ticks(axis, codes, variable.labels[codes].tolist())
    elif values.dtype.kind == "m":
        axis.set_label_text(f"{literal(variable.name)} ({np.datetime_data(values.dtype)[0]})")
        return lambda rows: values[rows].astype(np.int64)
    elif values.dtype.kind == "M":
        axis.set_tick_params(labelrotation=30 if side == 0 else 0)
    elif values.dtype.kind == "f" and np.isfinite(shown).any():
        # Infinities go just beyond the other values.
        low, high = np.percentile(shown[np.isfinite(shown)].astype(float), [0, 100])
        return lambda rows: (
            values[rows].astype(float).clip(low - (high - low) / 20, high + (high - low) / 20)
        )
    return lambda rows: values[rows]


def draw_data(ax: Axes, pair: Sequence[Variable], description: dict[str, Any]) -> None:
    x, y = (_placer(ax, side, variable, description) for side, variable in enumerate(pair))
    (heading, names), layers = description["legend"], description["layers"]
    crowding = len(layers[0]["rows"]) ** 0.3
    size, opacity = np.clip(22 / crowding, 1.8, 5.5) ** 2, min(0.7, 4 / crowding)
    colours = ["0.75" if names else "0.2", *(f"C{k}" for k in range(len(names)))]
    coloured = [row for layer in layers[1:] for row in layer["rows"]]
    for layer, colour, name in zip(layers, colours, [None, *names], strict=True):
        rows = np.setdiff1d(layer["rows"], coloured) if name is None else layer["rows"]
        label = None if name is None else literal(name, 24).lstrip("_")
        rows = np.asarray(rows, dtype=int)
        ax.scatter(x(rows), y(rows), s=size, color=colour, alpha=opacity, linewidths=0, label=label)
        if layer["line"]:
            x_rows, y_rows = np.transpose(layer["line"])
            look = (
                {"color": "black", "linestyle": "--", "label": "all rows"}
                if name is None
                else {"color": colour}
            )
            ax.plot(x(x_rows), y(y_rows), color="white", linewidth=4, zorder=3)
            ax.plot(x(x_rows), y(y_rows), linewidth=2.2, zorder=3, **look)  # type: ignore[arg-type]
    if names:
        ax.legend(title=literal(heading, 24), fontsize="small", markerscale=7 / size**0.5)
    caption(ax, description["caption"])


def show_quantiles_only(ax: Axes, names: tuple[str, str]) -> None:
    for axis, name in zip((ax.xaxis, ax.yaxis), names, strict=True):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
        axis.set_label_text(f"{literal(name)} (quantile)")


def draw_counts(ax: Axes, names: tuple[str, str], grid: dict[str, Any]) -> None:
    cells, labels = np.array(grid["cells"]), [grid["categories"], grid["others"]]
    if grid["axis"] == 0:
        cells = cells.transpose(1, 0, 2)
    else:
        labels.reverse()
    limit = max(SMALLEST_LIMIT, abs(cells[..., 1]).max())
    image = ax.imshow(
        cells[..., 1], cmap=COLOURS, vmin=-limit, vmax=limit, origin="lower", aspect="auto"
    )
    for (row, column), count in np.ndenumerate(cells[..., 0]):
        colour = "white" if abs(cells[row, column, 1]) > 0.6 * limit else "black"
        size = min(10, 110 / cells.shape[1])
        ax.text(column, row, f"{count:,.0f}", ha="center", va="center", color=colour, fontsize=size)
    for axis, name, texts in zip((ax.xaxis, ax.yaxis), names, labels, strict=True):
        _name_ticks(axis, range(len(texts)), texts)
        axis.set_label_text(literal(name))
    add_colour_bar(ax, image)
    caption(ax, grid["caption"])
