"""What certifying starts from, and what it ends with."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, Protocol

from ..core.arrays import Floats

Method = Literal[
    "presolve", "convexity", "linear relaxation", "moment relaxation", "branching", "integer branching"
]

Caveat = Literal["box", "size", "rounding"]
"""It was not checked over the whole box; the problem is too large to check; presolve's error is not known."""


class Incumbent(Protocol):
    """The best point so far, in the flat problem's terms."""

    @property
    def point(self) -> Floats: ...

    @property
    def value(self) -> float:
        """The objective, or inf while the point is not feasible."""

    @property
    def tolerance(self) -> float:
        """A bound this close to `value` certifies the point; 0 while it is not feasible."""

    @property
    def is_minimum(self) -> bool:
        """Whether the point meets the conditions for a local minimum."""

    def try_start(self, start: Floats) -> None:
        """Solve locally from `start`, and keep the outcome if it is better."""


@dataclass(frozen=True)
class Certificate:
    """No feasible point of the flat problem is below `bound`; inf says that there is none at all.

    With a caveat the bound is numerical, and not proved.
    """

    bound: float = -math.inf
    method: Method | None = None
    order: int | None = None
    caveat: Caveat | None = None

    @property
    def rigorous(self) -> bool:
        return self.bound > -math.inf and self.caveat is None

    def is_within(self, share: float, incumbent: Incumbent) -> bool:
        """Whether no more than this share of the tolerance lies between the bound and the point."""
        return self.bound >= incumbent.value - share * incumbent.tolerance
