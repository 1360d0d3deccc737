"""In an MPS file a dollar sign begins a comment, though a name may begin with one too."""

import re
from collections.abc import Container

from .mps_columns import takes_value
from .mps_records import (
    MODEL_SECTIONS,
    ONE_WORD_SECTIONS,
    QUADRATIC_SECTIONS,
    ROW_SECTIONS,
    SECOND_NAME,
    is_number,
)

_DOLLAR_WORD = re.compile(r"(?<=\s)\$\S*")
_NAMING_HEADINGS = ("QCMATRIX", "QSECTION", "OBJNAME")
_MOST_WORDS = 5  # in a record


class Comments:
    """A comment begins where the record is complete, unless the word is a name that can stand there."""

    def __init__(self, rows: Container[str], columns: Container[str]) -> None:
        self._rows, self._columns = rows, columns

    def cut(self, line: str, section: str) -> str:
        """Return the line without its comment."""
        if "$" not in line:
            return line
        for match in _DOLLAR_WORD.finditer(line):
            before = line[: match.start()]
            if len(before.split()) > _MOST_WORDS:
                break
            if self._begins_comment(before, line[match.start() :].split(), section):
                return before
        return line

    def _begins_comment(self, before: str, rest: list[str], section: str) -> bool:
        words, word = before.split(), rest[0]
        is_row, is_column = word in self._rows, word in self._columns
        # A misspelt name before its number must not vanish as a comment.
        is_remark = not (is_row or is_column or any(map(is_number, rest[1:3])))
        if not words:
            return len(before) >= SECOND_NAME and is_remark and section not in ONE_WORD_SECTIONS
        if not before[0].isspace() and (keyword := words[0].upper()) in (*MODEL_SECTIONS, "ENDATA"):
            if keyword in _NAMING_HEADINGS:
                return len(words) > 1 or word == "$"
            if len(words) == 1:
                return is_remark or word == "$"
        if section in ROW_SECTIONS or section in ONE_WORD_SECTIONS:
            return len(words) == 1 + (section in ROW_SECTIONS)
        if section == "BOUNDS":
            return self._is_whole_bound(words, is_column)
        if section == "COLUMNS" and len(words) < 3:
            return len(words) == 1 and is_remark
        if "'MARKER'" in words:
            return True
        is_name = is_column if section in QUADRATIC_SECTIONS else is_row
        return len(words) > 1 and is_number(words[-1]) and (len(words) == _MOST_WORDS or not is_name)

    def _is_whole_bound(self, words: list[str], is_column_next: bool) -> bool:
        """Tell whether the words are a complete bound, in which the name of the set may be left out."""
        full = 3 + takes_value(words[0])
        return len(words) >= full or (
            len(words) == full - 1 and words[1] in self._columns and not is_column_next
        )
