"""New variables in place of nearly dependent columns.

For columns M of the monomials m, and weights T, new variables z get the rows T z == m. Every other row then
has (M T) z in place of M m. That product cancels heavily, so it is summed accurately, and rounded once. A
variable that is left only in its row of T z == m goes in the next steps of presolve.
"""

from dataclasses import dataclass, replace

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, Ints, owners_of, starts_of, sum_by
from ...core.polynomials import Polynomials
from ...execution.monitor import Check, go_on
from ..algebra.rows import add_rows, linear_rows
from ..flat.problem import FlatProblem
from ..flat.rounding import UNIT_ROUNDOFF, RoundingError, after_merging
from .dependence import Columns, Dependence
from .reduction import Reduction, everything


@dataclass(frozen=True, eq=False)
class NewBasis(Reduction):
    """The new variables and their rows come last, in the same order."""

    monomials: Polynomials  # one row each
    links: Polynomials  # T z - m
    diagonal: Floats  # of T
    depth: Ints  # how many later variables a new variable's own row may hold
    uncancelled: Polynomials  # the other rows' new terms, from |M| |T|
    unresolved: Ints  # variables in columns whose differences doubles have lost

    @property
    def dependent(self) -> Ints:
        return np.union1d(self.monomials.symbol, self.unresolved)

    def reduce_point(self, point: Floats) -> Floats:
        extended = np.concatenate([point, np.zeros(len(self.links))])
        for depth in range(self.depth.max(initial=-1) + 1):
            self._take_up_residuals(extended, np.flatnonzero(self.depth == depth))
        return extended

    def restore_point(self, point: Floats) -> Floats:
        """Back substitution, in which each variable makes up for what the later ones are off by.

        The rows T z == m hold only to the solver's tolerance, and M would magnify that.
        """
        point, before = point.copy(), self.before
        is_variable = self.monomials.term_degree == 1
        variable = self.monomials.symbol[self.monomials.term_start[:-1]]
        for depth in range(self.depth.max(initial=-1) + 1):
            level = self.depth == depth
            movable = np.flatnonzero(level & is_variable)
            own = variable[movable]
            residual = core.evaluate(self.links.take(movable), point)[0]
            point[own] = np.clip(point[own] + residual, before.lower[own], before.upper[own])
            self._take_up_residuals(point, np.flatnonzero(level))
        return point[: before.size]

    def _take_up_residuals(self, point: Floats, links: Ints) -> None:
        point[self.before.size + links] -= (
            core.evaluate(self.links.take(links), point)[0] / self.diagonal[links]
        )

    def reduce_multipliers(self, multipliers: Floats) -> Floats:
        return np.concatenate([multipliers, np.zeros(len(self.links))])

    def restore_multipliers(self, point: Floats, multipliers: Floats) -> Floats:
        return multipliers[: len(self.before.rows)]

    def carry_error(self, error: RoundingError) -> RoundingError:
        """An error in the old coefficients is magnified by the cancellation. The new rows are exact."""
        after, added = self.after, len(self.links)
        error = RoundingError(*(np.pad(part, [(0, 0)] * (part.ndim - 1) + [(0, added)]) for part in error))
        relative = error.relative + 2 * UNIT_ROUNDOFF
        own = replace(after.rows, coefficient=relative[after.rows.term_row] * np.abs(after.rows.coefficient))
        inherited = self.uncancelled.scale_rows(error.relative)
        targets = np.arange(len(inherited))
        # The inherited errors ride on terms that add nothing.
        rows = add_rows(after.rows, inherited.scale_rows(np.zeros(len(inherited))), targets)
        return after_merging(rows, add_rows(own, inherited, targets).coefficient, error, after)


