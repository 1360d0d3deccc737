"""Lasserre's moment relaxation of a centered problem, over given cliques."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ..core.arrays import Floats
from .budget import Budget
from .centered import CenteredProblem
from .cliques import Clique, groups_within
from .duality import Cone
from .monomials import Factors, Polynomial, degree, support

ONE: Polynomial = {(): 1.0}

MOST_PRODUCT_TERMS = 120_000
"""For products of inequalities, over all cliques. Those with fewer factors and terms go first."""

LEAST_PRODUCT_SHARE = 1e-2
"""A product that cancels further than this carries more rounding than is allowed for, and is left out."""


@dataclass(frozen=True, eq=False)
class MomentRelaxation:
    cone: Cone
    cost: Floats
    monomials: list[Factors]


def relax(
    problem: CenteredProblem, order: int, cliques: Sequence[Clique], budget: Budget
) -> MomentRelaxation:
    """Every term has to lie within a clique. A row that does not is used as it is, without multipliers."""
    builder = _Builder(problem.signs, order, budget)
    equalities, loose_equalities = _share_out(problem.equalities, cliques)
    inequalities, loose_inequalities = _share_out(problem.inequalities, cliques)
    builder.zero += [(row, (), 1.0) for row in loose_equalities]
    builder.positive += [(row, (), 1.0) for row in loose_inequalities]
    for clique, zeros, positives in zip(cliques, equalities, inequalities, strict=True):
        sides, localized = _box_rows(problem, clique)
        builder.add_clique(clique, zeros, [ONE, *localized, *positives])
        builder.add_products([*sides, *positives], MOST_PRODUCT_TERMS // len(cliques))
    return builder.finish(problem.objective, problem.equality_error)


def _share_out(
    rows: Sequence[Polynomial], cliques: Sequence[Clique]
) -> tuple[list[list[Polynomial]], list[Polynomial]]:
    """The rows within each clique, and those within none."""
    within = groups_within(map(support, rows), cliques)
    housed = set(itertools.chain.from_iterable(within))
    loose = [row for index, row in enumerate(rows) if index not in housed]
    return [[rows[index] for index in indices] for indices in within], loose


def _box_rows(problem: CenteredProblem, clique: Clique) -> tuple[list[Polynomial], list[Polynomial]]:
    """The sides of the box, and the rows that need a localizing matrix: 1 - t^2 stands for two sides."""
    sides: list[Polynomial] = []
    localized: list[Polynomial] = []
    for variable in clique:
        ends = ((1.0, float(problem.box.lower[variable])), (-1.0, float(problem.box.upper[variable])))
        own: list[Polynomial] = [
            {(variable,): sign / max(1.0, abs(end))} | ({(): -sign * end / max(1.0, abs(end))} if end else {})
            for sign, end in ends
            if math.isfinite(end)
        ]
        sides += own
        if variable not in problem.signs:
            localized += [{(): 1.0, (variable, variable): -1.0}] if len(own) == 2 else own
    return sides, localized


_Row = tuple[Polynomial, Factors, float]
"""A polynomial times a monomial times a weight."""


class _Builder:
    def __init__(self, signs: frozenset[int], order: int, budget: Budget) -> None:
        self.signs, self.order, self._budget = signs, order, budget
        self.zero: list[_Row] = []
        self.positive: list[_Row] = []
        self.entries: list[_Row] = []
        self.blocks: list[int] = []
        self._seen: set[object] = set()

    def add_clique(self, clique: Clique, zeros: list[Polynomial], positives: list[Polynomial]) -> None:
        self._budget.seconds_left()
        for row in zeros:
            multipliers = self._monomials(clique, 2 * self.order - degree(row))
            self.zero += [(row, monomial, 1.0) for monomial in multipliers if self._is_new(row, monomial)]
        bases: dict[int, list[Factors]] = {}
        for row in positives:
            half = (2 * self.order - degree(row)) // 2
            if half not in bases:
                bases[half] = self._basis(clique, half, zeros)
            self._add_block(row, bases[half])

    def add_products(self, rows: list[Polynomial], most_terms: int) -> None:
        """Products of two and of three inequalities, as far as the order allows."""
        rows = sorted((row for row in rows if degree(row) < 2 * self.order), key=len)
        degrees = [degree(row) for row in rows]
        for chosen in itertools.chain(_rising_tuples(len(rows), 2), _rising_tuples(len(rows), 3)):
            if len(chosen) > 2 * self.order or most_terms < 0:
                return
            most_terms -= 1
            if sum(degrees[index] for index in chosen) <= 2 * self.order:
                product = rows[chosen[0]]
                for index in chosen[1:]:
                    most_terms -= len(product) * len(rows[index])
                    product = self._multiply(product, rows[index])
                if _size(product) > LEAST_PRODUCT_SHARE * math.prod(_size(rows[index]) for index in chosen):
                    self._add_block(product, [()])

    def finish(self, objective: Polynomial, equality_error: float) -> MomentRelaxation:
        column: dict[Factors, int] = defaultdict(itertools.count(1).__next__, {(): 0})
        starts, columns, values = [0], [], []
        for row, monomial, weight in itertools.chain(self.zero, self.positive, self.entries):
            columns += [column[self._times(term, monomial)] for term in row]
            values += [weight * value for value in row.values()]
            starts.append(len(columns))
            if len(starts) % 1000 == 0:
                self._budget.seconds_left()
        costly = [column[term] for term in objective]
        cost = np.zeros(len(column))
        cost[costly] = list(objective.values())
        matrix = sparse.csr_matrix((values, columns, starts), (len(starts) - 1, len(column)), dtype=float)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        cone = Cone(matrix, len(self.zero), len(self.positive), tuple(self.blocks), equality_error)
        return MomentRelaxation(cone, cost, list(column))

    def _add_block(self, row: Polynomial, basis: list[Factors]) -> None:
        if not row or not self._is_new(row, tuple(basis)):
            return
        if basis == [()]:
            self.positive.append((row, (), 1.0))
            return
        self.blocks.append(len(basis))
        for index, left in enumerate(basis):
            self.entries += [(row, self._times(left, right), math.sqrt(2.0)) for right in basis[:index]]
            self.entries.append((row, self._times(left, left), 1.0))

    def _basis(self, clique: Clique, most: int, zeros: list[Polynomial]) -> list[Factors]:
        """Monomials up to a degree, less those that the equalities express by others.

        They would add nothing but size, and a singular matrix at every feasible point.
        """
        basis = self._monomials(clique, most)
        relations = [
            self._multiply(row, {monomial: 1.0})
            for row in zeros
            for monomial in self._monomials(clique, most - degree(row))
        ]
        if not relations or len(basis) == 1:
            return basis
        table = np.array([[relation.get(monomial, 0.0) for monomial in basis[1:]] for relation in relations])
        triangle, pivots = linalg.qr(table, mode="r", pivoting=True)
        dependent = set(pivots[: int((np.abs(np.diag(triangle)) > 1e-7).sum())] + 1)
        return [monomial for index, monomial in enumerate(basis) if index not in dependent]

    def _monomials(self, clique: Clique, most: int) -> list[Factors]:
        monomials: list[Factors] = [()] if most >= 0 else []
        for monomial in monomials:  # grows while it is read
            if len(monomial) < most:
                first = monomial[-1] + (monomial[-1] in self.signs) if monomial else 0
                monomials += [(*monomial, variable) for variable in clique if variable >= first]
        return monomials

    def _is_new(self, row: Polynomial, use: object) -> bool:
        """Whether the row has not been added yet. Overlapping cliques ask for the same rows."""
        count = len(self._seen)
        self._seen.add((frozenset(row.items()), use))
        return len(self._seen) > count

    def _times(self, left: Factors, right: Factors) -> Factors:
        if not right:
            return left
        product = sorted(left + right)
        if self.signs and (squared := self.signs.intersection(left, right)):
            return tuple(variable for variable in product if variable not in squared)
        return tuple(product)

    def _multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        product: Polynomial = defaultdict(float)
        for first, a in left.items():
            for second, b in right.items():
                product[self._times(first, second)] += a * b
        return {term: value for term, value in product.items() if value}


def _size(polynomial: Polynomial) -> float:
    return sum(map(abs, polynomial.values()))


def _rising_tuples(count: int, length: int) -> Iterator[tuple[int, ...]]:
    """Sets of distinct indices, with all sets of early indices before any that has a later one."""
    for last in range(count):
        for others in itertools.combinations(range(last), length - 1):
            yield (*others, last)
