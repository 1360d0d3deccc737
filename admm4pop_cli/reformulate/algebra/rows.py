"""Whole-array algebra on polynomial rows: merging terms, substituting, building linear rows."""

from dataclasses import replace

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, Ints, gather_segments, lengths_of, starts_of, sum_by
from ...core.polynomials import Polynomials

# What is left of like terms that cancel, relative to their size, is rounding and not a term.
CANCELLED = 4 * np.finfo(float).eps

_MULTIPLIERS = tuple(map(np.uint64, (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93, 0xCA5A826395121157)))
_SHIFT = np.uint64(29)


def scramble(numbers: Ints) -> Ints:
    """A 64-bit hash of each number."""
    mixed = numbers.view(np.uint64)
    for multiplier in _MULTIPLIERS:
        # Without the addition, doubling a number would often double its hash, and x^2 would meet y.
        mixed = (mixed + multiplier) * multiplier
        mixed ^= mixed >> _SHIFT
    return mixed.view(np.int64)


def hash_segments(hashes: Ints, starts: Ints) -> Ints:
    """One hash for each segment, whatever the order within it."""
    return lengths_of(starts_of(hashes)[starts])


def monomial_keys(rows: Polynomials) -> Ints:
    """Gives each term a key, which is the same for terms with the same monomial."""
    return hash_segments(scramble(rows.symbol) * rows.power, rows.term_start)


def linear_rows(row_start: Ints, symbol: Ints, coefficient: Floats) -> Polynomials:
    count = len(symbol)
    return Polynomials(row_start, coefficient, np.arange(count + 1), symbol, np.ones(count, dtype=np.int64))


def unit_rows(symbol: Ints) -> Polynomials:
    """One row for each symbol, holding only that symbol."""
    return linear_rows(np.arange(len(symbol) + 1), symbol, np.ones(len(symbol)))


def constant_rows(values: Floats) -> Polynomials:
    none = np.zeros(0, dtype=np.int64)
    return Polynomials(
        np.arange(len(values) + 1), values, np.zeros(len(values) + 1, dtype=np.int64), none, none
    )


def collect(terms: Polynomials, term_row: Ints, rows: int) -> Polynomials:
    """The same terms, each moved to the row named for it."""
    return terms.regroup(
        np.argsort(term_row, kind="stable"), starts_of(np.bincount(term_row, minlength=rows))
    )


def add_rows(first: Polynomials, second: Polynomials, targets: Ints) -> Polynomials:
    """`first`, with row r of `second` added to its row targets[r]."""
    term_row = np.concatenate([first.term_row, targets[second.term_row]])
    return collect(Polynomials.stack([first, second]), term_row, len(first))


def keep_factors(rows: Polynomials, kept: Flags) -> Polynomials:
    term_start = starts_of(kept.astype(np.int64))[rows.term_start]
    return replace(rows, term_start=term_start, symbol=rows.symbol[kept], power=rows.power[kept])


def sort_factors(rows: Polynomials) -> Polynomials:
    """Gives each term distinct symbols, in rising order."""
    key = rows.factor_term * (rows.symbol.max(initial=0) + 1) + rows.symbol
    if (key[1:] > key[:-1]).all():
        return rows
    order = np.argsort(key, kind="stable")
    leads = np.concatenate([[True], np.diff(key[order]) > 0])
    power = np.zeros_like(rows.power)
    power[leads] = np.add.reduceat(rows.power[order], np.flatnonzero(leads))
    return keep_factors(replace(rows, symbol=rows.symbol[order], power=power), leads)


def _term_keys(rows: Polynomials) -> Ints:
    return scramble(monomial_keys(rows) + rows.term_row)


def like_terms(rows: Polynomials) -> tuple[Ints, Ints]:
    """The first term of each group with one row and one monomial, and each term's group."""
    _, first, group = np.unique(_term_keys(rows), return_index=True, return_inverse=True)
    return first, group


