"""The problem in variables that run from -1 to 1, where moment matrices are well conditioned."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Flags, Floats
from ..reformulate.flat.problem import FlatProblem
from .box import Box
from .duality import ROUNDING
from .monomials import Factors, Polynomial, row_polynomials

NARROWEST = 1e-5
"""Narrower ranges are widened: dividing by their width would magnify rounding errors."""

MOST_INTEGER_CUTS = 8
THIN_RANGE = 1e-11


@dataclass(frozen=True, eq=False)
class CenteredProblem:
    """The problem in t, where x = center + radius * t. Each polynomial's largest coefficient is 1 in size.

    The flat objective is at least offset + unit * objective. Equalities are zero, and inequalities, which do
    not repeat the box, are not negative. `signs` are the variables with t^2 = 1.
    """

    center: Floats
    radius: Floats
    box: Box
    signs: frozenset[int]
    offset: float
    unit: float
    objective: Polynomial
    equalities: list[Polynomial]
    equality_error: float  # how far from zero an equality may be, within a bounded box
    inequalities: list[Polynomial]


def center_problem(flat: FlatProblem, box: Box, around: Floats) -> CenteredProblem:
    """An unbounded variable is centered at `around`."""
    center, radius, inner = _coordinates(flat, box, around)
    signs = frozenset(np.flatnonzero(flat.integer & (radius == 0.5)).tolist())
    shift = _Shift(center.tolist(), radius.tolist(), signs)
    rows = row_polynomials(flat.rows)
    equalities, inequalities, equality_error = [], [], 0.0
    limits = zip(rows, *flat.row_limits, are_equalities(flat), strict=True)
    for row, lower, upper, is_equality in itertools.islice(limits, 1, None):
        if is_equality:
            shifted, size = shift.apply(row | {(): -lower})
            if _is_significant(shifted, size):
                equalities.append(_normalized(shifted))
                equality_error = max(equality_error, (ROUNDING * size + (upper - lower)) / _largest(shifted))
            continue
        if lower > -math.inf:
            inequalities.append(shift.apply(row | {(): -lower}))
        if upper < math.inf:
            inequalities.append(shift.apply({term: -value for term, value in row.items()} | {(): upper}))
    inequalities += map(shift.apply, _integer_cuts(flat, box))

    objective, size = shift.apply(rows[0])
    offset = objective.pop((), 0.0) - ROUNDING * size
    bounded = inner.bounded.tolist()
    return CenteredProblem(
        center,
        radius,
        inner,
        signs,
        offset,
        _largest(objective) or 1.0,
        _normalized(objective),
        equalities,
        equality_error,
        [
            _normalized(row | {(): row.get((), 0.0) + ROUNDING * size})
            for row, size in inequalities
            if _is_significant(row, size) and not _always_holds(row, bounded)
        ],
    )


def are_equalities(flat: FlatProblem) -> Flags:
    """Rows whose limits are equal, but for what was allowed for rounding."""
    return flat.row_upper - flat.row_lower <= THIN_RANGE * np.maximum(flat.limit_sizes, 1)


def _coordinates(flat: FlatProblem, box: Box, around: Floats) -> tuple[Floats, Floats, Box]:
    bounded = box.bounded
    inside = np.clip(around, box.lower, box.upper)
    lower, upper = np.where(bounded, box.lower, inside), np.where(bounded, box.upper, inside)
    center, half = (lower + upper) / 2, (upper - lower) / 2
    padded = np.maximum(half + ROUNDING * np.abs(center), NARROWEST * np.maximum(np.abs(center), NARROWEST))
    radius = np.where(flat.integer | (half == 0), half, padded)
    radius = np.where(bounded, radius, np.maximum(1.0, np.abs(center)))
    ends = (np.array([box.lower, box.upper]) - center) / np.where(bounded, 1.0, radius)
    return center, radius, Box(np.where(bounded, -1.0, ends[0]), np.where(bounded, 1.0, ends[1]))


def _integer_cuts(flat: FlatProblem, box: Box) -> list[Polynomial]:
    """Builds the cuts (x - k)(x - k - 1) >= 0, since no whole number lies between k and k + 1."""
    width = box.upper - box.lower
    return [
        {(index, index): 1.0, (index,): -2.0 * k - 1, (): k * (k + 1.0)}
        for index in np.flatnonzero(flat.integer & (width > 1) & (width <= MOST_INTEGER_CUTS)).tolist()
        for k in range(int(box.lower[index]), int(box.upper[index]))
    ]


@dataclass(frozen=True)
class _Shift:
    center: list[float]
    radius: list[float]
    signs: frozenset[int]

    def apply(self, polynomial: Polynomial) -> tuple[Polynomial, float]:
        """The polynomial in t without what cancels to rounding noise, and the size of all that was summed."""
        sums: Polynomial = defaultdict(float)
        sizes: Polynomial = defaultdict(float)
        for monomial, coefficient in polynomial.items():
            for term, value in self._expand(monomial, coefficient):
                sums[term] += value
                sizes[term] += abs(value)
        kept = {term: value for term, value in sums.items() if not abs(value) < ROUNDING / 16 * sizes[term]}
        return kept, sum(sizes.values())

    def _expand(self, monomial: Factors, coefficient: float) -> list[tuple[Factors, float]]:
        terms: list[tuple[Factors, float]] = [((), coefficient)]
        for variable, run in itertools.groupby(monomial):
            power, center, radius = len(list(run)), self.center[variable], self.radius[variable]
            factor = [
                (
                    (variable,) * (k % 2 if variable in self.signs else k),
                    math.comb(power, k) * center ** (power - k) * radius**k,
                )
                for k in range(power + 1)
            ]
            terms = [(left + right, a * b) for left, a in terms for right, b in factor if a and b]
        return [term for term in terms if term[1]]


def _largest(polynomial: Polynomial) -> float:
    return max(map(abs, polynomial.values()), default=0.0)


def _normalized(polynomial: Polynomial) -> Polynomial:
    largest = _largest(polynomial)
    return {term: value / largest for term, value in polynomial.items()}


def _is_significant(row: Polynomial, size: float) -> bool:
    """A row that cancelled almost entirely is mostly rounding error. Leaving a row out is always safe."""
    return _largest(row) > 1e-9 * size


def _always_holds(row: Polynomial, bounded: list[bool]) -> bool:
    if not all(bounded[variable] for term in row for variable in term):
        return False
    return row.get((), 0.0) >= (1 - 1e-9) * sum(abs(value) for term, value in row.items() if term)
