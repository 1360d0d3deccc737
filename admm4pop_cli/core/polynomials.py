"""Many sparse polynomials in five arrays, so that a million rows cost no Python objects."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .arrays import (
    Flags,
    Floats,
    Ints,
    gather_segments,
    lengths_of,
    owners_of,
    reduce_segments,
    starts_of,
    sum_by,
)

Monomial = tuple[tuple[int, int], ...]
"""Pairs of symbol and power. The empty tuple is the constant 1."""

Term = tuple[float, Monomial]

BLOCK_TERMS = 1 << 15
"""A long table is worked on about so many terms at a time, which keeps the temporary arrays in the cache."""


@dataclass(frozen=True, eq=False)
class Polynomials:
    """Row r sums the terms row_start[r]:row_start[r+1].

    Term t is coefficient[t] times the product of symbol[f] ** power[f] over f in
    term_start[t]:term_start[t+1]. Powers are 1 or more. Like terms and repeated symbols may occur;
    nothing is merged until the problem is reformulated.
    """

    row_start: Ints
    coefficient: Floats
    term_start: Ints
    symbol: Ints
    power: Ints

    @staticmethod
    def from_rows(rows: Iterable[Iterable[Term]]) -> Polynomials:
        row_start, term_start = [0], [0]
        coefficients: list[float] = []
        factors: list[tuple[int, int]] = []
        for row in rows:
            for coefficient, monomial in row:
                coefficients.append(coefficient)
                factors += monomial
                term_start.append(len(factors))
            row_start.append(len(coefficients))
        symbol, power = np.array(factors, dtype=np.int64).reshape(-1, 2).T.copy()
        return Polynomials(
            np.array(row_start, dtype=np.int64),
            np.array(coefficients, dtype=np.float64),
            np.array(term_start, dtype=np.int64),
            symbol,
            power,
        )

    @staticmethod
    def stack(parts: Sequence[Polynomials]) -> Polynomials:
        """The rows of all parts, in order."""
        if not parts:
            return Polynomials.from_rows([])
        return Polynomials(
            starts_of(np.concatenate([lengths_of(part.row_start) for part in parts])),
            np.concatenate([part.coefficient for part in parts]),
            starts_of(np.concatenate([lengths_of(part.term_start) for part in parts])),
            np.concatenate([part.symbol for part in parts]),
            np.concatenate([part.power for part in parts]),
        )

    @staticmethod
    def collect(
        parts: Iterable[Polynomials], rows: int, terms: int, factors: int, dtype: type
    ) -> Polynomials:
        """Stacks parts that are made one at a time. They may have fewer terms and factors than stated."""
        row_start, term_start = np.zeros(rows + 1, dtype=np.int64), np.zeros(terms + 1, dtype=np.int64)
        symbol, power = np.empty(factors, dtype=np.int64), np.empty(factors, dtype=np.int64)
        coefficient: Floats = np.empty(terms, dtype=dtype)
        row = term = factor = 0
        for part in parts:
            np.add(part.row_start, term, out=row_start[row : (row := row + len(part)) + 1])
            own = slice(term, term := term + len(part.coefficient))
            coefficient[own] = part.coefficient
            np.add(part.term_start, factor, out=term_start[own.start : term + 1])
            own = slice(factor, factor := factor + len(part.symbol))
            symbol[own], power[own] = part.symbol, part.power
        return Polynomials(
            row_start, coefficient[:term], term_start[: term + 1], symbol[:factor], power[:factor]
        )

    def blocks(self) -> Iterator[tuple[slice, Polynomials]]:
        """Consecutive rows, and the table of just those."""
        for rows in row_blocks(len(self), len(self.coefficient)):
            row_start = self.row_start[rows.start : rows.stop + 1]
            term_start = self.term_start[row_start[0] : row_start[-1] + 1]
            coefficient, factors = self.coefficient[row_start[0] : row_start[-1]], slice(*term_start[[0, -1]])
            starts = row_start - row_start[0], term_start - term_start[0]
            yield (
                rows,
                Polynomials(starts[0], coefficient, starts[1], self.symbol[factors], self.power[factors]),
            )

    def __len__(self) -> int:
        return len(self.row_start) - 1

    @cached_property
    def term_row(self) -> Ints:
        return owners_of(self.row_start)

    @cached_property
    def factor_term(self) -> Ints:
        return owners_of(self.term_start)

    @cached_property
    def factor_row(self) -> Ints:
        return self.term_row[self.factor_term]

    @cached_property
    def term_degree(self) -> Ints:
        """Each term's degree in the symbols, a definition counting as 1."""
        return lengths_of(starts_of(self.power)[self.term_start])

    def forget(self) -> None:
        """Frees what the properties above have kept, which is as large as the table."""
        for name in ("term_row", "factor_term", "factor_row", "term_degree"):
            vars(self).pop(name, None)

    def rows_with(self, symbols: Flags) -> Flags:
        """Which rows hold at least one of these symbols."""
        return sum_by(self.factor_row, symbols[self.symbol], len(self)) > 0

    def row(self, index: int) -> list[Term]:
        first, last = self.row_start[index : index + 2]
        cuts = self.term_start[first : last + 1]
        span = slice(cuts[0], cuts[-1])
        factors = tuple(zip(self.symbol[span].tolist(), self.power[span].tolist(), strict=True))
        ends = (cuts - cuts[0]).tolist()
        return [
            (c, factors[ends[t] : ends[t + 1]]) for t, c in enumerate(self.coefficient[first:last].tolist())
        ]

    def take(self, rows: Ints) -> Polynomials:
        row_start, terms = gather_segments(self.row_start, rows)
        return self.regroup(terms, row_start)

    def regroup(self, terms: Ints, row_start: Ints) -> Polynomials:
        """Makes new rows, cut at `row_start`, from the listed terms."""
        term_start, factors = gather_segments(self.term_start, terms)
        return Polynomials(
            row_start, self.coefficient[terms], term_start, self.symbol[factors], self.power[factors]
        )

    def keep_terms(self, kept: Flags) -> Polynomials:
        return self.regroup(np.flatnonzero(kept), starts_of(kept.astype(np.int64))[self.row_start])

    def scale_rows(self, factors: Floats) -> Polynomials:
        return replace(self, coefficient=self.coefficient * factors[self.term_row])

    def term_values(self, values: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            factors = values[self.symbol] ** self.power
            return self.coefficient * reduce_segments(np.multiply, factors, self.term_start, 1.0)


def row_blocks(rows: int, terms: int) -> list[slice]:
    """Cuts rows into even blocks. None has a single row unless that is all."""
    count = max(min(terms // BLOCK_TERMS, rows // 2), 1)
    return [slice(rows * block // count, rows * (block + 1) // count) for block in range(count)]
