"""Numbers as programs and spreadsheets write them."""

import re
from collections.abc import Iterable, Iterator
from typing import Literal

DecimalMark = Literal[".", ","]

NUMBER = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"  # without a sign
PLAIN_NUMBER = re.compile(rf"[-+]?{NUMBER}")
WHOLE_TOLERANCE = 1e-9  # so that 0.1*30 counts as 3

FULL_WIDTH = {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # East Asian forms of ASCII

_TYPOGRAPHY = FULL_WIDTH | str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(?:\1[0-9]{{3}})*+(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}


def read_numeral(cell: str, mark: DecimalMark) -> float | None:
    """Read a cell's number, given the decimal mark. Digits may be grouped in threes."""
    text = cell.translate(_TYPOGRAPHY).strip()
    if grouped := _GROUPED[mark].fullmatch(text):
        text = text.replace(grouped[1], "")
    elif mark == "," and "." in text:
        return None
    text = text.replace(mark, ".")
    return float(text) if PLAIN_NUMBER.fullmatch(text) else None


def is_numeral(cell: str) -> bool:
    if PLAIN_NUMBER.fullmatch(cell):
        return True
    return read_numeral(cell, ".") is not None or read_numeral(cell, ",") is not None


def telling_marks(cells: Iterable[str]) -> Iterator[DecimalMark]:
    """Yield the decimal mark of each cell that is a number with one mark only. `1,234` tells nothing."""
    for cell in cells:
        if "." in cell or "," in cell:
            with_point, with_comma = read_numeral(cell, "."), read_numeral(cell, ",")
            if (with_point is None) != (with_comma is None):
                yield "." if with_comma is None else ","
