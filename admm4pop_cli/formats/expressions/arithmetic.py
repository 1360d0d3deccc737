"""Arithmetic on values, lane by lane, without ever expanding a product.

A sum that is multiplied or raised to a power becomes a definition, and the term uses its symbol. So does a
root, a reciprocal, an extreme or any other function.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ...core.arrays import Ints, reduce_segments, starts_of
from ...core.operations import LARGEST_VALUE, OPERATORS, Operation
from .. import limits
from ..compositions import LOGARITHM_REMEDY
from ..powers import split_power, split_powers
from ..tracing import function_for, operator_value
from . import terms
from .namespace import Namespace
from .rows import DefinitionBuilder, Usage
from .scope import NOT_FINITE, Scope, at_lane
from .terms import Constant, Term, Value, Whole

LOGARITHMS = ("log", "log2", "log10")
_EXTREMES = {"max": Operation.MAX, "min": Operation.MIN}
_NAMES = {kind: name for name, kind in OPERATORS.items()}
_FOLDS = {"sum": "add", "prod": "multiply", "max": "maximum", "min": "minimum"}


class Arithmetic:
    def __init__(self, names: Namespace, usage: Usage) -> None:
        self._names = names
        self.definitions = DefinitionBuilder(usage)

    def as_terms(self, value: Value, scope: Scope, token: int) -> list[Term]:
        if isinstance(value, list):
            return value
        scope.require_finite(value, "this constant is infinite", NOT_FINITE, token)
        return [Term(value, ())]

    def define(
        self, polynomial: list[Term], lanes: int | None, kind: int = Operation.SUM, parameter: Constant = 0.0
    ) -> Whole:
        """The symbol of a new definition in each lane."""
        if lanes and not isinstance(parameter, np.ndarray) and all(term.is_uniform() for term in polynomial):
            lanes = None
        first = self._names.size + self.definitions.define(polynomial, lanes, kind, parameter)
        return first if lanes is None else np.arange(first, first + lanes)

    def single(self, polynomial: list[Term], scope: Scope) -> Term:
        """The polynomial as one term, through a definition unless it is one already."""
        if len(polynomial) == 1 and polynomial[0].owner is None:
            return polynomial[0]
        return _symbol(self.define(polynomial, scope.lanes))

    def add(self, values: list[Value], tokens: Sequence[int], scope: Scope, token: int) -> Value:
        if not any(isinstance(value, list) for value in values):
            return scope.require_defined(sum(values[1:], values[0]), token)  # type: ignore[arg-type]
        parts = zip(values, tokens, strict=True)
        return [term for value, at in parts for term in self.as_terms(value, scope, at)]

    def multiply(
        self, factors: Sequence[Value], scope: Scope, token: int, divisors: Sequence[tuple[Value, int]] = ()
    ) -> Value:
        """Each divisor comes with its token."""
        coefficient: Constant = 1.0
        polynomials = []
        for factor in factors:
            if isinstance(factor, list):
                polynomials.append(factor)
            else:
                coefficient = coefficient * factor
        for divisor, at in divisors:
            if isinstance(divisor, list):
                polynomials.append([self._rest(self.single(divisor, scope), Operation.ROOT, -1, scope, at)])
            else:
                self.require_nonzero(divisor, scope, at)
                coefficient = np.divide(coefficient, divisor)
        if not polynomials:
            return scope.require_defined(coefficient, token)
        if len(polynomials) == 1 and isinstance(coefficient, float) and abs(coefficient) == 1:
            return polynomials[0] if coefficient > 0 else terms.negate(polynomials[0])
        term = terms.multiply(coefficient, [self.single(polynomial, scope) for polynomial in polynomials])
        return [scope.require_usable(term, token)]

    def require_nonzero(self, divisor: Constant, scope: Scope, token: int) -> None:
        scope.refuse(divisor == 0, "division by zero", "Check the divisor.", token)

    def power(self, base: Value, exponent: Constant, scope: Scope, token: int) -> Value:
        if not isinstance(base, list):
            value = np.power(base, exponent)
            remedy = "Keep it below 1e308, and take no root of a negative number."
            scope.require_finite(value, "this power has no finite value", remedy, token)
            return value
        if (lane := scope.find_fault(np.abs(exponent) > limits.MAX_DEGREE)) is not None:
            raise scope.error(lane, *limits.describe_degree(abs(at_lane(exponent, lane))), token)
        if scope.lanes == 0:
            exponent = 2.0
        split = split_powers(exponent) if isinstance(exponent, np.ndarray) else split_power(exponent)
        whole, of_rest, kind, parameter = split
        # Where the base has no value, its power 0 has none either. A term of zero times it says so.
        keeps_domain = (
            self.definitions.may_lack_values
            and np.any((whole == 0) & (of_rest == 0))
            and self._uses_definitions(base)
        )
        if isinstance(whole, int) and whole <= 1 and not of_rest and not keeps_domain:
            return base if whole == 1 else 1.0
        term = self.single(base, scope)
        parts = [terms.raise_to(term, whole)] if isinstance(whole, np.ndarray) or whole else []
        if isinstance(of_rest, np.ndarray):
            symbol = np.zeros(len(of_rest), dtype=np.int64)
            for each in (Operation.ROOT, Operation.POWER):
                if len(lanes := np.flatnonzero((of_rest > 0) & (kind == each))):
                    operand = [terms.take_lanes(term, lanes)]
                    symbol[lanes] = self.define(operand, len(lanes), each, terms.pick(parameter, lanes))
            parts += [Term(1.0, ((symbol, of_rest),))] if of_rest.any() else []
        elif of_rest:
            parts.append(terms.raise_to(self._rest(term, int(kind), float(parameter), scope, token), of_rest))
        raised = scope.require_usable(terms.multiply(1.0, parts), token)
        return [raised, Term(0.0, term.factors, term.ragged)] if keeps_domain else [raised]

    def apply(self, kind: int, argument: Value, scope: Scope, token: int) -> Value:
        """Applies an operator of one argument."""
        is_logarithm = _NAMES[kind] in LOGARITHMS
        cause = f"{_NAMES[kind]}() has no finite value here"
        remedy = LOGARITHM_REMEDY if is_logarithm else "Check its argument."
        if isinstance(argument, list):
            term = self.single(argument, scope)
            if is_logarithm:
                scope.refuse(term.coefficient == 0, cause, remedy, token)
            return [_symbol(self.define([term], scope.lanes, kind))]
        value = operator_value(kind, argument)
        scope.require_finite(value, cause, remedy, token)
        scope.refuse(value < -LARGEST_VALUE, cause, remedy, token)
        return value

    def extreme(self, function: str, values: Sequence[Value], scope: Scope, token: int) -> Value:
        """The largest or the least of these, in each lane."""
        constants = [value for value in values if not isinstance(value, list)]
        operands = [self.single(value, scope) for value in values if isinstance(value, list)]
        if constants:
            constant = reduce(function_for(_FOLDS[function], *constants), constants)
            if not operands:
                return constant
            operands += self.as_terms(constant, scope, token)
        return [_symbol(self.define(operands, scope.lanes, _EXTREMES[function]))]

    def fold(self, function: str, body: Value, scope: Scope, owner: Ints, outer: Scope, token: int) -> Value:
        """`sum`, `prod`, `min` or `max` over the lanes that each outer lane owns."""
        count = outer.count
        starts = starts_of(np.bincount(owner, minlength=count))
        if function in _EXTREMES and (lane := outer.find_fault(starts[1:] == starts[:-1])) is not None:
            raise outer.error(lane, f"{function}() has nothing to choose from", "Check its range.", token)
        if not isinstance(body, list):
            operation = function_for(_FOLDS[function], body)
            folded = reduce_segments(
                operation, np.broadcast_to(body, len(owner)), starts, float(function == "prod")
            )
            return outer.require_defined(folded[0] if outer.lanes is None else folded, token)
        if function == "sum":
            return terms.sum_lanes(body, owner)
        if function in _EXTREMES:
            operands = terms.sum_lanes([self.single(body, scope)], owner)
            return [_symbol(self.define(operands, outer.lanes, _EXTREMES[function]))]
        term = terms.multiply_lanes(self.single(body, scope), owner, count)
        if outer.lanes is None:
            term.coefficient = at_lane(term.coefficient, 0)
        return [outer.require_usable(term, token)]

    def _rest(self, base: Term, kind: int, parameter: float, scope: Scope, token: int) -> Term:
        """A root or a real power of the base."""
        if parameter < 0:
            self.require_nonzero(base.coefficient, scope, token)
        return _symbol(self.define([base], scope.lanes, kind, parameter))

    def _uses_definitions(self, polynomial: list[Term]) -> bool:
        return any(
            term.ragged or any(np.any(symbol >= self._names.size) for symbol, _ in term.factors)
            for term in polynomial
        )


def _symbol(symbol: Whole) -> Term:
    return Term(1.0, ((symbol, 1),))
