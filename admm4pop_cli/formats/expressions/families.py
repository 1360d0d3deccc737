"""What the lanes of a family are called, and how its entries are found again by those names."""

from __future__ import annotations

import bisect
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Ints
from ...model.errors import InputError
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


class _Subscripts(NamedTuple):
    """Holds a subscript for each entry: a number, or a place among `texts`."""

    values: np.ndarray
    texts: Sequence[str] | None

    @staticmethod
    def of(label: Label, count: int) -> _Subscripts:
        if isinstance(label, Cells):
            if not isinstance(label.column, NumberColumn):
                return _Subscripts(np.broadcast_to(label.position, count), label.column.texts)
            label = label.column.numbers[label.position]
        numbers = np.broadcast_to(label, count)
        return _Subscripts(numbers.astype(np.int64) if (numbers % 1 == 0).all() else numbers, None)

    def spelled(self, span: slice) -> Iterator[str]:
        return map(str if self.texts is None else self.texts.__getitem__, self.values[span].tolist())


class EntryNames(Sequence[str]):
    """Makes names such as `dynamics[17]` and `supply[north]` on demand: a family may have a million."""

    def __init__(self) -> None:
        self._starts = [0]
        self._groups: list[tuple[str, list[_Subscripts], str]] = []

    def extend(self, name: str, labels: list[Label], count: int, suffix: str = "") -> None:
        self._groups.append((name, [_Subscripts.of(label, count) for label in labels], suffix))
        self._starts.append(self._starts[-1] + count)

    def group_of(self, row: int) -> int:
        return bisect.bisect_right(self._starts, row) - 1

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, position: Any) -> Any:
        row = range(len(self))[position]
        if isinstance(row, range):
            return [self[each] for each in row]
        group = self.group_of(row)
        place = row - self._starts[group]
        return next(self._names(group, slice(place, place + 1)))

    def __iter__(self) -> Iterator[str]:
        for group in range(len(self._groups)):
            yield from self._names(group, slice(None))

    def _names(self, group: int, span: slice) -> Iterator[str]:
        name, subscripts, suffix = self._groups[group]
        if not subscripts:
            return iter([name + suffix])
        indices = zip(*(each.spelled(span) for each in subscripts), strict=True)
        return (f"{name}[{','.join(index)}]{suffix}" for index in indices)
