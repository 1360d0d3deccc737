"""Which moment relaxations there are to try, and what each would cost, known before anything is built."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..reformulate.flat.problem import FlatProblem
from .box import Box
from .centered import are_equalities
from .cliques import Clique, chordal_cliques, groups_within
from .moments import MOST_PRODUCT_TERMS
from .monomials import degree, row_polynomials, support
from .semidefinite import SolverChoice

LARGEST_SIDE = 500
"""No solver here gets anywhere with a larger moment matrix."""

LEAST_WORK_PER_VARIABLE = 2e-3
LONGEST_BUILD = 10.0
SHORT_ROW = 6
CLARABEL_ITERATIONS = 25
LONGEST_CLARABEL_RUN = 100.0  # which also keeps its dense factor below 2 GB
SCS_ITERATIONS = 1500


@dataclass(frozen=True, eq=False)
class Plan:
    """The three kinds of work are estimated seconds."""

    order: int
    cliques: Sequence[Clique]
    side: int
    build_work: float
    clarabel_iteration: float
    scs_iteration: float

    @property
    def work(self) -> float:
        return self.build_work + min(
            CLARABEL_ITERATIONS * self.clarabel_iteration, SCS_ITERATIONS * self.scs_iteration + 0.5
        )

    def choose_solver(self, allowed: float) -> SolverChoice | None:
        """Clarabel is the more accurate; SCS is much faster on the large blocks of higher orders."""
        if self.build_work > LONGEST_BUILD:
            return None
        allowed -= self.build_work
        clarabel, scs = CLARABEL_ITERATIONS * self.clarabel_iteration, SCS_ITERATIONS * self.scs_iteration
        large_blocks = self.order > 1 and clarabel > max(2 * scs, allowed / 4)
        if clarabel <= min(allowed, LONGEST_CLARABEL_RUN) and not large_blocks:
            return SolverChoice("clarabel", 2 * CLARABEL_ITERATIONS, self.clarabel_iteration)
        if scs <= allowed:
            iterations = min(max(allowed / 3 / self.scs_iteration, SCS_ITERATIONS), 10 * SCS_ITERATIONS)
            return SolverChoice("scs", int(iterations), self.scs_iteration)
        return None


def lowest_order(flat: FlatProblem) -> int:
    return (int(flat.rows.term_degree.max(initial=1)) + 1) // 2


@dataclass(frozen=True)
class _Row:
    variables: frozenset[int]
    degree: int
    terms: int
    sides: int  # 0 for an equality


class Planner:
    def __init__(self, flat: FlatProblem, box: Box) -> None:
        width = box.upper - box.lower
        self._free = frozenset((width > 0).nonzero()[0].tolist())
        self._signs = frozenset((flat.integer & (width == 1)).nonzero()[0].tolist())
        self._limited = ((box.lower > -math.inf) | (box.upper < math.inf)).tolist()
        polynomials = row_polynomials(flat.rows)
        sides = (flat.row_lower > -math.inf).astype(int) + (flat.row_upper < math.inf)
        sides[are_equalities(flat)] = 0
        self._rows = [
            _Row(support(row) & self._free, degree(row), len(row) + 1, count)
            for row, count in zip(polynomials[1:], sides[1:].tolist(), strict=True)
        ]
        self._terms = {self._free.intersection(term) for row in polynomials for term in row}

    def plans(self, order: int) -> list[Plan]:
        """Lists plans from sparse to dense: cliques that hold each term, short row, row, or all variables."""
        rows = {row.variables for row in self._rows}
        short = {variables for variables in rows if len(variables) <= SHORT_ROW}
        largest = (
            next(size for size in itertools.count() if self._count(size, size, order) > LARGEST_SIDE) - 1
        )
        plans: dict[frozenset[Clique], Plan] = {}
        groupings: list[set[frozenset[int]]] = [set(), short, rows, {self._free}]
        # A higher order adds little while no row lies within a clique.
        for groups in groupings if order == 1 else groupings[1:]:
            cliques = chordal_cliques(self._terms | groups, largest)
            if cliques is not None and frozenset(cliques) not in plans:
                plans[frozenset(cliques)] = self._estimate(order, cliques)
        return [plan for plan in plans.values() if plan.side <= LARGEST_SIDE]

    def _estimate(self, order: int, cliques: list[Clique]) -> Plan:
        """The constants are fitted to timings on one core."""
        entries = float(sum(row.terms for row in self._rows))
        side, products, clarabel, scs = 1, 0.0, 0.0, 0.0
        within = groups_within((row.variables for row in self._rows), cliques)
        for clique, indices in zip(cliques, within, strict=True):
            rows = [self._rows[index] for index in indices]
            size, signs = len(clique), len(self._signs.intersection(clique))
            blocks = self._blocks(order, clique, rows)
            moments = self._count(size, signs, 2 * order)
            entries += sum(terms * block**2 / 2 for block, terms in blocks)
            entries += sum(
                row.terms * self._count(size, signs, 2 * order - row.degree) for row in rows if not row.sides
            )
            factors = 4 * sum(self._limited[variable] for variable in clique)
            factors += sum(row.terms * row.sides for row in rows if row.degree < 2 * order)
            products += factors**2 / 2 if order == 1 else factors**3 / 6
            dense = moments + sum(block * (block + 1) / 2 for block, _ in blocks if block > 1)
            clarabel += 1e-11 * dense**3 + 1.5e-8 * dense**2 + 4e-5 * sum(block > 1 for block, _ in blocks)
            scs += sum(1e-5 + 1.5e-7 * block**2 + 1e-9 * block**3 for block, _ in blocks if block > 1)
            scs += 1e-9 * moments**2 if rows or order > 1 else 0.0
            side = max(side, blocks[0][0])
        entries += min(products, MOST_PRODUCT_TERMS)
        return Plan(
            order, cliques, side, 1e-2 + 4e-6 * entries, clarabel + 7e-7 * entries, scs + 2e-8 * entries
        )

    def _blocks(self, order: int, clique: Clique, rows: list[_Row]) -> list[tuple[int, int]]:
        """The side and the terms per entry of the moment matrix, and of each localizing matrix."""
        size = max(len(clique) - sum(row.degree == 1 and not row.sides for row in rows), 1)
        signs = min(len(self._signs.intersection(clique)), size)
        limited = sum(self._limited[variable] and variable not in self._signs for variable in clique)
        blocks = [(self._count(size, signs, order), 1)] + [(self._count(size, signs, order - 1), 2)] * limited
        for row in rows:
            blocks += [(self._count(size, signs, (2 * order - row.degree) // 2), row.terms)] * row.sides
        return blocks

    @staticmethod
    def _count(size: int, signs: int, most: int) -> int:
        """Monomials up to a degree in `size` variables, of which `signs` occur at most once."""
        rest = size - signs
        counts = (math.comb(signs, k) * math.comb(rest + most - k, rest) for k in range(min(signs, most) + 1))
        return min(sum(counts), 10**9)  # far too many already, and their cube still fits a float
