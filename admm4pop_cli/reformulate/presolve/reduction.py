"""One step of presolve. Each kind of step owns its inverse, and answers for its rounding."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Flags, Floats
from ..flat.problem import FlatProblem
from ..flat.rounding import RoundingError


class Infeasible(Exception):
    """Proof that `row` cannot hold, even within the tolerance. `reason` is said of that row."""

    def __init__(self, row: int, reason: str) -> None:
        super().__init__(row, reason)
        self.row = row
        self.reason = reason


@dataclass(frozen=True, eq=False)
class Reduction:
    """The inverse of a step. This base class undoes the dropping of rows that say nothing new."""

    before: FlatProblem
    after: FlatProblem
    kept_variables: Flags
    kept_rows: Flags

    def reduce_point(self, point: Floats) -> Floats:
        return point[self.kept_variables]

    def reduce_multipliers(self, multipliers: Floats) -> Floats:
        """Carries multipliers over to the reduced problem, accurately enough for a start."""
        return multipliers[self.kept_rows]

    def restore_sizes(self, sizes: Floats) -> Floats:
        """The size to expect of each variable; 1 for those that the step took out."""
        restored = np.ones(self.before.size)
        restored[self.kept_variables] = sizes[: np.count_nonzero(self.kept_variables)]
        return restored

    def carry_error(self, error: RoundingError) -> RoundingError:
        """The error of `after`, from that of `before`. A step that computes anything must add to this."""
        return RoundingError(
            error.relative[self.kept_rows],
            error.constant[self.kept_rows],
            error.bound[:, self.kept_variables],
        )

    def restore_point(self, point: Floats) -> Floats:
        restored = np.zeros(self.before.size)
        restored[self.kept_variables] = point
        return restored

    def restore_multipliers(self, point: Floats, multipliers: Floats) -> Floats:
        """`point` is already restored. A multiplier is the optimum's rate of change with the row's limit."""
        restored = np.zeros(len(self.kept_rows))
        restored[self.kept_rows] = multipliers
        return restored


def everything(count: int) -> Flags:
    return np.ones(count, dtype=bool)


def divide_limits(lower: Floats, upper: Floats, divisor: Floats) -> tuple[Floats, Floats]:
    return np.minimum(lower / divisor, upper / divisor), np.maximum(lower / divisor, upper / divisor)


def crossed_beyond(lower: Floats, upper: Floats, tolerance: float, unit: Floats | float = 1.0) -> Flags:
    """Flags the entries where no value comes within the tolerance of both limits."""
    return lower - upper > 2 * tolerance * np.maximum(unit, np.maximum(np.abs(lower), np.abs(upper)))
