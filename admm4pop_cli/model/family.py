"""A family is what one name stands for: rows or values that are told apart by their keys."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Ints
from .parts import Home
from .variable import Variable


class Subscripts(NamedTuple):
    """Holds a subscript for each entry: a number, or a place among `texts`."""

    values: np.ndarray
    texts: Sequence[str] | None
    over: str  # the set or table that they run over, if any

    def spelled(self, span: slice) -> Iterator[str]:
        return map(str if self.texts is None else self.texts.__getitem__, self.values[span].tolist())

    def distinct(self) -> tuple[Sequence[Any], Ints]:
        """Return the keys in the order of their set, and each entry's place among them."""
        values, places = np.unique(self.values, return_inverse=True)
        if self.texts is None:
            return values.tolist(), places
        keys: dict[str, int] = {}
        merged = [keys.setdefault(self.texts[value], len(keys)) for value in values.tolist()]
        return list(keys), np.array(merged, dtype=np.int64)[places]


class Family(NamedTuple):
    name: str
    subscripts: Sequence[Subscripts]
    size: int
    suffix: str = ""  # tells the rows of a chain such as x <= y <= z apart

    @staticmethod
    def of(variable: Variable) -> Family:
        rank = len(variable.shape)
        places = np.indices(variable.shape).reshape(rank, variable.size)
        parts = zip(places, variable.labels or [None] * rank, variable.over or [""] * rank, strict=True)
        subscripts = [Subscripts(place + (keys is None), keys, over) for place, keys, over in parts]
        return Family(variable.name, subscripts, variable.size)

    @staticmethod
    def across(members: Sequence[tuple[Home, Family]]) -> Family:
        """Join what one name stands for in all members of a family of parts, whose keys then come first."""
        (home, first), sizes = members[0], [family.size for _, family in members]
        subscripts = []
        for level, step in enumerate(home.steps):
            if step.key is not None:
                keys = [each.steps[level].key for each, _ in members]
                is_numbered = all(isinstance(key, int) for key in keys)
                values, texts = (keys, None) if is_numbered else (range(len(keys)), list(map(str, keys)))
                subscripts.append(Subscripts(np.repeat(np.array(values), sizes), texts, step.over))
        subscripts += map(_joined, zip(*(family.subscripts for _, family in members), strict=True))
        name = ".".join([*(step.declared for step in home.steps), home.own_name])
        return Family(name, subscripts, sum(sizes), first.suffix)

    def entry_names(self, span: slice = slice(None)) -> Iterator[str]:
        if not self.subscripts:
            return iter([self.name + self.suffix])
        indices = zip(*(each.spelled(span) for each in self.subscripts), strict=True)
        return (f"{self.name}[{','.join(index)}]{self.suffix}" for index in indices)

    def as_array(self) -> tuple[Variable, Ints] | None:
        """Return the array that the entries fill and their order in it, or None if they leave gaps."""
        if not self.subscripts:
            return Variable(self.name, (), 0), np.zeros(1, dtype=np.int64)
        keys, places = zip(*(each.distinct() for each in self.subscripts), strict=True)
        shape = tuple(map(len, keys))
        if not self.size or math.prod(shape) != self.size:
            return None
        labels = tuple(None if own == list(range(1, len(own) + 1)) else list(map(str, own)) for own in keys)
        array = Variable(self.name, shape, 0, labels if any(labels) else ())
        return array, np.argsort(np.ravel_multi_index(places, shape))

    def nested(self, values: np.ndarray) -> Any:
        """Arrange the values as a variable's are. A family with gaps is a map of the entries that it has."""
        if (found := self.as_array()) is not None:
            return found[0].nested(values[found[1]])
        whole: dict[str, Any] = {}
        spelled = (each.spelled(slice(None)) for each in self.subscripts)
        for *outer, last, value in zip(*spelled, values.tolist(), strict=True):
            part = whole
            for key in outer:
                part = part.setdefault(key, {})
            part[last] = value
        return whole


def _joined(pieces: Sequence[Subscripts]) -> Subscripts:
    if all(piece.texts is None for piece in pieces):
        return pieces[0]._replace(values=np.concatenate([piece.values for piece in pieces]))
    texts: list[str] = []
    values = []
    for keys, places in (piece.distinct() for piece in pieces):
        values.append(places + len(texts))
        texts += map(str, keys)
    return Subscripts(np.concatenate(values), texts, pieces[0].over)


def families_of(names: Sequence[str]) -> Sequence[Family]:
    """Other formats have plain names, each of which is a family of one."""
    return names.families if isinstance(names, EntryNames) else [Family(name, (), 1) for name in names]


class EntryNames(Sequence[str]):
    """Makes names such as `dynamics[17]` and `supply[north]` on demand: a family may have a million."""

    def __init__(self, *families: Family) -> None:
        self._starts = [0]
        self.families: list[Family] = []
        for family in families:
            self.add(family)

    def add(self, family: Family) -> None:
        self.families.append(family)
        self._starts.append(self._starts[-1] + family.size)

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
        return next(self.families[group].entry_names(slice(place, place + 1)))

    def __iter__(self) -> Iterator[str]:
        for family in self.families:
            yield from family.entry_names()
