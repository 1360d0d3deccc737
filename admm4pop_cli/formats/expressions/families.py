"""What the lanes of a family are called, and how its entries are found again by those names."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Ints
from ...model.errors import InputError
from ...model.family import Subscripts
from .arrays import Layout
from .keys import NO_KEY, Axis, Cells, NumberColumn, codes_of_numbers, numbered_axis
from .loops import Label
from .namespace import Dimension
from .scope import pick_entry

_MOST_PLACES = 2**62


def entry_labels(labels: list[Label], layout: Layout | None) -> list[Label]:
    """Return the labels of a loop, followed by those of an array in each of its lanes."""
    if layout is None:
        return labels
    own = [
        pick_entry(dimension.members, coordinate) if isinstance(dimension, Axis) else coordinate + 1.0
        for dimension, coordinate in zip(layout.dimensions, layout.coordinates(), strict=True)
    ]
    return [pick_entry(label, layout.owner) for label in labels] + own


def tabulate(name: str, labels: list[Label], count: int) -> tuple[tuple[Dimension, ...], Ints]:
    """Return the dimensions of the smallest array that holds these lanes, and the place of each in it."""
    dimensions: list[Dimension] = []
    places, size = np.zeros(count, dtype=np.int64), 1
    for label in labels:
        dimension, coordinate = _dimension(name, label, count)
        dimensions.append(dimension)
        length = len(dimension) if isinstance(dimension, Axis) else dimension
        places, size = places * length + coordinate, size * length
    if size > _MOST_PLACES or not (_rises(places) or _rises(np.sort(places))):
        raise InputError(
            "the entries cannot be told apart by their indices", "Loop over distinct keys, and fewer ranges."
        )
    return tuple(dimensions), places


def _rises(numbers: np.ndarray) -> bool:
    """Tell whether the numbers are distinct and in order. NumPy's `unique` takes a hundred times as long."""
    return bool((numbers[1:] > numbers[:-1]).all())


def _dimension(name: str, label: Label, count: int) -> tuple[Dimension, Ints]:
    if isinstance(label, Cells) and not isinstance(label.column, NumberColumn):
        codes = np.broadcast_to(label.codes, count)
        first = np.sort(np.unique(codes, return_index=True)[1])
        axis = Axis(name, Cells(label.column, np.broadcast_to(label.position, count)[first], label.table))
        return axis, axis.find(codes)
    numbers = label.column.numbers[label.position] if isinstance(label, Cells) else label
    numbers = np.broadcast_to(numbers, count)
    if np.array_equal(numbers, np.arange(1, count + 1)):
        return count, np.arange(count)
    if (codes_of_numbers(numbers) == NO_KEY).any():
        raise InputError("an index is not a whole number", "Loop over whole numbers or keys.")
    if _rises(numbers):
        return numbered_axis(name, numbers), np.arange(count)
    distinct, coordinate = np.unique(numbers, return_inverse=True)
    is_numbered = np.array_equal(distinct, np.arange(1, len(distinct) + 1))
    return len(distinct) if is_numbered else numbered_axis(name, distinct), coordinate


def subscripts_of(labels: list[Label], origins: list[str], count: int) -> list[Subscripts]:
    return [_subscripts(label, over, count) for label, over in zip(labels, origins, strict=True)]


def _subscripts(label: Label, over: str, count: int) -> Subscripts:
    if isinstance(label, Cells):
        if not isinstance(label.column, NumberColumn):
            return Subscripts(np.broadcast_to(label.position, count), label.column.texts, over)
        label = label.column.numbers[label.position]
    numbers = np.broadcast_to(label, count)
    return Subscripts(numbers.astype(np.int64) if (numbers % 1 == 0).all() else numbers, None, over)
