"""Monomials as tuples, for the moment relaxation, which multiplies them one by one."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence

from ..core.polynomials import Polynomials

Factors = tuple[int, ...]
"""Variables in rising order, each as often as its power: x0^2 * x3 is (0, 0, 3)."""

Polynomial = dict[Factors, float]


def row_polynomials(rows: Polynomials) -> list[Polynomial]:
    """The rows must be canonical."""
    symbols = rows.symbol.repeat(rows.power).tolist()
    ends = itertools.accumulate(rows.term_degree.tolist(), initial=0)
    monomials = (tuple(symbols[start:end]) for start, end in itertools.pairwise(ends))
    terms = list(zip(monomials, rows.coefficient.tolist(), strict=True))
    return [dict(terms[start:end]) for start, end in itertools.pairwise(rows.row_start.tolist())]


def degree(polynomial: Polynomial) -> int:
    return max(map(len, polynomial), default=0)


def support(polynomial: Polynomial) -> frozenset[int]:
    return frozenset(itertools.chain.from_iterable(polynomial))


def monomial_rows(monomials: Sequence[Factors]) -> Polynomials:
    """Returns one row for each monomial, with the coefficient 1."""
    return Polynomials.from_rows([(1.0, tuple(Counter(monomial).items()))] for monomial in monomials)
