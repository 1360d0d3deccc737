"""CSV files and sheets, as spreadsheets and instruments save them."""

from __future__ import annotations

import contextlib
import itertools
import math
import os
import re
from array import array
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..core.arrays import Floats
from ..model.errors import InputError
from . import limits
from . import table_layout as layout
from .numerals import DecimalMark, is_numeral, read_numeral, telling_marks
from .table_doubts import Body, check_skipped_rows, check_summaries
from .table_layout import Row, fold_heading
from .table_numbers import NumberCells, read_numbers
from .table_sheet import DELIMITER, Sheet, names_workbook, read_sheet
from .text import CODE_PAGE_REMEDY, check_entry_count, decode, looks_garbled, read_bytes, source_label
from .wording import quote, suggest

_NOT_PLAIN = re.compile(r"[^-+0-9.eE]")
_ONE_MARK = "Save the file with commas between the columns, decimal points and no thousands separators."


@dataclass(frozen=True, eq=False)
class Table:
    """Holds a header and the rows below it. Cells are trimmed, and every row has one for each column."""

    file: str
    header: list[str]  # empty texts where the file has no header
    header_line: int
    delimiter: str
    lines: Sequence[int]  # the line of each row
    cells: Sequence[str]  # row after row
    is_sheet: bool = False
    _marks: dict[int, DecimalMark | None] = field(default_factory=dict)

    @property
    def rows(self) -> list[Row]:
        width = len(self.header)
        return [Row(line, [*self.cells[r * width : (r + 1) * width]]) for r, line in enumerate(self.lines)]

    def find_column(self, name: str) -> int:
        """Find the column with this heading. Case and spacing matter only where they tell columns apart."""
        found = [c for c, heading in enumerate(self.header) if heading == name] or [
            c for c, heading in enumerate(self.header) if fold_heading(heading) == fold_heading(name)
        ]
        if len(found) == 1:
            return found[0]
        if found:
            cause, remedy = f"{len(found)} columns are named {quote(name)}", "Give each its own heading."
        else:
            cause, remedy = f"no column is named {quote(name)}", suggest(name, self.header, "columns")
            if looks_garbled(" ".join(self.header)):
                remedy = CODE_PAGE_REMEDY
        raise InputError(cause, remedy, file=self.file, line=self.header_line)

    def number(self, row: int, column: int) -> float:
        """Read a cell as a finite number, or raise an error that names its row and column."""
        cell, mark = self.cells[row * len(self.header) + column], self._decimal_mark(column)
        if self.is_sheet and mark is None:
            mark = next(telling_marks([cell]), None)
        value = read_numeral(cell, mark or ".")
        if mark is None and value is not None and value != read_numeral(cell, ","):
            fault = f"holds {quote(cell)}, where the mark may set off decimals or thousands"
            remedy = "Store it as a number, and not as text." if self.is_sheet else _ONE_MARK
        elif value is not None and math.isfinite(value):
            return value
        elif not cell:
            fault, remedy = "is empty", "Fill in the number, or delete the row."
        elif self.is_sheet and cell.startswith("="):
            fault = f"holds the formula {quote(cell)}, whose value was not saved"
            remedy = "Open the workbook in a spreadsheet program, recalculate it and save it."
        elif value is None and is_numeral(cell):
            fault = f"holds {quote(cell)}, but other cells have {mark!r} as the decimal mark"
            remedy = "Use one decimal mark throughout."
        else:
            fault, remedy = f"holds {quote(cell)}, which is not a finite number", "Give a plain number."
            if row == 0 and not any(map(is_numeral, self.cells[: len(self.header)])):
                remedy = "If this row holds units or a second header, delete it."
        raise self.fault(row, column, fault, remedy)

    def fault(self, row: int, column: int, predicate: str, remedy: str) -> InputError:
        heading = quote(self.header[column]) if self.header[column] else column + 1
        line = self.lines[row]
        return InputError(
            f"the cell in row {line}, column {heading} {predicate}", remedy, file=self.file, line=line
        )

    def numbers(self, column: int) -> Floats:
        if isinstance(self.cells, NumberCells):
            return self.cells.numbers[:, column].copy()
        cells, mark = self.cells[column :: len(self.header)], self._decimal_mark(column)
        if mark == "," and "." not in "".join(cells):
            cells, mark = [cell.replace(",", ".") for cell in cells], "."
        if mark == "." and not _NOT_PLAIN.search("".join(cells)):
            with contextlib.suppress(ValueError):
                values = np.fromiter(map(float, cells), np.float64, len(cells))
                if np.isfinite(values).all():
                    return values
        return np.array([self.number(row, column) for row in range(len(cells))])

    def _decimal_mark(self, column: int) -> DecimalMark | None:
        """Return the column's decimal mark, or None if nothing tells whether `1,234` is above a thousand."""
        if column not in self._marks:
            self._marks[column] = self._find_mark(self.cells[column :: len(self.header)])
        return self._marks[column]

    def _find_mark(self, column: Sequence[str]) -> DecimalMark | None:
        joined = "".join(column)
        if self.is_sheet:  # True numbers stand beside any that were typed as text, so each speaks for itself.
            return None if "," in joined or "," in self._table_marks else "."
        if "," not in joined and (self.delimiter != ";" or "." not in joined):
            return "."
        if mark := next(telling_marks(column), None):
            return mark
        if self._table_marks:
            return min(self._table_marks) if len(self._table_marks) == 1 else None
        return "," if self.delimiter == ";" and "," in joined else None

    @cached_property
    def _table_marks(self) -> set[DecimalMark]:
        return set(telling_marks(self.cells))


