"""Finding the rows, the delimiter and the header in CSV text."""

import contextlib
import csv
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ..model.errors import InputError
from .numerals import is_numeral
from .text import check_entry_count

SAMPLE_ROWS = 100  # the header must be among these

# In order of preference: a comma inside a cell is far more common than a tab or a semicolon.
_DELIMITERS = "\t;|,"
_LINE = re.compile(r".*\n|.+")
_OPENS_WITH_NUMBER = re.compile(r"[-+−]?[.,]?[0-9]")
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
# A damaged or missing number must not pass for a heading, or its row would vanish.
_FAILED_NUMBER = re.compile(r"[-+.]*[0-9]\S*|[-+]?(?:nan?|n/a|null|none|inf|infinity)|\?|#\S+[!?a]", re.I)


class Row(NamedTuple):
    line: int
    cells: list[str]


def fold_heading(heading: str) -> str:
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", heading)).strip().casefold()


def split_rows(text: str, delimiter: str, file: str, with_empty: bool = False) -> Iterator[Row]:
    """Yield the rows that hold anything, trimmed, and without their trailing empty cells.

    `with_empty` adds the others. One with quotes or delimiters keeps its cells, and a blank line has none.
    """
    last_line = ""
    lines = (last_line := match[0] for match in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    if _DECLARED_DELIMITER.match(text):
        next(reader)
    line, unpaired_quote = reader.line_num + 1, text.count('"') % 2
    try:
        for raw in reader:
            if unpaired_quote and reader.line_num > line:
                raise csv.Error("a quoted cell runs on")
            cells = list(map(str.strip, raw))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells)
            elif with_empty:
                yield Row(line, [""] * len(raw) if last_line.strip(" \n") else [])
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"not a CSV row: {error}", "Look for an unclosed quote.", file=file, line=line
        ) from None


def split_regular(text: str, line: int, delimiter: str, width: int) -> list[str]:
    """Split all cells from `line` on at one stroke. Return none if any is empty, quoted or padded."""
    body = text.split("\n", line - 1)[-1].rstrip("\n")
    cell = rf'[^\s"#{delimiter}]++'
    row = rf"{cell}(?:[{delimiter}]{cell}){{{width - 1}}}"
    return (
        body.replace("\n", delimiter).split(delimiter) if re.fullmatch(rf"{row}(?:\n{row})*+", body) else []
    )


def find_delimiter(text: str, file: str, headed: bool) -> str:
    if (declared := _DECLARED_DELIMITER.match(text)) and declared[1] in _DELIMITERS:
        return declared[1]
    head = "".join(match[0] for match in itertools.islice(_LINE.finditer(text), 2 * SAMPLE_ROWS))
    for delimiter in _DELIMITERS + " ":
        if delimiter in head:
            check_entry_count(head, delimiter, file)
            if _ends_rows(head, delimiter) or _splits_well(head, delimiter, file, headed):
                return delimiter
    return "\t"  # One column, in which a comma is part of a number.


def find_delimiter_among_text(text: str, file: str, names: Collection[str]) -> str:
    """Pick the delimiter under which a row has most expected headings, since names may hold any delimiter."""
    usual = find_delimiter(text, file, headed=True)
    if _DECLARED_DELIMITER.match(text):
        return usual
    wanted = {fold_heading(name) for name in names}
    head = "".join(match[0] for match in itertools.islice(_LINE.finditer(text), SAMPLE_ROWS))

    def fit(delimiter: str) -> tuple[int, bool]:
        """Count the best row's headings, and tell whether it is wide enough for all rows below it."""
        rows = []
        with contextlib.suppress(InputError):
            check_entry_count(head, delimiter, file)
            rows += [row.cells for row in split_rows(head, delimiter, file) if not is_comment(row)]
        found = [len(wanted.intersection(map(fold_heading, cells))) for cells in rows]
        if not any(found):
            return 0, False
        best = found.index(max(found))
        return found[best], all(len(cells) <= len(rows[best]) for cells in rows[best:])

    return max(usual + _DELIMITERS, key=fit)


def find_header_or_use(sample: list[Row], names: Collection[str], columns: Sequence[str]) -> tuple[Row, int]:
    """Find the header, or use `columns`: the file then has no header, unless it has that very one."""
    header, first = find_header(sample, names)
    if not columns or list(map(fold_heading, header.cells)) == list(map(fold_heading, columns)):
        return header, first
    first = next((place for place, row in enumerate(sample) if not is_comment(row)), len(sample))
    return Row(sample[0].line, list(columns)), first


def find_header(sample: list[Row], names: Collection[str]) -> tuple[Row, int]:
    """Return the header and the position of the first row below it."""
    wanted = {fold_heading(name) for name in names}
    width = Counter(len(row.cells) for row in reversed(sample)).most_common(1)[0][0]
    best, best_likeness = 0, (False, False, True, True)  # Among rows of numbers alone, the first.
    for position, (_, cells) in enumerate(sample):
        named = any(fold_heading(cell.lstrip("#")) in wanted for cell in cells)
        textual = not any(map(is_numeral, cells))
        likeness = named, textual, len(cells) >= width, len(cells) > 1 or cells[0].isidentifier()
        if likeness > best_likeness:
            best, best_likeness = position, likeness
        if all(likeness):
            break
    line, cells = sample[best]
    return Row(line, [cells[0].lstrip("# ") or cells[0], *cells[1:]]), best + 1


def find_numbers(sample: list[Row]) -> tuple[Row, int]:
    """Return a blank header as wide as the data, and the position of the first row of data."""
    for position, row in enumerate(sample):
        if not is_comment(row) and any(
            is_numeral(cell) or _FAILED_NUMBER.fullmatch(cell) for cell in row.cells
        ):
            width = max(len(later.cells) for later in sample[position:] if not is_comment(later))
            return Row(row.line, [""] * width), position
    return sample[0], len(sample)


def is_comment(row: Row) -> bool:
    """`#N/A` and `#1` are cells, so a comment needs a space after its mark."""
    return row.cells[0].startswith("# ") or row.cells[0] == "#"


def _ends_rows(head: str, delimiter: str) -> bool:
    """Tell whether the delimiter closes most rows, or most rows of numbers: its only sign in one column."""
    lines = [line for line in map(str.strip, head.split("\n")) if line]
    rows = [line for line in lines if _OPENS_WITH_NUMBER.match(line)] or lines
    return delimiter in ";|," and any(
        2 * sum(line.endswith(delimiter) for line in group) > len(group) for group in (lines, rows)
    )


def _splits_well(head: str, delimiter: str, file: str, headed: bool) -> bool:
    rows = []
    try:
        for row in split_rows(head, delimiter, file):
            rows.append(row)
    except InputError:  # Judge by what came before; the real reading reports the fault.
        rows.append(Row(0, ["", ""]))
    numeric = [row for row in rows if any(map(is_numeral, row.cells))]
    body = numeric if 2 * len(numeric) >= len(rows) else rows[len(rows) // 2 :]
    if not body or 2 * sum(len(row.cells) > 1 for row in body) < len(body):
        return False
    if headed and delimiter in ", " and rows != numeric:
        # One heading above `0,5` or `1 000` means one column.
        return any(len(row.cells) > 1 and not all(map(is_numeral, row.cells)) for row in rows)
    return True