def change_basis(flat: FlatProblem, check: Check = go_on, kept: Ints | None = None) -> NewBasis | None:
    """The variables that are `kept` take no part."""
    if len(flat.rows) <= 2:  # a column has to recur, and the objective does not count
        return None
    can_move = flat.lower < flat.upper
    if kept is not None:
        can_move[kept] = False
        if not _holds_data(flat, can_move & ~flat.is_node):
            return None
    rows, columns = flat.rows, Columns(flat, can_move)
    dependences = list(columns.dependences(check))
    if not dependences:
        return None
    replaced = np.concatenate([found.kept for found in dependences])
    firsts = starts_of(np.array([len(found.kept) for found in dependences]))
    count = len(replaced)
    new_of_column = np.full(columns.count, -1)
    new_of_column[replaced] = np.arange(count)
    new_of_term = new_of_column[columns.of_term]

    terms = np.flatnonzero(new_of_term >= 0)
    group = owners_of(firsts)[new_of_term[terms]]
    by_group = np.split(
        terms[np.argsort(group, kind="stable")],
        starts_of(np.bincount(group, minlength=len(dependences)))[1:-1],
    )
    products = [
        _times_weights(rows, own, new_of_term[own] - first, found, flat.size + first)
        for found, own, first in zip(dependences, by_group, firsts.tolist(), strict=False)
    ]
    target, new_terms, uncancelled, weights = zip(*products, strict=True)
    targets = np.concatenate(target)

    monomials = replace(
        rows.regroup(columns.first_term[replaced], np.arange(count + 1)), coefficient=np.ones(count)
    )
    links = add_rows(Polynomials.stack(weights), monomials.scale_rows(-np.ones(count)), np.arange(count))
    body = add_rows(rows.keep_terms(new_of_term < 0), Polynomials.stack(new_terms), targets)
    zeros, free, no = np.zeros(count), np.full(count, np.inf), np.zeros(count, dtype=bool)
    extended = FlatProblem(
        Polynomials.stack([body, links]),
        np.concatenate([flat.row_lower, zeros]),
        np.concatenate([flat.row_upper, zeros]),
        np.concatenate([flat.lower, -free]),
        np.concatenate([flat.upper, free]),
        np.concatenate([flat.integer, no]),
        flat.nodes.where(flat.nodes.is_sum | ~np.isin(flat.nodes.row, targets)),
    )
    unresolved = columns.first_term[np.concatenate([found.unresolved for found in dependences])]
    return NewBasis(
        flat,
        extended.with_rows(extended.rows),
        everything(flat.size),
        everything(len(rows)),
        monomials,
        links,
        diagonal=np.concatenate([found.weights.diagonal() for found in dependences]),
        depth=np.concatenate([np.arange(len(found.kept))[::-1] for found in dependences]),
        uncancelled=add_rows(
            rows.keep_terms(np.zeros(len(new_of_term), dtype=bool)), Polynomials.stack(uncancelled), targets
        ),
        unresolved=np.unique(rows.regroup(unresolved, np.array([0, len(unresolved)])).symbol),
    )


def _holds_data(flat: FlatProblem, is_variable: Flags) -> bool:
    """Whether these variables' coefficients differ in size within some constraint."""
    rows = flat.rows
    has_variable = sum_by(rows.factor_term, is_variable[rows.symbol], len(rows.coefficient)) > 0
    terms = np.flatnonzero(has_variable & (rows.term_row > 0))
    sizes, row = np.abs(rows.coefficient[terms]), rows.term_row[terms]
    return bool(((sizes[1:] != sizes[:-1]) & (row[1:] == row[:-1])).any())


def _times_weights(
    rows: Polynomials, terms: Ints, place: Ints, found: Dependence, first_symbol: int
) -> tuple[Ints, Polynomials, Polynomials, Polynomials]:
    """The rows that hold these terms of M; and M T, |M| |T| and T, as linear rows in the new variables."""
    target, row = np.unique(rows.term_row[terms], return_inverse=True)
    old = linear_rows(starts_of(np.bincount(row)), place, rows.coefficient[terms])
    width = len(found.kept)
    product, size = np.empty((2, len(target), width))
    for new, weights in enumerate(found.weights.T.copy()):
        product[:, new] = core.evaluate(old, weights)[0]
        size[:, new] = sum_by(row, np.abs(old.coefficient * weights[place]), len(target))

    def as_rows(matrix: Floats) -> Polynomials:
        row, column = np.nonzero(matrix)
        return linear_rows(
            starts_of(np.bincount(row, minlength=len(matrix))), first_symbol + column, matrix[row, column]
        )

    return target, as_rows(product), as_rows(size), as_rows(found.weights)
