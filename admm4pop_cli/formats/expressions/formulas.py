"""Lets the functions in `formats/compositions.py` work on lanes."""

from dataclasses import dataclass
from typing import Any

from ..compositions import Formula
from .arithmetic import Arithmetic
from .scope import Scope
from .terms import Constant, Term, Value


@dataclass(slots=True)
class LaneOperators:
    """Arithmetic in one scope, whose errors all point at one token."""

    arithmetic: Arithmetic
    scope: Scope
    token: int

    def formulas(self, values: list[Value]) -> list[Formula]:
        return [Formula(self, value) for value in values]

    def add(self, left: Value, right: Value) -> Value:
        return self.arithmetic.add([left, right], [self.token] * 2, self.scope, self.token)

    def multiply(self, left: Value, right: Value) -> Value:
        return self.arithmetic.multiply([left, right], self.scope, self.token)

    def divide(self, left: Value, right: Value) -> Value:
        return self.arithmetic.multiply([left], self.scope, self.token, [(right, self.token)])

    def power(self, base: Value, exponent: Constant) -> Value:
        return self.arithmetic.power(base, exponent, self.scope, self.token)

    def apply(self, kind: int, argument: Value) -> Value:
        return self.arithmetic.apply(kind, argument, self.scope, self.token)

    def single(self, terms: list[Term]) -> Term:
        return self.arithmetic.single(terms, self.scope)

    def coefficient(self, term: Term) -> Constant:
        return term.coefficient

    def refuse(self, faulty: Any, cause: str, remedy: str) -> None:
        self.scope.refuse(faulty, cause, remedy, self.token)
