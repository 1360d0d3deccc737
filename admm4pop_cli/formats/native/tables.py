"""Reads the `tables` section of a problem file."""

from __future__ import annotations

import contextlib
import weakref
from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...model.errors import InputError
from .. import limits
from ..document.entries import EntryError, Inside
from ..expressions.keys import Axis, Cells, Column, KeyCodes, NumberColumn, Rows, all_cells
from ..expressions.namespace import Stored
from ..expressions.tokens import ExpressionError
from ..numerals import PLAIN_NUMBER, is_numeral
from ..table import Table, read_table_with_text, table_of_sheet
from ..table_sheet import read_sheet
from ..tracing import is_traced, number_type, pinned, value_of
from ..wording import quote, suggest
from .files import FILE_KEYS
from .values import ValueReader


def read_rows(name: str, entry: dict[str, Any], values: ValueReader, headings: Collection[str]) -> Stored:
    """Read the rows, each known by its key or number. `headings` are those that the problem seems to use."""
    if sum(source in entry for source in (*FILE_KEYS, "rows")) != 1:
        raise InputError("a table takes one of 'csv', 'xlsx' and 'rows'", "Give a file, or list the rows.")
    if "sheet" in entry and "xlsx" not in entry:
        raise EntryError("only a workbook has sheets", "Name it with 'xlsx'.", ("sheet",), in_key=True)
    has_key, key = entry.get("key") is not None, cell_text(entry.get("key"))
    columns = [cell_text(heading) for heading in entry.get("columns") or ()]
    if "rows" in entry:
        table = _written_table(name, entry["rows"], columns)
    elif "xlsx" in entry:
        sheet = cell_text(entry["sheet"]) if "sheet" in entry else None
        table = table_of_sheet(
            read_sheet(*values.files.read(entry["xlsx"], "xlsx"), sheet, name), key, columns
        )
    else:
        table = read_table_with_text(*values.files.read(entry["csv"]), key, columns, headings)
    if is_file := "rows" not in entry:
        _require_header(table, has_key or bool(columns))
    rows = TableRows(name, table, values.codes, is_file)
    if not has_key:
        return Stored(
            all_cells(NumberColumn(np.arange(1.0, len(table.lines) + 1)), rows), (len(table.lines),)
        )
    with Inside("key"):
        is_place = key.isdecimal() and key not in table.header and 1 <= int(key[:9]) <= len(table.header)
        rows.key = int(key) - 1 if is_place else rows.find_column(key, 0)
        return _keyed(name, all_cells(rows.column_at(rows.key), rows))


