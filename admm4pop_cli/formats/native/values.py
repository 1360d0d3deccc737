"""Constant data: a number, a constant expression, nested lists and maps, or the content of a CSV file."""

import math
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...model.errors import InputError
from .. import limits
from ..document.entries import EntryError, Inside
from ..expressions.keys import Axis, Column, all_cells
from ..expressions.namespace import Dimension, Stored, stored_numbers
from ..expressions.reader import ExpressionReader
from ..numerals import PLAIN_NUMBER
from ..table import Table, table_from_text
from ..table_sheet import names_workbook
from ..text import decode
from ..tracing import is_traced
from ..wording import quote
from .files import DataFiles
from .shapes import dense_numbers, require_alike, stacked

TABLE_ENDINGS = (".csv", ".tsv", ".csv.gz")


class ValueReader:
    def __init__(self, expressions: ExpressionReader, files: DataFiles) -> None:
        self._expressions, self.codes = expressions, expressions.names.codes
        self.files = files
        self._tables: dict[tuple[str, bool], Table] = {}

    def read(self, value: Any, name: str, blank: float | None = None) -> Stored:
        """Evaluate any constant. `blank` stands for an entry left empty; without it, that is an error."""
        if isinstance(value, str):
            return self._expressions.constant(value, name)
        if isinstance(value, np.ndarray):
            return stored_numbers(value)
        if isinstance(value, list):
            return self._list(value, name, blank)
        if isinstance(value, dict):
            if "csv" in value:
                return stored_numbers(self._csv(value["csv"], value.get("column")))
            return self._map(value, name, blank)
        if value is not None:
            return Stored(value if is_traced(value) else float(value))
        if blank is None:
            raise InputError("the value is missing", "Give a number.")
        return Stored(blank)

    def number(self, value: Any) -> float:
        stored = self.read(value, "this value")
        if stored.dimensions:
            raise InputError("this is a list", "Give one number.")
        return dense_numbers(stored).item()

    def forget_tables(self) -> None:
        """Free the text of the tables, which is far larger than their numbers."""
        self._tables.clear()

    def _list(self, items: list[Any], name: str, blank: float | None) -> Stored:
        if not items:
            raise InputError("the list is empty", "Give at least one entry.")
        if is_traced(items[0]):  # and then all are
            return stored_numbers(np.array(items, dtype=object))
        if all(
            type(item) in (float, int) or (type(item) is str and PLAIN_NUMBER.fullmatch(item))
            for item in items
        ):
            return stored_numbers(np.fromiter(map(float, items), np.float64, len(items)))
        return self._stack(len(items), dict(enumerate(items)), name, blank)

    def _map(self, items: dict[str, Any], name: str, blank: float | None) -> Stored:
        if not items:
            raise InputError("the map is empty", "Give at least one entry.")
        for key, item in items.items():
            if key.lower() == "xlsx" and isinstance(item, str) and names_workbook(item):
                remedy = "Declare the sheet under 'tables', and take a column of it, as in: plants.cost"
                raise EntryError("only a table can come from a workbook", remedy, (key,), in_key=True)
            if (
                isinstance(item, str)
                and item.lower().endswith(TABLE_ENDINGS)
                and item.partition(".")[0] not in self._expressions.names
            ):
                raise EntryError(f"unknown key {quote(key)}", "Did you mean 'csv'?", (key,), in_key=True)
        axis = Axis(name, all_cells(Column([key.strip() for key in items], self.codes)))
        if (repeat := axis.first_repeat()) is not None:
            key = list(items)[repeat]
            raise EntryError(f"the key {quote(key)} appears twice", "Remove one.", (key,), in_key=True)
        return self._stack(axis, items, name, blank)

    def _stack(self, outer: Dimension, items: dict[Any, Any], name: str, blank: float | None) -> Stored:
        parts: list[Stored] = []
        for key, item in items.items():
            with Inside(key):
                part = self.read(item, name, blank)
                parts.append(Stored(dense_numbers(part).ravel(), part.dimensions))
                require_alike(parts[0], part)
                limits.check_limit(len(part.shape) + 1, limits.MAX_DIMENSIONS, "dimensions")
                limits.check_limit(len(items) * math.prod(part.shape), limits.MAX_ARRAY_SIZE, "entries")
        return stacked(outer, parts, self.codes)

    def _csv(self, name: str, column: str | None) -> Floats:
        (path, content), headed = self.files.read(name), column is not None
        if (path, headed) not in self._tables:
            text = decode(content, path)
            self._tables[path, headed] = table_from_text(text, path, [column or ""], headed=headed)
        table = self._tables[path, headed]
        if column is not None:
            return table.numbers(table.find_column(column))
        return np.column_stack([table.numbers(position) for position in range(len(table.header))])
