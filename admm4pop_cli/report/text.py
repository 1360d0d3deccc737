"""Users' text stays text: in a terminal, in XML, in a picture and in a spreadsheet."""

import math
import re

# Control codes, marks that reorder or break a line, and what UTF-8 or XML cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_MOST_PLACES = 8  # after the point; with more, an exponent is easier to read
_FORMULA = re.compile(r"\s*[=+\-@]")
_NUMBER = re.compile(r"\s*[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?\s*")


def printable(text: str) -> str:
    """Replace unprintable characters one for one, so that a pointer under the text keeps its place."""
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text.replace("\t", " "))


def one_line(text: str, longest: int | None = None) -> str:
    line = printable(" ".join(text.split()))
    return line if longest is None or len(line) <= longest else f"{line[: longest - 3]}..."


def spreadsheet_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    if not text.isprintable():
        text = one_line(text)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def number(value: float | None, digits: int = 8) -> str:
    return "-" if value is None or math.isnan(value) else f"{value + 0.0:.{digits}g}"


def duration(seconds: float) -> str:
    if seconds < 1:
        return f"{1000 * seconds:.{1 if seconds < 0.01 else 0}f} ms"
    return f"{seconds:.1f} s" if seconds < 120 else f"{seconds // 60:.0f} min {seconds % 60 // 1:.0f} s"


def with_error(value: float, error: float) -> str:
    """Give the error two digits, and the value as many as that makes meaningful."""
    if not 0 < error < math.inf:
        return f"{number(value)} ± 0" if error == 0 else number(value)
    places = 1 - math.floor(math.log10(error))
    if 0 <= places <= _MOST_PLACES:
        return f"{value:.{places}f} ± {error:.{places}f}"
    digits = places + 1 + math.floor(math.log10(max(abs(value), error)))
    return f"{value:.{min(digits, 17) - 1}e} ± {error:.1e}"
