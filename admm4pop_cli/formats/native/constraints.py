"""The `constraints` section."""

from __future__ import annotations

import bisect
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from .. import limits
from ..document.entries import Inside
from ..expressions.reader import ExpressionReader
from ..expressions.rows import RowBuilder
from ..expressions.terms import Constant


class RowNames(Sequence[str]):
    """Names such as `dynamics[17]`, made on demand: a family may have a million."""

    def __init__(self) -> None:
        self._starts = [0]
        self._groups: list[tuple[str, Ints | None, str]] = []

    def extend(self, name: str, indices: Ints | None, suffix: str) -> None:
        """One name, or one for each row of `indices`."""
        self._groups.append((name, indices, suffix))
        self._starts.append(self._starts[-1] + (1 if indices is None else len(indices)))

    def group_of(self, row: int) -> int:
        return bisect.bisect_right(self._starts, row) - 1

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, position: Any) -> Any:
        row = range(len(self))[position]
        if isinstance(row, range):
            return [self[each] for each in row]
        group = self.group_of(row)
        name, indices, suffix = self._groups[group]
        index = "" if indices is None else _subscript(indices[row - self._starts[group]].tolist())
        return name + index + suffix

    def __iter__(self) -> Iterator[str]:
        for name, indices, suffix in self._groups:
            if indices is None:
                yield name + suffix
            else:
                yield from (
                    name + _subscript(index) + suffix for index in zip(*indices.T.tolist(), strict=True)
                )


class Constraints:
    """The rows of all constraints, with their limits and names."""

    def __init__(self, section: list[str] | dict[str, str], expressions: ExpressionReader) -> None:
        self.rows = RowBuilder(expressions.evaluator.usage)
        self.names = RowNames()
        self._keys: list[str | int] = []
        self._spans: list[tuple[slice, Constant, Constant]] = []
        entries: Any = enumerate(section) if isinstance(section, list) else section.items()
        for key, text in entries:
            with Inside(key):
                self._add(key, text, expressions)

    def key_of(self, row: int) -> str | int:
        """The entry of the section that gave this row."""
        return self._keys[self.names.group_of(row)]

    def limits(self) -> tuple[Floats, Floats]:
        lower, upper = np.empty(self.rows.count), np.empty(self.rows.count)
        for span, low, high in self._spans:
            lower[span], upper[span] = low, high
        return lower, upper

    def _add(self, key: str | int, text: str, expressions: ExpressionReader) -> None:
        rows, scope = expressions.constraint(text)
        name = f"c{key + 1}" if isinstance(key, int) else key
        indices = np.column_stack(list(scope.indices.values())).astype(np.int64) if scope.indices else None
        for number, row in enumerate(rows, 1):
            first = self.rows.add(row.body, scope.lanes)
            limits.check_limit(self.rows.count, limits.MAX_CONSTRAINTS, "constraints")
            self.names.extend(name, indices, f".{number}" if len(rows) > 1 else "")
            self._keys.append(key)
            self._spans.append((slice(first, self.rows.count), row.lower, row.upper))


def _subscript(index: Sequence[int]) -> str:
    return f"[{','.join(map(str, index))}]"
