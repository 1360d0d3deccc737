"""Monomials as tuples, and their ranges over a box."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Flags, Floats
from ..core.polynomials import Polynomials

Factors = tuple[int, ...]
"""Variables in rising order, each as often as its power: x0^2 * x3 is (0, 0, 3)."""

Polynomial = dict[Factors, float]


@dataclass(frozen=True, eq=False)
class Box:
    lower: Floats
    upper: Floats

    @property
    def bounded(self) -> Flags:
        return np.isfinite(self.lower) & np.isfinite(self.upper)

    @property
    def magnitude(self) -> Floats:
        return np.maximum(np.abs(self.lower), np.abs(self.upper))

    def meet(self, other: Box) -> Box:
        return Box(np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper))


def term_monomials(rows: Polynomials) -> list[Factors]:
    """The monomial of each term of canonical rows."""
    symbols = rows.symbol.repeat(rows.power).tolist()
    ends = itertools.accumulate(rows.term_degree.tolist(), initial=0)
    return [tuple(symbols[start:end]) for start, end in itertools.pairwise(ends)]


def row_polynomials(rows: Polynomials) -> list[Polynomial]:
    terms = list(zip(term_monomials(rows), rows.coefficient.tolist(), strict=True))
    return [dict(terms[start:end]) for start, end in itertools.pairwise(rows.row_start.tolist())]


def degree(polynomial: Polynomial) -> int:
    return max(map(len, polynomial), default=0)


def support(polynomial: Polynomial) -> frozenset[int]:
    return frozenset(itertools.chain.from_iterable(polynomial))


class MonomialRanges:
    """Interval arithmetic for a fixed list of monomials."""

    def __init__(self, monomials: Sequence[Factors]) -> None:
        self._count = len(monomials)
        by_place: dict[int, list[tuple[int, int, int]]] = {}
        for index, monomial in enumerate(monomials):
            for place, (variable, run) in enumerate(itertools.groupby(monomial)):
                by_place.setdefault(place, []).append((index, variable, len(list(run))))
        self._factors = [np.array(factors).T for factors in by_place.values()]

    def over(self, box: Box) -> Box:
        lower, upper = np.ones(self._count), np.ones(self._count)
        for index, variable, power in self._factors:
            factor = _power(box.lower[variable], box.upper[variable], power)
            product = multiply_intervals(Box(lower[index], upper[index]), factor)
            lower[index], upper[index] = product.lower, product.upper
        return Box(lower, upper)


def multiply_intervals(left: Box, right: Box) -> Box:
    with np.errstate(invalid="ignore", over="ignore"):
        corners = np.array([a * b for a in (left.lower, left.upper) for b in (right.lower, right.upper)])
    corners[np.isnan(corners)] = 0.0  # zero times an infinite end
    return Box(corners.min(axis=0), corners.max(axis=0))


def _power(lower: Floats, upper: Floats, power: Floats) -> Box:
    with np.errstate(over="ignore"):
        ends = np.array([lower**power, upper**power])
    through_zero = (power % 2 == 0) & (lower < 0) & (upper > 0)
    return Box(np.where(through_zero, 0.0, ends.min(axis=0)), ends.max(axis=0))
