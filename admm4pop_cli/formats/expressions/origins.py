"""Which set or table a dimension runs over. The tables of a result are named after it."""

from __future__ import annotations

import numpy as np

from .arrays import LaneDimension, Layout
from .keys import Axis, NumberColumn, Numbered
from .namespace import Dimension, Namespace
from .syntax import Loop, Name


def running_over(dimension: Dimension, collection: str) -> Dimension:
    """Mark a dimension that has just been made."""
    marked = dimension if isinstance(dimension, Axis) else Numbered(dimension)
    marked.over = collection
    return marked


def origin(dimension: LaneDimension, names: Namespace) -> str:
    """Name the set or table, or give "". Other keys, such as headings, belong to a set that has just them."""
    if not isinstance(dimension, Axis | Numbered):
        return ""
    if (
        dimension.over
        or isinstance(dimension, Numbered)
        or isinstance(dimension.members.column, NumberColumn)
    ):
        return dimension.over
    for name, stored in names.values.items():
        if names.is_collection(name) and stored.count == len(dimension):
            (own,) = stored.dimensions
            if isinstance(own, Axis) and np.all(own.find(dimension.codes) >= 0):
                return own.over
    return ""


def origins(loop: Loop | None, layout: Layout | None, names: Namespace) -> list[str]:
    """Name the origin of each range of a loop, and then of each dimension of the array in its lanes."""
    sources = [part.source.node for part in loop.ranges] if loop else []
    looped = [
        names.values[node.name].dimensions[0]
        if isinstance(node, Name) and names.is_collection(node.name) and len(node.indices) < 2
        else 0
        for node in sources
    ]
    return [origin(dimension, names) for dimension in (*looped, *(layout.dimensions if layout else ()))]
