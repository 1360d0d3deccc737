"""Trees over boxes around a point, on one problem's linear relaxation."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...certify.linear import LinearRelaxation
from ...core.arrays import Bounds, Flags, Floats
from ...execution.monitor import Observer
from ..local.candidate import Origin
from ..local.solver import LocalSolver
from .boxes import Products, box_around
from .options import TREE
from .program import program_over
from .tree import Goal, Searched, search_tree


class Region(NamedTuple):
    bounds: Bounds
    centre: Floats
    # One factor of each product keeps this close to the centre, which makes the relaxation tight.
    radius: float | None = None
    knows_centre: bool = True  # it is feasible, and its integers need no further attempt


@dataclass(frozen=True)
class BoxSearch:
    local: LocalSolver
    relaxation: LinearRelaxation
    products: Products
    origin: Origin
    random: Generator
    observer: Observer

    def run(self, region: Region, goal: Goal) -> Searched:
        flat, (bounds, centre, radius, knows_centre) = self.local.flat, region
        narrowed = np.zeros(flat.size, dtype=bool) if radius is None else self.products.cover(self.random)
        open_radius = TREE.open_radius if knows_centre else math.inf
        box = box_around(flat, self.products, bounds, centre, narrowed, radius or 0.0, open_radius)
        work = TREE.box_work + TREE.box_work_per_factor * len(flat.rows.symbol)
        if box is None or (knows_centre and _holds_only(box, centre, flat.integer)):
            return Searched(work, is_through=True)
        program = program_over(self.relaxation, box, flat.integer, centre)
        work += TREE.program_work + TREE.program_work_per_factor * len(flat.rows.symbol)
        if len(program.linear.cost) > TREE.most_columns:
            return Searched(work, is_through=False)
        known = centre if knows_centre else None
        found = search_tree(self.local, program, known, goal, self.origin, self.random, self.observer)
        return found._replace(work=found.work + work)


def _holds_only(box: Bounds, point: Floats, integer: Flags) -> bool:
    return bool((np.array(box)[:, integer] == np.rint(point[integer])).all())
