"""Text and categories, turned into codes."""

from __future__ import annotations

import graphlib
import itertools
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def objects(items: Sequence[Any]) -> NDArray[np.object_]:
    return np.fromiter(items, dtype=object, count=len(items))


def encode(items: Sequence[Hashable]) -> tuple[NDArray[np.int64], NDArray[np.object_]]:
    """Each item's index among the distinct ones, and those in order of appearance."""
    index: defaultdict[Hashable, int] = defaultdict(itertools.count().__next__)
    return np.fromiter(map(index.__getitem__, items), np.int64, len(items)), objects(list(index))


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
