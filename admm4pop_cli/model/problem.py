"""A problem as the user wrote it."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from .. import core
from ..core.arrays import Bounds, Flags, Floats, Ints
from ..core.operations import LARGEST_VALUE, Operations
from ..core.polynomials import Polynomials
from ..core.records import amended
from .brevity import clipped, counted, listed
from .family import EntryNames, Family
from .parts import Home, Part, nested_by_part
from .variable import Variable

Sense = Literal["minimize", "maximize"]


class NamedDefinition(NamedTuple):
    """An entry of the file's `define` section. It has a symbol for each entry, or else a constant."""

    family: Family
    symbols: Ints = np.zeros(0, dtype=np.int64)
    constants: Floats = np.zeros(0)

    @property
    def entry_names(self) -> Sequence[str]:
        return EntryNames(self.family)

    def values(self, symbol_values: Floats) -> Floats:
        """Its entries, with NaN for one that has no value."""
        values = symbol_values[self.symbols] if len(self.symbols) else self.constants
        return np.where(np.abs(values) < LARGEST_VALUE, values + 0.0, np.nan)


@dataclass(frozen=True)
class Expectation:
    """The `expect` block. Only `check` reads it."""

    status: tuple[str, ...] = ("solved",)
    objective: float | None = None
    solution: Mapping[str, Any] = field(default_factory=dict)  # of variables and definitions
    rtol: float = 1e-4
    atol: float = 1e-4
    certified: bool = False


class WarmStart(NamedTuple):
    """What an earlier solve knew beside its point."""

    cold_start: Floats  # the problem's own
    multipliers: Floats | None = None  # one for each constraint, NaN where none is known
    inner_multipliers: Floats | None = None  # see Result


@dataclass(frozen=True, eq=False)
class Problem:
    """Optimize `objective` with constraint_lower <= constraints <= constraint_upper and lower <= x <= upper.

    The first `size` symbols are the variables' entries. Symbol `size + d` stands for row d of
    `definitions`, which may use the variables and earlier definitions. That keeps factored expressions
    factored: `(x - 10000)^4` is the fourth power of the definition `x - 10000`. With `operations`, some
    definitions are roots, reciprocals, absolute values or extremes, and the problem is not yet polynomial.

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
    operations: Operations | None = None
    spin: Flags | None = None  # these integers are -1 or 1
    named_definitions: Mapping[str, NamedDefinition] = field(default_factory=dict)
    description: str = ""
    solver: Mapping[str, Any] = field(default_factory=dict)  # the file's own settings, by field name
    expect: Expectation | None = None
    parameter_names: tuple[str, ...] = ()
    overrides: Mapping[str, Any] = field(default_factory=dict)  # parameters set from outside the file
    input_files: tuple[str, ...] = ()  # every file that was read, so that no output overwrites one
    parse_seconds: float = 0.0
    source: object = None  # what the reader needs to set parameters, if there are any
    warm_start: WarmStart | None = None  # its point is in `start`
    parts: Sequence[Part] = ()
    homes: Mapping[str, Home] = field(default_factory=dict)  # of the names that belong to parts

    def __repr__(self) -> str:
        goal = self.sense or "find a feasible point"
        integers = int(np.count_nonzero(self.integer))
        sizes = counted(self.size, "variable") + f" ({integers:,} integer)" * bool(integers)
        rows = counted(len(self.constraints), "constraint")
        lines = [
            f"Problem {clipped(self.name)!r}: {goal}, {sizes}, {rows}",
            f"  variables: {listed(variable.declaration for variable in self.variables)}",
        ]
        return "\n".join(
            lines + [f"  parameters: {listed(self.parameter_names)}"] * bool(self.parameter_names)
        )

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def sign(self) -> float:
        """The factor that turns the objective into one to minimize."""
        return -1.0 if self.sense == "maximize" else 1.0

    @property
    def bounds(self) -> Bounds:
        return self.lower, self.upper

    @property
    def tables(self) -> tuple[Polynomials, Polynomials, Polynomials]:
        return self.definitions, self.objective, self.constraints

    def coefficients(self) -> Floats:
        """Joins the coefficients of the tables, in their order."""
        return np.concatenate([table.coefficient for table in self.tables])

    def with_coefficients(self, definitions: Floats, objective: Floats, constraints: Floats) -> Problem:
        return amended(
            self,
            definitions=amended(self.definitions, coefficient=definitions),
            objective=amended(self.objective, coefficient=objective),
            constraints=amended(self.constraints, coefficient=constraints),
        )

    def entry_names(self) -> list[str]:
        return [name for variable in self.variables for name in variable.entry_names()]

    def variable_of(self, entry: int) -> Variable:
        return self.variables[bisect_right(self.variables, entry, key=lambda variable: variable.offset) - 1]

    def entry_name(self, entry: int) -> str:
        variable = self.variable_of(entry)
        return variable.entry_name(entry - variable.offset)

    def named(self, point: Floats) -> dict[str, Any]:
        """Each declared name with its number, or its nested lists and maps."""
        values = point.tolist()
        named = {v.name: v.nested(point[v.span]) if v.shape else values[v.offset] for v in self.variables}
        return self.by_part(named)

    def by_part(self, named: dict[str, Any]) -> dict[str, Any]:
        return nested_by_part(named.items(), self.homes) if self.homes else named

    def symbol_values(self, point: Floats) -> Floats:
        """`point`, followed by the definitions' values there."""
        return core.define(self.definitions, point, self.operations)

    def tangent_definitions(self, symbol_values: Floats) -> Polynomials:
        """Polynomials with the definitions' gradients there, for the chain rule."""
        operations, definitions = self.operations, self.definitions
        return (
            definitions if operations is None else core.tangent_rows(definitions, symbol_values, operations)
        )

    def objective_range(self, bounds: Bounds) -> tuple[float, float]:
        """The objective as written stays within this over the box, wherever it has a value."""
        ranges, _ = core.definition_ranges(self.definitions, bounds, self.operations)
        (least, most), _ = core.definition_ranges(self.objective, ranges, None)
        return float(least[-1]), float(most[-1])

    def symbols_in(self, *tables: Polynomials) -> Flags:
        """Flags the symbols that these rows hold, directly or through definitions."""
        is_used = np.zeros(self.size + len(self.definitions), dtype=bool)
        symbols = np.concatenate([rows.symbol for rows in tables])
        while len(symbols := symbols[~is_used[symbols]]):
            is_used[symbols] = True
            # NumPy's `unique` loads its masked arrays, which takes longer than a small solve.
            defined = np.sort(symbols[symbols >= self.size]) - self.size
            symbols = self.definitions.take(defined[np.diff(defined, prepend=-1) > 0]).symbol
        return is_used

    def evaluate(self, point: Floats) -> tuple[float, Floats]:
        """The objective and every constraint's value."""
        values = self.symbol_values(point)
        return float(core.evaluate(self.objective, values)[0][0]), core.evaluate(self.constraints, values)[0]
