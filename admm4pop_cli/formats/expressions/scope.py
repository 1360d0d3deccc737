"""Where an expression is evaluated: the lanes, and the value of each index in them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Flags, Ints
from .. import limits
from ..numerals import WHOLE_TOLERANCE
from ..tracing import pinned, unpinned
from .keys import Cells
from .terms import Constant, Term, Value, Whole, pick, symbol_degree, take_lanes
from .tokens import ExpressionError

NOT_FINITE = "Coefficients must be finite, which means below about 1e308."

_LARGEST_WHOLE = 2.0**53

Entry = Value | Cells
"""An entry holds one thing in each lane."""


def pick_entry(entry: Entry, lanes: Whole) -> Any:
    """Return the entry in these lanes. Terms must have no lanes of their own."""
    if isinstance(entry, Cells):
        return Cells(entry.column, pick(entry.position, lanes), entry.table)
    return [take_lanes(term, lanes) for term in entry] if isinstance(entry, list) else pick(entry, lanes)


@dataclass(frozen=True, slots=True)
class Scope:
    """`lanes` is None outside every sum and family.

    The lanes of a vector's entries have no indices. They know their `outer` scope, and its lane for each.
    """

    lanes: int | None
    indices: dict[str, Entry]
    outer: tuple[Scope, Ints] | None = None

    @property
    def count(self) -> int:
        return 1 if self.lanes is None else self.lanes

    def select(self, lanes: Ints) -> Scope:
        return Scope(len(lanes), {name: pick_entry(entry, lanes) for name, entry in self.indices.items()})

    def is_constant_in(self, words: frozenset[str]) -> bool:
        """Tell whether there are lanes, and text with these words means the same in all of them."""
        return self.lanes != 0 and words.isdisjoint(self.indices)

    def find_fault(self, faulty: bool | np.bool_ | Flags) -> int | None:
        """Return the first lane with the fault. What an empty range would compute is never a fault."""
        if not isinstance(faulty, np.ndarray) or not faulty.ndim:
            return 0 if faulty and self.lanes != 0 else None
        return int(faulty.argmax()) if faulty.any() else None

    def error(self, lane: int, cause: str, remedy: str, token: int) -> ExpressionError:
        if self.outer is not None:
            scope, owner = self.outer
            entry = lane - np.searchsorted(owner, owner[lane]) + 1
            return scope.error(int(owner[lane]), f"{cause}, in entry {entry}", remedy, token)
        known = ((name, entry) for name, entry in self.indices.items() if not isinstance(entry, list))
        where = ", ".join(f"{name} = {describe(entry, lane)}" for name, entry in known)
        return ExpressionError(f"{cause} (at {where})" if where else cause, remedy, token)

    def refuse(self, faulty: bool | np.bool_ | Flags, cause: str, remedy: str, token: int) -> None:
        if (lane := self.find_fault(faulty)) is not None:
            raise self.error(lane, cause, remedy, token)

    def numeric(self, entry: Entry, token: int) -> Value:
        if not isinstance(entry, Cells):
            return entry
        if self.lanes == 0:
            return np.zeros(0)
        numbers = entry.column.amounts[entry.position]
        if (lane := self.find_fault(np.isnan(unpinned(numbers)))) is not None:
            raise entry.column.not_a_number(entry.cell_at(lane), token)
        return numbers

    def require_finite(self, value: Constant, cause: str, remedy: str, token: int) -> None:
        value = unpinned(value)
        faulty = ~np.isfinite(value) if isinstance(value, np.ndarray) else not math.isfinite(value)
        self.refuse(faulty, cause, remedy, token)

    def require_defined(self, value: Constant, token: int) -> Constant:
        """Refuse NaN. A constant may still be infinite, as a bound is."""
        self.refuse(value != value, "this has no value (NaN)", "Look for inf - inf or 0*inf.", token)
        return value

    def require_usable(self, term: Term, token: int) -> Term:
        """Return the term, or raise if its coefficient is infinite or its degree is past the limit."""
        self.require_finite(term.coefficient, "this term's coefficient is infinite", NOT_FINITE, token)
        degree = symbol_degree(term, self.count)
        if (lane := self.find_fault(degree > limits.MAX_DEGREE)) is not None:
            raise self.error(lane, *limits.describe_degree(at_lane(degree, lane)), token)
        return term

    def whole(self, value: Constant, what: str, token: int) -> Whole:
        value = pinned(value)
        if isinstance(value, float) and value.is_integer() and abs(value) <= _LARGEST_WHOLE:
            return int(value)
        # Clipped so that the conversion is exact; a later check refuses anything this large.
        clipped = np.clip(value, -_LARGEST_WHOLE, _LARGEST_WHOLE)
        rounded = np.rint(clipped)
        if (lane := self.find_fault(~(np.abs(clipped - rounded) <= WHOLE_TOLERANCE))) is not None:
            raise self.error(lane, f"{what} is {at_lane(value, lane):.15g}", "Give a whole number.", token)
        return rounded.astype(np.int64) if isinstance(value, np.ndarray) else int(np.nan_to_num(rounded))


ROOT = Scope(None, {})


def at_lane(quantity: Constant | Whole, lane: int) -> float:
    return quantity[lane] if isinstance(quantity, np.ndarray) else quantity


def describe(entry: Constant | Cells, lane: int) -> str:
    if not isinstance(entry, Cells):
        return f"{at_lane(entry, lane):.15g}"
    text = entry.text_at(lane)
    return text if text.isdigit() else repr(text[:60])


def check_limit(count: float, limit: int, what: str, token: int) -> None:
    if count > limit:
        raise ExpressionError(*limits.describe_excess(count, limit, what), token)
