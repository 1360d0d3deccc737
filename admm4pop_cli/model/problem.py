"""A polynomial problem as the user wrote it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from .. import core
from ..core.arrays import Flags, Floats
from ..core.polynomials import Polynomials

Sense = Literal["minimize", "maximize"]


@dataclass(frozen=True, slots=True)
class Variable:
    """A declared name. Its entries are the symbols from `offset` on, in row-major order."""

    name: str
    shape: tuple[int, ...]
    offset: int

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def entry_names(self) -> Iterator[str]:
        if not self.shape:
            yield self.name
            return
        for index in itertools.product(*(range(1, extent + 1) for extent in self.shape)):
            yield f"{self.name}[{','.join(map(str, index))}]"


@dataclass(frozen=True)
class Expectation:
    """The `expect` block. Only `check` reads it."""

    status: tuple[str, ...] = ("solved",)
    objective: float | None = None
    solution: Mapping[str, Any] = field(default_factory=dict)
    rtol: float = 1e-4
    atol: float = 1e-4
    certified: bool = False


@dataclass(frozen=True, eq=False)
class Problem:
    """Optimize `objective` with constraint_lower <= constraints <= constraint_upper and lower <= x <= upper.

    The first `size` symbols are the variables' entries. Symbol `size + d` stands for row d of
    `definitions`, which may use the variables and earlier definitions. That keeps factored expressions
    factored: `(x - 10000)^4` is the fourth power of the definition `x - 10000`.

    A row's terms are the top-level terms that the user wrote, since the largest of them sets the
    feasibility tolerance.
    """

    name: str
    variables: Sequence[Variable]
    lower: Floats
    upper: Floats
    start: Floats  # NaN where none is given
    integer: Flags  # a binary variable is an integer one between 0 and 1
    definitions: Polynomials
    sense: Sense | None  # None asks for any feasible point
    objective: Polynomials  # exactly one row, possibly without terms
    constraints: Polynomials
    constraint_lower: Floats
    constraint_upper: Floats
    constraint_names: Sequence[str]
    description: str = ""
    solver: Mapping[str, Any] = field(default_factory=dict)  # the file's own settings, by field name
    expect: Expectation | None = None
    parameter_names: tuple[str, ...] = ()
    overrides: Mapping[str, Any] = field(default_factory=dict)  # parameters set from outside the file
    input_files: tuple[str, ...] = ()  # every file that was read, so that no output overwrites one
    parse_seconds: float = 0.0

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def sign(self) -> float:
        """The factor that turns the objective into one to minimize."""
        return -1.0 if self.sense == "maximize" else 1.0

    def entry_names(self) -> list[str]:
        return [name for variable in self.variables for name in variable.entry_names()]

    def named(self, point: Floats) -> dict[str, Any]:
        """Each declared name with its number or nested list."""
        values = point.tolist()
        return {
            v.name: point[v.offset : v.offset + v.size].reshape(v.shape).tolist()
            if v.shape
            else values[v.offset]
            for v in self.variables
        }

    def symbol_values(self, point: Floats) -> Floats:
        """`point`, followed by the definitions' values there."""
        return core.define(self.definitions, point)

    def evaluate(self, point: Floats) -> tuple[float, Floats]:
        """The objective and every constraint's value."""
        values = self.symbol_values(point)
        return float(core.evaluate(self.objective, values)[0][0]), core.evaluate(self.constraints, values)[0]
