"""Constant data: a number, a constant expression, a nested list or the content of a CSV file."""

import math
import os
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...model.errors import InputError
from .. import limits
from ..document.entries import EntryError, Inside
from ..expressions.reader import ExpressionReader
from ..expressions.terms import Constant
from ..numerals import PLAIN_NUMBER
from ..table import Table, read_table
from ..wording import quote


class ValueReader:
    def __init__(self, expressions: ExpressionReader, folder: str) -> None:
        self._expressions = expressions
        self._folder = folder
        self._tables: dict[tuple[str, bool], Table] = {}
        self.files: dict[str, None] = {}  # in the order read

    def read(self, value: Any, blank: float | None = None) -> Constant:
        """`blank` stands for an entry that is left empty; without it, that is an error."""
        if isinstance(value, str):
            return self._expressions.constant(value)
        if isinstance(value, list):
            return self._array(value, blank)
        if isinstance(value, dict):
            return self._csv(value["csv"], value.get("column"))
        if value is not None:
            return float(value)
        if blank is None:
            raise InputError("the value is missing", "Give a number.")
        return blank

    def number(self, value: Any) -> float:
        number = self.read(value)
        if isinstance(number, np.ndarray):
            raise InputError("this is a list", "Give one number.")
        return number

    def forget_tables(self) -> None:
        """Free the text of the tables, which is far larger than their numbers."""
        self._tables.clear()

    def _array(self, items: list[Any], blank: float | None) -> Floats:
        if not items:
            raise InputError("the list is empty", "Give at least one entry.")
        if all(type(item) is float or (type(item) is str and PLAIN_NUMBER.fullmatch(item)) for item in items):
            return np.fromiter(map(float, items), np.float64, len(items))
        entries: list[Constant] = []
        for position, item in enumerate(items):
            with Inside(position):
                entry = self.read(item, blank)
                shape = getattr(entry, "shape", ())
                if not entries:
                    first_shape = shape
                    limits.check_limit(len(shape) + 1, limits.MAX_DIMENSIONS, "dimensions")
                    limits.check_limit(len(items) * math.prod(shape), limits.MAX_ARRAY_SIZE, "entries")
                elif shape != first_shape:
                    cause = f"this is {describe_shape(shape)}, but the first is {describe_shape(first_shape)}"
                    raise InputError(cause, "Give all entries the same size.")
            entries.append(entry)
        return np.array(entries, dtype=np.float64)

    def _csv(self, name: str, column: str | None) -> Floats:
        path, headed = self._find(name), column is not None
        if (path, headed) not in self._tables:
            self._tables[path, headed] = read_table(path, [column or ""], headed=headed)
            self.files[path] = None
        table = self._tables[path, headed]
        if column is not None:
            return table.numbers(table.find_column(column))
        return np.column_stack([table.numbers(position) for position in range(len(table.header))])

    def _find(self, name: str) -> str:
        """The file, also when its path was typed on Windows, which ignores case and uses backslashes."""
        path = os.path.join(self._folder or os.curdir, name)
        if not os.path.exists(path):
            path = os.path.join(self._folder or os.curdir, name.replace("\\", "/"))
            folder, base = os.path.split(path)
            if not os.path.exists(path) and os.path.isdir(folder) and os.access(folder, os.R_OK):
                alike = [entry for entry in os.listdir(folder) if entry.casefold() == base.casefold()]
                path = os.path.join(folder, alike[0]) if len(alike) == 1 else path
        if not os.path.isfile(path):  # A device or a pipe could block for ever.
            remedy = f"A relative path starts from {os.path.abspath(self._folder)!r}."
            raise EntryError(f"there is no file {quote(name)}", remedy, ("csv",))
        return path


def describe_shape(shape: tuple[int, ...]) -> str:
    if len(shape) > 1:
        return f"a {' by '.join(map(str, shape))} array"
    return f"a list of {shape[0]}" if shape else "one number"


def fit_shape(value: Constant, shape: tuple[int, ...]) -> Constant:
    """One value for all entries, or one for each in row-major order."""
    if not isinstance(value, np.ndarray):
        return value
    if [extent for extent in value.shape if extent > 1] != [extent for extent in shape if extent > 1]:
        cause = f"this is {describe_shape(value.shape)}, but the variable is {describe_shape(shape)}"
        raise InputError(cause, "Give one value, or one for each entry.")
    return value.ravel()