def read_table(path: str | os.PathLike[str], names: Collection[str] = ()) -> Table:
    """Read a workbook's one sheet, or a CSV file of any encoding and delimiter, without its titles.

    `names` are headings that the caller expects; they help to tell the header from a title.
    """
    file = source_label(path)
    if names_workbook(file):
        sheet = read_sheet(file, read_bytes(path), None)
        table = _table(sheet.text, sheet.label, DELIMITER, lambda sample: layout.find_header(sample, names))
        return replace(table, is_sheet=True)
    return table_from_text(decode(read_bytes(path), file), file, names, is_array=False)


def read_table_with_text(
    file: str, content: bytes, key: str, columns: Sequence[str], used: Collection[str]
) -> Table:
    """Read a table whose cells may be names with spaces and commas.

    `key` is a heading that must be there, if any, and `used` are some that may. `columns` stand in for a
    header.
    """
    text = decode(content, file)
    delimiter = layout.find_delimiter_among_text(text, file, [*_certain_headings(key, columns), *used])
    return _table_with_text(text, file, delimiter, key, columns)


def table_of_sheet(sheet: Sheet, key: str, columns: Sequence[str]) -> Table:
    return replace(_table_with_text(sheet.text, sheet.label, DELIMITER, key, columns), is_sheet=True)


def _certain_headings(key: str, columns: Sequence[str]) -> list[str]:
    """Any other word could be a cell too, and would make its row pass for the header."""
    return [heading for heading in (key, *columns) if heading and not is_numeral(heading)]


def _table_with_text(text: str, file: str, delimiter: str, key: str, columns: Sequence[str]) -> Table:
    certain = _certain_headings(key, columns)
    first = next(layout.split_rows(text, delimiter, file), Row(0, []))
    if all(map(is_numeral, first.cells)) and not columns:
        return _table(text, file, delimiter, layout.find_numbers, key)
    return _table(
        text, file, delimiter, lambda sample: layout.find_header_or_use(sample, certain, columns), key
    )


def table_from_text(
    text: str, file: str, names: Collection[str] = (), *, headed: bool = True, is_array: bool = True
) -> Table:
    """Parse a table. Unless `headed`, it begins at its first row of numbers.

    In an array a number is known by its place alone, so no empty cell is passed over.
    """
    find_header = (lambda sample: layout.find_header(sample, names)) if headed else layout.find_numbers
    return _table(text, file, layout.find_delimiter(text, file, headed), find_header, is_array=is_array)


def _table(
    text: str,
    file: str,
    delimiter: str,
    find_header: Callable[[list[Row]], tuple[Row, int]],
    key: str = "",
    is_array: bool = False,
) -> Table:
    check_entry_count(text, delimiter, file)
    rows = layout.split_rows(text, delimiter, file)
    sample = list(itertools.islice(rows, layout.SAMPLE_ROWS))
    if not sample:
        raise InputError("the table is empty", "Save the data in it.", file=file)
    header, first = find_header(sample)
    width = len(header.cells)
    lines: Sequence[int]
    cells: Sequence[str] = ()
    if sample[first:]:
        regular = text, sample[first].line, delimiter, width
        cells = read_numbers(*regular) or layout.split_regular(*regular)
    if cells:
        lines = range(sample[first].line, sample[first].line + len(cells) // width)
    else:
        lines, cells = _gather(itertools.chain(sample[first:], rows), width, file)
    if not lines:
        raise InputError("the table has no rows of data", "Add them below the header.", file=file)
    body = Body(file, width, lines, cells)
    keys = [c for c, heading in enumerate(header.cells) if key and fold_heading(heading) == fold_heading(key)]
    check_summaries(body, sorted({0, *keys}))
    # Where the file has no header, the data may have begun on its first line.
    top = header.line if first and sample[first - 1].line == header.line else 0
    check_skipped_rows(body, text, delimiter, top, has_key=bool(key), is_array=is_array)
    return Table(file, header.cells, header.line, delimiter, lines, cells)


def _gather(rows: Iterable[Row], width: int, file: str) -> tuple[Sequence[int], list[str]]:
    lines = array("q")
    cells: list[str] = []
    for row in itertools.filterfalse(layout.is_comment, rows):
        lines.append(row.line)
        if len(row.cells) == width:
            cells += row.cells
        else:
            limits.check_limit(len(cells) + width, limits.MAX_FILE_ENTRIES, "cells", file=file, line=row.line)
            cells += _pad(row.cells, width, file, row.line)
    return lines, cells


def _pad(cells: list[str], width: int, file: str, line: int) -> list[str]:
    if len(cells) > width:
        cause = f"row {line} has {len(cells)} cells, but the table has {width} columns"
        remedy = "Give every column a heading; with decimal commas, separate the columns by semicolons."
        raise InputError(cause, remedy, file=file, line=line)
    return cells + [""] * (width - len(cells))
