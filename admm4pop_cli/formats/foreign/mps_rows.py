"""The rows of an MPS file, whose parts are spread over its sections."""

import math
import re
from dataclasses import dataclass, field

from ...core.polynomials import Term
from ...model.errors import InputError
from ..wording import quote, suggest
from .algebra import check_finite
from .draft import INFINITY, Row
from .mps_records import widened

_ROW_TYPES = ("N", "L", "G", "E")
_RANKED_OBJECTIVE = re.compile(r"N \S+(?: [-+.\de]+){4}")  # with a priority, a weight and two tolerances
_SYMMETRY_TOLERANCE = 1e-9  # relative; the two halves may be printed from sums that were rounded differently


@dataclass
class Matrix:
    """Holds one quadratic section. All stand for x'Qx / 2, except QCMATRIX, which stands for x'Qx."""

    section: str
    line: int
    entries: dict[tuple[int, int], float] = field(default_factory=dict)

    @property
    def is_triangle(self) -> bool:
        return self.section in ("QUADOBJ", "QSECTION")

    def add(self, first: int, second: int, value: float) -> None:
        if self.is_triangle and first != second and (second, first) in self.entries:
            cause = f"{self.section} has this entry in both triangles, so it may count once or twice"
            raise InputError(cause, "List one triangle, or name the section QMATRIX.")
        # SCIP writes an entry of the diagonal as two halves.
        self.entries[first, second] = self.entries.get((first, second), 0.0) + check_finite(value)

    def terms(self, names: list[str]) -> list[Term]:
        scale = 1.0 if self.section == "QCMATRIX" else 0.5
        terms: list[Term] = []
        for (first, second), value in self.entries.items():
            if first == second:
                terms.append((scale * value, ((first, 2),)))
                continue
            mirrored = value if self.is_triangle else self.entries.get((second, first), 0.0)
            if not math.isclose(value, mirrored, rel_tol=_SYMMETRY_TOLERANCE):
                cause = f"{self.section} is not symmetric in {quote(names[first])} and {quote(names[second])}"
                raise InputError(cause, "List both triangles, with the same values.", line=self.line)
            if self.is_triangle or first < second:
                terms.append((scale * value + scale * mirrored, ((first, 1), (second, 1))))
        return terms


@dataclass(slots=True)
class MpsRow:
    name: str
    kind: str
    coefficients: dict[int, float] = field(default_factory=dict)
    sides: dict[str, float] = field(default_factory=dict)  # by section: RHS and RANGES
    matrix: Matrix | None = None

    def terms(self, names: list[str]) -> list[Term]:
        linear: list[Term] = [(value, ((symbol, 1),)) for symbol, value in self.coefficients.items()]
        return [term for term in linear + (self.matrix.terms(names) if self.matrix else []) if term[0]]

    def as_objective(self, names: list[str]) -> list[Term]:
        """Return the terms, with the right-hand side as a constant that has changed sides."""
        side = self.sides.get("RHS")
        return self.terms(names) + ([(-side, ())] if side else [])

    def as_constraint(self, names: list[str]) -> Row:
        if self.kind == "N":
            return Row(self.name, self.terms(names))
        side = self.sides.get("RHS", 0.0)
        width = self.sides.get("RANGES", 0.0 if self.kind == "E" else math.inf)
        downwards = self.kind == "L" or (self.kind == "E" and width < 0)
        direction = -1.0 if downwards else 1.0
        other = direction * math.inf if abs(width) >= INFINITY else side + direction * abs(width)
        return Row(self.name, self.terms(names), *widened(*((other, side) if downwards else (side, other))))


class Rows:
    """The objective is the row that OBJNAME names, or else the first N row. Other N rows have no limits."""

    def __init__(self) -> None:
        self.by_name: dict[str, MpsRow] = {}
        self.objective_name: str | None = None

    def declare(self, words: list[str]) -> None:
        if _RANKED_OBJECTIVE.fullmatch(" ".join(words)):
            raise InputError("several objectives are not supported", "Keep one of them.")
        if len(words) < 2 or words[0].upper() not in _ROW_TYPES or (words[2:] and words[2][0] != "$"):
            raise InputError("expected N, L, G or E, and then a row's name")
        kind, name = words[0].upper(), words[1]
        if name in self.by_name:
            raise InputError(f"the row {quote(name)} is declared twice", "Rename one of them.")
        self.by_name[name] = MpsRow(name, kind)
        if kind == "N" and self.objective_name is None:
            self.objective_name = name

    def find(self, name: str) -> MpsRow:
        if name not in self.by_name:
            raise InputError(f"there is no row {quote(name)}", suggest(name, self.by_name, "rows"))
        return self.by_name[name]

    def objective(self) -> MpsRow | None:
        row = None if self.objective_name is None else self.find(self.objective_name)
        if row is not None and row.kind != "N":
            raise InputError(f"OBJNAME names {quote(row.name)}, which is not an N row")
        return row

    def attach(self, matrix: Matrix, name: str) -> None:
        """Give a quadratic section to the row of this name, or with none to the objective."""
        row = self.find(name) if name else self.objective()
        if row is None:
            raise InputError(f"there is a {matrix.section} but no objective", "Add an N row.")
        if matrix.section == "QCMATRIX" and row is self.objective():
            raise InputError("QCMATRIX needs a constraint's name", "The objective has QUADOBJ or QMATRIX.")
        if row.matrix is not None:
            raise InputError(f"the row {quote(row.name)} has a second quadratic section", "Join them.")
        row.matrix = matrix
