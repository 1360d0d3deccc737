"""Branch and bound on a linear program. The headers in c/tree/ explain the method."""

import math
from typing import Literal, NamedTuple

import numpy as np

from .arrays import Bounds, Flags, Floats, Ints
from .native import Poll, native


class IntegerProgram(NamedTuple):
    cost: Floats
    bounds: Bounds
    is_integer: Flags
    row_start: Ints
    column: Ints
    entry: Floats
    row_limits: Bounds
    squares: Ints  # for each: its column, that of its base, and that of its switch or -1


class TreeState(NamedTuple):
    pause: Literal["leaf", "through", "spent"]
    point: Floats
    objective: float
    work: float  # of all calls together
    has_doubts: bool
    trusts_leaves: bool


class LinearTree:
    """For one thread at a time."""

    def __init__(
        self,
        program: IntegerProgram,
        known: Floats | None,
        *,
        options: object,
        perturbation: float,
        seed: int,
    ) -> None:
        """It does not pause at the integers of the `known` point."""
        blanks = program.squares.repeat(native.TANGENTS_PER_SQUARE, axis=0)
        endless, self._columns = np.full(len(blanks), np.inf), len(program.cost)
        self._handle = native.tree(
            cost=program.cost,
            lower=np.concatenate([program.bounds[0], program.row_limits[0], -endless]),
            upper=np.concatenate([program.bounds[1], program.row_limits[1], endless]),
            is_integer=program.is_integer,
            row_start=np.append(program.row_start, len(program.entry) + (blanks >= 0).sum(axis=1).cumsum()),
            column=np.append(program.column, blanks[blanks >= 0]),
            entry=np.append(program.entry, np.zeros(np.count_nonzero(blanks >= 0))),
            squares=len(program.squares),
            known=known,
            options=options,
            perturbation=perturbation,
            seed=seed,
        )

    def search(self, cutoff: float, most_work: float, poll: Poll, seconds: float = math.inf) -> TreeState:
        """Goes on from its last pause."""
        point = np.empty(self._columns)
        found = native.tree_search(
            tree=self._handle, point=point, cutoff=cutoff, most_work=most_work, poll=poll, seconds=seconds
        )
        return TreeState(point=point, **found)
