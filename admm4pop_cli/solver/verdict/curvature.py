"""Whether the user's problem is linear or convex, which decides what its optimum is called.

The rules for a composition are those of disciplined convex programming. They may miss, and are never wrong.
"""

from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Flags, Ints, lengths_of, sum_by
from ...core.operations import OPERATORS, Operation
from ...core.polynomials import Polynomials
from ...model.problem import Problem
from ...reformulate.flat.convexity import is_convex
from ...reformulate.prepare import prepare
from ...reformulate.presolve import Infeasible
from ..outcome import Outcome

# By kind. An operator that is in none of these, nor a root or a power, is taken for neither.
_RISES_CONVEX, _RISES_CONCAVE, _IS_CONVEX = (
    np.array([name in names.split() for name in OPERATORS])
    for names in ("sum max exp expm1", "sum min log log2 log10 log1p", "abs huber cosh")
)
_NONE = -1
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
    tables, most_factors = (problem.objective, problem.constraints), 2 if problem.operations else 1
    if any(lengths_of(rows.term_start).max(initial=0) > most_factors for rows in tables):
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
        self._degree = problem.operations.parameter if problem.operations else np.zeros_like(sums)
        is_variable = np.arange(size + len(definitions)) < size
        self._shape = _Shape(is_variable, is_variable)
        # A root of a multiple of one symbol is a real power of that `base`.
        symbol, power, _, is_single = _lone_factors(definitions)
        is_plain = _all_terms(definitions, is_single & (power == 1) & (definitions.coefficient > 0))
        is_power = is_plain & (self._kind == Operation.ROOT) & (np.abs(self._degree) > 1)
        base = np.where(is_power, np.append(symbol, 0)[definitions.row_start[:-1]], _NONE)
        self._base = np.concatenate([np.full(size, _NONE), base])
        self._exponent = np.concatenate([np.zeros(size), 1 / self._degree])
        # The root of a sum of squares of linear terms is a norm.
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
        down = np.where(is_first, concave, falls & ~is_even)
        real = self._real_powers(rows)
        up, down = (is_single & up) | real.is_convex, (is_single & down) | real.is_concave
        is_negative = rows.coefficient < 0
        return _Shape(
            is_constant | np.where(is_negative, down, up), is_constant | np.where(is_negative, up, down)
        )

    def _real_powers(self, rows: Polynomials) -> _Shape:
        """The reader writes x^0.6 as a power of a root of x, and x^1.5 as x times its root."""
        first, whole, _, is_single = _lone_factors(rows)
        last = rows.term_start[1:] - 1
        root, power = np.append(rows.symbol, 0)[last], np.append(rows.power, 1)[last]
        base = self._base[root]
        is_real = (base != _NONE) & (is_single | ((lengths_of(rows.term_start) == 2) & (first == base)))
        exponent = power * self._exponent[root] + np.where(is_single, 0, whole)
        convex, concave = self._shape.is_convex[base], self._shape.is_concave[base]
        return _Shape(
            is_real & concave & ((exponent < 0) | (convex & (exponent >= 1))),
            is_real & concave & (exponent > 0) & (exponent <= 1),
        )

    def _defined(self) -> _Shape:
        rows, kind, degree, size = self._problem.definitions, self._kind, self._degree, self._problem.size
        convex, concave = self.sums(rows)
        symbol, power, is_constant, is_single = _lone_factors(rows)
        is_linear = (self._shape.is_convex & self._shape.is_concave)[symbol]
        is_square = ((power == 2) & is_linear) | ((power == 1) & self._is_squares[symbol])
        is_squares = _all_terms(rows, (rows.coefficient >= 0) & (is_constant | (is_single & is_square)))
        is_sum, is_root, is_power = kind == Operation.SUM, kind == Operation.ROOT, kind == Operation.POWER
        self._is_squares[size:] = is_sum & is_squares
        least = core.term_ranges(rows, (self._least, self._most))[0]
        is_positive = _all_terms(rows, least >= 0) | (degree < -1)  # a root has no value elsewhere
        return _Shape(
            (_RISES_CONVEX[kind] & convex)
            | ((_IS_CONVEX[kind] | (is_power & (degree >= 1))) & convex & concave)
            | (is_power & (degree < 0) & concave)
            | (is_root & (degree == 2) & is_squares)
            | (is_root & (degree < 0) & concave & is_positive),
            (_RISES_CONCAVE[kind] | ((is_root | (is_power & (degree <= 1))) & (degree > 0))) & concave,
        )


def _lone_factors(rows: Polynomials) -> tuple[Ints, Ints, Flags, Flags]:
    """Return each term's first symbol and power, and whether it has no factor and whether it has just one."""
    first, factors = rows.term_start[:-1], lengths_of(rows.term_start)
    return np.append(rows.symbol, 0)[first], np.append(rows.power, 1)[first], factors == 0, factors == 1


def _all_terms(rows: Polynomials, holds: Flags) -> Flags:
    return sum_by(rows.term_row, ~holds, len(rows)) == 0
