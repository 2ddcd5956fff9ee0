"""Text and categories, turned into codes."""

from __future__ import annotations

import collections
import graphlib
import itertools
import numbers
import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MEASUREMENT = re.compile(r"([$€£¥]?) ?[-+]?\d+([.,]\d+)* ?(\D*)")


def objects(items: Sequence[Any]) -> NDArray[np.object_]:
    return np.fromiter(items, dtype=object, count=len(items))


def encode(items: Sequence[Hashable]) -> tuple[NDArray[np.int64], NDArray[np.object_]]:
    """Each item's index among the distinct ones, and those in order of appearance."""
    index = {item: code for code, item in enumerate(dict.fromkeys(items))}
    return np.fromiter(map(index.__getitem__, items), np.int64, len(items)), objects(list(index))


def _is_number(label: object) -> bool:
    try:
        return isinstance(label, numbers.Number) or float(label) is not None  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return False


def stray_word(codes: NDArray[np.int64], labels: NDArray[np.object_]) -> object | None:
    """A label that is not a number, if most rows and most labels are numbers."""
    is_word = ~np.fromiter(map(_is_number, labels), bool, len(labels))
    is_stray = 0 < 2 * is_word.sum() < len(labels) and 2 * is_word[codes].sum() < len(codes)
    return labels[is_word.argmax()] if is_stray else None


def measurement(labels: NDArray[np.object_]) -> str | None:
    """A label like "39.1" or "12 kg", if most, and over ten, have a fraction or that unit."""
    by_unit = collections.defaultdict(list)
    for label in labels:
        if isinstance(label, str) and (parts := _MEASUREMENT.fullmatch(label.strip())):
            currency, fraction, unit = parts.groups()
            if currency or fraction or unit:
                by_unit[currency, unit].append(label)
    most = max(by_unit.values(), key=len, default=[])
    return most[0] if len(most) > max(10, len(labels) // 2) else None


def common_order(orders: Sequence[Sequence[Hashable]], name: str) -> list[Hashable]:
    """The one order of labels that all the ``orders``, each of some of them, agree with."""
    sorter: graphlib.TopologicalSorter[Hashable] = graphlib.TopologicalSorter()
    for order in orders:
        for earlier, label in zip(itertools.chain([None], order), order, strict=False):
            sorter.add(label, *([] if earlier is None else [earlier]))
    remedy = "give all its chunks one dictionary"
    try:
        sorter.prepare()
    except graphlib.CycleError:
        raise ValueError(
            f'"{name}" has chunks whose orders of categories conflict; {remedy}'
        ) from None
    merged = []
    while sorter.is_active():
        first, *others = sorter.get_ready()
        if others:
            raise ValueError(
                f'"{name}" leaves the order of {first!r} and {others[0]!r} open; {remedy}'
            )
        merged.append(first)
        sorter.done(first)
    return merged
