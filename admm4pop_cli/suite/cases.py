"""A sweep's table: a column for each parameter that it sets, and others that label the rows."""

from collections.abc import Collection
from typing import Any

from ..formats.native.overrides import Target
from ..formats.numerals import is_numeral
from ..formats.table import read_table
from ..formats.table_layout import fold_heading
from ..formats.wording import nearest, quote, suggest
from ..model.errors import InputError

_AS_LABEL = "If the column only labels the rows, give it another heading."


class Cases:
    """Reads a sweep's table, whose rows count from 1."""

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
        for column, heading in enumerate(names):
            if not heading:
                cause, remedy = f"column {column + 1} has no heading", "Name the parameter that it sets."
            elif heading in names[:column]:
                cause, remedy = f"two columns are named {quote(heading)}", "Remove one."
            elif heading in fixed:
                cause, remedy = f"{quote(heading)} is both a column and given by --set", "Remove one."
            elif not self._parameters:
                cause = f"no parameter is named {quote(heading)}"
                remedy = suggest(heading, declared, "parameters")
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
        cells = (self._cell(row, self._labels[heading]) for row in self.rows)
        if not any(is_numeral(cell) or cell.startswith(("[", "{")) for cell in cells):
            return None
        name = Target.of(heading).name
        if name in variables:
            return "It is a variable, which a sweep cannot set."
        match = nearest(name, unset)
        return match and f"Did you mean {quote(match)}?"

    def _cell(self, row: int, column: int) -> str:
        return self._table.cells[(row - 1) * len(self._table.header) + column]

    def _value(self, row: int, column: int) -> float | str:
        if (cell := self._cell(row, column)).startswith(("[", "{")):
            return cell  # a list or a map, read as --set reads it
        value = self._table.number(row - 1, column)
        return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _parameter_for(heading: str, declared: Collection[str]) -> str:
    """Return the parameter that a heading names. Case and spacing matter only to tell parameters apart."""
    alike = [name for name in declared if fold_heading(name) == fold_heading(heading)]
    return alike[0] if len(alike) == 1 else heading
