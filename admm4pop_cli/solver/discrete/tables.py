"""A problem's values at every choice of its integers.

The variables are cut into two halves. A polynomial's table, with a row for each choice of the first half and
a column for each of the second, is then a product of two small matrices, however many terms it has.
Terms that hold the same definitions are such a product too, times the tables of those definitions.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...core.operations import Operation, apply_operator
from ...core.polynomials import Polynomials
from ...execution.monitor import Check
from ...model.problem import Problem
from ...reformulate.algebra.rows import keep_factors, monomial_keys, sort_factors
from .options import ENUMERATION


class TooLarge(Exception):
    """The tables would take more memory than they may."""


class _Budget:
    """Asked before each piece of work, so that neither the memory nor the time runs out unnoticed."""

    def __init__(self, check: Check) -> None:
        self.check, self._entries = check, 0

    def reserve(self, entries: int) -> None:
        self.check()
        self._entries += entries
        if self._entries > ENUMERATION.most_entries:
            raise TooLarge


class _Half:
    """Every choice of some variables, and the value of each term's factors in those variables."""

    def __init__(self, terms: Polynomials, values: Sequence[Floats], is_own: Flags, budget: _Budget) -> None:
        own = np.flatnonzero(is_own).tolist()
        count = math.prod(len(values[variable]) for variable in own)
        self.points, place = np.zeros((count, len(values))), np.arange(count)
        for variable in own:
            place, choice = np.divmod(place, len(values[variable]))
            self.points[:, variable] = values[variable][choice]
        parts = keep_factors(terms, np.isin(terms.symbol, own))
        _, first, self.of_term = np.unique(monomial_keys(parts), return_index=True, return_inverse=True)
        distinct = parts.regroup(first, np.arange(len(first) + 1))
        budget.reserve(len(first) * count)
        self.monomials = np.ones((len(first), count))
        for term, symbol, power in zip(distinct.factor_term, distinct.symbol, distinct.power, strict=True):
            budget.check()
            self.monomials[term] *= self.points[:, symbol] ** power


class _Part(NamedTuple):
    """Terms of one row that hold the same definitions."""

    monomials: Ints  # those of the first half
    partners: Floats  # what each is multiplied by, for each choice of the second half
    definitions: list[int]  # each as often as its power says


class Tables:
    """Its rows are the problem's definitions, its objective, and its constraints. It may raise TooLarge."""

    def __init__(
        self, problem: Problem, values: Sequence[Floats], is_in_first_half: Flags, check: Check
    ) -> None:
        self._problem, self._budget = problem, _Budget(check)
        rows = Polynomials.stack([problem.definitions, problem.objective, problem.constraints])
        originals = self._originals()
        self._rows = rows = sort_factors(replace(rows, symbol=np.array(originals)[rows.symbol]))
        self._first, self._second = (
            _Half(rows, values, half, self._budget) for half in (is_in_first_half, ~is_in_first_half)
        )
        self.shape = len(self._first.points), len(self._second.points)
        self._distinct = sorted({symbol - problem.size for symbol in originals[problem.size :]})
        block = min(ENUMERATION.block_size, ENUMERATION.entries_of_definitions // max(len(self._distinct), 1))
        self.block_height = max(block // self.shape[1], 1)
        self._budget.reserve(len(self._distinct) * self.block_height * self.shape[1])
        self._inner = keep_factors(rows, rows.symbol >= problem.size)
        keys = monomial_keys(self._inner)
        self._parts = {
            row: [self._factored(terms) for terms in self._groups(row, keys)]
            for row in (*self._distinct, *range(len(problem.definitions), len(rows)))
        }

    def point(self, place: int) -> Floats:
        """`place` counts through a whole table, row by row."""
        first, second = divmod(place, self.shape[1])
        return self._first.points[first] + self._second.points[second]

    def definitions(self, block: slice) -> dict[int, Floats]:
        """The tables of the distinct ones, for this block of the first half's choices."""
        found: dict[int, Floats] = {}
        for row in self._distinct:
            kind, parameter = self._operation(row)
            fold = np.maximum if kind == Operation.MAX else np.minimum if kind == Operation.MIN else np.add
            table = reduce(fold, self._tables_of_parts(row, block, found))
            found[row] = table if kind == Operation.SUM else apply_operator(kind, parameter, table)
        return found

    def row(self, row: int, block: slice, definitions: dict[int, Floats]) -> Floats:
        return reduce(np.add, self._tables_of_parts(row, block, definitions))

    def _operation(self, row: int) -> tuple[int, float]:
        operations = self._problem.operations
        if operations is None or row >= len(self._problem.definitions):
            return Operation.SUM, 0
        return int(operations.kind[row]), float(operations.parameter[row])

    def _originals(self) -> list[int]:
        """For each symbol, the first that means the same. A sum repeats a definition in each of its terms."""
        originals = list(range(self._problem.size))
        known: dict[object, int] = {}
        for row in range(len(self._problem.definitions)):
            self._budget.check()
            terms = tuple(
                (coefficient, *((originals[symbol], power) for symbol, power in factors))
                for coefficient, factors in self._problem.definitions.row(row)
            )
            originals.append(known.setdefault((self._operation(row), terms), len(originals)))
        return originals

    def _groups(self, row: int, keys: Ints) -> list[Ints]:
        """The row's terms, by their keys. Those of an extreme are not added up, and stay apart."""
        terms = np.arange(*self._rows.row_start[row : row + 2])
        if self._operation(row)[0] in (Operation.MAX, Operation.MIN):
            return np.split(terms, len(terms))
        terms = terms[np.argsort(keys[terms], kind="stable")]
        return np.split(terms, np.flatnonzero(np.diff(keys[terms])) + 1)

    def _factored(self, terms: Ints) -> _Part:
        first, of_first = np.unique(self._first.of_term[terms], return_inverse=True)
        second, of_second = np.unique(self._second.of_term[terms], return_inverse=True)
        self._budget.reserve(len(first) * max(len(second), self.shape[1]))
        weights = np.zeros((len(first), len(second)))
        np.add.at(weights, (of_first, of_second), self._rows.coefficient[terms])
        inner = self._inner
        factors = slice(*inner.term_start[terms[0] : terms[0] + 2]) if len(terms) else slice(0)
        definitions = (inner.symbol[factors] - self._problem.size).repeat(inner.power[factors])
        return _Part(first, weights @ self._second.monomials[second], definitions.tolist())

    def _tables_of_parts(self, row: int, block: slice, definitions: dict[int, Floats]) -> Iterator[Floats]:
        for part in self._parts[row]:
            self._budget.check()
            table = self._first.monomials[part.monomials, block].T @ part.partners
            for definition in part.definitions:
                table *= definitions[definition]
            yield table
