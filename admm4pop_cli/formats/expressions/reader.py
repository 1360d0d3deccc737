"""Expression text in, values out: the one entry to this package."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.errors import InputError
from ...model.family import Family as Entries
from ...model.family import Subscripts
from ...model.problem import NamedDefinition
from .. import limits
from ..numerals import PLAIN_NUMBER
from ..tracing import is_traced
from ..wording import TRADE_OFF_REMEDY, quote
from . import terms
from .arrays import Array, Layout
from .conditions import as_source
from .context import Context, require_constant, without_variables
from .evaluator import RULES
from .families import entry_labels, subscripts_of, tabulate
from .flat import FlatReader
from .forecast import Forecast, forecast
from .keys import Cells
from .loops import Label, enter
from .namespace import Namespace, Stored
from .origins import origins, running_over
from .parser import parse_expression, parse_family, parse_members
from .scope import ROOT, Entry, Scope, pick_entry
from .syntax import RELATIONS, Family, Listing, Node
from .terms import Constant, Term, Value
from .tokens import ExpressionError, number_value, tokenize

_RELATION = re.compile(r"(<=|>=|==?)")
_INFINITY = re.compile(r"([-+]?)\.?inf(?:inity)?", re.IGNORECASE)
_NAN = re.compile(r"[-+]?\.?nan", re.IGNORECASE)
_ONLY_CONSTANTS = "Use numbers and data. A limit that depends on variables is a constraint."


@dataclass(slots=True)
class Row:
    """Stands for lower <= sum of `body` <= upper, in each lane."""

    body: list[Term]
    lower: Constant
    upper: Constant


class _Evaluated(NamedTuple):
    """Holds the value of an expression that may have a `for`, with a lane for each of its entries."""

    entry: Entry
    scope: Scope
    labels: list[Label]
    origins: list[str]
    layout: Layout | None  # of an array without a `for`


class ExpressionReader:
    """Reads the expressions of one problem, and gathers the definitions that they need."""

    def __init__(self, names: Namespace) -> None:
        self.names = names
        self._context = Context(names, RULES)
        self._arithmetic = self._context.arithmetic
        self.usage, self.definitions = self._context.usage, self._arithmetic.definitions
        self._flat = FlatReader(names)

    def constant(self, text: str, name: str = "this value") -> Stored:
        """Evaluate text without variables, which gives numbers or keys."""
        if PLAIN_NUMBER.fullmatch(text):
            return Stored(float(text))
        if _NAN.fullmatch(text):
            raise InputError("NaN is not a number that can be used", "Give a finite number.")
        if (infinity := _INFINITY.fullmatch(text)) and text.lstrip("+-") not in self.names:
            return Stored(float(infinity[1] + "inf"))
        self._screen(text)
        family = parse_family(text, self.names.sections, is_constraint=False)
        try:
            evaluated = self._evaluated(family)
        except ExpressionError:
            if (stored := self._for_each_entry(text, family)) is None:
                raise
            return stored
        require_constant(evaluated.entry, "this value", family.sides[0].token, _ONLY_CONSTANTS)
        return _stored(name, evaluated)

    def forecast(self, text: str, is_set: bool) -> Forecast:
        """Count what `constant` or `definition` will use of the limits, or `members` if `is_set`."""
        return Forecast() if PLAIN_NUMBER.fullmatch(text) else forecast(self._context, text, is_set)

    def definition(self, name: str, text: str) -> tuple[Stored, NamedDefinition]:
        """Evaluate a named expression. One without variables is only a constant, and has no symbols."""
        self._screen(text)
        evaluated = self._evaluated(parse_family(text, self.names.sections, is_constraint=False))
        entry, count = evaluated.entry, evaluated.scope.count
        entries = Entries(name, subscripts_of(evaluated.labels, evaluated.origins, count), count)
        if not isinstance(entry, list):
            numbers = entry.column.amounts[entry.position] if isinstance(entry, Cells) else entry
            definition = NamedDefinition(entries, constants=np.broadcast_to(numbers, count))
            return _stored(name, evaluated), definition
        symbols = self._arithmetic.define(entry, evaluated.scope.lanes)
        stored = _stored(name, evaluated._replace(entry=[Term(1.0, ((symbols, 1),))]))
        return stored, NamedDefinition(entries, np.broadcast_to(symbols, count))

    def members(self, text: str) -> list[tuple[Constant | Cells, int]]:
        """Return the sources of a set, each with its length."""
        family = parse_members(text, self.names.sections)
        if family.loop is not None:
            entry, scope, *_ = self._evaluated(family)
            return [(without_variables(entry, "a set", 0), scope.count)]
        arrays = [(as_source(self._context, node, ROOT), node.token) for node in family.sides]
        return [
            (without_variables(array.entry, "a set", token), array.layout.scope.count)
            for array, token in arrays
        ]

    def objective(self, text: str) -> list[Term]:
        self._screen(text)
        value = self._flat.read(text)
        if value is None:
            node = self._one_objective(text)
            value = ROOT.numeric(self._context.scalar(node, ROOT, "the objective"), node.token)
        return self._arithmetic.as_terms(value, ROOT, 0)

    def constraint(self, text: str) -> tuple[list[Row], Scope, list[Subscripts]]:
        """Return the rows of a constraint, the lanes that each stands for, and what those are called."""
        self._screen(text)
        pieces = _RELATION.split(text)
        sides = [side for piece in pieces[::2] if (side := self._flat.read(piece)) is not None]
        if len(pieces) > 1 and len(sides) == len(pieces[::2]):
            relations = [RELATIONS[relation] for relation in pieces[1::2]]
            return self._rows(sides, relations, ROOT), ROOT, []
        family = parse_family(text, self.names.sections, is_constraint=True)
        lanes = enter(self._context, family.loop, ROOT)
        quantities = [self._context.evaluate(side, lanes.scope) for side in family.sides]
        sides, scope, layout = self._context.entrywise(quantities, family.sides, lanes.scope)
        labels, over = entry_labels(lanes.labels, layout), origins(family.loop, layout, self.names)
        return self._rows(sides, family.relations, scope), scope, subscripts_of(labels, over, scope.count)

    def _one_objective(self, text: str) -> Node:
        several = "there are several objectives", TRADE_OFF_REMEDY
        try:
            node = parse_expression(text, self.names.sections)
        except ExpressionError as error:
            before, at = (tokens := tokenize(text))[: error.token], tokens[error.token :]
            is_outside = sum(map(before.count, "([")) == sum(map(before.count, ")]"))
            if at[:1] == [","] and is_outside and number_value(at[1]) is None:  # `0,5` is a decimal comma
                raise ExpressionError(*several, error.token) from None
            raise
        if isinstance(node, Listing) and len(node.items) > 1:
            raise ExpressionError(*several, node.token)
        return node

    def _evaluated(self, family: Family) -> _Evaluated:
        lanes = enter(self._context, family.loop, ROOT)
        quantity = self._context.evaluate(family.sides[0], lanes.scope)
        if not isinstance(quantity, Array):
            over = origins(family.loop, None, self.names)
            return _Evaluated(quantity, lanes.scope, lanes.labels, over, None)
        layout = quantity.layout
        labels, over = entry_labels(lanes.labels, layout), origins(family.loop, layout, self.names)
        return _Evaluated(quantity.entry, layout.scope, labels, over, None if family.loop else layout)

    def _for_each_entry(self, text: str, family: Family) -> Stored | None:
        """Evaluate entry by entry, so that arrays of one size may stand even at the end of a range."""
        tokens = tokenize(text)
        whole = (name for name, after in zip(tokens, tokens[1:], strict=False) if after != "[")
        arrays = {
            name: stored for name in whole if (stored := self.names.values.get(name)) and stored.dimensions
        }
        are_plain = all(
            isinstance(each.entries, np.ndarray) and each.filled is None for each in arrays.values()
        )
        if family.loop or not are_plain or len({each.shape for each in arrays.values()}) != 1:
            return None
        sample = next(iter(arrays.values()))
        self.usage.spend_operands(sample.count * len(tokens))
        scope = Scope(sample.count, {name: each.entries for name, each in arrays.items()})
        try:
            value = self._context.constant(family.sides[0], scope, "this value")
        except ExpressionError:
            return None
        return Stored(np.full(sample.count, value), sample.dimensions)

    def _rows(self, sides: list[Value], relations: list[str], scope: Scope) -> list[Row]:
        first, last = sides[0], sides[-1]
        is_range = relations in (["<=", "<="], [">=", ">="])
        if is_range and not isinstance(first, list) and not isinstance(last, list):
            body = self._arithmetic.as_terms(sides[1], scope, 0)
            return [Row(body, first, last) if relations[0] == "<=" else Row(body, last, first)]
        return [self._row(*triple, scope) for triple in zip(sides, relations, sides[1:], strict=False)]

    def _row(self, left: Value, relation: str, right: Value, scope: Scope) -> Row:
        body = self._arithmetic.as_terms(left, scope, 0)
        if isinstance(right, list):
            body, right = body + terms.negate(right), 0.0
        return Row(body, -np.inf if relation == "<=" else right, np.inf if relation == ">=" else right)

    def _screen(self, text: str) -> None:
        """Refuse what can be seen without parsing: too many terms, and `2e1` beside a name `e1`."""
        if len(text) > limits.MAX_TERMS:
            signs = text.count("+") + text.count("-") - text.count("e-") - text.count("e+")
            limits.check_limit(self.usage.terms + signs, limits.MAX_TERMS, "terms")
        if not self.names.exponent_like:
            return
        for position, token in enumerate(tokenize(text)):
            name = token.lstrip("0123456789.")
            if name in self.names.exponent_like and number_value(token) is not None:
                digits = token[: -len(name)]
                remedy = f"Write {digits}*{name} for the product, or {digits}e+{name[1:]} for the number."
                raise ExpressionError(f"{quote(token)} may be a number or a product", remedy, position)


def _stored(name: str, evaluated: _Evaluated) -> Stored:
    entry, scope, labels, over, layout = evaluated
    if not labels:
        if not isinstance(entry, list | Cells):
            number = np.ravel(entry)[0]
            entry = number if is_traced(number) else float(number)
        return Stored(entry)
    if not isinstance(entry, list | Cells):
        entry = np.array(np.broadcast_to(entry, scope.count))
    if layout is not None:
        return Stored(entry, layout.fixed_dimensions)
    dimensions, places = tabulate(name, labels, scope.count)
    order = np.argsort(places)
    stored = Stored(pick_entry(entry, order), tuple(map(running_over, dimensions, over)))
    stored.filled = None if stored.count == scope.count else places[order]
    return stored
