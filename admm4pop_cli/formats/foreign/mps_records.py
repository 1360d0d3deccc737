"""The lines of an MPS file, each cut into words: at spaces, or at the columns of the fixed format."""

import math
import re
from collections.abc import Iterator

from ...model.errors import InputError
from ..numerals import PLAIN_NUMBER
from ..wording import quote
from .draft import INFINITY

ROW_SECTIONS = ("ROWS", "LAZYCONS")
QUADRATIC_SECTIONS = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX")
UNSUPPORTED_SECTIONS = {
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "PWLNAM": "piecewise-linear constraints",
    "PWLCON": "piecewise-linear constraints",
    "CSECTION": "cones",
    "USERCUTS": "user cuts",
    "SCENARIOS": "scenarios",
}
ONE_WORD_SECTIONS = ("OBJSENSE", "OBJSENS", "OBJNAME")
MODEL_SECTIONS = {
    *("COLUMNS", "RHS", "RANGES", "BOUNDS"),
    *ONE_WORD_SECTIONS,
    *ROW_SECTIONS,
    *QUADRATIC_SECTIONS,
    *UNSUPPORTED_SECTIONS,
}
_SECTIONS = {"NAME", "ENDATA", *MODEL_SECTIONS}
# A type, two names, a number, a name and a number. Numbers often run over into the gap after their field.
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{15})(.{8})  (.{23})")
SECOND_NAME = 14  # where its field begins
_FIXED_WIDTH = 72  # what follows numbered the punched cards
_FIXED_COMMENT = re.compile(r"^(.{14}|.{39})\$.*")
_FORTRAN_EXPONENT = str.maketrans("dD", "ee")
_INFINITE = re.compile(r"[-+]?inf(?:inity)?", re.I)


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not comments, with their numbers."""
    for number, line in enumerate(text.split("\n"), 1):
        if line and line[0] != "*" and not line.isspace():
            yield number, line


def heading_of(line: str, section: str) -> tuple[str, str] | None:
    """Return the keyword that opens a section and the rest of its line, or None for a line of data."""
    if line[0].isspace():
        return None
    keyword, *rest = line.split()
    # Some writers do not indent data, where the first word may well be RHS. Names may hold spaces.
    takes_any_text = keyword in ("QCMATRIX", "QSECTION", "ENDATA")
    if keyword.upper() in _SECTIONS and (
        len(rest) < 2 or takes_any_text or section in ("", *ONE_WORD_SECTIONS)
    ):
        return keyword.upper(), line[len(keyword) :].strip()
    if not rest and section not in ONE_WORD_SECTIONS:
        raise InputError(f"there is no section {quote(keyword)}", "Check the spelling.")
    return None


def fixed_words(line: str) -> list[str]:
    """Return the fields that are filled. Names may hold spaces."""
    line = _FIXED_COMMENT.sub(r"\1", line).ljust(_FIXED_WIDTH)
    fields = _FIXED.match(line)
    if fields is None:
        raise InputError("this line does not keep to the columns of the fixed format")
    return [field.strip() for field in fields.groups() if not field.isspace()]


def has_blank_name(line: str) -> bool:
    return line[:SECOND_NAME].isspace()


def is_number(word: str) -> bool:
    return PLAIN_NUMBER.fullmatch(word.translate(_FORTRAN_EXPONENT)) is not None


def number(word: str) -> float:
    if PLAIN_NUMBER.fullmatch(word) or _INFINITE.fullmatch(word):
        return float(word)
    if not is_number(word):
        raise InputError(f"expected a number, not {quote(word)}", "Check that no field is missing.")
    return float(word.translate(_FORTRAN_EXPONENT))


def widened(lower: float, upper: float) -> tuple[float, float]:
    """Make the huge ends of an interval infinite."""
    if lower == upper:
        return lower, upper
    return -math.inf if lower <= -INFINITY else lower, math.inf if upper >= INFINITY else upper
