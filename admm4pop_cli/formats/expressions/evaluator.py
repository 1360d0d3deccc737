"""From a syntax tree to values: a rule for each type of node."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.arrays import Ints
from .. import compositions
from ..tracing import pinned
from . import functions, hints, lookup, terms
from .arrays import Array, Quantity, extent, wrap
from .conditions import holds
from .context import Context, without_variables
from .formulas import LaneOperators
from .keys import Cells, Column
from .matrices import matrix_product, merged, triple_product
from .scope import Scope
from .syntax import (
    BracketAfterName,
    Call,
    Choice,
    Field,
    Infix,
    Listing,
    Name,
    Node,
    Number,
    Power,
    Product,
    Span,
    Sum,
    Text,
)
from .tokens import ExpressionError

_PERCENT_REMEDY = "It works on constants. Write a percentage as a fraction, such as 0.05."


def _number(context: Context, node: Number, scope: Scope) -> Quantity:
    return node.value


def _text(context: Context, node: Text, scope: Scope) -> Quantity:
    return Cells(Column([node.text], context.names.codes), 0)


def _listing(context: Context, node: Listing, scope: Scope) -> Quantity:
    layout = context.lay_out((len(node.items),), scope, node.token)
    entries = [context.scalar(item, scope, "an entry of a list") for item in node.items]
    parts = [(entry, scope, layout.starts[:-1] + place) for place, entry in enumerate(entries)]
    return Array(merged(context, parts, layout.scope.count, node.token), layout)


def _operand(context: Context, node: Node, scope: Scope) -> Quantity:
    """Evaluate a factor or the base of a power."""
    if isinstance(node, Call):
        return functions.call(context, node, scope, is_operand=True)
    return RULES[type(node)](context, node, scope)


def _sum(context: Context, node: Sum, scope: Scope) -> Quantity:
    quantities = []
    for part in node.parts:
        quantities.append(RULES[type(part)](context, part, scope))
    values, scope, layout = context.entrywise(quantities, node.parts, scope)
    for place, negated in enumerate(node.negated):
        if negated:
            value = values[place]
            values[place] = terms.negate(value) if isinstance(value, list) else -value
    return wrap(
        context.arithmetic.add(values, [part.token for part in node.parts], scope, node.token), layout
    )


def _product(context: Context, node: Product, scope: Scope) -> Quantity:
    parts, count, quantities = node.factors + node.divisors, len(node.factors), []
    logarithms: dict[int, Any] = {}  # these wait for the other factors, which may cancel a zero in the data
    for place, part in enumerate(parts):
        if place < count and functions.is_logarithm(context, part, scope):
            logarithms[place] = part
            part = logarithms[place].arguments[0]
        quantities.append(_operand(context, part, scope))
    values, scope, layout = context.entrywise(quantities, parts, scope)
    if logarithms:
        values[:count] = functions.take_logarithms(context, values[:count], logarithms, scope)
    divisors = [(value, part.token) for value, part in zip(values[count:], node.divisors, strict=True)]
    return wrap(context.arithmetic.multiply(values[:count], scope, node.token, divisors), layout)


def _power(context: Context, node: Power, scope: Scope) -> Quantity:
    base, exponent = node.base, context.evaluate(node.exponent, scope)
    # The square of a norm or of an absolute value is a polynomial as it stands.
    if isinstance(base, Call) and base.function in ("norm", "abs"):
        exponent = pinned(exponent)
    is_even = isinstance(exponent, float) and exponent > 0 and exponent % 2 == 0
    if is_even and isinstance(base, Call) and base.function == "norm":
        quantity, exponent = functions.squared_norm(context, base, scope), exponent / 2  # type: ignore[operator]
    elif is_even and isinstance(base, Call) and base.function == "abs" and len(base.arguments) == 1:
        quantity = _operand(context, base.arguments[0], scope)
    else:
        quantity = _operand(context, base, scope)
    values, scope, layout = context.entrywise([quantity, exponent], (base, node.exponent), scope)
    formulas = LaneOperators(context.arithmetic, scope, node.token).formulas(values)
    return wrap(compositions.power(*formulas).value, layout)


def _infix(context: Context, node: Infix, scope: Scope) -> Quantity:
    left, nodes = node.left, (node.left, node.right)
    if node.operator == "@" and isinstance(left, Infix) and left.operator == "@":
        first, second, third = (context.evaluate(part, scope) for part in (left.left, left.right, node.right))
        return triple_product(context, first, second, third, scope, (left.token, node.token))
    quantities = [context.evaluate(part, scope) for part in nodes]
    if node.operator == "@":
        return matrix_product(context, quantities[0], quantities[1], scope, node.token)
    values, scope, layout = context.entrywise(quantities, nodes, scope)
    remedy = _PERCENT_REMEDY if node.operator == "%" else "It works on constants. For a ratio, write '/'."
    dividend, divisor = (
        without_variables(value, f"a side of '{node.operator}'", part.token, remedy)
        for value, part in zip(values, nodes, strict=True)
    )
    context.arithmetic.require_nonzero(divisor, scope, node.right.token)
    operation = np.mod if node.operator == "%" else np.floor_divide
    return wrap(scope.require_defined(operation(dividend, divisor), node.token), layout)


def _bracket(context: Context, node: BracketAfterName, scope: Scope) -> Quantity:
    value = RULES[type(node.inner)](context, node.inner, scope)
    if isinstance(node.inner, Sum) and isinstance(value.entry if isinstance(value, Array) else value, list):
        return value
    raise hints.not_a_function(node.name, "...", node.token - 1)


def _choice(context: Context, node: Choice, scope: Scope) -> Quantity:
    """Each branch is evaluated only where it is taken, so the other may be out of range there."""
    flags = holds(context, node.condition, scope)
    branches = (node.chosen, np.flatnonzero(flags)), (node.otherwise, np.flatnonzero(~flags))
    scopes = [scope if len(lanes) == scope.count else scope.select(lanes) for _, lanes in branches]
    taken = [
        (context.evaluate(branch, own), own, lanes)
        for (branch, lanes), own in zip(branches, scopes, strict=True)
    ]
    for quantity, own, _ in taken:
        if own is scope:
            return quantity
    if any(isinstance(quantity, Array) for quantity, _, _ in taken):
        return _merged_arrays(context, taken, scope, node.token)
    return merged(context, taken, scope.count, node.token)  # type: ignore[arg-type]


def _merged_arrays(
    context: Context, taken: list[tuple[Quantity, Scope, Ints]], scope: Scope, token: int
) -> Array:
    arrays = [quantity for quantity, _, _ in taken if isinstance(quantity, Array)]
    shapes = [[np.unique(extent(dimension)).tolist() for dimension in array.dimensions] for array in arrays]
    if shapes[0] != shapes[-1] or any(len(lengths) != 1 for lengths in shapes[0]):
        raise ExpressionError(
            "the two choices differ in size", "Give both one size, or make one a number.", token
        )
    dimensions = arrays[0].layout.fixed_dimensions
    layout, parts = context.lay_out(dimensions, scope, token), []
    for quantity, own, lanes in taken:
        part = context.lay_out(dimensions, own, token)
        template = Array(0.0, part)
        entry = context.aligned([template, quantity], [Number(token, 0.0)] * 2, own)[0][1]
        parts.append((entry, part.scope, layout.starts[lanes[part.owner]] + part.places()))
    return Array(merged(context, parts, layout.scope.count, token), layout)


# The rules call through this table directly, which keeps the deepest nesting within Python's stack.
RULES: dict[type, Callable[[Context, Any, Scope], Quantity]] = {
    Number: _number,
    Text: _text,
    Span: lookup.span,
    Name: lookup.name,
    Field: lookup.field,
    Listing: _listing,
    Sum: _sum,
    Product: _product,
    Infix: _infix,
    Power: _power,
    Call: functions.call,
    BracketAfterName: _bracket,
    Choice: _choice,
}
