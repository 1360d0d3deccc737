"""An objective as a sum of losses, one for each observation, and the part of a model that some need."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Ints, lengths_of
from ..core.operations import Operation, Operations
from ..core.polynomials import Polynomials
from ..model.problem import Problem
from .algebra.rows import sort_factors


@dataclass(frozen=True, eq=False)
class Losses:
    """Minimizing the sum of `terms`, which are one row, optimizes the problem's objective."""

    size: int
    definitions: Polynomials
    operations: Operations
    terms: Polynomials

    @property
    def count(self) -> int:
        return len(self.terms.coefficient)

    @property
    def are_squares(self) -> bool:
        return bool((self.terms.coefficient > 0).all() and not (self.terms.power & 1).any())

    def residuals(self) -> Polynomials:
        """Returns a row for the root of each term, which must be a square."""
        terms = self.terms
        rows = np.arange(self.count + 1)
        return replace(terms, row_start=rows, coefficient=np.sqrt(terms.coefficient), power=terms.power // 2)

    def part(self, chosen: Ints) -> "Losses":
        """Returns these terms, with no more definitions than they need."""
        terms, needed = self.terms.regroup(chosen, np.array([0, len(chosen)])), np.zeros(0, dtype=np.int64)
        symbols = terms.symbol
        while len(new := np.setdiff1d(symbols[symbols >= self.size] - self.size, needed)):
            needed, symbols = np.union1d(needed, new), self.definitions.take(new).symbol

        def renumbered(rows: Polynomials) -> Polynomials:
            defined = self.size + np.searchsorted(needed, rows.symbol - self.size)
            return replace(rows, symbol=np.where(rows.symbol < self.size, rows.symbol, defined))

        definitions = renumbered(self.definitions.take(needed))
        return Losses(self.size, definitions, self.operations.take(needed), renumbered(terms))


def losses_of(problem: Problem) -> Losses:
    """Opens sums that are merely scaled, as in a mean, and a root of the whole, as in a norm.

    Constants are left out. The table is not copied without need, since it may have a million terms.
    """
    size, definitions, count = problem.size, problem.definitions, len(problem.definitions)
    operations = problem.operations or Operations(np.full(count, Operation.SUM), np.zeros(count))
    terms = problem.objective if problem.sign > 0 else problem.objective.scale_rows(-np.ones(1))
    while True:
        factors = lengths_of(terms.term_start)
        if not factors.all():
            terms, factors = terms.keep_terms(factors > 0), factors[factors > 0]
        lone = np.flatnonzero(terms.power == 1)
        term = np.searchsorted(terms.term_start, lone, side="right") - 1
        is_defined = (factors[term] == 1) & (terms.symbol[lone] >= size)
        term, definition = term[is_defined], terms.symbol[lone[is_defined]] - size
        is_open = operations.kind[definition] == Operation.SUM
        if len(factors) == 1 and terms.coefficient[0] > 0:
            is_open |= (operations.kind[definition] == Operation.ROOT) & (
                operations.parameter[definition] > 0
            )
        if not is_open.any():
            terms = sort_factors(terms) if factors.max(initial=0) > 1 else terms
            return Losses(size, definitions, operations, terms)
        term, is_kept = term[is_open], np.ones(len(factors), dtype=bool)
        is_kept[term] = False
        opened = definitions.take(definition[is_open]).scale_rows(terms.coefficient[term])
        terms = Polynomials.stack([terms.keep_terms(is_kept), opened])
        terms = replace(terms, row_start=terms.row_start[[0, -1]])
