"""The pairs of an outer lane and an item that a loop's conditions can admit, found by sorting.

`for l in lines if l.from == b`, inside a loop over the buses, would otherwise try every line at every bus.
These are only candidates: the conditions themselves are tested afterwards.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Ints, gather_segments, owners_of, starts_of
from .. import limits
from .conditions import comparable, operand, shared_codes
from .context import Context
from .scope import Scope, check_limit
from .syntax import Comparison, Condition, Junction, Side


@dataclass(frozen=True)
class Join:
    context: Context
    outer: Scope
    items: Scope
    later_indices: frozenset[str]

    def pairs(self, conditions: list[Condition]) -> Ints | None:
        """Return the pairs as outer lane * items + item, rising, or None if no condition narrows them."""
        parts = [part for condition in conditions for part in _required(condition)]
        equalities = [
            (part, sides) for part in parts if isinstance(part, Comparison) and (sides := self._sides(part))
        ]
        if equalities:
            return self._equal_pairs(equalities)
        for part in parts:
            if isinstance(part, Junction):
                found = [pairs for each in part.parts if (pairs := self.pairs([each])) is not None]
                if len(found) == len(part.parts):
                    pairs = np.sort(np.concatenate(found))  # `unique` hashes, which is far slower
                    return pairs[np.diff(pairs, prepend=-1) > 0]
        return None

    def _sides(self, comparison: Comparison) -> tuple[Side, Side] | None:
        """Return the side that needs only the outer lane, and the one that needs only the item."""
        sides = comparison.left, comparison.right
        if comparison.operator != "==" or any(side.words & self.later_indices for side in sides):
            return None
        for outer, inner in (sides, sides[::-1]):
            uses_item = not inner.words.isdisjoint(self.items.indices)
            if (
                uses_item
                and inner.words.isdisjoint(self.outer.indices)
                and outer.words.isdisjoint(self.items.indices)
            ):
                return outer, inner
        return None

    def _equal_pairs(self, equalities: list[tuple[Comparison, tuple[Side, Side]]]) -> Ints:
        context = self.context
        keys = []
        for comparison, (outer, inner) in equalities:
            sides = operand(context, outer.node, self.outer), operand(context, inner.node, self.items)
            keys.append(comparable(*sides, comparison.token))
        wanted, offered = shared_codes(keys)
        matches = np.bincount(offered, minlength=len(wanted) + len(offered))
        token = equalities[0][0].token
        check_limit(float(matches[wanted].sum()), limits.MAX_RANGE_LENGTH, "index values", token)
        context.spend(float(matches[wanted].sum()), token)
        starts, places = gather_segments(starts_of(matches), wanted)
        return owners_of(starts) * self.items.count + np.argsort(offered, kind="stable")[places]


def _required(condition: Condition) -> Iterator[Condition]:
    if isinstance(condition, Junction) and condition.word == "and":
        for part in condition.parts:
            yield from _required(part)
    else:
        yield condition
