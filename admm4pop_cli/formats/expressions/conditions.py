"""Tells whether a condition holds, lane by lane."""

import operator
import unicodedata
from typing import Any

import numpy as np

from ...core.arrays import Flags, Ints
from ..wording import quote
from .arrays import Array, extent
from .context import Context, without_variables
from .keys import EMPTY_KEY, Cells, Column, NumberColumn, codes_of_numbers
from .scope import ROOT, Entry, Scope
from .syntax import Comparison, Condition, Membership, Negation, Node, Span
from .terms import Constant
from .tokens import ExpressionError

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CONSTANT_REMEDY = "Conditions are on data. For a choice by a variable, use min, max or a binary variable."

Operand = tuple[Constant | Cells, Scope]


def holds(context: Context, condition: Condition, scope: Scope) -> Flags:
    """Test each lane. A later part of `and` or `or` skips the lanes that an earlier one has settled."""
    if isinstance(condition, Comparison):
        return np.broadcast_to(_compared(context, condition, scope), scope.count)
    if isinstance(condition, Membership):
        return np.broadcast_to(_is_member(context, condition, scope), scope.count)
    if isinstance(condition, Negation):
        return ~holds(context, condition.inner, scope)
    unsettled = condition.word == "and"
    flags = holds(context, condition.parts[0], scope).copy()
    for part in condition.parts[1:]:
        lanes = np.flatnonzero(flags == unsettled)
        flags[lanes] = holds(context, part, scope.select(lanes))
    return flags


def operand(context: Context, node: Node, scope: Scope) -> Operand:
    entry = context.scalar(node, scope, "a side of a condition")
    return without_variables(entry, "a condition", node.token, _CONSTANT_REMEDY), scope


