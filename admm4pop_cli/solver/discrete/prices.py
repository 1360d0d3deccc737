"""What the linear relaxation of the whole problem says about changing each integer."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...certify.linear import LinearRelaxation
from ...core.arrays import Flags, Floats
from ...execution.highs import LpSolver
from ..local.solver import LocalSolver
from .options import PRICES
from .program import program_over


class Prices(NamedTuple):
    point: Floats  # the relaxation's optimum
    reduced_costs: Floats  # without their signs

    def promising(self, centre: Floats, integer: Flags, cheap_share: float, random: Generator) -> Flags:
        """Picks the integers that the relaxation changes or can change for free, and the cheapest others."""
        is_promising = (np.abs(self.point - centre) > PRICES.least_disagreement) | (self.reduced_costs == 0)
        others = np.flatnonzero(integer & ~is_promising)
        blurred = self.reduced_costs[others] * random.lognormal(0, PRICES.noise, len(others))
        is_promising[others[np.argsort(blurred, kind="stable")[: int(cheap_share * len(others))]]] = True
        return integer & is_promising


def find_prices(
    local: LocalSolver, relaxation: LinearRelaxation, centre: Floats, seconds: float
) -> tuple[Prices | None, float]:
    """Returns the prices, or None if the relaxation's optimum is not reached, and the work that it took."""
    program = program_over(relaxation, local.prepared.implied_bounds, local.flat.integer, centre)
    solver, entries = LpSolver(solver="simplex"), len(program.linear.entry)
    optimum = solver.solve(program.linear, seconds, int(PRICES.most_pivots_times_entries / max(entries, 1)))
    work = entries * (PRICES.work_per_entry + PRICES.work_per_pivot_and_entry * solver.pivots)
    if optimum.status != "optimal":
        return None, work
    reduced_costs = np.full(local.flat.size, np.inf)  # for those that their bounds fix
    reduced_costs[program.variables] = np.abs(optimum.reduced_costs[: len(program.variables)])
    return Prices(program.point_of(optimum.values), reduced_costs), work
