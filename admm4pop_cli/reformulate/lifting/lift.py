"""Lifting: any polynomial problem as a convex quadratic one, plus products of linear forms.

ADMM projects on each product, so `lift` makes few. A relaxation bounds each product by its factors' ranges,
so `lift_monomials` makes one for every monomial, from factors whose ranges are narrow.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, Ints, lengths_of, owners_of, starts_of, sum_by
from ...core.polynomials import Polynomials
from ...core.records import amended
from ..algebra.differences import Differences, squared_differences
from ..algebra.quadratic import as_squares
from ..algebra.rows import (
    add_rows,
    collect,
    first_symbols,
    keep_factors,
    linear_rows,
    multiply_rows,
    sort_factors,
    unit_rows,
)
from ..flat.problem import FlatProblem

_PAIR = 1 << 31  # a pair of symbols is first * _PAIR + second
_NO_SOURCE = -1


@dataclass(frozen=True, eq=False)
class Lifted:
    """The flat problem's variables, then one for each product: x[flat.size + t] = left[t] * right[t].

    `left` and `right` are linear forms without a constant, in variables that come earlier. `rows` matches
    the flat problem's rows and their limits. Row 0 is a convex quadratic, and the others are linear.
    """

    flat: FlatProblem
    rows: Polynomials
    left: Polynomials
    right: Polynomials
    # The flat problem's term that each term of `rows` and of `right` is a multiple of, or _NO_SOURCE.
    row_source: Ints
    right_source: Ints
    differences: Ints  # the flat problem's terms that were found to make a square

    def refilled(self, flat: FlatProblem, coefficient: Floats) -> "Lifted | None":
        """Returns the lifting for new coefficients, even zeros; or None if they call for another one."""
        ratio = np.append(coefficient / self.flat.rows.coefficient, 1.0)
        rows = amended(self.rows, coefficient=self.rows.coefficient * ratio[self.row_source])
        if (ratio[self.differences] != 1).any() or not _has_convex_objective(rows):
            return None
        right = amended(self.right, coefficient=self.right.coefficient * ratio[self.right_source])
        return replace(self, flat=flat, rows=rows, right=right)

    def with_costs(self, flat: FlatProblem, coefficient: Floats) -> "Lifted":
        """Does what `refilled` does, where only the coefficients of the objective's linear terms differ."""
        terms, sources = self._copied_terms
        own = self.rows.coefficient.copy()
        own[terms] = coefficient[sources]
        return amended(self, flat=flat, rows=amended(self.rows, coefficient=own))

    @cached_property
    def _copied_terms(self) -> tuple[Ints, Ints]:
        terms = np.flatnonzero(self.row_source[: self.rows.row_start[1]] != _NO_SOURCE)
        return terms, self.row_source[terms]

    @property
    def size(self) -> int:
        return self.flat.size + len(self.left)

    @cached_property
    def products(self) -> Polynomials:
        return multiply_rows(self.left, self.right)

    @cached_property
    def defining_rows(self) -> Polynomials:
        """These rows, each a product less its variable, are zero at a consistent point."""
        products = np.arange(len(self.left))
        variables = unit_rows(self.flat.size + products).scale_rows(-np.ones(len(products)))
        return sort_factors(add_rows(self.products, variables, products))

    def extend(self, point: Floats) -> Floats:
        """Appends the products' values to a point of the flat problem."""
        values = np.concatenate([point, np.zeros(len(self.left))])
        while True:  # each pass settles one more level of products
            products = core.evaluate(self.left, values)[0] * core.evaluate(self.right, values)[0]
            if np.array_equal(products, values[len(point) :], equal_nan=True):
                return values
            values[len(point) :] = products


class _NewTerms(NamedTuple):
    """Linear terms that stand for quadratic ones."""

    row: Ints
    symbol: Ints
    coefficient: Floats
    source: Ints


class _Products:
    """The products made so far. A pair of symbols is multiplied once, wherever it occurs."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.left: list[Polynomials] = []
        self.right: list[Polynomials] = []
        self.right_source = [np.zeros(0, dtype=np.int64)]
        self.pairs = self._symbols = np.zeros(0, dtype=np.int64)

    def of_forms(self, left: Polynomials, right: Polynomials, source: Ints | None = None) -> Ints:
        self.right_source.append(np.full(len(right.coefficient), _NO_SOURCE) if source is None else source)
        self.left.append(left)
        self.right.append(right)
        self.size += len(left)
        return np.arange(self.size - len(left), self.size)

    def of_pairs(self, pairs: Ints, in_given_order: bool = False) -> Ints:
        """Returns each pair's symbol. New ones are numbered by their factors, unless `in_given_order`."""
        known = len(self.pairs)
        self.pairs, first, place = np.unique(
            np.concatenate([self.pairs, pairs]), return_index=True, return_inverse=True
        )
        new = np.flatnonzero(first >= known)
        if in_given_order:
            new = new[np.argsort(first[new])]
        symbols = np.empty(len(first), dtype=np.int64)
        symbols[first < known] = self._symbols
        left, right = np.divmod(self.pairs[new], _PAIR)
        symbols[new] = self.of_forms(unit_rows(left), unit_rows(right))
        self._symbols = symbols
        return symbols[place[known:]]


