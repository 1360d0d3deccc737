"""Branch and bound on a linear program. The headers in c/tree/ explain the method."""

import math
from typing import Literal, NamedTuple

import numpy as np

from .arrays import Bounds, Flags, Floats, Ints
from .native import Poll, native


class LinearProgram(NamedTuple):
    """Minimize cost . x within the bounds, subject to limits on rows in compressed sparse form."""

    cost: Floats
    bounds: Bounds
    row_start: Ints
    column: Ints
    entry: Floats
    row_limits: Bounds


class IntegerProgram(NamedTuple):
    linear: LinearProgram
    is_integer: Flags
    squares: Ints  # for each: its column, that of its base, and that of its switch or -1


class TreeState(NamedTuple):
    pause: Literal["leaf", "through", "spent"]
    point: Floats
    objective: float
    work: float  # of all calls together
    has_doubts: bool
    trusts_leaves: bool


class LinearTree:
    """A tree that pauses at each new point whose integers are whole. It serves one thread at a time."""

    def __init__(
        self,
        program: IntegerProgram,
        known: Floats | None,
        *,
        options: object,
        perturbation: float,
        seed: int,
    ) -> None:
        """The tree does not pause at the integers of the `known` point."""
        linear = program.linear
        blanks = program.squares.repeat(native.TANGENTS_PER_SQUARE, axis=0)
        endless, self._columns = np.full(len(blanks), np.inf), len(linear.cost)
        self._handle = native.tree(
            cost=linear.cost,
            lower=np.concatenate([linear.bounds[0], linear.row_limits[0], -endless]),
            upper=np.concatenate([linear.bounds[1], linear.row_limits[1], endless]),
            is_integer=program.is_integer,
            row_start=np.append(linear.row_start, len(linear.entry) + (blanks >= 0).sum(axis=1).cumsum()),
            column=np.append(linear.column, blanks[blanks >= 0]),
            entry=np.append(linear.entry, np.zeros(np.count_nonzero(blanks >= 0))),
            squares=len(program.squares),
            known=known,
            options=options,
            perturbation=perturbation,
            seed=seed,
        )

    def search(self, cutoff: float, most_work: float, poll: Poll, seconds: float = math.inf) -> TreeState:
        """Goes on from the last pause to the next."""
        point = np.empty(self._columns)
        found = native.tree_search(
            tree=self._handle, point=point, cutoff=cutoff, most_work=most_work, poll=poll, seconds=seconds
        )
        return TreeState(point=point, **found)
