"""A sheet of a workbook as CSV text with a line for each row, so that it gets the care that CSV gets."""

import csv
import datetime
import io
import warnings
from collections.abc import Iterator
from contextlib import closing
from typing import Any, NamedTuple

from ..model.errors import InputError, is_out_of_memory
from ..model.extras import import_extra
from . import limits
from .numerals import read_numeral
from .table_layout import fold_heading
from .wording import list_some, quote, suggest

DELIMITER = ","
_ENDINGS = (".xlsx", ".xlsm")
_LAST_ROW = 1_048_576  # Excel's
# A program that writes formulas without working them out stores 0 for each, and asks for this.
_NOT_CALCULATED = b'fullCalcOnLoad="1"'


class Sheet(NamedTuple):
    label: str  # what messages call it
    text: str


def names_workbook(path: str) -> bool:
    return path.lower().endswith(_ENDINGS)


def read_sheet(file: str, content: bytes, name: str | None, likely_name: str = "") -> Sheet:
    """Without a `name`, read the only visible sheet, or else the one with the `likely_name`."""
    openpyxl = import_extra("openpyxl", extra="xlsx", purpose=f"reading {quote(file)}")

    def open_book(data_only: bool) -> Any:
        stream = io.BytesIO(content)
        return closing(openpyxl.load_workbook(stream, read_only=True, data_only=data_only, keep_links=False))

    try:
        is_calculated = _check_archive(content, file)
        # It warns of every feature that it would lose on saving.
        with (
            warnings.catch_warnings(action="ignore"),
            open_book(True) as values,
            open_book(False) as formulas,
        ):
            title = _find_sheet(values, name, likely_name, file)
            label = f"{file}[{title}]"
            return Sheet(label, _as_csv(list(_rows(values[title], formulas[title], is_calculated, label))))
    except InputError:
        raise
    except Exception as error:  # a damaged file may raise anything, from any of its layers
        if is_out_of_memory(error):
            raise
        remedy = "Save it as an Excel workbook (.xlsx) without a password. A CSV file goes under 'csv'."
        raise InputError("this is not a workbook that can be read", remedy, file=file) from None


def _check_archive(content: bytes, file: str) -> bool:
    """Refuse a workbook that unpacks to too much, and tell whether a spreadsheet has calculated it."""
    import zipfile  # slow to load, and few problems need it

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(part.file_size for part in archive.infolist())
        limits.check_limit(size, limits.MAX_FILE_BYTES, "bytes once unpacked", file=file)
        books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        return not any(_NOT_CALCULATED in archive.read(name) for name in books)


def _find_sheet(book: Any, name: str | None, likely_name: str, file: str) -> str:
    titles = [sheet.title for sheet in book.worksheets]
    visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if name is None and len(visible) == 1:
        return str(visible[0])
    wanted = likely_name if name is None else name
    alike = [title for title in titles if fold_heading(title) == fold_heading(wanted)]
    if wanted in titles or len(alike) == 1:
        return wanted if wanted in titles else str(alike[0])
    if name is None:
        remedy = "Name one with 'sheet'." if likely_name else "Save the table in a workbook of its own."
        raise InputError(f"the workbook has the sheets {list_some(titles)}", remedy, file=file)
    raise InputError(f"no sheet is named {quote(name)}", suggest(name, titles, "sheets"), file=file)


def _rows(values: Any, formulas: Any, is_calculated: bool, label: str) -> Iterator[list[str]]:
    """A formula gives the value that was saved with it. Without one it stays text, which is no number."""
    values.reset_dimensions()  # some programs state them wrongly
    formulas.reset_dimensions()
    count = 0
    for line, (cells, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        count += len(cells)
        limits.check_limit(count, limits.MAX_FILE_ENTRIES, "cells", file=label, line=line)
        limits.check_limit(line, _LAST_ROW, "rows", file=label)
        row = []
        for cell, source in zip(cells, written, strict=True):
            is_missing = cell.data_type == "n" and (cell.value is None or not (cell.value or is_calculated))
            is_formula = source.data_type == "f"
            row.append(
                _text(
                    getattr(source.value, "text", source.value) if is_formula and is_missing else cell.value
                )
            )
        while row and not row[-1]:
            row.pop()
        yield row


def _text(value: Any) -> str:
    if isinstance(value, str):
        from openpyxl.utils.escape import unescape

        return " ".join(unescape(value).replace("\0", "").splitlines()).strip()
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" * (read_numeral(text, ",") not in (None, value))  # 1.234 could be over a thousand
    return "" if value is None else str(value).upper()


def _as_csv(rows: list[list[str]]) -> str:
    """A table may begin in any column. An empty row keeps a delimiter, as it does when Excel saves it."""
    while rows and not rows[-1]:
        rows.pop()
    first = min((next(place for place, cell in enumerate(row) if cell) for row in rows if row), default=0)
    empty = ["", ""] * any(len(row) > first + 1 for row in rows)
    text = io.StringIO()
    csv.writer(text, delimiter=DELIMITER, lineterminator="\n").writerows(row[first:] or empty for row in rows)
    return text.getvalue()