def comparable(left: Operand, right: Operand, token: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a value for each lane of each side: numbers if both are numbers, and else the codes of keys."""
    sides = left, right
    found: list[Any]
    if all(not isinstance(entry, Cells) or entry.column.is_numeric for entry, _ in sides):
        found = [scope.numeric(entry, token) for entry, scope in sides]
    else:
        for (entry, scope), (other, _) in (sides, sides[::-1]):
            if isinstance(entry, Cells) and isinstance(other, Cells) and _is_quoted(other):
                _check_spelling(other.text_at(0), entry.column, other.codes, token)
            elif isinstance(entry, Cells):
                _check_key(entry, other, scope, token)
        found = [entry.codes if isinstance(entry, Cells) else codes_of_numbers(entry) for entry, _ in sides]
    return np.broadcast_to(found[0], left[1].count), np.broadcast_to(found[1], right[1].count)


def shared_codes(pairs: list[tuple[np.ndarray, np.ndarray]]) -> tuple[Ints, Ints]:
    """Give each left lane and each right one a code. Two codes are equal where all pairs are."""
    count = len(pairs[0][0])
    codes = np.zeros(count + len(pairs[0][1]), dtype=np.int64)
    for pair in pairs:
        distinct, own = np.unique(np.concatenate(pair), return_inverse=True)
        codes = np.unique(codes * len(distinct) + own, return_inverse=True)[1]
    return codes[:count], codes[count:]


def columns_of(context: Context, source: Array, count: int, token: int) -> tuple[list[Entry], Ints]:
    """Return the first columns of a table or matrix, and the outer lane of each of their rows."""
    entry, layout = source.entry, source.layout
    if isinstance(entry, Cells) and entry.table is not None and len(layout.dimensions) == 1:
        columns = entry.table.columns()
        if count <= len(columns):
            return [Cells(column, entry.position) for column in columns[:count]], layout.owner
        width = len(columns)
    elif len(layout.dimensions) == 2 and isinstance(second := extent(layout.dimensions[1]), int):
        width = second
        if count <= width:
            firsts = np.arange(0, layout.scope.count, width)
            return [context.gather(source, firsts + column) for column in range(count)], layout.owner[firsts]
    else:
        cause = f"this is {layout.describe()}, which has no columns"
        raise ExpressionError(
            cause, "Give a table or a matrix. For all pairs, write: for i in A, j in B", token
        )
    raise ExpressionError(
        f"there are {count} names for {width} columns", "Give no more names than columns.", token
    )


def as_source(context: Context, node: Node, scope: Scope) -> Array:
    source = context.evaluate(node, scope)
    if not isinstance(source, Array):
        raise ExpressionError(
            "this is one value, where several are needed",
            "Give a set, a table, or a range as in: for i in 1..n",
            node.token,
        )
    return source


def _is_quoted(entry: Constant | Cells) -> bool:
    return isinstance(entry, Cells) and type(entry.column) is Column and isinstance(entry.position, int)


def _check_spelling(text: str, column: Column, code: Ints, token: int) -> None:
    """Refuse text that no cell holds, if a cell differs from it only in case or accents."""
    if isinstance(column, NumberColumn) or len(column) == 1 or (column.codes == code).any():
        return
    plain = _without_accents(text)
    if alike := next((cell for cell in dict.fromkeys(column.texts) if _without_accents(cell) == plain), None):
        raise ExpressionError(f"no cell or member is {quote(text)}", f"Did you mean {quote(alike)}?", token)


def _without_accents(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def _check_key(cells: Cells, other: Constant | Cells, scope: Scope, token: int) -> None:
    """Refuse a comparison that can never hold, since it would drop terms without a word."""
    if scope.lanes == 0 or _is_quoted(cells):
        return
    if (lane := scope.find_fault(cells.codes == EMPTY_KEY)) is not None:
        remedy = 'Fill in the key, or test it first, as in: if r.name != "" and ...'
        raise cells.column.fault(cells.cell_at(lane), "is not a key", remedy, token)
    is_other_numeric = not isinstance(other, Cells) or other.column.is_numeric
    if is_other_numeric and np.isnan(cells.column.numbers).all():
        remedy = "Compare it with text in quotes. Rows are known by name only if their table has a 'key'."
        raise cells.column.fault(cells.cell_at(0), "is text, and is compared with a number", remedy, token)


def _compared(context: Context, comparison: Comparison, scope: Scope) -> Flags:
    left, right = (operand(context, side.node, scope) for side in (comparison.left, comparison.right))
    if comparison.operator in ("==", "!="):
        return np.equal(*comparable(left, right, comparison.token)) == (comparison.operator == "==")
    order, a, b = _ORDERS[comparison.operator], left[0], right[0]
    if isinstance(a, Cells) and isinstance(b, Cells) and _are_named_members(a, b):
        return order(a.position, b.position)
    return order(scope.numeric(a, comparison.left.node.token), scope.numeric(b, comparison.right.node.token))


def _are_named_members(a: Cells, b: Cells) -> bool:
    """Tell whether both are from one set or table, whose order then stands in for that of numbers."""
    return a.column is b.column and not a.column.is_numeric and bool(a.table or type(a.column) is Column)


def _is_member(context: Context, membership: Membership, scope: Scope) -> Flags:
    node, token = membership.source.node, membership.token
    items = [operand(context, item, scope) for item in membership.items]
    if isinstance(node, Span) and len(items) == 1:
        first, last = (context.whole(end, scope, "a range's end") for end in (node.first, node.last))
        number = np.asarray(scope.numeric(items[0][0], token))
        return (first <= number) & (number <= last) & (number % 1 == 0)
    is_shared = scope.is_constant_in(membership.source.words)
    source = as_source(context, node, ROOT if is_shared else scope)
    entries, owner = [source.entry], source.layout.owner
    if len(items) > 1:
        entries, owner = columns_of(context, source, len(items), node.token)
    members = Scope(len(owner), {})
    pairs = [
        comparable(item, (without_variables(entry, "a condition", token), members), token)
        for item, entry in zip(items, entries, strict=True)
    ]
    if not is_shared:
        pairs.append((np.arange(scope.count), owner))
    return np.isin(*shared_codes(pairs))
