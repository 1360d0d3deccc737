"""One piece of the search: a few starts, and what became of them. It may be sent anywhere."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, default_rng

from ...core.arrays import Floats
from ..local.candidate import Attempt
from .proposers import Starts
from .starts import StartSampler


@dataclass(eq=False)
class Batch:
    """The defaults are those of a search's first."""

    seed: int
    proposer: str
    count: int
    wanted: int  # how many of the starts are finished; the others are drawn so that these stay the same
    index: int = 0
    turn: int = 0  # how many batches its proposer has had
    first_start: int = 0
    centre: Floats | None = None  # a good point that is known
    centre_multipliers: Floats | None = None
    nearby: int = 0  # how many of the starts, the last ones, are near it
    least_minimum: float = math.inf  # the objective of the best minimum known
    record: float = math.inf  # the best objective known
    allowance: float = math.inf  # the work after which no further candidate is finished
    most_work: float = math.inf  # of one local solve
    seconds: float = math.inf  # these two stand in for the monitor on a worker
    is_logged: bool = False
    is_only_one: bool = False
    experience: object = None  # what its proposer last reported
    is_second_descent: bool = False  # the centre and the record are then those of second_descent.py

    @cached_property
    def random(self) -> Generator:
        return default_rng(self.seed << 32 | self.index)

    def centre_of(self, row: int) -> Floats | None:
        return self.centre if row >= self.count - self.nearby else None

    def draw_starts(self, sampler: StartSampler, needs_nodes: bool) -> Starts:
        """The search's first two starts are special. The others are fresh, and then those near the centre."""
        first_nearby = self.count - self.nearby
        special = min(max(2 - self.first_start, 0), first_nearby)
        parts = [
            sampler.first(self.seed) if self.first_start + row == 0 else sampler.level(self.random)
            for row in range(special)
        ]
        if fresh := first_nearby - special:
            parts.append(sampler.fresh(self.random, fresh))
        if self.centre is not None and self.nearby:
            parts.append(sampler.nearby(self.random, self.centre, self.nearby))
        is_to_be_kept = self.first_start == 0 and sampler.is_given
        points = np.vstack(parts) if len(parts) > 1 else parts[0].reshape(self.count, -1)
        return Starts(
            sampler.completed(points) if needs_nodes else points,
            self.nearby,
            self.centre,
            self.centre_multipliers,
            is_to_be_kept,
            lambda: self.random,
            self.record,
            self.turn,
            self.is_only_one,
            self.is_second_descent,
            self.experience,
        )


class BatchResult(NamedTuple):
    proposer: str
    attempts: list[Attempt]
    fresh_ends: list[Attempt]  # one for each start that owes nothing to the centre
    starts: int
    work: float
    log: list[str]  # the lines that are still to be written
    is_exhaustive: bool = False
    is_through: bool = False
    experience: object = None
    is_second_descent: bool = False
