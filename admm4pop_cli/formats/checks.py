"""What must hold for a problem from any format."""

import numpy as np

from ..core.arrays import Floats, reduce_segments
from ..core.operations import Operation
from ..core.polynomials import Polynomials
from ..model.errors import InputError
from ..model.problem import Problem
from . import limits
from .wording import quote


class PartError(InputError):
    """One part of a problem is at fault: a "variable" entry, the "objective" or a "constraint" row."""

    def __init__(
        self, cause: str, remedy: str | None = None, part: str = "objective", number: int = 0
    ) -> None:
        super().__init__(cause, remedy)
        self.part = part
        self.number = number


def check_problem(problem: Problem, may_cross: bool = False) -> None:
    """Refuse a faulty problem. Crossed bounds or limits are a slip, or with `may_cross` just infeasible."""
    if problem.size == 0:
        raise InputError("the problem has no variables", "Declare at least one.")
    limits.check_limit(problem.size, limits.MAX_VARIABLES, "variables")
    limits.check_limit(len(problem.constraints), limits.MAX_CONSTRAINTS, "constraints")
    tables = (problem.definitions, problem.objective, problem.constraints)
    limits.check_limit(sum(len(rows.coefficient) for rows in tables), limits.MAX_TERMS, "terms")
    _check_interval(problem, "variable", problem.lower, problem.upper, "bound", may_cross)
    _check_interval(
        problem, "constraint", problem.constraint_lower, problem.constraint_upper, "limit", may_cross
    )
    if (infinite := np.isinf(problem.start)).any():
        raise _fault(
            problem, "variable", int(infinite.argmax()), "the start is infinite", "Give a finite one."
        )
    symbol_degrees = _symbol_degrees(problem)
    for part, rows in (("objective", problem.objective), ("constraint", problem.constraints)):
        degrees = _row_degrees(rows, symbol_degrees)
        if (faulty := ~(degrees <= limits.MAX_DEGREE)).any():
            row = int(faulty.argmax())
            if np.isnan(degrees[row]):
                raise _fault(problem, part, row, "a coefficient is NaN or infinite", "Give finite numbers.")
            raise _fault(problem, part, row, *limits.describe_degree(degrees[row]))


def _check_interval(
    problem: Problem, part: str, lower: Floats, upper: Floats, word: str, may_cross: bool
) -> None:
    faulty = ~((lower < np.inf) & (upper > -np.inf) & (may_cross | (lower <= upper)))
    if not faulty.any():
        return
    number = int(faulty.argmax())
    low, high = lower[number], upper[number]
    if np.isnan(low) or np.isnan(high):
        cause, remedy = f"a {word} is NaN", "Give a number, or leave it out."
    elif low == np.inf or high == -np.inf:
        side = f"lower {word} is +inf" if low == np.inf else f"upper {word} is -inf"
        cause, remedy = f"the {side}, which no value meets", "Give a finite number, or check the sign."
    else:
        cause = f"the {word}s are crossed: the lower, {low:.15g}, is above the upper, {high:.15g}"
        remedy = "Swap or correct them."
    raise _fault(problem, part, number, cause, remedy)


def _symbol_degrees(problem: Problem) -> Floats:
    """Return each symbol's degree in the variables, or NaN where a coefficient is not finite."""
    degrees = np.ones(problem.size + len(problem.definitions))
    defined = degrees[problem.size :]
    for rows, block in problem.definitions.blocks():
        while len(block):  # Each pass settles one more level of nesting within the block.
            settled = _row_degrees(block, degrees)
            if problem.operations is not None:  # each is a variable of its own
                settled[(problem.operations.kind[rows] != Operation.SUM) & (settled <= limits.MAX_DEGREE)] = 1
            if np.array_equal(settled, defined[rows], equal_nan=True):
                break
            defined[rows] = settled
            if block.symbol.max(initial=0) < problem.size + rows.start:
                break
    return degrees


def _row_degrees(rows: Polynomials, symbol_degrees: Floats) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        degrees = reduce_segments(np.add, symbol_degrees[rows.symbol] * rows.power, rows.term_start, 0.0)
        degrees[~np.isfinite(rows.coefficient)] = np.nan
        return reduce_segments(np.maximum, degrees, rows.row_start, 0.0)


def _fault(problem: Problem, part: str, number: int, cause: str, remedy: str) -> PartError:
    subject = "the objective"
    if part == "constraint":
        subject = f"constraint {quote(problem.constraint_names[number])}"
    elif part == "variable":
        subject = f"variable {quote(problem.entry_name(number))}"
    return PartError(f"in {subject}, {cause}", remedy, part, number)