def merge_terms(rows: Polynomials) -> Polynomials:
    """Sums like terms in the place of the first, and drops zeros."""
    key = _term_keys(rows)
    ordered = np.sort(key)
    if (ordered[1:] != ordered[:-1]).all():
        return rows if rows.coefficient.all() else rows.keep_terms(rows.coefficient != 0)
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    leader = first[group]
    total = sum_by(leader, rows.coefficient, len(key))
    size = sum_by(leader, np.abs(rows.coefficient), len(key))
    return replace(rows, coefficient=total).keep_terms(~(np.abs(total) <= CANCELLED * size) | np.isinf(size))


def canonical(rows: Polynomials) -> Polynomials:
    return merge_terms(sort_factors(rows))


def substitute(rows: Polynomials, table: Polynomials, table_row: Ints) -> Polynomials:
    """`rows` with each symbol s that has table_row[s] >= 0 replaced by that row of `table`, and expanded."""
    while len(found := np.flatnonzero(table_row[rows.symbol] >= 0)):
        # One factor of each term goes in a round; a term without one is multiplied by the row "1".
        chosen = np.full(len(rows.coefficient), -1)
        chosen[rows.factor_term[found]] = found
        multiplier = np.where(chosen >= 0, table_row[rows.symbol[chosen]], len(table))
        power = rows.power.copy()
        power[chosen[chosen >= 0]] -= 1
        rest = keep_factors(replace(rows, power=power), power > 0)
        rows = _multiply_terms(rest, Polynomials.stack([table, constant_rows(np.ones(1))]).take(multiplier))
    return rows


def _multiply_terms(rows: Polynomials, multipliers: Polynomials) -> Polynomials:
    """Term t of `rows` times row t of `multipliers`."""
    both = Polynomials.stack([rows, multipliers])
    own = np.arange(len(multipliers.coefficient)) + len(rows.coefficient)
    halves, factors = gather_segments(both.term_start, np.column_stack([multipliers.term_row, own]).ravel())
    return Polynomials(
        multipliers.row_start[rows.row_start],
        rows.coefficient[multipliers.term_row] * multipliers.coefficient,
        halves[::2].copy(),
        both.symbol[factors],
        both.power[factors],
    )


def multiply_rows(first: Polynomials, second: Polynomials) -> Polynomials:
    """Multiplies each row of `first` by the same row of `second`."""
    return _multiply_terms(first, second.take(first.term_row))


def zeros_as_ones(rows: Polynomials) -> Polynomials:
    """A stand-in from which to decide for all values of the coefficients."""
    return replace(rows, coefficient=np.where(rows.coefficient == 0, 1.0, rows.coefficient))


def has_same_terms(first: Polynomials, second: Polynomials) -> bool:
    """Whether they differ in nothing but their coefficients."""
    if (
        first.symbol is second.symbol
        and first.power is second.power
        and first.term_start is second.term_start
        and first.row_start is second.row_start
    ):
        return True
    arrays = ("row_start", "term_start", "symbol", "power")
    return all(np.array_equal(getattr(first, name), getattr(second, name)) for name in arrays)


def renumber(rows: Polynomials, kept: Flags) -> Polynomials:
    """Symbols counted among the kept ones, which are the only ones in use."""
    return replace(rows, symbol=(np.cumsum(kept) - 1)[rows.symbol])


def factor_slopes(rows: Polynomials, point: Floats) -> Floats:
    """For each factor, its term's derivative by that factor's symbol."""
    slopes = np.zeros(len(rows.symbol))
    apart = replace(rows, symbol=np.arange(len(slopes)))
    core.add_gradients(apart, point[rows.symbol], np.ones(len(rows)), slopes)
    return slopes


def first_symbols(rows: Polynomials, terms: Ints) -> Ints:
    return rows.symbol[rows.term_start[terms]]


def components(size: int, first: Ints, second: Ints) -> Ints:
    """For each variable, the least one that these edges connect it to."""
    label = np.arange(size)
    while (label[first] != label[second]).any():
        least = np.minimum(label[first], label[second])
        np.minimum.at(label, label[first], least)
        np.minimum.at(label, label[second], least)
        while (label != label[label]).any():
            label = label[label]
    return label
