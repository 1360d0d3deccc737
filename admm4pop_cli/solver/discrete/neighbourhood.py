"""Which integers to free around a known solution."""

import numpy as np
from numpy.random import Generator

from ...core.arrays import Flags, Floats
from ...reformulate.flat.problem import FlatProblem
from .options import NEIGHBOURHOOD


def draw_neighbourhood(flat: FlatProblem, centre: Floats, random: Generator) -> tuple[Flags, float]:
    """Returns the integers that a dive may change, and the work of choosing them."""
    options, count = NEIGHBOURHOOD, int(flat.integer.sum())
    wanted = max(
        min(count, options.least_count), count * random.uniform(options.least_share, options.most_share)
    )
    return grown_along_rows(flat, centre, wanted, random)


def grown_along_rows(
    flat: FlatProblem, centre: Floats, wanted: float, random: Generator
) -> tuple[Flags, float]:
    """Integers that rows tie together can change only together."""
    options, rows = NEIGHBOURHOOD, flat.rows
    length = np.bincount(rows.factor_row, minlength=len(rows))
    is_short = length <= 2 * wanted + options.spare_row_length
    in_use = np.flatnonzero(flat.integer & (centre != flat.lower))
    seeds = in_use if len(in_use) else np.flatnonzero(flat.integer)
    reached, rounds = np.zeros(flat.size, dtype=bool), 0
    while rounds < options.most_rounds and np.count_nonzero(reached & flat.integer) < wanted:
        rounds += 1
        touched = np.bincount(rows.factor_row, reached[rows.symbol], len(rows))
        frontier = np.flatnonzero((touched > 0) & (touched < length) & is_short)
        if len(frontier):
            count = 1 + int(options.frontier_share * len(frontier))
            is_picked = np.zeros(len(rows), dtype=bool)
            is_picked[frontier[random.integers(len(frontier), size=count)]] = True
            reached[rows.symbol[is_picked[rows.factor_row]]] = True
        elif not reached[seeds].all():
            reached[seeds[random.integers(len(seeds))]] = True
        else:
            break
    # The others are tied to these only by long rows, or by the objective.
    missing = int(wanted) - np.count_nonzero(reached & flat.integer)
    reached[random.permutation(np.flatnonzero(flat.integer & ~reached))[: max(missing, 0)]] = True
    return reached & flat.integer, rounds * options.round_work
