"""QPLIB files. The type code, such as QCL, says which sections there are."""

import math
import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from ...core.polynomials import Term
from ...model.errors import InputError
from ...model.problem import Problem
from ..text import decode
from ..wording import quote
from .algebra import check_finite
from .draft import Column, Draft, Row, check_size
from .places import on_line

_Item = TypeVar("_Item")

_TYPE_CODE = re.compile("[LDCQ][CBMIG][NBLDCQ]")
_CONTINUOUS, _INTEGER, _BINARY = range(3)


def read(data: bytes, path: str) -> Problem:
    lines = _Lines(decode(data, path))
    try:
        name = lines.take("the name")[0]
        draft = _read_sections(lines, len(data))
        lines.expect_end()
    except InputError as error:
        raise on_line(error, lines.number, lines.current) from None
    return draft.finish(name)


class _Lines:
    """A line holds one entry; the words after it are a comment."""

    def __init__(self, text: str) -> None:
        self._lines = (
            (number, line)
            for number, line in enumerate(text.split("\n"), 1)
            if line.lstrip()[:1] not in ("", "!", "%", "#")
        )
        self.number, self.current = 1, ""

    def take(self, what: str, count: int = 1) -> list[str]:
        entry = next(self._lines, None)
        if entry is None:
            raise InputError(f"the file ends before {what}", "It may have been cut short.")
        self.number, self.current = entry
        words = self.current.split(maxsplit=count)[:count]
        if len(words) < count:
            raise InputError(f"expected {count} values for {what}")
        return words

    def count(self, what: str) -> int:
        (word,) = self.take(f"the number of {what}")
        if not _is_whole(word):
            raise InputError(f"expected the number of {what}, not {quote(word)}")
        return int(word)

    def entries(self, what: str, *extents: int) -> Iterator[tuple[list[int], str]]:
        """Read a count, and that many lines of indices and a value. The indices are made to start at 0."""
        for _ in range(self.count(what)):
            *indices, value = self.take(what, len(extents) + 1)
            yield list(map(_index, indices, extents)), value

    def vector(self, what: str, length: int, convert: Callable[[str], _Item]) -> list[_Item]:
        """Read a default value, and then the entries that differ from it."""
        values = [convert(self.take(f"the default of the {what}")[0])] * length
        for (index,), word in self.entries(what, length):
            values[index] = convert(word)
        return values

    def expect_end(self) -> None:
        if entry := next(self._lines, None):
            self.number, self.current = entry
            raise InputError("the file goes on after its last section", "Check the type code and the counts.")


def _read_sections(lines: _Lines, file_size: int) -> Draft:
    code = lines.take("the type code")[0].upper()
    if not _TYPE_CODE.fullmatch(code):
        remedy = "One has three letters, for the objective, the variables and the constraints, such as QCL."
        raise InputError(f"{quote(code)} is not a QPLIB type code", remedy)
    sense = lines.take("the sense")[0].lower()
    if sense not in ("minimize", "maximize"):
        raise InputError(f"expected 'minimize' or 'maximize', not {quote(sense)}")
    size = lines.count("variables")
    constrained = code[2] not in "NB"
    row_count = lines.count("constraints") if constrained else 0
    check_size(size, row_count, file_size)

    draft = Draft(sense="minimize" if sense == "minimize" else "maximize")
    draft.objective = _read_objective(lines, size, quadratic=code[0] != "L")
    terms = _read_constraint_terms(lines, size, row_count, code[2] != "L") if constrained else {}
    bound = _bound_reader(_real(lines.take("the value for infinity")[0]))
    sides = [
        lines.vector(f"{side}-hand sides", row_count, bound) for side in ("left", "right") if constrained
    ]
    draft.columns = _read_columns(lines, size, code[1], bound)
    draft.rows = [
        Row(None, terms.get(index, []), *pair) for index, pair in enumerate(zip(*sides, strict=True))
    ]
    _read_starts(lines, draft, constrained)
    for what, items in (("variable names", draft.columns), ("constraint names", draft.rows)):
        for (index,), name in lines.entries(what, len(items)):
            items[index].name = name
    return draft


