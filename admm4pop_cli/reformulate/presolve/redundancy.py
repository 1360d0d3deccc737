"""Rows that repeat others: multiples of one row, and equalities that are sums of others."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Flags, Floats, Ints, lengths_of, sum_by
from ..algebra.rows import hash_segments, monomial_keys, scramble
from ..flat.problem import FlatProblem
from ..flat.rounding import UNIT_ROUNDOFF, RoundingError
from .reduction import Infeasible, Reduction, crossed_beyond, divide_limits, everything

CLOSED_RANGE = 1e-13  # limits this close, relatively, make an equality
IGNORED_BITS = 6  # of a coefficient's 52, when rows are compared
MOST_PEELS = 12
# Larger cores keep their dependent rows; both solvers regularize, so that costs speed alone.
MOST_DENSE_ROWS, MOST_DENSE_ENTRIES = 700, 1_000_000


@dataclass(frozen=True, eq=False)
class MergedRows(Reduction):
    source: Ints  # 2 x rows: for a kept row, the row that gave its lower and its upper limit
    ratio: Floats  # each row as a multiple of the one that was kept
    leader: Ints  # the one that was kept for each row

    def reduce_multipliers(self, multipliers: Floats) -> Floats:
        return sum_by(self.leader, multipliers * self.ratio, len(multipliers))[self.kept_rows]

    def restore_multipliers(self, point: Floats, multipliers: Floats) -> Floats:
        row = np.where(multipliers > 0, self.source[0, self.kept_rows], self.source[1, self.kept_rows])
        restored = np.zeros(len(self.kept_rows))
        restored[row] = multipliers / self.ratio[row]
        return restored

    def carry_error(self, error: RoundingError) -> RoundingError:
        """A kept row answers for its twins, whose coefficients matched its own but for the last bits."""
        relative, constant = error.relative.copy(), error.constant.copy()
        twin = np.flatnonzero(~self.kept_rows)
        leader, mismatch = self.leader[twin], (2**IGNORED_BITS + 4) * 2 * UNIT_ROUNDOFF
        np.maximum.at(relative, leader, error.relative[twin] + mismatch)
        off = error.constant[twin] + CLOSED_RANGE * self.before.limit_sizes[twin]
        np.maximum.at(constant, leader, off / np.abs(self.ratio[twin]))
        return super().carry_error(error._replace(relative=relative, constant=constant))


def merge_duplicate_rows(flat: FlatProblem, tolerance: float) -> Reduction | None:
    """Multiples of a row become one with the tightest limits, so opposite inequalities make an equality."""
    rows, count = flat.rows, len(flat.rows)
    if count < 3 or not lengths_of(rows.row_start)[1:].all():
        return None
    keys = monomial_keys(rows)
    smallest = np.minimum.reduceat(np.append(keys, keys[-1]), rows.row_start[:-1])
    is_lead = keys == smallest[rows.term_row]
    lead = np.ones(count)
    lead[rows.term_row[is_lead]] = rows.coefficient[is_lead]
    digits = (
        (rows.coefficient / lead[rows.term_row]).view(np.int64) + (1 << IGNORED_BITS - 1)
    ) >> IGNORED_BITS
    signature = hash_segments(scramble(keys + digits), rows.row_start)
    signature[0] += 1  # the objective is no constraint's twin
    _, first, group = np.unique(signature, return_index=True, return_inverse=True)
    if len(first) == count:
        return None

    leader = first[group]
    ratio = lead / lead[leader]
    least, most = divide_limits(*flat.row_limits, ratio)
    lower, upper, unit = least.copy(), most.copy(), np.ones(count)
    np.maximum.at(lower, leader, least)
    np.minimum.at(upper, leader, most)
    np.maximum.at(unit, leader, 1 / np.abs(ratio))
    if (clash := crossed_beyond(lower, upper, tolerance, unit)[leader]).any():
        raise Infeasible(
            int(np.flatnonzero(clash)[-1]), "contradicts an earlier constraint on the same expression"
        )
    source = np.zeros((2, count), dtype=np.int64)
    for side, binding in enumerate((least == lower[leader], most == upper[leader])):
        latest_first = np.flatnonzero(binding)[::-1]
        source[side, leader[latest_first]] = latest_first
    closed = np.flatnonzero(upper - lower <= CLOSED_RANGE * np.minimum(np.abs(lower), np.finfo(float).max))
    lower[closed] = upper[closed] = (lower[closed] + upper[closed]) / 2
    kept = leader == np.arange(count)
    after = replace(flat, row_lower=lower, row_upper=upper).keep_rows(kept)
    return MergedRows(flat, after, everything(flat.size), kept, source, ratio, leader)


def drop_dependent_rows(flat: FlatProblem, tolerance: float) -> Reduction | None:
    """Each monomial counts as a variable of its own, so nonlinear rows are found too."""
    suspect = flat.row_lower == flat.row_upper
    if np.count_nonzero(suspect) < 3:
        return None
    rows = flat.rows
    column = np.unique(monomial_keys(rows), return_inverse=True)[1]
    suspect = _without_independent_rows(suspect & (lengths_of(rows.row_start) > 0), rows.term_row, column)
    row, terms = np.flatnonzero(suspect), suspect[rows.term_row]
    used, column = np.unique(column[terms], return_inverse=True)
    if not 3 <= len(row) <= MOST_DENSE_ROWS or len(row) * len(used) > MOST_DENSE_ENTRIES:
        return None
    matrix = np.zeros((len(row), len(used)))
    matrix[np.searchsorted(row, rows.term_row[terms]), column] = rows.coefficient[terms]
    matrix /= np.abs(matrix).max(axis=0)
    norm = np.linalg.norm(matrix, axis=1)
    dependent, weights = _combinations(matrix / norm[:, None])

    limit = flat.row_lower[row] / norm
    mismatch = np.abs(weights @ limit)
    if (clash := mismatch > 2 * tolerance * (np.abs(weights) @ np.maximum(np.abs(limit), 1 / norm))).any():
        raise Infeasible(int(row[dependent[clash][0]]), "contradicts a sum of the equalities before it")
    kept = everything(len(rows))
    kept[row[dependent[mismatch <= 1e-11 * np.abs(limit).max()]]] = False
    return None if kept.all() else Reduction(flat, flat.keep_rows(kept), everything(flat.size), kept)


def _without_independent_rows(suspect: Flags, term_row: Ints, column: Ints) -> Flags:
    """A row with a monomial that no other suspect has is in no dependence."""
    for _ in range(MOST_PEELS):
        live = suspect[term_row]
        term_row, column = term_row[live], column[live]
        private = np.bincount(column)[column] == 1
        if not private.any():
            break
        suspect[term_row[private]] = False
    return suspect


def _combinations(matrix: Floats) -> tuple[Ints, Floats]:
    """The unit rows that are sums of earlier ones, each with the weights of all rows that cancel it."""
    gram = matrix @ matrix.T
    pivots = np.linalg.cholesky(gram + 1e-11 * np.eye(len(gram))).diagonal() ** 2
    dependent, basis = np.flatnonzero(pivots < 1e-8), np.flatnonzero(pivots >= 1e-8)
    weights = np.eye(len(gram))[dependent]
    if len(dependent):
        weights[:, basis] = -np.linalg.lstsq(matrix[basis].T, matrix[dependent].T, rcond=None)[0].T
    exact = np.abs(weights @ matrix).max(axis=1, initial=0) < 1e-13
    return dependent[exact], weights[exact]
