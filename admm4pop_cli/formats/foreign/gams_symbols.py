"""The names of a GAMS file: how they are declared, and what they stand for."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass

from ...model.errors import InputError
from .. import limits
from ..wording import quote, suggest
from .algebra import Value
from .draft import Column, Draft
from .gams_expression import QUOTED, Scanner
from .gams_source import CONVERT_FIRST

BOUNDS = {
    "free": (-math.inf, math.inf),
    "positive": (0.0, math.inf),
    "nonnegative": (0.0, math.inf),
    "negative": (-math.inf, 0.0),
    "binary": (0.0, 1.0),
    "integer": (0.0, math.inf),
}
DECLARATIONS = {
    word + ending: word
    for word in ("variable", "equation", "scalar", "parameter", "model")
    for ending in ("", "s")
}
UNSUPPORTED_TYPES = ("sos1", "sos2", "semicont", "semiint")
REPORTING = ("option", "options", "display")
_KEYWORDS = {*BOUNDS, *DECLARATIONS, *UNSUPPORTED_TYPES, *REPORTING, "solve", "set", "sets", "table"}
_CONSTANTS = {"pi": math.pi, "inf": math.inf, "eps": 0.0}
_ATTRIBUTES = {"lo": ("lower",), "up": ("upper",), "l": ("start",), "fx": ("lower", "upper", "start")}
_HINTS = ("m", "scale", "prior", "stage")
_EXPLANATION = re.compile(rf"[ \t]*+(?:{QUOTED}|[^,;/\n]*+)")


@dataclass
class Equation:
    name: str
    declared_at: int
    defined_at: int | None = None


class Symbols:
    """Each table is keyed by the name in lower case."""

    def __init__(self, scanner: Scanner, draft: Draft) -> None:
        self._scanner = scanner
        self._draft = draft
        self._listed = 0
        self._variable_data: list[tuple[str, str, float]] = []
        self.variables: dict[str, int] = {}
        self.scalars: dict[str, float] = {}
        self.equations: dict[str, Equation] = {}
        self.models: dict[str, list[str]] = {}

    def declare(self, kind: str, variable_type: str | None = None) -> None:
        """Read names between commas or lines. Each may have an explanation, and then data in slashes."""
        scanner = self._scanner
        while scanner.word not in (";", "") and scanner.word not in _KEYWORDS:
            start, end = scanner.start, scanner.end
            name = scanner.name()
            if scanner.word == "(" and scanner.start == end:
                raise InputError(f"the indexed {kind} {quote(name)} is not supported", CONVERT_FIRST)
            if scanner.word == "..":  # the semicolon before a definition was left out
                scanner.move_to(start)
                return
            self._check_free(name.lower(), kind)
            scanner.skip(_EXPLANATION, end)
            if kind == "variable":
                self._declare_variable(name, variable_type)
            elif kind == "equation":
                self.equations.setdefault(name.lower(), Equation(name, start))
            elif kind == "model":
                self.models[name.lower()] = self._model_equations()
            else:
                self._declare_scalar(name.lower())
            scanner.accept(",")

    def _check_free(self, key: str, kind: str) -> None:
        tables: dict[str, Collection[str]] = {
            "variable": self.variables,
            "equation": self.equations,
            "model": self.models,
        }
        own = tables.get(kind, self.scalars)
        if any(key in table for table in (*tables.values(), self.scalars) if table is not own):
            raise InputError(f"{quote(key)} is already declared as something else")

    def _declare_variable(self, name: str, variable_type: str | None) -> None:
        columns = self._draft.columns
        index = self.variables.setdefault(name.lower(), len(columns))
        if index == len(columns):
            columns.append(Column(name))
        if variable_type is not None:
            columns[index].lower, columns[index].upper = BOUNDS[variable_type]
            columns[index].integer = variable_type in ("binary", "integer")
        if self._scanner.accept("/"):
            while not self._scanner.accept("/"):
                self._variable_data.append((name.lower(), self.attribute(), self._datum()))
                self._scanner.accept(",")

    def apply_variable_data(self) -> None:
        """Values in slashes win over the default bounds of a type, even of one that is declared later."""
        for variable, attribute, value in self._variable_data:
            self.set_attribute(variable, attribute, value)

    def _declare_scalar(self, key: str) -> None:
        self.scalars.setdefault(key, 0.0)
        if self._scanner.accept("/"):
            self.scalars[key] = self._datum()
            self._scanner.expect("/")

    def _datum(self) -> float:
        scanner = self._scanner
        sign = -1.0 if scanner.word == "-" else 1.0
        scanner.accept("+", "-")
        try:
            value = _CONSTANTS[scanner.word] if scanner.word in _CONSTANTS else float(scanner.word)
        except ValueError:
            raise scanner.expected("a number") from None
        scanner.take()
        return sign * value

    def _model_equations(self) -> list[str]:
        scanner = self._scanner
        scanner.expect("/")
        chosen: dict[str, None] = {}
        while not scanner.accept("/"):
            removing = scanner.accept("-")
            word = scanner.name().lower()
            if word == "all" or word in self.models:
                names = self.models.get(word, list(self.equations))
            elif word in self.equations:
                names = [word]
            else:
                raise undeclared(word, self.equations)
            self._listed += len(names)
            limits.check_limit(self._listed, limits.MAX_CONSTRAINTS, "equations listed in models")
            for name in names:
                if removing:
                    chosen.pop(name, None)
                else:
                    chosen[name] = None
            if scanner.accept("."):
                raise InputError("complementarity pairs are not supported")
            scanner.accept(",", "+")
        return list(chosen)

    def attribute(self) -> str:
        attribute = self._scanner.name().lower()
        if attribute not in _ATTRIBUTES and attribute not in _HINTS:
            remedy = suggest(attribute, [*_ATTRIBUTES, *_HINTS], "attributes")
            raise InputError(f"the attribute {quote(attribute)} is not supported", remedy)
        return attribute

    def set_attribute(self, variable: str, attribute: str, value: float) -> None:
        column = self._draft.columns[self.variables[variable]]
        for field in _ATTRIBUTES.get(attribute, ()):
            setattr(column, field, value)
        if attribute == "prior" and value == math.inf:  # how GAMS relaxes one discrete variable
            column.integer = False

    def look_up(self, word: str) -> Value:
        if word in self.variables:
            if not self._scanner.accept("."):
                return self._draft.algebra.variable(self.variables[word])
            attribute = self._scanner.take()
            if attribute not in ("lo", "up", "l"):
                raise InputError(f"the attribute {quote(attribute)} has no value here")
            value = getattr(self._draft.columns[self.variables[word]], _ATTRIBUTES[attribute][0])
            return 0.0 if math.isnan(value) else value
        if word in self.scalars:
            return self.scalars[word]
        if word in _CONSTANTS:
            return _CONSTANTS[word]
        raise undeclared(word, {**self.variables, **self.scalars})


def undeclared(word: str, names: Collection[str]) -> InputError:
    return InputError(f"{quote(word)} is not declared", suggest(word, names, "declared names"))
