"""The variables of an MPS file, and their bounds."""

import math
from collections.abc import Container

from ...model.errors import InputError
from ..wording import quote, suggest
from .draft import Column
from .mps_records import is_number, number, widened

_WITH_VALUE = {
    "LO": ("lower",),
    "LI": ("lower",),
    "UP": ("upper",),
    "UI": ("upper",),
    "FX": ("lower", "upper"),
}
_WITHOUT_VALUE = {
    "FR": {"lower": -math.inf, "upper": math.inf},
    "MI": {"lower": -math.inf},
    "PL": {"upper": math.inf},
    "BV": {},
}
_INTEGER_TYPES = ("LI", "UI", "BV")
_SEMICONTINUOUS_TYPES = ("SC", "SI")


def takes_value(kind: str) -> bool:
    return kind.upper() not in _WITHOUT_VALUE


class Columns:
    def __init__(self) -> None:
        self._columns: list[Column] = []
        self._bounds: dict[int, dict[str, float]] = {}
        self._binaries: list[Column] = []
        self._symbols: dict[str, int] = {}
        # Pyomo leaves out of COLUMNS a variable that occurs only in quadratic terms.
        self._only_bounded: dict[str, int] = {}

    @property
    def names(self) -> Container[str]:
        """Return a view of the names, which grows as the file is read."""
        return self._symbols.keys()

    def symbol(self, name: str, integer: bool = False) -> int:
        """Return the number of the variable that a term names, and declare it if it is new."""
        self._only_bounded.pop(name, None)
        if name not in self._symbols:
            self._symbols[name] = len(self._columns)
            self._columns.append(Column(name))
        self._columns[self._symbols[name]].integer |= integer
        return self._symbols[name]

    def read_bound(self, words: list[str], line: int) -> str:
        """Take one line of BOUNDS, and return the name of its set, which may be left out."""
        kind, *rest = words
        kind = kind.upper()
        if kind in _SEMICONTINUOUS_TYPES:
            raise InputError(
                "semicontinuous variables are not supported", "Model them with binary variables."
            )
        if kind in _WITH_VALUE:
            bounds = dict.fromkeys(_WITH_VALUE[kind], number(rest.pop())) if rest else {}
        elif kind in _WITHOUT_VALUE:
            bounds = _WITHOUT_VALUE[kind]
            if self._ends_in_idle_value(rest):
                rest.pop()
        else:
            remedy = suggest(kind, [*_WITH_VALUE, *_WITHOUT_VALUE], "types")
            raise InputError(f"there is no type of bound {quote(kind)}", remedy)
        if len(rest) not in (1, 2):
            raise InputError("expected a type of bound, a set, a variable and a number")
        self._restrict(rest[-1], bounds, kind in _INTEGER_TYPES, line)
        if kind == "BV":  # Gurobi adds further bounds to a binary that is fixed
            self._binaries.append(self._columns[self._symbols[rest[-1]]])
        return rest[0] if rest[1:] else ""

    def _ends_in_idle_value(self, words: list[str]) -> bool:
        if len(words) == 2:
            return words[0] in self._symbols and words[1] not in self._symbols and is_number(words[1])
        return len(words) == 3 and is_number(words[2])

    def _restrict(self, name: str, bounds: dict[str, float], integer: bool, line: int) -> None:
        if name not in self._symbols:
            self.symbol(name)
            self._only_bounded[name] = line
        self._columns[self._symbols[name]].integer |= integer
        given = self._bounds.setdefault(self._symbols[name], {})
        for side, value in bounds.items():
            if given.setdefault(side, value) != value:
                cause = f"{quote(name)} has a second {side} bound, and solvers differ on which one holds"
                raise InputError(cause, "Keep one of them.")

    def finish(self) -> list[Column]:
        for name, line in self._only_bounded.items():
            remedy = suggest(
                name, [each for each in self._symbols if each not in self._only_bounded], "names"
            )
            raise InputError(f"there is a bound on {quote(name)}, but no such variable", remedy, line=line)
        for symbol, column in enumerate(self._columns):
            given = self._bounds.get(symbol, {})
            # Between the markers, a variable without any bound is binary.
            upper = given.get("upper", 1.0 if column.integer and not given else math.inf)
            lower = given.get("lower", -math.inf if upper < 0 else 0.0)
            column.lower, column.upper = widened(lower, upper)
        for column in self._binaries:
            column.make_binary()
        return self._columns
