"""Flattening, done once for all values of a problem's numbers.

Each number becomes a symbol, and is multiplied out with the rest. What results is a polynomial in those
symbols for every number of the flat problem. Terms stay even where they come to zero.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints, slices_of, starts_of
from ...core.polynomials import Polynomials
from ...core.records import amended
from ...model.problem import Problem
from ..algebra.rows import (
    add_rows,
    collect,
    constant_rows,
    keep_factors,
    like_terms,
    multiply_rows,
    sort_factors,
    unit_rows,
    zeros_as_ones,
)
from ..flatten import definitions_to_keep, nodes_of, remove_definitions, unmerged, users_rows, whole_bounds
from ..rewriting import Rewriting


class FlatMap:
    """A problem's numbers are one array: coefficients, lower and upper limits, lower and upper bounds."""

    def __init__(self, rewriting: Rewriting) -> None:
        problem = rewriting.polynomial
        self._problem, self._has_integers = problem, bool(problem.integer.any())
        self.kept_definitions = definitions_to_keep(
            problem.with_coefficients(*(zeros_as_ones(table).coefficient for table in problem.tables)),
            rewriting.functions,
        )
        count = sum(len(table.coefficient) for table in problem.tables)
        expanded = sort_factors(_expanded(problem, count, self.kept_definitions))
        is_number = expanded.symbol < count
        monomials = keep_factors(replace(expanded, symbol=expanded.symbol - count), ~is_number)
        numbers = keep_factors(expanded, is_number)

        # A constraint's constant goes to its limits. Other terms are summed in the place of their first like.
        is_shift = (monomials.term_degree == 0) & (monomials.term_row > 0)
        first, group = like_terms(monomials)
        is_leader = np.zeros(len(group), dtype=bool)
        is_leader[first] = ~is_shift[first]
        place = starts_of(is_leader.astype(np.int64))[first[group]]
        terms = int(np.count_nonzero(is_leader))
        coefficients = collect(numbers.keep_terms(~is_shift), place[~is_shift], terms)

        self._shape = unmerged(problem, monomials.keep_terms(is_leader), len(self.kept_definitions))
        self._shape = replace(self._shape, nodes=nodes_of(rewriting, self.kept_definitions))
        shifts = numbers.keep_terms(is_shift).scale_rows(-np.ones(len(numbers)))
        self.polynomials = Polynomials.stack([coefficients, *self._limits_and_bounds(count, shifts)])
        rows, size = len(shifts), self._shape.size
        self.parts = slices_of(terms, rows, rows, size, size)

    def users_numbers(self, problem: Problem) -> Floats:
        bounds = whole_bounds(problem) if self._has_integers else (problem.lower, problem.upper)
        coefficients = (
            problem.definitions.coefficient,
            problem.objective.coefficient,
            problem.constraints.coefficient,
        )
        return np.concatenate((*coefficients, problem.constraint_lower, problem.constraint_upper, *bounds))

    def flat_problem(self, numbers: Floats, shape: Any = None, **fields: Any) -> Any:
        """Fills in the numbers, keeping terms that are zero. `shape` and `fields` give the other fields."""
        terms, row_lower, row_upper, lower, upper = self.parts
        return amended(
            shape or self._shape,
            rows=amended(self._shape.rows, coefficient=numbers[terms]),
            row_lower=numbers[row_lower],
            row_upper=numbers[row_upper],
            lower=numbers[lower],
            upper=numbers[upper],
            **fields,
        )

    def _limits_and_bounds(self, first_symbol: int, shifts: Polynomials) -> list[Polynomials]:
        """Maps the limits and bounds. Those of the objective and the kept definitions are constants."""
        shape, rows, size = self._shape, len(self._problem.constraints), self._problem.size
        symbols = np.split(first_symbol + np.arange(2 * rows + 2 * size), [rows, 2 * rows, 2 * rows + size])
        limits = [
            Polynomials.stack([constant_rows(limit[:1]), unit_rows(own), constant_rows(limit[1 + rows :])])
            for limit, own in zip(shape.row_limits, symbols[:2], strict=True)
        ]
        bounds = [
            Polynomials.stack([unit_rows(own), constant_rows(bound[size:])])
            for bound, own in zip(shape.bounds, symbols[2:], strict=True)
        ]
        return [*(add_rows(limit, shifts, np.arange(len(shifts))) for limit in limits), *bounds]


def _expanded(problem: Problem, count: int, kept: Ints) -> Polynomials:
    """The flat rows, in which the first `count` symbols are the coefficients, and the variables follow."""
    tables, first = [], 0
    for table in problem.tables:
        terms = len(table.coefficient)
        monomials = Polynomials(
            np.arange(terms + 1), np.ones(terms), table.term_start, table.symbol + count, table.power
        )
        tables.append(
            replace(multiply_rows(unit_rows(first + np.arange(terms)), monomials), row_start=table.row_start)
        )
        first += terms
    symbolic = replace(problem, definitions=tables[0], objective=tables[1], constraints=tables[2])
    return remove_definitions(users_rows(symbolic), symbolic.definitions, kept, count + problem.size)
