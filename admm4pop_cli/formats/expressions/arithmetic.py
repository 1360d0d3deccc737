"""Arithmetic on values, lane by lane, without ever expanding a product.

A sum that is multiplied or raised to a power becomes a definition, and the term uses its symbol. So does a
root, a reciprocal, an absolute value or an extreme.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ...core.arrays import Ints, reduce_segments, starts_of
from ...core.operations import Operation
from .. import limits
from ..powers import exponent_remedy, split_power
from ..tracing import function_for
from . import terms
from .namespace import Namespace
from .rows import DefinitionBuilder, Usage
from .scope import NOT_FINITE, Scope, at_lane
from .terms import Constant, Term, Value, Whole

_EXTREMES = {"max": Operation.MAX, "min": Operation.MIN}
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
        self, polynomial: list[Term], lanes: int | None, kind: int = Operation.SUM, degree: Whole = 0
    ) -> Whole:
        """The symbol of a new definition in each lane."""
        if lanes and not isinstance(degree, np.ndarray) and all(term.is_uniform() for term in polynomial):
            lanes = None
        first = self._names.size + self.definitions.define(polynomial, lanes, kind, degree)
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
                polynomials.append([self._root(self.single(divisor, scope), -1, scope, at)])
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
        if (lane := scope.find_fault(divisor == 0)) is not None:
            raise scope.error(lane, "division by zero", "Check the divisor.", token)

    def power(self, base: Value, exponent: Constant, scope: Scope, token: int, exponent_token: int) -> Value:
        if not isinstance(base, list):
            value = np.power(base, exponent)
            remedy = "Keep it below 1e308, and take no root of a negative number."
            scope.require_finite(value, "this power has no finite value", remedy, token)
            return value
        if (lane := scope.find_fault(np.abs(exponent) > limits.MAX_DEGREE)) is not None:
            raise scope.error(lane, *limits.describe_degree(abs(at_lane(exponent, lane))), token)
        whole, of_root, degree = _split(exponent, scope, exponent_token)
        # Where the base has no value, its power 0 has none either. A term of zero times it says so.
        keeps_domain = self.definitions.may_lack_values and np.any((whole == 0) & (of_root == 0))
        if isinstance(whole, int) and whole <= 1 and not of_root and not keeps_domain:
            return base if whole == 1 else 1.0
        term = self.single(base, scope)
        parts = [terms.raise_to(term, whole)] if isinstance(whole, np.ndarray) or whole else []
        if isinstance(of_root, np.ndarray):
            lanes, symbol = np.flatnonzero(of_root), np.zeros(len(of_root), dtype=np.int64)
            if len(lanes):
                root_degree = terms.pick(degree, lanes)
                symbol[lanes] = self.define(
                    [terms.take_lanes(term, lanes)], len(lanes), Operation.ROOT, root_degree
                )
                parts.append(Term(1.0, ((symbol, of_root),)))
        elif of_root:
            parts.append(terms.raise_to(self._root(term, int(degree), scope, token), of_root))
        raised = scope.require_usable(terms.multiply(1.0, parts), token)
        return [raised, Term(0.0, term.factors, term.ragged)] if keeps_domain else [raised]

    def apply(self, kind: int, polynomial: list[Term], scope: Scope) -> Value:
        """Applies an operator of one argument."""
        return [_symbol(self.define([self.single(polynomial, scope)], scope.lanes, kind))]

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

    def _root(self, base: Term, degree: int, scope: Scope, token: int) -> Term:
        if degree < 0:
            self.require_nonzero(base.coefficient, scope, token)
        return _symbol(self.define([base], scope.lanes, Operation.ROOT, degree))


def _symbol(symbol: Whole) -> Term:
    return Term(1.0, ((symbol, 1),))


def _split(exponent: Constant, scope: Scope, token: int) -> tuple[Whole, Whole, Whole]:
    """The fields of `split_power`, in each lane."""
    if scope.lanes == 0:
        return 2, 0, 1
    if not isinstance(exponent, np.ndarray) and (split := split_power(float(exponent))):
        return split
    distinct, place = np.unique(exponent, return_inverse=True)
    splits = []
    for number, value in enumerate(distinct.tolist()):
        if (split := split_power(value)) is None:
            cause = f"a variable's exponent is {value:.15g}"
            raise scope.error(int(np.argmax(place == number)), cause, exponent_remedy(value), token)
        splits.append(split)
    whole, of_root, degree = np.array(splits, dtype=np.int64)[place].T
    return whole, of_root, degree