def _pair(a: Ints, b: Ints) -> Ints:
    return np.minimum(a, b) * _PAIR + np.maximum(a, b)


def lift(flat: FlatProblem) -> Lifted:
    """Keeps the convex part of the objective, and lets terms share a product where they can."""
    rows, products = flat.rows, _Products(flat.size)
    starts, symbols = _reduce_to_quadratic(rows, products)
    quadratic = np.flatnonzero(lengths_of(starts) == 2)
    pairs = _pair(symbols[starts[quadratic]], symbols[starts[quadratic] + 1])
    row, coefficient = rows.term_row[quadratic], rows.coefficient[quadratic]
    lifted = ~_stays_convex(row, pairs, coefficient, products)

    kept = np.ones(len(rows.coefficient), dtype=bool)
    kept[quadratic[lifted]] = False
    reduced = Polynomials(
        rows.row_start, rows.coefficient, starts, symbols, np.ones_like(symbols)
    ).keep_terms(kept)
    row, pairs, coefficient = row[lifted], pairs[lifted], coefficient[lifted]
    terms = quadratic[lifted]
    differences = squared_differences(row, *np.divmod(pairs, _PAIR), coefficient)
    other = ~differences.is_part
    parts = (
        _lift_differences(differences, products),
        _lift_pairs(row[other], pairs[other], coefficient[other], terms[other], products),
    )
    new = _NewTerms._make(map(np.concatenate, zip(*parts, strict=True)))
    added = linear_rows(np.array([0, len(new.symbol)]), new.symbol, new.coefficient)
    term_row = np.concatenate([reduced.term_row, new.row])
    return Lifted(
        flat,
        sort_factors(collect(Polynomials.stack([reduced, added]), term_row, len(rows))),
        Polynomials.stack(products.left),
        Polynomials.stack(products.right),
        row_source=np.concatenate([np.flatnonzero(kept), new.source])[np.argsort(term_row, kind="stable")],
        right_source=np.concatenate(products.right_source),
        differences=terms[differences.is_part],
    )


def lift_monomials(flat: FlatProblem) -> Lifted:
    """Makes every row linear and every factor one variable. No coefficient changes, so nothing rounds."""
    rows, products, varies = flat.rows, _Products(flat.size), flat.rows.term_degree > 0
    symbols = _monomial_symbols(rows.keep_terms(varies), products)
    term_start = starts_of(varies.astype(np.int64))
    return Lifted(
        flat,
        replace(rows, term_start=term_start, symbol=symbols, power=np.ones_like(symbols)),
        Polynomials.stack(products.left),
        Polynomials.stack(products.right),
        row_source=np.arange(len(varies)),
        right_source=np.concatenate(products.right_source),
        differences=np.zeros(0, dtype=np.int64),
    )


