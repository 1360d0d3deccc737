"""Cells and keys: values that may be text.

Keys are compared by their codes. A whole number n has the code 2n however it is spelled, and a text an odd
one.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Ints
from ...model.errors import InputError
from ..numerals import PLAIN_NUMBER, WHOLE_TOLERANCE
from ..wording import quote
from .tokens import ExpressionError

NO_KEY = -1  # the code of a number that is not whole
EMPTY_KEY = 1
TABLE_AS_NUMBERS = "A table's numbers are in row.column, table.column, or table[:, :] for all as a matrix."
_WHOLE = re.compile(r"([-+]?[0-9]{1,15})(?:[.,]00?)?")
_LARGEST_WHOLE = 1e15


class KeyCodes:
    def __init__(self) -> None:
        self._of_text = {"": EMPTY_KEY}

    def of_text(self, text: str) -> int:
        if (code := self._of_text.get(text)) is None:
            if whole := _WHOLE.fullmatch(text):
                return 2 * int(whole[1])
            normal = unicodedata.normalize("NFC", " ".join(text.split()))
            code = self._of_text[text] = self._of_text.setdefault(normal, 2 * len(self._of_text) + 1)
        return code

    def knows(self, text: str) -> bool:
        return text in self._of_text


def codes_of_numbers(values: float | Floats) -> Ints:
    whole = np.rint(np.clip(np.nan_to_num(values), -_LARGEST_WHOLE, _LARGEST_WHOLE))
    return np.where(np.abs(values - whole) <= WHOLE_TOLERANCE, 2 * whole.astype(np.int64), NO_KEY)


class Column:
    """Holds cells that were written in the problem file, as the members of a set or as quoted text."""

    def __init__(self, texts: list[str], codes: KeyCodes) -> None:
        self._texts, self._key_codes = texts, codes

    def __len__(self) -> int:
        return len(self._texts)

    @cached_property
    def texts(self) -> list[str]:
        return self._texts

    def text(self, cell: int) -> str:
        return self.texts[cell]

    @cached_property
    def codes(self) -> Ints:
        return np.fromiter(map(self._key_codes.of_text, self.texts), np.int64, len(self.texts))

    @cached_property
    def numbers(self) -> Floats:
        """Return each cell as a number, or NaN if it is none."""
        return np.array([float(text) if PLAIN_NUMBER.fullmatch(text) else np.nan for text in self.texts])

    @property
    def amounts(self) -> Floats:
        """Return the numbers to calculate with. Only these may be traced."""
        return self.numbers

    @cached_property
    def is_numeric(self) -> bool:
        """Tell whether cells compare as numbers. Empty ones do not count, and long codes lose digits."""
        is_number = np.abs(self.amounts) < _LARGEST_WHOLE
        return bool(is_number.any() and (is_number.all() or (is_number | (self.codes == EMPTY_KEY)).all()))

    def fault(self, cell: int, predicate: str, remedy: str, token: int) -> InputError:
        """Return an error about a cell. `predicate` goes on from its text, as in "is not a key"."""
        return ExpressionError(f"{quote(self.text(cell))} {predicate}", remedy, token)

    def not_a_number(self, cell: int, token: int) -> InputError:
        remedy = f"A key can be an index, or be compared. {TABLE_AS_NUMBERS}"
        return self.fault(cell, "is text, not a number", remedy, token)


class NumberColumn(Column):
    """Holds whole numbers, such as those of a table's rows."""

    def __init__(self, numbers: Floats) -> None:
        self.numbers = numbers

    @cached_property
    def codes(self) -> Ints:
        return codes_of_numbers(self.numbers)

    def __len__(self) -> int:
        return len(self.numbers)

    def text(self, cell: int) -> str:
        return f"{self.numbers[cell]:.0f}"


class Rows:
    """This is what a table offers to expressions."""

    name: str

    def column(self, heading: str, token: int) -> Column:
        raise NotImplementedError

    def columns(self) -> list[Column]:
        raise NotImplementedError

    def body(self) -> tuple[Column, Axis]:
        """Return all cells but the keys, row after row, and their headings."""
        raise NotImplementedError


@dataclass(frozen=True, slots=True)
class Cells:
    """Holds a cell of `column` in each lane. With a `table`, the cells are keys that stand for its rows."""

    column: Column
    position: int | Ints
    table: Rows | None = None

    @property
    def codes(self) -> Ints:
        return self.column.codes[self.position]

    def cell_at(self, lane: int) -> int:
        return int(self.position[lane] if isinstance(self.position, np.ndarray) else self.position)

    def text_at(self, lane: int) -> str:
        return self.column.text(self.cell_at(lane))

    def require_keys(self) -> None:
        if (is_empty := self.codes == EMPTY_KEY).any():
            cell = self.cell_at(int(is_empty.argmax()))
            raise self.column.fault(cell, "is not a key", "Fill in the key, or delete the row.", 0)


def all_cells(column: Column, table: Rows | None = None) -> Cells:
    return Cells(column, np.arange(len(column)), table)


class Numbered(int):
    """The entries along this dimension are numbered from 1, and are those of the set or table `over`."""

    over = ""


class Axis:
    """The entries along this dimension are known by distinct keys. `name` says whose keys they are."""

    over = ""  # the set or table that they come from, if any

    def __init__(self, name: str, members: Cells) -> None:
        self.name, self.members = name, members
        self.codes = members.codes
        self._order = np.argsort(self.codes, kind="stable")
        self._sorted_codes = self.codes[self._order]

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def labels(self) -> list[str]:
        return [self.members.text_at(place) for place in range(len(self))]

    def find(self, codes: Ints) -> Ints:
        """Return the place of each key, or -1 where it is missing."""
        if not len(self):
            return np.full_like(codes, -1)
        nearest = np.minimum(np.searchsorted(self._sorted_codes, codes), len(self) - 1)
        return np.where(self._sorted_codes[nearest] == codes, self._order[nearest], -1)

    def first_repeat(self) -> int | None:
        repeats = self._order[1:][self._sorted_codes[1:] == self._sorted_codes[:-1]]
        return int(repeats.min()) if len(repeats) else None


def numbered_axis(name: str, numbers: Floats) -> Axis:
    return Axis(name, all_cells(NumberColumn(numbers)))
