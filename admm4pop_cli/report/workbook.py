"""Tables as the sheets of an Excel workbook."""

import io
import math
import re
from collections.abc import Sequence
from itertools import chain, islice
from typing import Any

from ..model.errors import InputError
from ..model.extras import import_extra
from ..model.result import Result
from .tables import Table, distinct_names
from .text import printable

# Excel's own limits.
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_SHEET_NAME = 1_048_576, 16_384, 31
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # a reader takes _x0041_ for the letter A
_NARROWEST, _WIDEST = 12, 60  # columns, in characters; the first holds a number as Excel shows it
_ROWS_MEASURED = 100


def check_workbook(tables: Sequence[Table]) -> None:
    import_extra("openpyxl", extra="xlsx", purpose="a workbook")
    for table in tables:
        if table.length >= _MOST_ROWS or len(table.header) > _MOST_COLUMNS:
            size = f"{table.length:,} rows and {len(table.header):,} columns"
            cause = f"the table {table.name!r} has {size}, which is more than a sheet holds"
            raise InputError(cause, "Write CSV files with --tables DIR.")


def workbook_bytes(tables: Sequence[Table], result: Result) -> bytes:
    from openpyxl import Workbook

    book, content = Workbook(write_only=True), io.BytesIO()
    book.properties.creator = "admm4pop"
    for table, name in zip(tables, distinct_names(tables, _LONGEST_SHEET_NAME), strict=True):
        _fill(book.create_sheet(name), table, result)
    book.save(content)
    return content.getvalue()


def _fill(sheet: Any, table: Table, result: Result) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return None if isinstance(value, float) and not math.isfinite(value) else value
        text = WriteOnlyCell(sheet, _ESCAPE.sub("_x005F_", printable(value)))
        text.data_type = "s"  # whatever it looks like, it is no formula and no error
        if value.lstrip().startswith(("=", "+", "-", "@")):
            text.quotePrefix = True  # nor does it become one when it is edited
        return text

    rows = iter(table.rows(result))
    first = list(islice(rows, _ROWS_MEASURED))
    for number, column in enumerate(zip(table.header, *first, strict=True), 1):
        longest = max(len(value) for value in column if isinstance(value, str))
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 2, _NARROWEST), _WIDEST)
    sheet.freeze_panes = f"{get_column_letter(table.key_columns + 1)}2"
    headings = list(map(cell, table.header))
    for heading in headings:
        heading.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(headings)
    for row in chain(first, rows):
        sheet.append(list(map(cell, row)))