def _monomial_symbols(terms: Polynomials, products: _Products) -> Ints:
    """Returns a symbol for each term's monomial, after making those of its two factors.

    A square is cut into equal factors, which keeps its sign. An odd power sheds one factor, and any other
    monomial is cut between its variables, so that their powers stay whole.
    """
    symbols, is_product = terms.symbol[terms.term_start[:-1]], terms.term_degree > 1
    if not is_product.any():
        return symbols
    terms = terms.keep_terms(is_product)
    term, power = terms.factor_term, terms.power
    count, place = lengths_of(terms.term_start)[term], np.arange(len(term)) - terms.term_start[term]
    is_square = (np.bincount(term, power % 2) == 0)[term]
    first = np.select([is_square, count == 1], [power // 2, power - 1], power * (place < count // 2))
    factors = [keep_factors(replace(terms, power=part), part > 0) for part in (first, power - first)]
    left, right = _monomial_symbols(Polynomials.stack(factors), products).reshape(2, -1)
    # The products of one row get neighbouring columns.
    symbols[is_product] = products.of_pairs(_pair(left, right), in_given_order=True)
    return symbols


def _has_convex_objective(rows: Polynomials) -> bool:
    terms = np.flatnonzero((rows.term_row == 0) & (rows.term_degree == 2) & (rows.coefficient != 0))
    first, second = first_symbols(rows, terms), rows.symbol[rows.term_start[terms + 1] - 1]
    if (first == second).all():
        return bool((rows.coefficient[terms] > 0).all())
    return as_squares(first, second, rows.coefficient[terms]) is not None


def _reduce_to_quadratic(rows: Polynomials, products: _Products) -> tuple[Ints, Ints]:
    """Multiplies neighbouring factors until no term has more than two. Returns their starts and symbols."""
    symbols, starts = rows.symbol.repeat(rows.power), starts_of(rows.term_degree)
    if rows.term_degree.max(initial=0) <= 2:
        return starts, symbols
    # A square in the objective is written as its root twice, so that it ends as a square of one symbol.
    odd_powers = lengths_of(starts_of(rows.power % 2)[rows.term_start])
    is_square = (odd_powers == 0) & (rows.coefficient > 0) & (rows.term_row == 0) & (rows.term_degree > 0)
    power = rows.power >> is_square[rows.factor_term]
    symbols, lengths, allowed = rows.symbol.repeat(power), rows.term_degree >> is_square, 2 - is_square
    while (too_long := lengths > allowed).any():
        starts = starts_of(lengths)
        term = owners_of(starts)
        place = np.arange(len(symbols)) - starts[term]
        seconds = np.flatnonzero(too_long[term] & (place % 2 == 1))
        symbols[seconds - 1] = products.of_pairs(_pair(symbols[seconds - 1], symbols[seconds]))
        symbols = np.delete(symbols, seconds)
        lengths = np.where(too_long, (lengths + 1) // 2, lengths)
    return starts_of(lengths << is_square), symbols.repeat(1 + is_square.repeat(lengths))


def _stays_convex(row: Ints, pairs: Ints, coefficient: Floats, products: _Products) -> Flags:
    """The objective's terms that need no product: positive squares, and more if their sum is convex."""
    first, second = np.divmod(pairs, _PAIR)
    squares = (row == 0) & (first == second) & (coefficient > 0)
    cross = (row == 0) & (first != second)
    if not cross.any():
        return squares
    needed_anyway = np.isin(pairs, np.concatenate([pairs[row > 0], products.pairs]))
    for kept in (squares | (cross & ~needed_anyway), squares | cross):
        if as_squares(first[kept], second[kept], coefficient[kept]) is not None:
            return kept
    return squares


def _lift_differences(found: Differences, products: _Products) -> _NewTerms:
    """Makes each one square. As three products, small errors in them would add up to a whole distance."""
    norm = np.hypot(1, found.ratio)
    forms = linear_rows(
        2 * np.arange(len(norm) + 1),
        np.column_stack([found.first, found.second]).ravel(),
        np.column_stack([1 / norm, -found.ratio / norm]).ravel(),
    )
    return _NewTerms(
        found.row, products.of_forms(forms, forms), found.weight * norm**2, np.full(len(norm), _NO_SOURCE)
    )


def _occurrences(keys: Ints) -> Ints:
    _, group, count = np.unique(keys, return_inverse=True, return_counts=True)
    return count[group]


def _lift_pairs(row: Ints, pairs: Ints, coefficient: Floats, source: Ints, products: _Products) -> _NewTerms:
    """A pair that many rows use gets one product for all of them. Otherwise a row's terms with a common
    factor become that factor times one linear form.
    """
    first, second = np.divmod(pairs, _PAIR)
    in_row = _occurrences(np.concatenate([row * _PAIR + first, row * _PAIR + second])).reshape(2, -1)
    common = np.where(in_row[0] >= in_row[1], first, second)
    group = row * _PAIR + common
    shared = _occurrences(pairs) >= _occurrences(group)
    shared |= np.isin(pairs, pairs[shared])
    symbol = products.of_pairs(pairs[shared])

    members = np.flatnonzero(~shared)
    members = members[np.argsort(group[members], kind="stable")]
    groups, sizes = np.unique(group[members], return_counts=True)
    starts = starts_of(sizes)
    owner = owners_of(starts)
    norm = np.sqrt(sum_by(owner, coefficient[members] ** 2, len(groups)))
    forms = linear_rows(starts, (first + second - common)[members], coefficient[members] / norm[owner])
    grouped = products.of_forms(unit_rows(groups % _PAIR), forms, source[members])
    return _NewTerms(
        np.concatenate([row[shared], groups // _PAIR]),
        np.concatenate([symbol, grouped]),
        np.concatenate([coefficient[shared], norm]),
        np.concatenate([source[shared], np.full(len(groups), _NO_SOURCE)]),
    )