def cell_text(value: Any) -> str:
    """Return the text of a cell or a key in the problem file, which JSON may give as a number."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value).strip()


def _keyed(name: str, keys: Cells) -> Stored:
    axis = Axis(name, keys)
    keys.require_keys()
    if (repeat := axis.first_repeat()) is not None:
        remedy = "Give each row its own key, or leave 'key' out to number the rows."
        raise keys.column.fault(repeat, "is the key of an earlier row too", remedy, 0)
    return Stored(keys, (axis,))


def _require_header(table: Table, is_named: bool) -> None:
    if not is_named and any(map(is_numeral, table.header)):
        remedy = "Add a row of headings, or name the columns, as in columns: [from, to, weight]."
        raise InputError(
            "the first row holds numbers, and is no header", remedy, file=table.file, line=table.header_line
        )


def _written_table(name: str, rows: list[Any], columns: list[str]) -> Table:
    header = columns or list(
        dict.fromkeys(heading for row in rows if isinstance(row, dict) for heading in row)
    )
    header = header or [""] * len(rows[0])
    limits.check_limit(len(rows) * len(header), limits.MAX_FILE_ENTRIES, "cells")
    cells: list[str] = []
    for number, row in enumerate(rows):
        if isinstance(row, dict):
            if unknown := [heading for heading in row if heading not in header]:
                cause = f"no column is named {quote(unknown[0])}"
                remedy = suggest(unknown[0], header, "columns")
                raise EntryError(cause, remedy, ("rows", number, unknown[0]), in_key=True)
            row = [row.get(heading) for heading in header]
        if len(row) != len(header) or not row:
            cause = f"this row has {len(row)} cells, but the table has {len(header)} columns"
            raise EntryError(cause, "Give every row a cell for each column.", ("rows", number))
        cells += map(cell_text, row)
    return Table(name, header, 0, ",", range(1, len(rows) + 1), cells)


class TableRows(Rows):
    def __init__(self, name: str, table: Table, codes: KeyCodes, is_file: bool) -> None:
        self.name, self.table, self.codes, self.is_file = name, table, codes, is_file
        self.key: int | None = None
        self.replaced: dict[tuple[int, int], Any] = {}  # by row and column; set before any is read
        self._columns: dict[int, Column] = {}

    def find_column(self, heading: str, token: int) -> int:
        try:
            return self.table.find_column(heading)
        except InputError as error:
            remedy = error.remedy if any(self.table.header) else "Name its columns with 'columns'."
            if any(self.table.header) and not self.table.header[0]:
                remedy = f"{remedy} As a 'key', the first column is 1."
            where = self.table.file if self.is_file else self.name
            raise ExpressionError(f"{error.cause} in {quote(where)}", remedy, token) from None

    def column(self, heading: str, token: int) -> Column:
        return self.column_at(self.find_column(heading, token))

    def columns(self) -> list[Column]:
        return [self.column_at(number) for number in range(len(self.table.header))]

    def body(self) -> tuple[Column, Axis]:
        return self._body, self.headings

    @cached_property
    def headings(self) -> Axis:
        """Return the headings of `data_columns`."""
        texts = [self.table.header[number] for number in self.data_columns]
        return Axis(f"{self.name}[row, :]", all_cells(Column(texts, self.codes)))

    @property
    def data_columns(self) -> list[int]:
        return [number for number in range(len(self.table.header)) if number != self.key]

    @cached_property
    def _body(self) -> Column:
        return _TableCells(self, self.data_columns)

    def column_at(self, number: int) -> Column:
        if number not in self._columns:
            self._columns[number] = _TableCells(self, [number])
        return self._columns[number]


class _TableCells(Column):
    """Holds some columns' cells, row after row. A traced one is pinned by any use other than its amount."""

    def __init__(self, rows: TableRows, columns: list[int]) -> None:
        self._rows: TableRows = weakref.proxy(rows)  # a cycle would keep the table's text after its last use
        self._table, self._columns, self._key_codes = rows.table, columns, rows.codes
        self._replaced = {
            row * len(columns) + columns.index(column): value
            for (row, column), value in rows.replaced.items()
            if column in columns
        }

    def __len__(self) -> int:
        return len(self._table.lines) * len(self._columns)

    @cached_property
    def texts(self) -> list[str]:
        texts = [""] * len(self)
        for place, column in enumerate(self._columns):
            texts[place :: len(self._columns)] = self._table.cells[column :: len(self._table.header)]
        for cell, value in self._replaced.items():
            texts[cell] = cell_text(pinned(value))
        return texts

    @cached_property
    def numbers(self) -> Floats:
        return pinned(self.amounts)

    @cached_property
    def amounts(self) -> Floats:
        numbers = np.array([self._numbers_in(column) for column in self._columns]).T.ravel()
        amounts: Floats = numbers.astype(number_type(*self._replaced.values()), copy=False)
        for cell, value in self._replaced.items():
            text = cell_text(value_of(value))
            is_number = PLAIN_NUMBER.fullmatch(text)
            amounts[cell] = (value if is_traced(value) else float(text)) if is_number else np.nan
        return amounts

    def _numbers_in(self, column: int) -> Floats:
        """Read a column as numbers. A faulty cell is NaN, and is an error only if it is used."""
        table = self._table
        with contextlib.suppress(InputError):
            return table.numbers(column)
        numbers = np.full(len(table.lines), np.nan)
        for row, text in enumerate(table.cells[column :: len(table.header)]):
            if text and not text[0].isalpha():
                with contextlib.suppress(InputError):
                    numbers[row] = table.number(row, column)
        return numbers

    def fault(self, cell: int, predicate: str, remedy: str, token: int) -> InputError:
        row, column = self._place(cell)
        text = self.text(cell)
        content = f"holds {quote(text)}, which {predicate}" if text else "is empty"
        return self._placed(self._table.fault(row, column, content, remedy), token)

    def not_a_number(self, cell: int, token: int) -> InputError:
        row, column = self._place(cell)
        if column == self._rows.key:
            return Column([self.text(cell)], self._rows.codes).not_a_number(0, token)
        try:
            self._table.number(row, column)
        except InputError as error:
            return self._placed(error, token)
        return self.fault(cell, "is not a number", "Give a plain number.", token)

    def _place(self, cell: int) -> tuple[int, int]:
        row, place = divmod(cell, len(self._columns))
        return row, self._columns[place]

    def _placed(self, error: InputError, token: int) -> InputError:
        """Point the error at the expression if the table has no file of its own."""
        if self._rows.is_file:
            return error
        return ExpressionError(f"in the table {quote(self._rows.name)}, {error.cause}", error.remedy, token)
