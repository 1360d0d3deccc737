"""Recorded arithmetic on numbers. c/tape/replay.h explains the arrays."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .native import columns_of, native

TAPE_OPERATIONS = columns_of(native.TAPE_OPERATIONS.lower())


class Tape(NamedTuple):
    operation: Ints
    left: Ints
    right: Ints
    recorded: Floats

    def replay(self, inputs: list[float] | Floats) -> Floats | None:
        """Return each instruction's value, or None if the recording does not hold for these inputs."""
        values = np.empty(len(self.recorded))
        values[: len(inputs)] = inputs
        holds = native.replay(
            values=values, recorded=self.recorded, operation=self.operation, left=self.left, right=self.right
        )
        return values if holds else None
