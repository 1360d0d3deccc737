"""The values of expressions, for all combinations of the surrounding indices at once.

Each combination is a *lane*. Any quantity is either one number for all lanes or an array with an entry
for each, so a family of a million rows is a handful of Python objects.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints, gather_segments, owners_of, reduce_segments, starts_of

Constant = float | Floats
Whole = int | Ints


@dataclass(slots=True)
class RaggedFactors:
    """Holds the factors of a `prod`, whose number differs between lanes. `owner` gives each one's lane."""

    symbol: Whole
    power: Whole
    owner: Ints


@dataclass(slots=True)
class Term:
    """Stands for coefficient * product of symbol ** power.

    A term from a `sum` has lanes of its own; `owner`, in rising order, gives the outer lane of each.
    """

    coefficient: Constant
    factors: tuple[tuple[Whole, Whole], ...]
    ragged: tuple[RaggedFactors, ...] = ()
    owner: Ints | None = None

    def is_uniform(self) -> bool:
        """Tell whether this is the same single term in every lane."""
        parts = [self.coefficient, *(part for factor in self.factors for part in factor)]
        return self.owner is None and not self.ragged and not any(isinstance(p, np.ndarray) for p in parts)


Value = Constant | list[Term]


def pick(quantity: Any, lanes: Whole | slice) -> Any:
    return quantity[lanes] if isinstance(quantity, np.ndarray) else quantity


def take_lanes(term: Term, lanes: Any) -> Term:
    """Return the term in these lanes, or in one. It must have no lanes of its own."""
    ragged = []
    for each in term.ragged:
        chosen = np.atleast_1d(lanes)
        counts = np.bincount(each.owner, minlength=chosen.max(initial=0) + 1)
        starts, factors = gather_segments(starts_of(counts), chosen)
        ragged.append(RaggedFactors(pick(each.symbol, factors), pick(each.power, factors), owners_of(starts)))
    picked = tuple((pick(symbol, lanes), pick(power, lanes)) for symbol, power in term.factors)
    return Term(pick(term.coefficient, lanes), picked, tuple(ragged))


def slice_lanes(term: Term, lanes: slice) -> Term:
    """Return the term in consecutive outer lanes, which are numbered anew from 0."""
    owner = None
    if term.owner is not None:
        lanes, owner = _owned(term.owner, lanes)
    ragged = []
    for each in term.ragged:
        factors, own = _owned(each.owner, lanes)
        ragged.append(RaggedFactors(pick(each.symbol, factors), pick(each.power, factors), own))
    picked = tuple((pick(symbol, lanes), pick(power, lanes)) for symbol, power in term.factors)
    return Term(pick(term.coefficient, lanes), picked, tuple(ragged), owner)


def _owned(owner: Ints, lanes: slice) -> tuple[slice, Ints]:
    span = slice(*np.searchsorted(owner, [lanes.start, lanes.stop]).tolist())
    return span, owner[span] - lanes.start


def negate(terms: list[Term]) -> list[Term]:
    return [Term(-term.coefficient, term.factors, term.ragged, term.owner) for term in terms]


def multiply(coefficient: Constant, terms: list[Term]) -> Term:
    """Multiply terms that have no lanes of their own."""
    factors: list[tuple[Whole, Whole]] = []
    ragged: list[RaggedFactors] = []
    for term in terms:
        coefficient = coefficient * term.coefficient
        factors += term.factors
        ragged += term.ragged
    return Term(coefficient, tuple(factors), tuple(ragged))


def raise_to(term: Term, exponent: Whole) -> Term:
    return Term(
        np.power(term.coefficient, exponent),
        tuple((symbol, power * exponent) for symbol, power in term.factors),
        tuple(RaggedFactors(r.symbol, r.power * pick(exponent, r.owner), r.owner) for r in term.ragged),
    )


def symbol_degree(term: Term, count: int) -> Constant:
    """Return the degree in each of `count` lanes, with a definition counting as 1."""
    degree: Any = sum((power for _, power in term.factors), 0.0)
    for ragged in term.ragged:
        degree = degree + fold_lanes(np.add, np.asarray(ragged.power, dtype=np.float64), ragged.owner, count)
    return degree


def sum_lanes(terms: list[Term], owner: Ints) -> list[Term]:
    """Make the terms summands of the outer lanes that `owner` gives."""
    return [
        Term(t.coefficient, t.factors, t.ragged, owner if t.owner is None else owner[t.owner]) for t in terms
    ]


def multiply_lanes(term: Term, owner: Ints, count: int) -> Term:
    """For each of `count` outer lanes, multiply `term` over the lanes that it owns."""
    ragged = [RaggedFactors(symbol, power, owner) for symbol, power in term.factors]
    ragged += [RaggedFactors(r.symbol, r.power, owner[r.owner]) for r in term.ragged]
    return Term(fold_lanes(np.multiply, term.coefficient, owner, count), (), tuple(ragged))


def fold_lanes(operation: np.ufunc, values: Constant, owner: Ints, count: int) -> Floats:
    starts = starts_of(np.bincount(owner, minlength=count))
    return reduce_segments(operation, np.broadcast_to(values, len(owner)), starts, float(operation.identity))
