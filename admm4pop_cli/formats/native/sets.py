"""Reads the `sets` section of a problem file."""

from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...model.errors import InputError
from .. import limits
from ..document.entries import EntryError
from ..expressions.keys import (
    NO_KEY,
    Axis,
    Cells,
    Column,
    all_cells,
    codes_of_numbers,
    numbered_axis,
)
from ..expressions.namespace import Stored
from ..expressions.reader import ExpressionReader
from ..expressions.terms import Constant
from ..wording import quote
from .tables import cell_text


def read_set(name: str, entry: Any, expressions: ExpressionReader) -> Stored:
    """Read a list of the members, or text that is a range, columns, or an expression with a `for`."""
    if isinstance(entry, list):
        return _listed(name, Column([cell_text(item) for item in entry], expressions.names.codes))
    sources = expressions.members(str(entry))
    limits.check_limit(sum(count for _, count in sources), limits.MAX_ARRAY_SIZE, "members")
    numbers = [np.broadcast_to(source, count) for source, count in sources if not isinstance(source, Cells)]
    if len(numbers) == len(sources):
        return _of_numbers(name, np.concatenate(numbers))
    parts = [_as_cells(source, count) for source, count in sources]
    cells = parts[0]
    if len(parts) > 1:
        texts = [part.text_at(lane) for part in parts for lane in range(np.size(part.position))]
        cells = all_cells(Column(texts, expressions.names.codes))
    first = np.sort(np.unique(cells.codes, return_index=True)[1])
    members = Cells(cells.column, np.asarray(cells.position)[first], cells.table)
    return Stored(members, (Axis(name, members),))


def _listed(name: str, column: Column) -> Stored:
    axis = Axis(name, all_cells(column))
    for place, text in enumerate(column.texts):
        if not text or (len(column) == 1 and ".." in text and text[0].isdigit()):
            as_range = "Write a range without brackets, as in hours: 1..24."
            remedy = as_range if text else "Give a name or a whole number."
            raise EntryError(f"a member cannot be {quote(text or None)}", remedy, (place,))
    if (repeat := axis.first_repeat()) is not None:
        raise EntryError(f"{quote(column.text(repeat))} is listed twice", "Remove one.", (repeat,))
    return Stored(axis.members, (axis,))


def _of_numbers(name: str, numbers: Floats) -> Stored:
    if (codes_of_numbers(numbers) == NO_KEY).any():
        raise InputError("a member is not a whole number", "Give names or whole numbers.")
    numbers = np.rint(numbers)
    if np.array_equal(numbers, np.arange(1, len(numbers) + 1)):
        return Stored(numbers, (len(numbers),))
    numbers = numbers[np.sort(np.unique(numbers, return_index=True)[1])]
    return Stored(numbers, (numbered_axis(name, numbers),))


def _as_cells(source: Constant | Cells, count: int) -> Cells:
    if not isinstance(source, Cells):
        return numbered_axis("", np.broadcast_to(source, count)).members
    cells = Cells(source.column, np.broadcast_to(source.position, count), source.table)
    cells.require_keys()
    return cells
