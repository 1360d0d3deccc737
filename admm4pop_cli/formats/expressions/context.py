"""Holds what the rules of evaluation share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.arrays import Ints
from .. import limits
from ..tracing import pinned
from .arithmetic import Arithmetic
from .arrays import Array, LaneDimension, Layout, Quantity, extent, reordering
from .keys import TABLE_AS_NUMBERS, Axis, Cells, Numbered
from .namespace import Namespace
from .rows import OPERANDS, Usage
from .scope import Entry, Scope, check_limit, pick_entry
from .syntax import Name, Node
from .terms import Constant, Value, Whole
from .tokens import ExpressionError

USE_CONSTANTS = "Use numbers and parameters."
_ONE_NUMBER = "Take an entry, as in y[i], or add the entries up with sum(...)."


class Context:
    """`rules` has a function of (context, node, scope) for each type of node."""

    def __init__(self, names: Namespace, rules: dict[type, Any]) -> None:
        self.names, self.rules, self.usage = names, rules, Usage()
        self.arithmetic = Arithmetic(names, self.usage)

    def evaluate(self, node: Node, scope: Scope) -> Quantity:
        return self.rules[type(node)](self, node, scope)

    def scalar(self, node: Node, scope: Scope, what: str) -> Entry:
        quantity = self.rules[type(node)](self, node, scope)
        if not isinstance(quantity, Array):
            return quantity
        if all(isinstance(each, int) and each == 1 for each in quantity.dimensions):
            return self.gather(quantity, 0 if scope.lanes is None else np.arange(scope.count))
        cause = f"{what} must be one number, and this is {quantity.layout.describe()}"
        raise ExpressionError(cause, _ONE_NUMBER, quantity.layout.token)

    def constant(self, node: Node, scope: Scope, what: str) -> Constant:
        return without_variables(scope.numeric(self.scalar(node, scope, what), node.token), what, node.token)

    def whole(self, node: Node, scope: Scope, what: str) -> Whole:
        return scope.whole(self.constant(node, scope, what), what, node.token)

    def lay_out(self, dimensions: tuple[LaneDimension, ...], scope: Scope, token: int) -> Layout:
        layout = Layout.of(dimensions, scope, token)
        self.spend(layout.scope.count, token)
        return layout

    def names_collection(self, node: Node) -> bool:
        return isinstance(node, Name) and not node.indices and self.names.is_collection(node.name)

    def spend(self, operands: float, token: int) -> None:
        self.usage.operands += operands
        check_limit(self.usage.operands, limits.MAX_OPERANDS, OPERANDS, token)

    def gather(self, array: Array, lanes: Whole) -> Entry:
        """Return the array's entries in these lanes. A sum becomes one definition, however many take it."""
        entry = array.entry
        if isinstance(entry, list):
            entry = [self.arithmetic.single(entry, array.layout.scope)]
        return pick_entry(entry, lanes)

    def spread(self, entry: Entry, scope: Scope, lanes: Ints) -> Entry:
        if isinstance(entry, list) and any(term.owner is not None for term in entry):
            entry = [self.arithmetic.single(entry, scope)]
        return pick_entry(entry, lanes)

    def entrywise(
        self, quantities: list[Quantity], nodes: Sequence[Node], scope: Scope
    ) -> tuple[list[Value], Scope, Layout | None]:
        """Bring the quantities to common lanes, and return the layout of those if any is an array."""
        if not any(isinstance(quantity, Array | Cells) for quantity in quantities):
            return quantities, scope, None  # type: ignore[return-value]
        entries, layout = self.aligned(quantities, nodes, scope)
        scope = scope if layout is None else layout.scope
        values = [scope.numeric(entry, node.token) for entry, node in zip(entries, nodes, strict=True)]
        return values, scope, layout

    def aligned(
        self, quantities: list[Quantity], nodes: Sequence[Node], scope: Scope
    ) -> tuple[list[Entry], Layout | None]:
        arrays = [
            (each, node) for each, node in zip(quantities, nodes, strict=True) if isinstance(each, Array)
        ]
        if not arrays:
            return quantities, None  # type: ignore[return-value]
        layout = _common_layout(arrays)
        self.spend(layout.scope.count * len(quantities), nodes[0].token)
        entries = [
            self._in_order(each, layout)
            if isinstance(each, Array)
            else self.spread(each, scope, layout.owner)
            for each in quantities
        ]
        return entries, layout

    def _in_order(self, array: Array, layout: Layout) -> Entry:
        """Reorder the array so that its keys match those of `layout`."""
        if len(array.dimensions) != len(layout.dimensions):
            array = array.squeezed()
        dimensions = zip(layout.dimensions, array.dimensions, strict=False)
        orders = [reordering(wanted, given, array.layout.token) for wanted, given in dimensions]
        if all(order is None for order in orders):
            return array.entry
        pairs = zip(orders, layout.coordinates(), strict=True)
        coordinates = [coordinate if order is None else order[coordinate] for order, coordinate in pairs]
        return self.gather(array, array.layout.lanes_at(layout.owner, coordinates))


def without_variables(value: Any, what: str, token: int, remedy: str = USE_CONSTANTS) -> Any:
    """Return the plain value of a constant that shapes the problem, and refuse one that holds a variable."""
    require_constant(value, what, token, remedy)
    return pinned(value)


def require_constant(value: Any, what: str, token: int, remedy: str) -> None:
    if isinstance(value, list):
        raise ExpressionError(f"{what} cannot hold a variable", remedy, token)


def _common_layout(arrays: list[tuple[Array, Node]]) -> Layout:
    if len({len(array.dimensions) for array, _ in arrays}) > 1:
        arrays = [(array.squeezed(), node) for array, node in arrays]
    layout = arrays[0][0].layout
    for array, node in arrays[1:]:
        differs: Any = len(array.dimensions) != len(layout.dimensions)
        pairs = list(zip(layout.dimensions, array.dimensions, strict=False))
        for first, second in pairs:
            differs = differs | (extent(first) != extent(second))
        if (lane := layout.outer.find_fault(differs)) is not None:
            cause = f"{layout.describe(lane)} and {array.layout.describe(lane)} differ in size"
            remedy = "Operators work entry by entry, on equal sizes or with one number."
            if len(array.dimensions) != len(layout.dimensions):
                remedy += " For a matrix product, write A @ x."
            if any(isinstance(each.entry, Cells) and each.entry.table for each, _ in arrays):
                remedy = TABLE_AS_NUMBERS
            raise layout.outer.error(lane, cause, remedy, node.token)
        if len(pairs) == len(layout.dimensions):
            layout = layout.with_dimensions(tuple(max(pair, key=_how_telling) for pair in pairs))
    return layout


def _how_telling(dimension: object) -> tuple[bool, bool]:
    return isinstance(dimension, Axis), isinstance(dimension, Numbered) and bool(dimension.over)
