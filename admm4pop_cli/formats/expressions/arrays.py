"""Vectors and matrices. Their entries are further lanes, so a value of any shape is a few Python objects."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Ints, owners_of, starts_of
from .. import limits
from ..wording import nearest, quote
from .keys import Axis
from .scope import Entry, Scope, at_lane, check_limit
from .terms import Whole, pick
from .tokens import ExpressionError

LaneDimension = Whole | Axis
"""The length of a slice may differ from lane to lane."""


def extent(dimension: LaneDimension) -> Whole:
    return len(dimension) if isinstance(dimension, Axis) else dimension


@dataclass(frozen=True, slots=True)
class Layout:
    """Gives each lane of `outer` further lanes, one for each of its entries in row-major order."""

    outer: Scope
    dimensions: tuple[LaneDimension, ...]
    starts: Ints
    owner: Ints
    scope: Scope
    token: int  # where the array comes from

    @staticmethod
    def of(dimensions: tuple[LaneDimension, ...], outer: Scope, token: int, what: str = "entries") -> Layout:
        check_limit(len(dimensions), limits.MAX_DIMENSIONS, "dimensions", token)
        lengths = np.ones(outer.count)
        for dimension in dimensions:
            lengths *= extent(dimension)
        check_limit(float(lengths.sum()), limits.MAX_RANGE_LENGTH, what, token)
        starts = starts_of(lengths.astype(np.int64))
        # Zeros that are never written take no memory.
        owner = np.zeros(starts[1], dtype=np.int64) if outer.count == 1 else owners_of(starts)
        return Layout(outer, dimensions, starts, owner, Scope(len(owner), {}, (outer, owner)), token)

    def with_dimensions(self, dimensions: tuple[LaneDimension, ...]) -> Layout:
        """Return the layout with other dimensions, which must give the same number of entries."""
        return replace(self, dimensions=dimensions)

    @property
    def fixed_dimensions(self) -> tuple[int | Axis, ...]:
        """Return the dimensions as single numbers or axes. They must be the same in all outer lanes."""
        return tuple(int(each[0]) if isinstance(each, np.ndarray) else each for each in self.dimensions)

    def places(self) -> Ints:
        """Return each lane's place among the entries of its outer lane."""
        lanes = np.arange(len(self.owner))
        return lanes if self.outer.count == 1 else lanes - self.starts[self.owner]

    def coordinates(self) -> list[Ints]:
        rest, found = self.places(), []
        for dimension in reversed(self.dimensions[1:]):
            rest, last = np.divmod(rest, pick(extent(dimension), self.owner))
            found.append(last)
        return [rest, *reversed(found)]

    def lanes_at(self, outer_lanes: Ints, coordinates: list[Ints]) -> Ints:
        place: Whole = 0
        for dimension, coordinate in zip(self.dimensions, coordinates, strict=True):
            place = place * pick(extent(dimension), outer_lanes) + coordinate
        return self.starts[outer_lanes] + place

    def describe(self, lane: int = 0) -> str:
        if self.outer.lanes == 0:
            return "a vector" if len(self.dimensions) == 1 else "a matrix"
        sizes = " by ".join(f"{at_lane(extent(dimension), lane):,}" for dimension in self.dimensions)
        return f"a vector of {sizes}" if len(self.dimensions) == 1 else f"a {sizes} matrix"


@dataclass(frozen=True, slots=True)
class Array:
    entry: Entry
    layout: Layout

    @property
    def dimensions(self) -> tuple[LaneDimension, ...]:
        return self.layout.dimensions

    def squeezed(self) -> Array:
        """Drop the dimensions of length 1, so that a CSV file's single row or column is a vector."""
        kept = tuple(each for each in self.dimensions if not (isinstance(each, int) and each == 1))
        return Array(self.entry, self.layout.with_dimensions(kept or (1,)))


Quantity = Entry | Array


def wrap(entry: Entry, layout: Layout | None) -> Quantity:
    return entry if layout is None else Array(entry, layout)


def reordering(wanted: LaneDimension, given: LaneDimension, token: int) -> Ints | None:
    """Find each wanted key among as many given ones. Return None if the entries already go together."""
    if not isinstance(wanted, Axis) or not isinstance(given, Axis) or wanted is given:
        return None
    places = given.find(wanted.codes)
    if (places < 0).any():  # Going by position would turn one misspelt key into a wrong model.
        key = wanted.labels[int(places.argmin())]
        cause = f"{quote(key)} is a key of {quote(wanted.name)}, but not of {quote(given.name)}"
        match = nearest(key, [given.labels[place] for place in np.flatnonzero(wanted.find(given.codes) < 0)])
        by_key = "Entries go together by key. Does a matrix need transpose()?"
        remedy = f"Is it {quote(match)} there?" if match else by_key
        raise ExpressionError(cause, remedy, token)
    return places if (places != np.arange(len(places))).any() else None