def _read_objective(lines: _Lines, size: int, quadratic: bool) -> list[Term]:
    entries = lines.entries("quadratic terms of the objective", size, size) if quadratic else ()
    terms = [_quadratic_term(i, j, value) for (i, j), value in entries]
    linear = lines.vector("linear terms of the objective", size, _coefficient)
    terms += [(coefficient, ((index, 1),)) for index, coefficient in enumerate(linear) if coefficient]
    if constant := _coefficient(lines.take("the objective's constant")[0]):
        terms.append((constant, ()))
    return terms


def _read_constraint_terms(lines: _Lines, size: int, count: int, quadratic: bool) -> dict[int, list[Term]]:
    terms: dict[int, list[Term]] = {}
    if quadratic:
        for (row, i, j), value in lines.entries("quadratic terms of the constraints", count, size, size):
            terms.setdefault(row, []).append(_quadratic_term(i, j, value))
    for (row, index), value in lines.entries("linear terms of the constraints", count, size):
        terms.setdefault(row, []).append((_coefficient(value), ((index, 1),)))
    return terms


def _quadratic_term(i: int, j: int, value: str) -> Term:
    # The library's x'Qx/2 takes Q as the listed triangle, not mirrored, so every entry is halved.
    return _coefficient(value) / 2, ((i, 2),) if i == j else ((j, 1), (i, 1))


def _read_columns(lines: _Lines, size: int, letter: str, bound: Callable[[str], float]) -> list[Column]:
    if letter == "B":
        return [Column(f"x{index + 1}", 0.0, 1.0, integer=True) for index in range(size)]
    lower, upper = (lines.vector(f"{side} bounds", size, bound) for side in ("lower", "upper"))
    if letter in "MG":
        kinds = lines.vector("variable types", size, _variable_type)
    else:
        kinds = [_INTEGER if letter == "I" else _CONTINUOUS] * size
    columns = [Column(f"x{i + 1}", lower[i], upper[i], integer=kinds[i] == _INTEGER) for i in range(size)]
    for column, kind in zip(columns, kinds, strict=True):
        if kind == _BINARY:
            column.make_binary()
    return columns


def _read_starts(lines: _Lines, draft: Draft, constrained: bool) -> None:
    start = lines.vector("starting values", len(draft.columns), _real)
    # The section cannot be left out, so all zeros is how a file gives no start.
    if any(start):
        for column, value in zip(draft.columns, start, strict=True):
            column.start = value
    if constrained:
        lines.vector("starting multipliers of the constraints", len(draft.rows), _real)
    lines.vector("starting multipliers of the bounds", len(draft.columns), _real)


def _bound_reader(infinity: float) -> Callable[[str], float]:
    if not infinity > 0:
        raise InputError("the value for infinity must be positive")

    def bound(word: str) -> float:
        value = _real(word)
        return math.copysign(math.inf, value) if abs(value) >= infinity else value

    return bound


def _real(word: str) -> float:
    try:
        return float(word.replace("D", "e").replace("d", "e"))  # Fortran's exponent letter
    except ValueError:
        raise InputError(f"expected a number, not {quote(word)}") from None


def _coefficient(word: str) -> float:
    return check_finite(_real(word))


def _is_whole(word: str) -> bool:
    return word.isdecimal() and len(word) < 20


def _index(word: str, extent: int) -> int:
    if not (_is_whole(word) and 1 <= int(word) <= extent):
        raise InputError(f"expected an index from 1 to {extent}, not {quote(word)}")
    return int(word) - 1


def _variable_type(word: str) -> int:
    if word not in ("0", "1", "2"):
        raise InputError(f"a variable's type is 0 (continuous), 1 (integer) or 2 (binary), not {quote(word)}")
    return int(word)
