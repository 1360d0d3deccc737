"""Holds a problem while it is being read."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.operations import Operation, Operations
from ...core.polynomials import Polynomials, Term
from ...model.errors import InputError
from ...model.problem import Problem, Sense
from ...model.variable import Variable
from .. import limits
from .algebra import Algebra
from .names import distinct

INFINITY = 1e20
"""In LP and MPS files, bounds from this size on are infinite, as they are for CPLEX and SCIP."""

_UNMENTIONED = 10_000  # variables and rows beyond one for each byte; a format may have defaults for them


@dataclass(slots=True)
class Column:
    name: str
    lower: float = -math.inf
    upper: float = math.inf
    start: float = math.nan
    integer: bool = False

    def make_binary(self) -> None:
        self.integer, self.lower, self.upper = True, max(self.lower, 0.0), min(self.upper, 1.0)


@dataclass(slots=True)
class Row:
    name: str | None = None
    terms: list[Term] = field(default_factory=list)
    lower: float = -math.inf
    upper: float = math.inf


@dataclass
class Draft:
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    sense: Sense | None = None
    objective: list[Term] = field(default_factory=list)
    algebra: Algebra = field(default_factory=Algebra)

    def finish(self, name: str = "", description: str = "") -> Problem:
        columns, rows = self.columns, self.rows
        names = distinct([column.name for column in columns])
        return Problem(
            name=name,
            description=description,
            variables=[Variable(name, (), offset) for offset, name in enumerate(names)],
            lower=np.array([column.lower for column in columns], dtype=np.float64),
            upper=np.array([column.upper for column in columns], dtype=np.float64),
            start=np.array([column.start for column in columns], dtype=np.float64),
            integer=np.array([column.integer for column in columns], dtype=np.bool_),
            sense=self.sense,
            objective=self._pack([self.objective]),
            constraints=self._pack(row.terms for row in rows),
            definitions=self._pack(definition.terms for definition in self.algebra.definitions),
            operations=self._operations(),
            constraint_lower=np.array([row.lower for row in rows], dtype=np.float64),
            constraint_upper=np.array([row.upper for row in rows], dtype=np.float64),
            constraint_names=distinct([row.name or f"c{number}" for number, row in enumerate(rows, 1)]),
        )

    def _operations(self) -> Operations | None:
        pairs = [(definition.kind, definition.parameter) for definition in self.algebra.definitions]
        if all(kind == Operation.SUM for kind, _ in pairs):
            return None
        kind, parameter = np.array(pairs, dtype=np.float64).T.copy()
        return Operations(kind.astype(np.int64), parameter)

    def _pack(self, rows: Iterable[Iterable[Term]]) -> Polynomials:
        packed = Polynomials.from_rows(rows)
        symbol = packed.symbol
        return replace(packed, symbol=np.where(symbol < 0, len(self.columns) + ~symbol, symbol))


def check_size(variables: int, constraints: int, file_size: int) -> None:
    """Check the counts that a file declares, before anything of that size is built."""
    limits.check_limit(variables, limits.MAX_VARIABLES, "variables")
    limits.check_limit(constraints, limits.MAX_CONSTRAINTS, "constraints")
    if variables + constraints > file_size + _UNMENTIONED:
        raise InputError(
            "the file declares more variables and constraints than it can hold", "Check the counts."
        )
