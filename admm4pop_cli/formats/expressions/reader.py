"""Expression text in, values out: the one entry to this package."""

import re
from dataclasses import dataclass

import numpy as np

from ...model.errors import InputError
from .. import limits
from ..numerals import PLAIN_NUMBER
from ..wording import quote
from . import terms
from .evaluator import Evaluator
from .flat import FlatReader
from .parser import parse_constraint, parse_expression
from .scope import ROOT, Namespace, Scope
from .syntax import RELATIONS
from .terms import Constant, Term, Value
from .tokens import ExpressionError, number_value, tokenize

_RELATION = re.compile(r"(<=|>=|==?)")
_INFINITY = re.compile(r"([-+]?)\.?inf(?:inity)?", re.IGNORECASE)
_NAN = re.compile(r"[-+]?\.?nan", re.IGNORECASE)


@dataclass(slots=True)
class Row:
    """lower <= sum of `body` <= upper, in each lane."""

    body: list[Term]
    lower: Constant
    upper: Constant


class ExpressionReader:
    """Reads the expressions of one problem, and gathers the definitions that they need."""

    def __init__(self, names: Namespace) -> None:
        self.names = names
        self.evaluator = Evaluator(names)
        self._flat = FlatReader(names)

    def constant(self, text: str) -> Constant:
        """A constant. Array parameters without an index act entry by entry, and give an array."""
        if PLAIN_NUMBER.fullmatch(text):
            return float(text)
        if _NAN.fullmatch(text):
            raise InputError("NaN is not a number that can be used", "Give a finite number.")
        if (infinity := _INFINITY.fullmatch(text)) and text.lstrip("+-") not in self.names:
            return float(infinity[1] + "inf")
        self._screen(text)
        node, arrays = parse_expression(text), self._whole_arrays(text)
        if not arrays:
            return float(self.evaluator.constant(node, ROOT, "this value"))
        sample = next(iter(arrays.values()))
        self.evaluator.usage.spend_operands(sample.size * len(tokenize(text)))
        scope = Scope(sample.size, {name: values.ravel() for name, values in arrays.items()})
        return np.full(sample.size, self.evaluator.constant(node, scope, "this value")).reshape(sample.shape)

    def objective(self, text: str) -> list[Term]:
        self._screen(text)
        value = self._flat.read(text)
        if value is None:
            value = self.evaluator.value(parse_expression(text), ROOT)
        return self.evaluator.as_terms(value, ROOT, 0)

    def constraint(self, text: str) -> tuple[list[Row], Scope]:
        """The rows of a constraint, and the lanes that each stands for."""
        self._screen(text)
        pieces = _RELATION.split(text)
        sides = [side for piece in pieces[::2] if (side := self._flat.read(piece)) is not None]
        if len(pieces) > 1 and len(sides) == len(pieces[::2]):
            relations = [RELATIONS[relation] for relation in pieces[1::2]]
            return self._rows(sides, relations, ROOT), ROOT
        tree = parse_constraint(text)
        scope = self.evaluator.enter(tree.loop, ROOT)[0] if tree.loop else ROOT
        sides = [self.evaluator.value(side, scope) for side in tree.sides]
        return self._rows(sides, tree.relations, scope), scope

    def _rows(self, sides: list[Value], relations: list[str], scope: Scope) -> list[Row]:
        first, last = sides[0], sides[-1]
        is_range = relations in (["<=", "<="], [">=", ">="])
        if is_range and not isinstance(first, list) and not isinstance(last, list):
            body = self.evaluator.as_terms(sides[1], scope, 0)
            return [Row(body, first, last) if relations[0] == "<=" else Row(body, last, first)]
        return [self._row(*triple, scope) for triple in zip(sides, relations, sides[1:], strict=False)]

    def _row(self, left: Value, relation: str, right: Value, scope: Scope) -> Row:
        body = self.evaluator.as_terms(left, scope, 0)
        if isinstance(right, list):
            body, right = body + terms.negate(right), 0.0
        return Row(body, -np.inf if relation == "<=" else right, np.inf if relation == ">=" else right)

    def _screen(self, text: str) -> None:
        """Refuse what can be seen without parsing: too many terms, and `2e1` beside a name `e1`."""
        if len(text) > limits.MAX_TERMS:
            signs = text.count("+") + text.count("-") - text.count("e-") - text.count("e+")
            limits.check_limit(self.evaluator.usage.terms + signs, limits.MAX_TERMS, "terms")
        if not self.names.exponent_like:
            return
        for position, token in enumerate(tokenize(text)):
            name = token.lstrip("0123456789.")
            if name in self.names.exponent_like and number_value(token) is not None:
                digits = token[: -len(name)]
                remedy = f"Write {digits}*{name} for the product, or {digits}e+{name[1:]} for the number."
                raise ExpressionError(f"{quote(token)} may be a number or a product", remedy, position)

    def _whole_arrays(self, text: str) -> dict[str, np.ndarray]:
        tokens = tokenize(text)
        arrays: dict[str, np.ndarray] = {}
        for position, name in enumerate(tokens):
            values = self.names.parameters.get(name)
            if isinstance(values, np.ndarray) and tokens[position + 1] != "[":
                if values.shape != next(iter(arrays.values()), values).shape:
                    raise ExpressionError("these arrays differ in size", "Use arrays of one size.", position)
                arrays[name] = values
        return arrays
