"""What the linear relaxation of the whole problem says about changing each integer."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...core.arrays import Flags, Floats
from .options import PRICES


class Prices(NamedTuple):
    point: Floats  # the relaxation's optimum
    reduced_costs: Floats  # without their signs

    def promising(self, centre: Floats, integer: Flags, cheap_share: float, random: Generator) -> Flags:
        """The integers that it would change or can change for free, and the cheapest of the others."""
        is_promising = (np.abs(self.point - centre) > PRICES.least_disagreement) | (self.reduced_costs == 0)
        others = np.flatnonzero(integer & ~is_promising)
        blurred = self.reduced_costs[others] * random.lognormal(0, PRICES.noise, len(others))
        is_promising[others[np.argsort(blurred, kind="stable")[: int(cheap_share * len(others))]]] = True
        return integer & is_promising
