"""Makes the lanes of a `for`, one for each combination of its indices."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...model.errors import InputError
from .. import limits
from ..tracing import pinned
from ..wording import quote
from .conditions import as_source, columns_of, holds
from .context import Context
from .joins import Join
from .keys import Cells
from .rows import OPERANDS
from .scope import ROOT, Entry, Scope, check_limit, pick_entry
from .syntax import Listing, Loop, Name, Range, Span
from .tokens import ExpressionError

Label = Floats | Cells
"""A label is what a lane is called along one range, in the names of rows and entries."""


class Lanes(NamedTuple):
    scope: Scope
    owner: Ints  # the outer lane of each
    labels: list[Label]

    def select(self, lanes: Ints) -> "Lanes":
        labels = [pick_entry(label, lanes) for label in self.labels]
        return Lanes(self.scope.select(lanes), self.owner[lanes], labels)


def enter(context: Context, loop: Loop | None, outer: Scope) -> Lanes:
    lanes = Lanes(outer, np.arange(outer.count), [])
    if loop is None:
        return lanes
    for number, part in enumerate(loop.ranges):
        _check_names(context, part, lanes.scope)
        lanes = _extended(context, lanes, loop.ranges[number:], loop.operands)
        if part.condition is not None:
            context.spend(lanes.scope.count * part.condition_operands, part.token)
            lanes = lanes.select(np.flatnonzero(holds(context, part.condition, lanes.scope)))
    context.spend(lanes.scope.count * loop.operands, loop.ranges[-1].token)
    return lanes


def _check_names(context: Context, part: Range, scope: Scope) -> None:
    for place, index in enumerate(part.indices):
        if (
            index in context.names
            or index in scope.indices
            or (index != "_" and index in part.indices[:place])
        ):
            cause = f"the index {quote(index)} is already a name"
            raise ExpressionError(cause, "Give the index another name.", part.token + 2 * place)


def _extended(context: Context, lanes: Lanes, ranges: list[Range], operands: int) -> Lanes:
    """Extend the lanes by the first of `ranges`. The conditions of all may serve a join."""
    part, scope = ranges[0], lanes.scope
    is_shared = scope.lanes is not None and scope.is_constant_in(part.source.words)
    items = _items(context, part, ROOT if is_shared else scope)
    parent = items.owner
    if is_shared:
        is_last = len(ranges) == 1 and part.condition is None
        pairs = _pairs(context, scope, items.scope, ranges, operands if is_last else 1)
        parent, chosen = np.divmod(pairs, max(items.scope.count, 1))
        items = items.select(chosen)
    outer = lanes.select(parent)
    inner = Scope(len(parent), outer.scope.indices | items.scope.indices)
    return Lanes(inner, outer.owner, outer.labels + items.labels)


def _pairs(context: Context, outer: Scope, items: Scope, ranges: list[Range], operands: int) -> Ints:
    count, token = float(outer.count) * items.count, ranges[0].token
    later = frozenset(index for part in ranges[1:] for index in part.indices)
    try:
        pairs = Join(context, outer, items, later).pairs(
            [part.condition for part in ranges if part.condition]
        )
    except InputError:
        if count > limits.MAX_RANGE_LENGTH:
            raise
        pairs = None  # An earlier test may keep the faulty items from the equality.
    if pairs is not None:
        return pairs
    check_limit(count, limits.MAX_RANGE_LENGTH, "index values", token)
    check_limit(context.usage.operands + count * operands, limits.MAX_OPERANDS, OPERANDS, token)
    context.spend(count, token)
    return np.arange(int(count))


def _items(context: Context, part: Range, scope: Scope) -> Lanes:
    node = part.source.node
    source = as_source(context, node, scope)
    layout = source.layout
    entries: list[Entry]
    if len(part.indices) > 1:
        entries, owner = columns_of(context, source, len(part.indices), node.token)
    elif len(source.squeezed().dimensions) > 1:
        remedy = "Name its columns, as in: for (i, j) in edges. Or count its rows: for i in 1..len(A)"
        raise ExpressionError(f"this is {layout.describe()}", remedy, node.token)
    elif isinstance(source.entry, list):
        entries, owner = [[context.arithmetic.single(source.entry, layout.scope)]], layout.owner
    else:
        entries, owner = [source.entry], layout.owner
    is_collection = (
        isinstance(node, Name) and context.names.is_collection(node.name) and len(node.indices) < 2
    )
    if (is_collection or isinstance(node, Span | Listing)) and not isinstance(source.entry, list):
        entry = source.entry
        label = entry if isinstance(entry, Cells) else np.broadcast_to(pinned(entry), len(owner))
    else:
        label = np.arange(1.0, len(owner) + 1) - np.searchsorted(owner, owner)
    return Lanes(Scope(len(owner), dict(zip(part.indices, entries, strict=True))), owner, [label])
