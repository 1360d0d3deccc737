"""Rows of a CSV file that are skipped but may be data, or are read but may be none.

Most of them are only warned of, since the file may well mean what it is read as.
"""

import re
import statistics
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..model.errors import InputError, warn
from .numerals import is_numeral, read_numeral
from .table_layout import Row, is_comment, split_rows
from .table_numbers import NumberCells
from .wording import quote

_CERTAIN_SUMMARY = re.compile(r"(?:grand )?totals?:?|sum:?|average:?", re.I)
_LIKELY_SUMMARY = r"(?:grand |sub[- ]?)?totals?|sum|average|avg|mean"
# These are names too, as of a person or a setting, so the row has to hold the statistic or follow a summary.
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    **dict.fromkeys(("max", "maximum"), max),
    **dict.fromkeys(("min", "minimum"), min),
    **dict.fromkeys(("std", "stdev", "std dev"), statistics.stdev),
    "median": statistics.median,
    "count": len,
}
_LABEL = re.compile(rf"\n(?i:(?:{_LIKELY_SUMMARY})|(?P<statistic>{'|'.join(_STATISTICS)}))[.:]?(?=\n)", re.A)
_MOST_NAMED = 5  # rows in one message
_ROUNDING = 1e-3  # relative, of a statistic as a spreadsheet shows it


class Body(NamedTuple):
    """Holds the rows that are read as data."""

    file: str
    width: int
    lines: Sequence[int]
    cells: Sequence[str]


def check_summaries(body: Body, label_columns: list[int]) -> None:
    """Refuse or warn of totals and the like, which a spreadsheet puts among its data."""
    if isinstance(body.cells, NumberCells):
        return
    if _CERTAIN_SUMMARY.fullmatch(label := body.cells[-body.width]):
        cause = f"the last row is labelled {quote(label)}, and would be read as data"
        remedy = "Delete the row, or rename it if it is data."
        raise InputError(cause, remedy, file=body.file, line=body.lines[-1])
    for column in label_columns:
        if rows := _summaries(body, column):
            label = body.cells[rows[0] * body.width + column]
            cause = f"is labelled {quote(label)}, and is read as data"
            _warn(body, [body.lines[row] for row in rows], cause, "Delete it, or rename it if it is data.")


def _summaries(body: Body, column: int) -> list[int]:
    labels = body.cells[column :: body.width]
    found = {match[0][1:]: match["statistic"] for match in _LABEL.finditer("\n".join(["", *labels, ""]))}
    rows: list[int] = []
    tried: set[str] = set()  # only the first row of each label, so that the work stays linear
    for row, label in enumerate(labels if found else ()):
        if label not in found:
            continue
        name = found[label]
        if not name or row - 1 in rows[-1:] or (label not in tried and _holds(body, row, name.lower())):
            rows.append(row)
        tried.add(label)
    return rows


def _holds(body: Body, row: int, statistic: str) -> bool:
    """Tell whether each number of the row is that statistic of the numbers above it."""
    agreements = []
    for column in range(body.width):
        cells = body.cells[column : (row + 1) * body.width : body.width]
        *above, own = (read_numeral(cell, "," if "," in cell and "." not in cell else ".") for cell in cells)
        numbers = [number for number in above if number is not None and abs(number) < 1e150]
        if own is not None and len(numbers) > 1:
            agreements.append(abs(_STATISTICS[statistic](numbers) - own) <= _ROUNDING * abs(own))
    return bool(agreements) and all(agreements)


def check_skipped_rows(
    body: Body, text: str, delimiter: str, top: int, has_key: bool, is_array: bool
) -> None:
    """Warn of comments that look like data, and of empty rows that move others up. `top` is the header."""
    hidden: list[int] = []
    gaps: list[int] = []
    blanks: list[int] = []
    for row in _skipped_rows(body, text, delimiter, top):
        is_inside = (top or body.lines[0]) < row.line < body.lines[-1]
        if any(row.cells):
            hidden += [row.line] * _fits(row, body)
        elif body.width == len(row.cells) == 1 and delimiter != " ":  # as programs write a missing value
            if is_array and row.line < body.lines[-1]:
                cause = f"the cell in row {row.line} is empty"
                raise InputError(
                    cause, "Fill in the number, or delete the row.", file=body.file, line=row.line
                )
            gaps.append(row.line)
        elif is_inside and (row.cells or body.width == 1):
            (gaps if row.cells else blanks).append(row.line)
    if hidden:
        remedy = "If it is data, remove the space after '#'. If not, delete it."
        _warn(body, hidden, "looks like data, but begins with '# ' and is skipped as a comment", remedy)
    is_double_spaced = len(blanks) > 1 and body.lines[-1] - body.lines[0] == 2 * (len(body.lines) - 1)
    if not has_key and (empty := gaps if is_double_spaced else sorted(gaps + blanks)):
        _warn(body, empty, "is empty, and is not counted as a row", "Fill it in, or delete it.")


def _skipped_rows(body: Body, text: str, delimiter: str, top: int) -> Iterator[Row]:
    """Yield the skipped rows below the header. A file with data on each line is not read again."""
    if text.rstrip("\n").count("\n") + 1 - top == len(body.lines):
        return
    for row in split_rows(text, delimiter, body.file, with_empty=True):
        if row.line > top and (not any(row.cells) or is_comment(row)):
            yield row


def _fits(comment: Row, body: Body) -> bool:
    """Tell whether a comment has the shape of the nearest data, with numbers in the same columns."""
    if body.width == 1:
        return len(comment.cells) == 1 and is_numeral(comment.cells[0][1:].strip())
    row = min(bisect_left(body.lines, comment.line), len(body.lines) - 1)
    own, other = comment.cells[1:], body.cells[row * body.width + 1 : (row + 1) * body.width]
    if not own or len(own) > len(other):
        return False
    if any(map(is_numeral, other)):
        return any(is_numeral(mine) and is_numeral(its) for mine, its in zip(own, other, strict=False))
    return len(own) == len(other)


def _warn(body: Body, lines: list[int], predicate: str, remedy: str) -> None:
    others = ", ".join(map(str, lines[1:_MOST_NAMED]))
    if len(lines) > _MOST_NAMED:
        others += f" and {len(lines) - _MOST_NAMED:,} more"
    also = f"; likewise row{'s' * (len(lines) > 2)} {others}" if others else ""
    warn(f"row {lines[0]} {predicate}{also}", remedy, file=body.file, line=lines[0])
