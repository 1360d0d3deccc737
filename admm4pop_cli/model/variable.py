"""A declared variable, and the names of its entries."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

Labels = Sequence[str] | None
"""Labels are the keys along one dimension, or None where its entries are numbered from 1."""


@dataclass(frozen=True, slots=True)
class Variable:
    """Its entries are the symbols from `offset` on, in row-major order."""

    name: str
    shape: tuple[int, ...]
    offset: int
    labels: tuple[Labels, ...] = ()  # empty unless some dimension has keys
    over: tuple[str, ...] = field(default=(), compare=False)  # each dimension's set or table, or ""

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def span(self) -> slice:
        return slice(self.offset, self.offset + self.size)

    @property
    def declaration(self) -> str:
        return f"{self.name}[{','.join(map(str, self.shape))}]" if self.shape else self.name

    def keys(self, dimension: int) -> Sequence[str] | range:
        return (self.labels and self.labels[dimension]) or range(1, self.shape[dimension] + 1)

    def entry_names(self) -> Iterator[str]:
        if not self.shape:
            yield self.name
            return
        for index in itertools.product(*map(self.keys, range(len(self.shape)))):
            yield f"{self.name}[{','.join(map(str, index))}]"

    def entry_name(self, position: int) -> str:
        if not self.shape:
            return self.name
        index = enumerate(np.unravel_index(position, self.shape))
        return f"{self.name}[{','.join(str(self.keys(dimension)[int(place)]) for dimension, place in index)}]"

    def nested(self, entries: np.ndarray) -> Any:
        """Arrange its entries as a map along each dimension with keys, and as a list along the others."""
        return _with_keys(entries.reshape(self.shape).tolist(), self.labels)


def _with_keys(values: Any, labels: tuple[Labels, ...]) -> Any:
    if not any(labels):
        return values
    inner = [_with_keys(value, labels[1:]) for value in values] if any(labels[1:]) else values
    return inner if labels[0] is None else dict(zip(labels[0], inner, strict=True))
