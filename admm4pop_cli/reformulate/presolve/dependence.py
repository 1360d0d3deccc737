"""Finding columns of data that are nearly dependent, and a basis in which they are not.

A column holds the coefficients of one monomial. In a fit to raw data, such as c0 + c1*t with timestamps,
a few columns run through many rows and are almost parallel. Scaling cannot mend that.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Flags, Floats, Ints, starts_of, sum_by
from ...execution.monitor import Check
from ..algebra.rows import monomial_keys
from ..flat.problem import FlatProblem

# Columns of length 1 are nearly dependent when it takes weights this large to make them orthonormal. Squares
# of definitions square that number. Constraints do not, and their structure is worth more.
LARGE_WEIGHT_IN_DEFINITIONS, LARGE_WEIGHT_IN_CONSTRAINTS = 1e2, 1e4
HARMLESS_WEIGHT = 10.0  # a column that needs no more stays as it is
NOISE_PIVOT = 4e-15  # a column that adds less to the others adds only the rounding of its data
# A drop from above this straight to noise shows a column that repeats others by design. After a gradual
# decay, as among the powers of a large number, the column's own part is real and has been rounded away.
CLEAR_PIVOT = 1e-6
# Nor is it by design where a column is too large for whole numbers, or varies by less than this share, as
# close timestamps in microseconds do.
LARGEST_EXACT_WHOLE, FAINT_SPREAD = 2.0**53, 1e-13
# A few rows of another kind, such as c0 + c1 <= 100, can hide a dependence among the rest.
OUTLIER_LEVERAGE, MOST_OUTLIER_SHARE = 0.3, 0.34
# A block is examined if two columns are this close to parallel, or if it is made of definitions. Otherwise
# it must have this many rows, and columns that fill this share of it and lie in it by this share.
PARALLEL_SPREAD, TALL_BLOCK, FULL_SHARE = 1e-3, 8, 0.8
# These keep the dense work linear in the rows.
MOST_COLUMNS, MOST_ENTRIES, MOST_BLOCKS = 1000, 30_000_000, 20_000


@dataclass(frozen=True, eq=False)
class Dependence:
    """The columns `kept`, times the upper triangular `weights`, are well conditioned."""

    kept: Ints
    weights: Floats
    unresolved: Ints  # columns among which doubles have lost a difference that may matter


class Columns:
    def __init__(self, flat: FlatProblem, can_move: Flags) -> None:
        """Only the variables that `can_move` may be replaced."""
        rows = flat.rows
        self._flat, self._can_move = flat, can_move
        _, self.first_term, self.of_term = np.unique(
            monomial_keys(rows), return_index=True, return_inverse=True
        )
        self.count = len(self.first_term)

    def dependences(self, check: Check) -> Iterator[Dependence]:
        """Yields the groups of nearly dependent columns. No two share a column."""
        check()
        taken = np.zeros(self.count, dtype=bool)
        for terms, is_definition in self._blocks():
            check()
            column, matrix = self._matrix(terms[~taken[self.of_term[terms]]])
            if len(column) > 1 and (found := _examine(matrix, is_definition)) is not None:
                taken[column[found.kept]] = True
                yield Dependence(column[found.kept], found.weights, column[found.unresolved])

    def _blocks(self) -> Iterator[tuple[Ints, bool]]:
        """The terms that are worth a factorization, by blocks. Definitions go first, and large blocks."""
        flat, rows = self._flat, self._flat.rows
        is_definition = np.bincount(flat.nodes.row[flat.nodes.is_sum], minlength=len(rows)) > 0
        terms, leader = self._with_leaders(is_definition)
        if not len(terms):
            return
        of_definitions = is_definition[rows.term_row[terms]]
        _, block = np.unique(2 * self.of_term[leader] + of_definitions, return_inverse=True)
        _, column, entries = np.unique(
            block * self.count + self.of_term[terms], return_inverse=True, return_counts=True
        )
        is_leader, is_shared = terms == leader, entries[column] > 1
        height = sum_by(block, is_leader, len(terms))[block]
        width = sum_by(block, is_shared / entries[column], len(terms))[block]

        # The powers of a number that varies by a small share are dependent to about a power of that share.
        spread = _relative_spread(rows.coefficient[terms] / rows.coefficient[leader], column)
        is_parallel = (spread > 0) & (
            spread ** np.clip(np.minimum(height, width) - 1, 1, 4) < PARALLEL_SPREAD
        )
        is_linear = rows.term_degree[terms] == 1
        # In constraints, a column's entries in other blocks are likely to tell it from its neighbours.
        lies_in_block = entries[column] >= FULL_SHARE * (np.bincount(self.of_term)[self.of_term[terms]] - 1)
        is_parallel &= of_definitions | lies_in_block & (is_linear | (rows.term_degree[leader] == 1))
        # Other dependences take a factorization to see. In constraints, only a fit's columns get one.
        symbol = rows.symbol[rows.term_start[terms]]
        is_free = is_linear & (flat.lower[symbol] < 0) & (flat.upper[symbol] > 0)
        is_full = lies_in_block & (entries[column] >= FULL_SHARE * height)
        is_like_a_fit = of_definitions & (height > 2) | (height >= TALL_BLOCK) & is_free & is_full
        is_rounded = of_definitions & (np.abs(rows.coefficient[terms]) >= LARGEST_EXACT_WHOLE)
        is_suspect = is_shared & (is_rounded | (spread > 0) & (is_parallel | is_like_a_fit))
        chosen = is_suspect | is_shared & (is_leader | of_definitions)
        chosen &= (sum_by(block, is_suspect, len(terms)) > 0)[block]

        terms, block, of_definitions = terms[chosen], block[chosen], of_definitions[chosen]
        _, first, sizes = np.unique(block, return_index=True, return_counts=True)
        terms, starts = terms[np.argsort(block, kind="stable")], starts_of(sizes)
        for each in np.lexsort((-sizes, ~of_definitions[first]))[:MOST_BLOCKS]:
            yield terms[starts[each] : starts[each + 1]], bool(of_definitions[first[each]])

    def _with_leaders(self, is_definition: Flags) -> tuple[Ints, Ints]:
        """The terms of columns that recur, each with the term of its row's densest column.

        Rows with the same densest column form a block. Definitions and constraints are counted apart.
        """
        flat, rows = self._flat, self._flat.rows
        can_move = sum_by(rows.factor_term, self._can_move[rows.symbol], len(rows.coefficient)) > 0
        has_integer = sum_by(rows.factor_term, flat.integer[rows.symbol], len(rows.coefficient)) > 0
        terms = np.flatnonzero((rows.term_row > 0) & can_move & ~has_integer)
        key = 2 * self.of_term[terms] + is_definition[rows.term_row[terms]]
        density, row = np.bincount(key)[key], rows.term_row[terms]
        recurs = (density > 1) & (sum_by(row, density > 1, len(rows)) > 1)[row]
        terms, row, rank = terms[recurs], row[recurs], (density * 2 * self.count + key)[recurs]
        highest, leader = np.zeros((2, len(rows)), dtype=np.int64)
        np.maximum.at(highest, row, rank)
        leader[row[rank == highest[row]]] = terms[rank == highest[row]]
        return terms, leader[row]

    def _matrix(self, terms: Ints) -> tuple[Ints, Floats]:
        """The block's densest columns, no more than it has rows, and their entries.

        Variables without bounds come first: the first columns take up what the later ones give away.
        """
        flat, rows = self._flat, self._flat.rows
        _, row = np.unique(rows.term_row[terms], return_inverse=True)
        column, place, entries = np.unique(self.of_term[terms], return_inverse=True, return_counts=True)
        height = int(row.max(initial=0)) + 1
        room = min(height, MOST_COLUMNS, MOST_ENTRIES // height)
        fewest = np.sort(entries)[-room - 1] + 1 if len(column) > room else 0
        kept = np.flatnonzero(entries >= min(fewest, entries.max(initial=0)))

        first = self.first_term[column[kept]]
        symbol = rows.symbol[rows.term_start[first]]
        is_bounded = np.isfinite(flat.lower[symbol]) | np.isfinite(flat.upper[symbol])
        kept = kept[np.lexsort((symbol, entries[kept], is_bounded, rows.term_degree[first] > 1))][:room]
        position = np.full(len(column), -1)
        position[kept] = np.arange(len(kept))
        inside = position[place] >= 0
        matrix = np.zeros((height, len(kept)))
        matrix[row[inside], position[place[inside]]] = rows.coefficient[terms[inside]]
        return column[kept], matrix


def _relative_spread(values: Floats, group: Ints) -> Floats:
    """For each value, its group's range as a share of the group's largest size."""
    least, most = np.full((2, group.max() + 1), [[np.inf], [-np.inf]])
    np.minimum.at(least, group, values)
    np.maximum.at(most, group, values)
    return ((most - least) / np.maximum(np.abs(least), np.abs(most)))[group]


def _examine(matrix: Floats, is_definition: bool) -> Dependence | None:
    """The columns are counted within `matrix`."""
    unit, spread = np.abs(matrix).max(axis=0), np.ptp(matrix, axis=0)
    varies_in_last_digits = is_definition and ((spread > 0) & (spread < FAINT_SPREAD * unit)).any()
    is_exact = unit.max() < LARGEST_EXACT_WHOLE and not varies_in_last_digits
    matrix = matrix / unit
    if not is_definition:  # a constraint's own scale means nothing
        matrix /= np.maximum(np.abs(matrix).max(axis=1, keepdims=True), np.finfo(float).tiny)
    large_weight = LARGE_WEIGHT_IN_DEFINITIONS if is_definition else LARGE_WEIGHT_IN_CONSTRAINTS
    found = _orthonormal_basis(matrix, is_exact)
    if not _needs(found, large_weight):
        leverage = ((matrix[:, found.kept] / _lengths(matrix)[found.kept] @ found.weights) ** 2).sum(axis=1)
        usual = leverage < OUTLIER_LEVERAGE
        if not (1 - MOST_OUTLIER_SHARE <= usual.mean() < 1 and usual.sum() >= len(unit)):
            return None
        matrix = matrix[usual]
        found = _orthonormal_basis(matrix, is_exact)
        if not _needs(found, large_weight):
            return None
    kept, weights = _without_harmless(found.kept, found.weights)
    # The new columns' entries are about 1 in size.
    scale = np.sqrt(len(matrix)) / (unit * _lengths(matrix))[kept]
    return Dependence(kept, scale[:, None] * weights, found.unresolved)


def _lengths(matrix: Floats) -> Floats:
    lengths = np.linalg.norm(matrix, axis=0)
    return np.where(lengths > 0, lengths, 1.0)


def _needs(found: Dependence, large_weight: float) -> bool:
    return bool(len(found.unresolved) or np.abs(found.weights).max(initial=0) > large_weight)


def _orthonormal_basis(matrix: Floats, is_exact: bool) -> Dependence:
    """Finds it by a QR factorization of the columns at length 1. A column that is noise is left out."""
    width = matrix.shape[1]
    full = triangle = _qr_triangle(matrix / _lengths(matrix))
    noise = NOISE_PIVOT * max(1.0, np.log2(len(matrix)) / 4)  # a long factorization rounds a little more
    kept = np.arange(width)
    while (is_noise := np.abs(triangle.diagonal()) < noise).any():
        kept = np.delete(kept, is_noise.argmax())
        triangle = _qr_triangle(full[:, kept])
    weights = np.triu(np.linalg.inv(triangle))
    is_by_design = is_exact and np.abs(triangle.diagonal()).min(initial=1) > CLEAR_PIVOT
    unresolved = np.arange(0 if len(kept) == width or is_by_design else width)
    return Dependence(kept, weights, unresolved)


def _qr_triangle(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def _without_harmless(kept: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """Leaving a well-conditioned column alone keeps it sparse."""
    is_harmless = np.abs(weights).max(axis=0) <= HARMLESS_WEIGHT
    weights = np.where(is_harmless, np.eye(len(kept)), weights)
    is_involved = ~is_harmless | weights[:, ~is_harmless].any(axis=1)
    return kept[is_involved], weights[np.ix_(is_involved, is_involved)]
