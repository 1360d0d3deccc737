"""A sweep's cases: the rows of a table, each combined with every point of a grid."""

import math
import re
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from ..formats import limits
from ..formats.native.overrides import Target
from ..formats.numerals import NUMBER, is_numeral
from ..formats.table import read_table
from ..formats.table_layout import fold_heading
from ..formats.wording import nearest, quote, suggest
from ..model.errors import InputError

_AS_LABEL = "If the column only labels the rows, give it another heading."
_INFINITY = re.compile(r"([-+−]?)(?:\.?inf(?:inity)?|∞)", re.IGNORECASE)
_SPACING = re.compile(rf"([-+]?{NUMBER})\s*:\s*([-+]?{NUMBER})\s*:\s*([0-9]{{1,9}})")


class Listed:
    """Reads a table with a column for each parameter that it sets, and others that label the rows."""

    def __init__(
        self, path: str, declared: Collection[str], variables: Collection[str], fixed: Collection[str]
    ) -> None:
        self._table = table = read_table(path, declared)
        self.rows = range(1, len(table.lines) + 1)
        names = [_parameter_for(heading, declared) for heading in table.header]
        self._parameters = {
            name: column for column, name in enumerate(names) if Target.of(name).name in declared
        }
        self._labels = {name: column for column, name in enumerate(names) if name not in self._parameters}
        self.parameter_names, self.label_names = list(self._parameters), list(self._labels)
        unset = [name for name in declared if name not in self._parameters]
        if not self._parameters and all(names):
            heading = max(names, key=lambda name: (self._has_values(name), bool(nearest(name, declared))))
            remedy = suggest(heading, declared, "parameters")
            cause = f"no parameter is named {quote(heading)}"
            raise InputError(cause, remedy, file=table.file, line=table.header_line)
        for column, heading in enumerate(names):
            if not heading:
                cause, remedy = f"column {column + 1} has no heading", "Name the parameter that it sets."
            elif heading in names[:column]:
                cause, remedy = f"two columns are named {quote(heading)}", "Remove one."
            elif heading in fixed:
                cause, remedy = f"{quote(heading)} is both a column and given by --set", "Remove one."
            elif heading in self._labels and (doubt := self._doubt(heading, unset, variables)):
                cause, remedy = f"no parameter is named {quote(heading)}", f"{doubt} {_AS_LABEL}"
            else:
                continue
            raise InputError(cause, remedy, file=table.file, line=table.header_line)

    def parameters(self, row: int) -> dict[str, Any]:
        return {name: self._value(row, column) for name, column in self._parameters.items()}

    def shown_parameters(self, row: int) -> dict[str, Any]:
        """Return the row's values, with the text of any cell that cannot be read."""
        values = {}
        for name, column in self._parameters.items():
            try:
                values[name] = self._value(row, column)
            except InputError:
                values[name] = self._cell(row, column)
        return values

    def labels(self, row: int) -> dict[str, str]:
        """Return the row's labels, each on one line, since a row of the output is one line."""
        return {name: " ".join(self._cell(row, column).splitlines()) for name, column in self._labels.items()}

    def _doubt(self, heading: str, unset: Collection[str], variables: Collection[str]) -> str | None:
        """Say why a label column may be a misspelt parameter, which would give all rows the wrong value."""
        if not self._has_values(heading):
            return None
        name = Target.of(heading).name
        if name in variables:
            return "It is a variable, which a sweep cannot set."
        match = nearest(name, unset)
        return match and f"Did you mean {quote(match)}?"

    def _has_values(self, heading: str) -> bool:
        cells = (self._cell(row, self._labels[heading]) for row in self.rows)
        return any(is_numeral(cell) or cell.startswith(("[", "{")) for cell in cells)

    def _cell(self, row: int, column: int) -> str:
        return self._table.cells[(row - 1) * len(self._table.header) + column]

    def _value(self, row: int, column: int) -> float | str:
        if (cell := self._cell(row, column)).startswith(("[", "{")):
            return cell  # a list or a map, read as --set reads it
        if infinity := _INFINITY.fullmatch(cell):
            return "inf" if infinity[1] in "+" else "-inf"  # as text, which JSON can hold
        return _whole_if_so(self._table.number(row - 1, column))


class Cases:
    """Rows count from 1. The last parameter that is varied changes fastest, and the table's row slowest."""

    def __init__(
        self,
        listed: Listed | None,
        varied: Mapping[str, str],
        declared: Collection[str],
        fixed: Collection[str],
    ) -> None:
        self._listed = listed
        own = listed.parameter_names if listed else []
        for name in varied:
            if (stem := Target.of(name).name) not in declared:
                remedy = suggest(stem, declared, "parameters")
                raise InputError(f"no parameter is named {quote(stem)}", remedy, file="--vary")
            if name in fixed or name in own:
                other = "given by --set" if name in fixed else "a column of the table"
                raise InputError(f"{quote(name)} is {other} too", "Remove one.", file="--vary")
        self._grid = {name: _Spacing.of(name, text) for name, text in varied.items()}
        self._points = math.prod(spacing.points for spacing in self._grid.values())
        count = self._points * (len(listed.rows) if listed else 1)
        limits.check_limit(count, limits.MAX_RANGE_LENGTH, "rows", file="--vary")
        self.rows = range(1, count + 1)
        self.parameter_names, self.label_names = [*own, *varied], listed.label_names if listed else []

    def parameters(self, row: int) -> dict[str, Any]:
        return (self._listed.parameters(self._line(row)) if self._listed else {}) | self._point(row)

    def shown_parameters(self, row: int) -> dict[str, Any]:
        return (self._listed.shown_parameters(self._line(row)) if self._listed else {}) | self._point(row)

    def labels(self, row: int) -> dict[str, str]:
        return self._listed.labels(self._line(row)) if self._listed else {}

    def _line(self, row: int) -> int:
        return (row - 1) // self._points + 1

    def _point(self, row: int) -> dict[str, float]:
        values, stride = {}, self._points
        for name, spacing in self._grid.items():
            stride //= spacing.points
            values[name] = spacing.value((row - 1) // stride % spacing.points)
        return values


class _Spacing(NamedTuple):
    """Exact fractions give 0.3 where doubles give 0.30000000000000004, and a finer grid the same points."""

    low: Fraction
    high: Fraction
    points: int

    @staticmethod
    def of(name: str, text: str) -> "_Spacing":
        remedy = f"Write {name}=LOW:HIGH:COUNT, as in {name}=0:1:21. Other values need a --table."
        parts = _SPACING.fullmatch(text)
        if not parts or not math.isfinite(float(parts[1]) - float(parts[2])):
            raise InputError(f"{quote(text)} is not two numbers and a count", remedy, file="--vary")
        low, high = (Fraction(repr(float(end))) for end in parts.groups()[:2])
        if int(parts[3]) < 1 + (low != high):
            raise InputError(f"a count of {parts[3]} cannot include both ends", remedy, file="--vary")
        return _Spacing(low, high, int(parts[3]))

    def value(self, place: int) -> float:
        return _whole_if_so(float(self.low + (self.high - self.low) * place / max(self.points - 1, 1)))


def _whole_if_so(value: float) -> float:
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _parameter_for(heading: str, declared: Collection[str]) -> str:
    """Return the parameter that a heading names. Case and spacing matter only to tell parameters apart."""
    alike = [name for name in declared if fold_heading(name) == fold_heading(heading)]
    return alike[0] if len(alike) == 1 else heading
