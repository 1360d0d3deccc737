"""A problem's values at every choice of its integers.

The variables are cut into two halves. A polynomial's table, with a row for each choice of the first half and
a column for each of the second, is then a product of two small matrices, however many terms it has.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from ...core.arrays import Flags, Floats, Ints, lengths_of, sum_by
from ...core.operations import Operation
from ...core.polynomials import Polynomials
from ...model.problem import Problem
from ...reformulate.algebra import keep_factors, monomial_keys, sort_factors


class _Half:
    """Every choice of some variables, and the value of each term's factors in those variables."""

    def __init__(self, terms: Polynomials, values: Sequence[Floats], is_own: Flags) -> None:
        own = np.flatnonzero(is_own).tolist()
        count = math.prod(len(values[variable]) for variable in own)
        self.points, place = np.zeros((count, len(values))), np.arange(count)
        for variable in own:
            place, choice = np.divmod(place, len(values[variable]))
            self.points[:, variable] = values[variable][choice]
        parts = keep_factors(terms, np.isin(terms.symbol, own))
        _, first, self.of_term = np.unique(monomial_keys(parts), return_index=True, return_inverse=True)
        distinct = parts.regroup(first, np.arange(len(first) + 1))
        self.monomials = np.ones((len(first), count))
        np.multiply.at(
            self.monomials, distinct.factor_term, self.points.T[distinct.symbol] ** distinct.power[:, None]
        )


class Tables:
    """Its rows are the problem's definitions, its objective, and its constraints."""

    def __init__(self, problem: Problem, values: Sequence[Floats], is_in_first_half: Flags) -> None:
        self._problem = problem
        self._rows = rows = sort_factors(
            Polynomials.stack([problem.definitions, problem.objective, problem.constraints])
        )
        self._first, self._second = (
            _Half(rows, values, half) for half in (is_in_first_half, ~is_in_first_half)
        )
        self.shape = len(self._first.points), len(self._second.points)
        self._is_plain = sum_by(rows.factor_term, rows.symbol >= problem.size, len(rows.coefficient)) == 0
        if problem.operations is not None:  # the terms of an extreme are not added up
            is_extreme = np.isin(problem.operations.kind, (Operation.MAX, Operation.MIN))
            self._is_plain[: len(problem.definitions.coefficient)] &= ~is_extreme.repeat(
                lengths_of(problem.definitions.row_start)
            )
        self._plain_parts = [self._factored(row) for row in range(len(rows))]

    def point(self, place: int) -> Floats:
        """`place` counts through a whole table, row by row."""
        first, second = divmod(place, self.shape[1])
        return self._first.points[first] + self._second.points[second]

    def definitions(self, block: slice) -> list[Floats]:
        """Their tables, for this block of the first half's choices."""
        operations = self._problem.operations
        found: list[Floats] = []
        for row in range(len(self._problem.definitions)):
            kind = Operation.SUM if operations is None else operations.kind[row]
            if kind in (Operation.MAX, Operation.MIN):
                extreme = np.maximum if kind == Operation.MAX else np.minimum
                table = reduce(extreme, (self._term(term, block, found) for term in self._terms_of(row)))
            else:
                table = self.row(row, block, found)
            if operations is not None and kind == Operation.ROOT:
                degree = operations.degree[row]
                table = np.where((table == 0) & (degree < 0), np.nan, table ** (1 / degree))
            found.append(np.abs(table) if kind == Operation.ABS else table)
        return found

    def row(self, row: int, block: slice, definitions: list[Floats]) -> Floats:
        monomials, partners, others = self._plain_parts[row]
        table = self._first.monomials[monomials, block].T @ partners
        for term in others:
            table += self._term(term, block, definitions)
        return table

    def _terms_of(self, row: int) -> Ints:
        return np.arange(*self._rows.row_start[row : row + 2])

    def _factored(self, row: int) -> tuple[Ints, Floats, Ints]:
        """The first half's monomials in its plain terms, what each is multiplied by, and its other terms."""
        terms = self._terms_of(row)
        plain = terms[self._is_plain[terms]]
        first, of_first = np.unique(self._first.of_term[plain], return_inverse=True)
        second, of_second = np.unique(self._second.of_term[plain], return_inverse=True)
        weights = np.zeros((len(first), len(second)))
        np.add.at(weights, (of_first, of_second), self._rows.coefficient[plain])
        return first, weights @ self._second.monomials[second], terms[~self._is_plain[terms]]

    def _term(self, term: int, block: slice, definitions: list[Floats]) -> Floats:
        rows, size = self._rows, self._problem.size
        first = rows.coefficient[term] * self._first.monomials[self._first.of_term[term], block]
        table = np.outer(first, self._second.monomials[self._second.of_term[term]])
        for factor in range(*rows.term_start[term : term + 2]):
            for _ in range(rows.power[factor] if rows.symbol[factor] >= size else 0):
                table *= definitions[rows.symbol[factor] - size]
        return table
