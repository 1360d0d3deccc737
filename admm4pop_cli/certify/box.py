"""Boxes, and what the core's interval arithmetic proves over them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import core
from ..core.arrays import Flags, Floats
from ..core.polynomials import Polynomials


class Box(NamedTuple):
    lower: Floats
    upper: Floats

    @property
    def bounded(self) -> Flags:
        return np.isfinite(self.lower) & np.isfinite(self.upper)

    @property
    def is_empty(self) -> bool:
        return bool(np.count_nonzero(self.lower > self.upper))

    @property
    def magnitude(self) -> Floats:
        return np.maximum(np.abs(self.lower), np.abs(self.upper))

    def meet(self, other: Box) -> Box:
        return Box(np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper))

    def split(self, variable: int, cut: float, is_integer: bool) -> list[Box]:
        """Returns the part below the cut, and then the part above it."""
        below, above = self.upper.copy(), self.lower.copy()
        below[variable] = math.floor(cut) if is_integer else cut
        above[variable] = below[variable] + is_integer
        return [Box(self.lower, below), Box(above, self.upper)]

    def ranges_of(self, terms: Polynomials) -> Box:
        """Returns the range of each term over this box, up to a few roundings."""
        return Box(*core.term_ranges(terms, self))
