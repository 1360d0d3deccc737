"""Keeps what the declared names mean."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Ints
from ...model.errors import InputError
from ...model.variable import Labels, Variable
from ..wording import nearest, quote
from .hints import LOOP_FORM, OTHER_FUNCTIONS, TRANSPOSE_FORM
from .keys import Axis, KeyCodes
from .scope import Entry, Scope, pick_entry
from .syntax import CONNECTIVES, FUNCTIONS, Name
from .terms import Term, Whole
from .tokens import ExpressionError, is_name, normal_name

_EXPONENT_LIKE = re.compile(r"[eE][0-9]+")

Dimension = int | Axis
"""The entries along a dimension are numbered from 1, or have keys."""


@dataclass(slots=True)
class Stored:
    """Holds what a name stands for: a lane for each entry, in row-major order.

    With `filled`, in rising order, only those places have an entry. A variable has an `offset` for `entries`.
    """

    entries: Entry
    dimensions: tuple[Dimension, ...] = ()
    filled: Ints | None = None
    offset: int | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(each) if isinstance(each, Axis) else int(each) for each in self.dimensions)

    @property
    def labels(self) -> tuple[Labels, ...]:
        labels = tuple(each.labels if isinstance(each, Axis) else None for each in self.dimensions)
        return labels if any(labels) else ()

    @property
    def count(self) -> int:
        return math.prod(self.shape) if self.filled is None else len(self.filled)

    @property
    def has_variables(self) -> bool:
        return isinstance(self.entries, list)

    def take(self, lanes: Whole) -> Entry:
        if self.offset is not None:
            return [Term(1.0, ((self.offset + lanes, 1),))]
        return pick_entry(self.entries, lanes)


BUILT_IN = {"pi": Stored(math.pi), "π": Stored(math.pi), "inf": Stored(math.inf)}


def stored_numbers(values: np.ndarray) -> Stored:
    return Stored(values.ravel(), values.shape)


@dataclass
class Namespace:
    """Holds the meaning of each name, under its normal spelling."""

    sections: dict[str, str] = field(default_factory=dict)  # of every name in the file, even if not yet read
    values: dict[str, Stored] = field(default_factory=dict)  # of parameters, sets, tables and definitions
    variables: dict[str, Variable] = field(default_factory=dict)
    keyed_variables: dict[str, tuple[Dimension, ...]] = field(default_factory=dict)
    size: int = 0  # entries of all variables
    exponent_like: set[str] = field(default_factory=set)  # names such as e1, which make `2e1` ambiguous
    codes: KeyCodes = field(default_factory=KeyCodes)

    def __contains__(self, name: str) -> bool:
        return name in self.variables or name in self.values

    def find(self, name: str) -> Stored | None:
        if variable := self.variables.get(name):
            return Stored([], self.keyed_variables.get(name, variable.shape), offset=variable.offset)
        return self.values.get(name) or BUILT_IN.get(name)

    def is_collection(self, name: str) -> bool:
        return self.sections.get(name) in ("sets", "tables")

    def has_variables(self, words: frozenset[str]) -> bool:
        return any(
            word in self.variables or (word in self.values and self.values[word].has_variables)
            for word in words
        )

    def admit(self, name: str) -> str:
        """Check that a new name may be declared, and return its normal spelling."""
        key = normal_name(name)
        if not is_name(name):
            remedy = (
                "Use letters, digits and '_', not starting with a digit; 'for', 'in' and 'if' are reserved."
            )
            if "[" in name:
                remedy = "Declare an array as x: {size: 3}, and define a family as w: x[i]^2 for i in 1..3."
            raise InputError(f"{quote(name)} cannot be a name", remedy)
        if key in self:
            raise InputError(f"{quote(name)} is declared twice", "Rename or remove one of the two.")
        if key[0] in "eE" and _EXPONENT_LIKE.fullmatch(key):
            self.exponent_like.add(key)
        return key

    def undeclared(self, node: Name, scope: Scope) -> ExpressionError:
        name = node.name
        if name.lower() == "nan":
            return ExpressionError(
                "NaN is not a number that can be used", "Give a finite number.", node.token
            )
        if section := self.sections.get(name):
            what = "a variable" if section == "variables" else "a definition"
            remedy = (
                "Only constants can stand here. To name an expression in variables, put it under 'define'."
            )
            return ExpressionError(f"{quote(name)} is {what}", remedy, node.token)
        return ExpressionError(f"{quote(name)} is not declared", self._remedy(name, scope), node.token)

    def _remedy(self, name: str, scope: Scope) -> str:
        stem = name.rstrip("0123456789")
        if self.codes.knows(name):
            return f'Put a key in quotes: "{name}".'
        if name in FUNCTIONS:
            return f"Write {name}(...). A power goes after the parentheses."
        if name in OTHER_FUNCTIONS:
            return OTHER_FUNCTIONS[name]
        if name == "e":
            return "Declare it, or write exp(x) for e^x."
        if name in CONNECTIVES:
            return "A condition follows 'if', as in: for i in 1..n if i != j and c[i] > 0"
        if name == "range":
            return LOOP_FORM
        if name == "T":
            return f"Declare it under 'parameters'. To transpose: {TRANSPOSE_FORM}"
        if not name.strip("_0123456789"):
            return "Write a number without '_'."
        if stem != name and (array := self.variables.get(stem.rstrip("_"))) and array.shape:
            return f"Did you mean {array.name}[{name[len(stem) :]}]?"
        if 1 < len(name) <= 4 and all(letter in self for letter in name):
            return f"Did you mean {'*'.join(name)}?"
        built_in = [*BUILT_IN, *FUNCTIONS] if len(name) > 1 else []  # one letter is more likely an index
        if match := nearest(name, [*scope.indices, *self.sections, *built_in]):
            return f"Did you mean {quote(match)}?"
        return "Declare it under 'variables' or 'parameters', or give it a range with 'for'."
