"""From a syntax tree to terms, without ever expanding a product.

A sum that is multiplied or raised to a power becomes a definition, and the term uses its symbol.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.arrays import Ints, owners_of, starts_of
from .. import limits
from ..wording import quote
from . import hints, terms
from .rows import OPERANDS, RowBuilder, Usage
from .scope import BUILT_IN, NOT_FINITE, ROOT, Namespace, Scope, at_lane
from .syntax import Aggregate, BracketAfterName, Call, Loop, Name, Node, Number, Power, Product, Sum
from .terms import Constant, Term, Value, Whole
from .tokens import ExpressionError


class Evaluator:
    def __init__(self, names: Namespace) -> None:
        self.names = names
        self.usage = Usage()
        self.definitions = RowBuilder(self.usage)

    def value(self, node: Node, scope: Scope) -> Value:
        return _RULES[type(node)](self, node, scope)

    def constant(
        self, node: Node, scope: Scope, what: str, remedy: str = "Use numbers and parameters."
    ) -> Constant:
        value = _RULES[type(node)](self, node, scope)
        if isinstance(value, list):
            raise ExpressionError(f"{what} cannot hold a variable", remedy, node.token)
        return value

    def as_terms(self, value: Value, scope: Scope, token: int) -> list[Term]:
        if isinstance(value, list):
            return value
        scope.require_finite(value, "this constant is infinite", NOT_FINITE, token)
        return [Term(value, ())]

    def enter(self, loop: Loop, outer: Scope) -> tuple[Scope, Ints]:
        """The scope inside a loop, and the outer lane of each of its lanes."""
        scope, owner = outer, np.arange(outer.count)
        operands = 0.0
        for part in loop.ranges:
            if part.index in self.names or part.index in scope.indices:
                cause = f"the index {quote(part.index)} is already a name"
                raise ExpressionError(cause, "Give the index another name.", part.token)
            first, last = (self._whole(end, scope, "a range's end") for end in (part.first, part.last))
            lengths = np.broadcast_to(np.maximum(last - first + 1, 0), len(owner))
            count = float(lengths.sum(dtype=np.float64))
            _check_limit(count, limits.MAX_RANGE_LENGTH, "index values", part.token)
            operands = max(operands, count * loop.operands)
            _check_limit(self.usage.operands + operands, limits.MAX_OPERANDS, OPERANDS, part.token)
            starts = starts_of(lengths)
            parent = owners_of(starts)
            indices = {name: values[parent] for name, values in scope.indices.items()}
            indices[part.index] = np.arange(count) + (first - starts[:-1])[parent]
            scope, owner = Scope(len(parent), indices), owner[parent]
        self.usage.operands += operands
        return scope, owner

    def _whole(self, node: Node, scope: Scope, what: str) -> Whole:
        return scope.whole(self.constant(node, scope, what), what, node.token)

    def _single(self, polynomial: list[Term], scope: Scope) -> Term:
        """The polynomial as one term, through a definition unless it is one already."""
        if len(polynomial) == 1 and polynomial[0].owner is None:
            return polynomial[0]
        lanes = scope.lanes
        if lanes and all(term.is_uniform() for term in polynomial):
            lanes = None
        first = self.names.size + self.definitions.add(polynomial, lanes)
        return Term(1.0, ((first if lanes is None else np.arange(first, first + lanes), 1),))

    def _operand(self, node: Node, scope: Scope) -> Value:
        """A factor or a base. A `sum` that is the same in every lane is defined once."""
        if isinstance(node, Aggregate) and node.function == "sum" and _is_invariant(node, scope):
            value = self._aggregate(node, ROOT)
            return [self._single(value, ROOT)] if isinstance(value, list) else value
        return _RULES[type(node)](self, node, scope)

    def _number(self, node: Number, scope: Scope) -> Value:
        return node.value

    def _name(self, node: Name, scope: Scope) -> Value:
        name = node.name
        if variable := self.names.variables.get(name):
            return [Term(1.0, ((variable.offset + self._position(node, variable.shape, scope), 1),))]
        value = scope.indices.get(name)
        if value is None:
            value = self.names.parameters.get(name, BUILT_IN.get(name))  # type: ignore[assignment]
            if value is None:
                raise self.names.undeclared(node, scope)
            if isinstance(value, np.ndarray):
                is_vector = len(node.indices) == 1 and value.size == max(value.shape)
                position = self._position(node, (value.size,) if is_vector else value.shape, scope)
                return value.ravel()[position]
        self._position(node, (), scope)
        return value

    def _position(self, node: Name, shape: tuple[int, ...], scope: Scope) -> Whole:
        """Where the indexed entry lies in row-major order."""
        if len(node.indices) != len(shape):
            form = f"{node.name}[{', '.join('ijklmnop'[: len(shape)])}]" if shape else node.name
            takes = ("no index", "one index", f"{len(shape)} indices")[min(len(shape), 2)]
            raise ExpressionError(f"{quote(node.name)} takes {takes}", f"Write {form}.", node.token)
        position: Whole = 0
        for index_node, extent in zip(node.indices, shape, strict=True):
            index = self._whole(index_node, scope, "an index")
            if (lane := scope.find_fault((index < 1) | (index > extent))) is not None:
                cause = f"index {at_lane(index, lane)} is out of range for {quote(node.name)}"
                raise scope.error(lane, cause, f"It runs from 1 to {extent}.", index_node.token)
            position = position * extent + (index - 1)
        return position if scope.lanes != 0 else 0

    def _sum(self, node: Sum, scope: Scope) -> Value:
        values = []
        for part, negated in zip(node.parts, node.negated, strict=True):
            value = _RULES[type(part)](self, part, scope)
            if negated:
                value = terms.negate(value) if isinstance(value, list) else -value
            values.append(value)
        if not any(isinstance(value, list) for value in values):
            return _defined(sum(values[1:], values[0]), scope, node.token)
        parts = zip(values, node.parts, strict=True)
        return [term for value, part in parts for term in self.as_terms(value, scope, part.token)]

    def _product(self, node: Product, scope: Scope) -> Value:
        coefficient: Constant = 1.0
        polynomials = []
        for factor in node.factors:
            value = self._operand(factor, scope)
            if isinstance(value, list):
                polynomials.append(value)
            else:
                coefficient = coefficient * value
        for part in node.divisors:
            divisor = self.constant(
                part, scope, "a divisor", "Multiply through by it, or write a/b as t with t*b == a."
            )
            if (lane := scope.find_fault(divisor == 0)) is not None:
                raise scope.error(lane, "division by zero", "Check the divisor.", part.token)
            coefficient = np.divide(coefficient, divisor)
        if not polynomials:
            return _defined(coefficient, scope, node.token)
        if len(polynomials) == 1 and isinstance(coefficient, float) and abs(coefficient) == 1:
            return polynomials[0] if coefficient > 0 else terms.negate(polynomials[0])
        term = terms.multiply(coefficient, [self._single(polynomial, scope) for polynomial in polynomials])
        return [scope.require_usable(term, node.token)]

    def _power(self, node: Power, scope: Scope) -> Value:
        base = self._operand(node.base, scope)
        exponent = self.constant(node.exponent, scope, "an exponent")
        if not isinstance(base, list):
            value = np.power(base, exponent)
            remedy = "Keep it below 1e308, and take no root of a negative number."
            scope.require_finite(value, "this power has no finite value", remedy, node.token)
            return value
        if (lane := scope.find_fault(exponent < 0)) is not None:
            cause = f"a variable's exponent is {at_lane(exponent, lane):.15g}"
            raise scope.error(lane, cause, "Give a whole number, 0 or more.", node.exponent.token)
        power = scope.whole(exponent, "a variable's exponent", node.exponent.token)
        if isinstance(power, int) and power <= 1:
            return base if power == 1 else 1.0
        if (lane := scope.find_fault(power > limits.MAX_DEGREE)) is not None:
            raise scope.error(lane, *limits.describe_degree(at_lane(exponent, lane)), node.token)
        return [scope.require_usable(terms.raise_to(self._single(base, scope), power), node.token)]

    def _call(self, node: Call, scope: Scope) -> Value:
        remedy = "Only polynomials can be solved; for t = sqrt(x), write t^2 == x with t >= 0."
        value = getattr(np, node.function)(self.constant(node.argument, scope, f"{node.function}()", remedy))
        scope.require_finite(
            value, f"{node.function}() has no finite value here", "Check its argument.", node.token
        )
        return value

    def _bracket(self, node: BracketAfterName, scope: Scope) -> Value:
        value = _RULES[type(node.inner)](self, node.inner, scope)
        if isinstance(node.inner, Sum) and isinstance(value, list):
            return value
        raise hints.not_a_function(node.name, "...", node.token - 1)

    def _aggregate(self, node: Aggregate, outer: Scope) -> Value:
        if _is_invariant(node, outer) and not any(word in self.names.variables for word in node.words):
            outer = ROOT
        scope, owner = self.enter(node.loop, outer)
        count = outer.count
        body = _RULES[type(node.body)](self, node.body, scope)
        if not isinstance(body, list):
            folded = terms.fold_lanes(np.add if node.function == "sum" else np.multiply, body, owner, count)
            return _defined(folded[0] if outer.lanes is None else folded, outer, node.token)
        if node.function == "sum":
            return terms.sum_lanes(body, owner)
        term = terms.multiply_lanes(self._single(body, scope), owner, count)
        if outer.lanes is None:
            term.coefficient = at_lane(term.coefficient, 0)
        return [outer.require_usable(term, node.token)]


# The rules call through this table directly, which keeps the deepest nesting within Python's stack.
_RULES: dict[type, Callable[[Evaluator, Any, Scope], Value]] = {
    Number: Evaluator._number,
    Name: Evaluator._name,
    Sum: Evaluator._sum,
    Product: Evaluator._product,
    Power: Evaluator._power,
    Call: Evaluator._call,
    BracketAfterName: Evaluator._bracket,
    Aggregate: Evaluator._aggregate,
}


def _is_invariant(node: Aggregate, scope: Scope) -> bool:
    return bool(scope.lanes) and node.words.isdisjoint(scope.indices)


def _defined(value: Any, scope: Scope, token: int) -> Constant:
    """A constant may be infinite, as a bound is, but not NaN."""
    if (lane := scope.find_fault(value != value)) is not None:
        raise scope.error(lane, "this has no value (NaN)", "Look for inf - inf or 0*inf.", token)
    return value


def _check_limit(count: float, limit: int, what: str, token: int) -> None:
    if count > limit:
        raise ExpressionError(*limits.describe_excess(count, limit, what), token)
