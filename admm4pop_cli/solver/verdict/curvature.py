"""Whether the user's problem is linear or convex, which decides what its optimum is called.

The rules for a composition are those of disciplined convex programming. They may miss, and are never wrong.
"""

from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Flags, Ints, lengths_of, sum_by
from ...core.operations import Operation
from ...core.polynomials import Polynomials
from ...model.problem import Problem
from ...reformulate.flat.convexity import is_convex
from ...reformulate.prepare import prepare
from ...reformulate.presolve import Infeasible
from ..outcome import Outcome

_DEEPEST = 20  # definitions within definitions; each level takes a pass over them all


class _Shape(NamedTuple):
    """What is known of each symbol, term or row."""

    is_convex: Flags
    is_concave: Flags


@np.errstate(all="ignore")
def is_convex_problem(outcome: Outcome, problem: Problem, tolerance: float) -> bool:
    if problem.integer.any():
        return False
    if outcome.is_convex or is_convex_in_form(problem):
        return True
    if outcome.is_convex is not None or outcome.termination == "presolve":
        return False
    try:  # a quadratic form needs the search's test, which a lone warm start was spared
        return is_convex(prepare(problem, tolerance).flat)
    except Infeasible:
        return False


def is_linear(problem: Problem) -> bool:
    is_used = problem.symbols_in(problem.objective, problem.constraints)[problem.size :]
    if problem.operations is not None and (problem.operations.kind[is_used] != Operation.SUM).any():
        return False
    tables = problem.objective, problem.constraints, problem.definitions.take(np.flatnonzero(is_used))
    return all(rows.term_degree.max(initial=0) <= 1 for rows in tables)


@np.errstate(all="ignore")
def is_convex_in_form(problem: Problem) -> bool:
    """Apply the rules to the problem as written, with its integers taken as continuous."""
    if any((lengths_of(rows.term_start) > 1).any() for rows in (problem.objective, problem.constraints)):
        return False
    rules = _Rules(problem)
    objective, rows = (rules.sums(table) for table in (problem.objective, problem.constraints))
    has_lower, has_upper = problem.constraint_lower > -np.inf, problem.constraint_upper < np.inf
    return bool(
        (objective.is_convex if problem.sign > 0 else objective.is_concave)[0]
        and (rows.is_convex >= has_upper).all()
        and (rows.is_concave >= has_lower).all()
        and (rows.is_convex | rows.is_concave).all()  # even a row without limits has to have a value
    )


class _Rules:
    def __init__(self, problem: Problem) -> None:
        self._problem, definitions, size = problem, problem.definitions, problem.size
        (self._least, self._most), _ = core.definition_ranges(definitions, problem.bounds, problem.operations)
        sums = np.full(len(definitions), Operation.SUM)
        self._kind = problem.operations.kind if problem.operations else sums
        self._degree = problem.operations.degree if problem.operations else np.zeros_like(sums)
        is_variable = np.arange(size + len(definitions)) < size
        self._shape = _Shape(is_variable, is_variable)
        # For a root of something linear: the power from which it is convex. And for a sum of squares of
        # linear terms: that its square root is a norm.
        self._convex_from = np.full(len(is_variable), np.inf)
        self._is_squares = np.zeros(len(is_variable), dtype=bool)
        for _ in range(_DEEPEST if len(definitions) else 0):
            before = np.array([*self._shape, self._is_squares])
            self._shape = _Shape(*(np.concatenate([is_variable[:size], own]) for own in self._defined()))
            if np.array_equal(before, [*self._shape, self._is_squares]):
                break

    def sums(self, rows: Polynomials) -> _Shape:
        return _Shape(*(_all_terms(rows, holds) for holds in self._terms(rows)))

    def _terms(self, rows: Polynomials) -> _Shape:
        symbol, power, is_constant, is_single = _lone_factors(rows)
        convex, concave = self._shape.is_convex[symbol], self._shape.is_concave[symbol]
        is_even, is_first = power % 2 == 0, power == 1
        rises, falls = convex & (self._least[symbol] >= 0), concave & (self._most[symbol] <= 0)
        up = np.where(is_first, convex, rises | (is_even & (falls | (convex & concave))))
        up |= power >= self._convex_from[symbol]
        down = np.where(is_first, concave, falls & ~is_even)
        is_negative = rows.coefficient < 0
        return _Shape(
            is_constant | (is_single & np.where(is_negative, down, up)),
            is_constant | (is_single & np.where(is_negative, up, down)),
        )

    def _defined(self) -> _Shape:
        rows, kind, degree, size = self._problem.definitions, self._kind, self._degree, self._problem.size
        convex, concave = self.sums(rows)
        symbol, power, is_constant, is_single = _lone_factors(rows)
        is_linear = (self._shape.is_convex & self._shape.is_concave)[symbol]
        is_square = ((power == 2) & is_linear) | ((power == 1) & self._is_squares[symbol])
        is_squares = _all_terms(rows, (rows.coefficient >= 0) & (is_constant | (is_single & is_square)))
        is_sum, is_root = kind == Operation.SUM, kind == Operation.ROOT
        self._is_squares[size:] = is_sum & is_squares
        self._convex_from[size:] = np.where(is_root & (degree > 0) & convex & concave, degree, np.inf)
        least = core.term_ranges(rows, (self._least, self._most))[0]
        is_positive = _all_terms(rows, least >= 0) | (degree < -1)  # a root has no value elsewhere
        return _Shape(
            ((is_sum | (kind == Operation.MAX)) & convex)
            | ((kind == Operation.ABS) & convex & concave)
            | (is_root & (degree == 2) & is_squares)
            | (is_root & (degree < 0) & concave & is_positive),
            (is_sum | (kind == Operation.MIN) | (is_root & (degree > 0))) & concave,
        )


def _lone_factors(rows: Polynomials) -> tuple[Ints, Ints, Flags, Flags]:
    """Return each term's first symbol and power, and whether it has no factor and whether it has just one."""
    first, factors = rows.term_start[:-1], lengths_of(rows.term_start)
    return np.append(rows.symbol, 0)[first], np.append(rows.power, 1)[first], factors == 0, factors == 1


def _all_terms(rows: Polynomials, holds: Flags) -> Flags:
    return sum_by(rows.term_row, ~holds, len(rows)) == 0
