"""Reads the `constraints` section of a problem file."""

from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...model.family import EntryNames, Family
from .. import limits
from ..document.entries import Inside
from ..expressions.reader import ExpressionReader
from ..expressions.rows import RowBuilder
from ..expressions.terms import Constant
from ..tracing import number_type


class Constraints:
    """Holds the rows of all constraints, with their limits and names."""

    def __init__(self, section: list[str] | dict[str, str], expressions: ExpressionReader) -> None:
        self.rows = RowBuilder(expressions.usage)
        self.names = EntryNames()
        self._keys: list[str | int] = []
        self._spans: list[tuple[slice, Constant, Constant]] = []
        entries: Any = enumerate(section) if isinstance(section, list) else section.items()
        for key, text in entries:
            with Inside(key):
                self._add(key, text, expressions)

    def key_of(self, row: int) -> str | int:
        """Return the key of the section's entry that gave this row."""
        return self._keys[self.names.group_of(row)]

    def limits(self) -> tuple[Floats, Floats]:
        kind = number_type(*(limit for _, *pair in self._spans for limit in pair))
        both: Floats = np.empty((2, self.rows.count), dtype=kind)
        lower, upper = both
        for span, low, high in self._spans:
            lower[span], upper[span] = low, high
        return lower, upper

    def _add(self, key: str | int, text: str, expressions: ExpressionReader) -> None:
        rows, scope, subscripts = expressions.constraint(text)
        name = f"c{key + 1}" if isinstance(key, int) else key
        for number, row in enumerate(rows, 1):
            first = self.rows.add(row.body, scope.lanes)
            limits.check_limit(self.rows.count, limits.MAX_CONSTRAINTS, "constraints")
            self.names.add(Family(name, subscripts, scope.count, f".{number}" if len(rows) > 1 else ""))
            self._keys.append(key)
            self._spans.append((slice(first, self.rows.count), row.lower, row.upper))
