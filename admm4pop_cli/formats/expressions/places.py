"""Where an index points along one dimension, and what to say if it points nowhere."""

import numpy as np

from ...core.arrays import Flags
from ...model.errors import InputError
from ..wording import quote, suggest
from .context import without_variables
from .keys import EMPTY_KEY, Axis, Cells, codes_of_numbers
from .namespace import Dimension
from .scope import Entry, Scope, at_lane, describe
from .terms import Constant, Whole
from .tokens import ExpressionError

_BY_NAME = " To know them by name, give a variable 'over', a table a 'key', and a parameter a map."


def find_places(entry: Entry, dimension: Dimension, owner: str, scope: Scope, token: int) -> Whole:
    """Return the places that an index selects, counting from 0. `owner` is the name that is indexed."""
    key: Constant | Cells = without_variables(entry, "an index", token)
    if scope.lanes == 0:
        return 0
    if isinstance(dimension, Axis):
        return _place_of_key(key, dimension, scope, token)
    if isinstance(key, Cells):
        numbers = key.column.numbers[key.position]
        is_unknown = ~((numbers >= 1) & (numbers <= dimension) & (numbers % 1 == 0))
        if (lane := scope.find_fault(is_unknown)) is not None:
            is_text = bool(np.isnan(at_lane(numbers, lane)))
            remedy = f"Its entries are numbered from 1 to {dimension}." + _BY_NAME * is_text
            raise _fault(key, is_unknown, f"is not an index of {quote(owner)}", remedy, token)
        key = numbers
    index = scope.whole(key, "an index", token)
    if (lane := scope.find_fault((index < 1) | (index > dimension))) is not None:
        cause = f"index {at_lane(index, lane)} is out of range for {quote(owner)}"
        raise scope.error(lane, cause, f"It runs from 1 to {dimension}.", token)
    return index - 1


def _place_of_key(key: Constant | Cells, axis: Axis, scope: Scope, token: int) -> Whole:
    places = axis.find(key.codes if isinstance(key, Cells) else codes_of_numbers(key))
    if (lane := scope.find_fault(places < 0)) is None:
        return places if places.ndim else int(places)
    predicate = f"is not a key of {quote(axis.name)}"
    if not isinstance(key, Cells):
        raise scope.error(lane, f"{describe(key, lane)} {predicate}", suggest("", axis.labels, "keys"), token)
    remedy = suggest(key.text_at(lane), axis.labels, "keys")
    if at_lane(key.codes, lane) == EMPTY_KEY:
        remedy = "Fill in the key, or delete the row."
    raise _fault(key, places < 0, predicate, remedy, token)


def _fault(keys: Cells, is_unknown: Flags, predicate: str, remedy: str, token: int) -> InputError:
    """Blame the first unknown key's cell, or the model if not one of a table's rows fits."""
    lane = int(np.argmax(is_unknown))
    if keys.table is None or not np.all(is_unknown):
        return keys.column.fault(keys.cell_at(lane), predicate, remedy, token)
    return ExpressionError(
        f"the row {describe(keys, lane)} of {quote(keys.table.name)} {predicate}", remedy, token
    )
