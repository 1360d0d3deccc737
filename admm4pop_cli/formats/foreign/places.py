"""Gives an error its line, its column and an excerpt of the text."""

from ...model.errors import InputError
from ..wording import excerpt_around


def placed(error: InputError, text: str, offset: int) -> InputError:
    """Point `error` at `offset` in `text`, unless it already has a line."""
    if error.line is None:
        offset = min(offset, len(text.rstrip()))
        first = text.rfind("\n", 0, offset) + 1
        line = text[first:].partition("\n")[0]
        error.line, error.column = text.count("\n", 0, offset) + 1, offset - first + 1
        if line.strip():
            error.excerpt, error.pointer = excerpt_around(line, offset - first)
    return error


def on_line(error: InputError, number: int, line: str) -> InputError:
    error.line = number
    error.excerpt = excerpt_around(line.strip(), 0)[0] or None
    return error
