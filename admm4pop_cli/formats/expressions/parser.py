"""A recursive-descent parser.

constraint = expression relation expression {relation expression} [loop]
loop       = "for" range {("," | "for") range}
range      = (name | "(" name {"," name} ")") "in" source ["if" condition]
source     = sum [".." sum]
condition  = tests joined by "or", "and", "not" and parentheses
test       = sum {comparison sum} | (sum | "(" sum {"," sum} ")") ["not"] "in" source
expression = sum ["if" condition "else" expression]
sum        = product {("+" | "-") product}
product    = factor {("*" | "/" | "@" | "%" | "//") factor | factor}
factor     = {"+" | "-"} atom [("^" | "**") factor | superscript]
atom       = number | text | name [indices] {"." heading [indices]} | "(" expression ")"
           | "[" expression {"," expression} "]" | function "(" expression ({"," expression} | loop) ")"
indices    = "[" index {"," index} "]"
index      = ":" | expression [".." sum]
"""

from collections.abc import Callable, Container
from typing import TypeVar

from .. import limits
from . import hints
from .cursor import Cursor
from .syntax import (
    AGGREGATES,
    COMPARISONS,
    FIXED_FUNCTIONS,
    FUNCTIONS,
    RELATIONS,
    BracketAfterName,
    Call,
    Choice,
    Colon,
    Comparison,
    Condition,
    Family,
    Field,
    Infix,
    Junction,
    Listing,
    Loop,
    Membership,
    Name,
    Negation,
    Node,
    Number,
    Power,
    Product,
    Range,
    Side,
    Span,
    Sum,
    Text,
)
from .tokens import (
    END,
    KEYWORDS,
    SUPERSCRIPTS,
    ExpressionError,
    is_name,
    number_value,
    superscript_value,
    text_value,
)

_Item = TypeVar("_Item")

_SIGNS = frozenset("+-")
_INFIXES = frozenset({"@", "%", "//"})
_AFTER_PRODUCT = frozenset({"+", "-", ")", "]", ",", "..", END, *RELATIONS})


def parse_expression(text: str, declared: Container[str]) -> Node:
    parser = _Parser(text, declared)
    node = parser.expression()
    parser.expect(END)
    return node


def parse_family(text: str, declared: Container[str], is_constraint: bool) -> Family:
    parser = _Parser(text, declared)
    family = parser.family(is_constraint)
    parser.expect(END)
    return family


def parse_members(text: str, declared: Container[str]) -> Family:
    """Parse a set, which is sources between commas, or one expression with a loop."""
    parser = _Parser(text, declared)
    sources = [parser.source().node]
    loop = parser.loop(0) if parser.accept("for") else None
    while loop is None and parser.accept(","):
        sources.append(parser.source().node)
    parser.expect(END)
    return Family(sources, [], loop)


class _Parser(Cursor):
    def family(self, is_constraint: bool) -> Family:
        sides, relations = [self.expression()], []
        while is_constraint and (relation := RELATIONS.get(self.tokens[self.position])):
            self.position += 1
            relations.append(relation)
            sides.append(self.expression())
        if is_constraint and not relations:
            raise hints.unexpected(self.tokens, self.position, hints.RELATION)
        return Family(sides, relations, self.loop(0) if self.accept("for") else None)

    def loop(self, operands_before: int) -> Loop:
        ranges = [self.range()]
        while self.accept(",") or self.accept("for"):
            ranges.append(self.range())
            if len(ranges) > limits.MAX_DIMENSIONS:
                excess = limits.describe_excess(len(ranges), limits.MAX_DIMENSIONS, "indices")
                raise ExpressionError(*excess, ranges[-1].token)
        return Loop(ranges, self.operands - operands_before)

    def range(self) -> Range:
        is_bracketed = self.accept("(")
        token, indices = self.position, self.separated(self.index_name, ")" if is_bracketed else None)
        self.expect("in")
        source, before = self.source(), self.operands
        conditions = []
        while self.accept("if"):
            conditions.append(self.condition())
        return Range(
            token, indices, source, _joined("and", conditions) if conditions else None, self.operands - before
        )

    def index_name(self) -> str:
        if not is_name(name := self.tokens[self.position]):
            raise hints.unexpected(self.tokens, self.position, hints.INDEX)
        self.position += 1
        return name

    def source(self) -> Side:
        first, node = self.position, self.sum()
        if self.accept(".."):
            node = Span(first, node, self.sum())
        return Side(node, self.words_since(first))

    def side(self) -> Side:
        first, node = self.position, self.sum()
        return Side(node, self.words_since(first))

    def condition(self) -> Condition:
        alternatives = []
        while True:
            parts = [self.negation()]
            while self.accept_connective("and"):
                parts.append(self.negation())
            alternatives.append(_joined("and", parts))
            if not self.accept_connective("or"):
                return _joined("or", alternatives)

    def negation(self) -> Condition:
        negated = False
        while self.accept_connective("not"):
            negated = not negated
        self.descend()
        inside = self.outermost_in_bracket() if self.tokens[self.position] == "(" else set()
        if "if" not in inside and not inside.isdisjoint({"in", *COMPARISONS, *self.connectives}):
            self.position += 1
            condition = self.condition()
            self.expect(")")
        else:
            condition = self.tuple_membership() if "," in inside else self.test()
        self.depth -= 1
        return Negation(condition) if negated else condition

    def tuple_membership(self) -> Condition:
        self.expect("(")
        items = self.separated(self.expression, ")")
        negated, token = self.accept_connective("not"), self.position
        self.expect("in")
        membership = Membership(token, items, self.source())
        return Negation(membership) if negated else membership

    def test(self) -> Condition:
        first, left = self.position, self.side()
        negated = self.accept_connective("not")
        if negated or self.tokens[self.position] == "in":
            token = self.position
            self.expect("in")
            if self.accept("["):
                membership = self.one_of(token, left)
            else:
                membership = Membership(token, [left.node], self.source())
            return Negation(membership) if negated else membership
        comparisons: list[Condition] = []
        while operator := COMPARISONS.get(self.tokens[self.position]):
            token = self.position
            self.position += 1
            comparisons.append(Comparison(token, operator, left, left := self.side()))
        return _joined(
            "and", comparisons or [Comparison(first, "!=", left, Side(Number(first, 0.0), frozenset()))]
        )

    def one_of(self, token: int, left: Side) -> Condition:
        """Parse `a in [b, c]` as equalities, which a join can use."""
        sides = self.separated(self.side, "]")
        return _joined("or", [Comparison(token, "==", left, side) for side in sides])

    def expression(self) -> Node:
        first, node = self.position, self.sum()
        if not self.accept("if"):
            return node
        token = self.position - 1
        self.descend()
        condition = self.condition()
        if not self.accept_connective("else"):
            raise hints.missing_else(self.tokens, token, self.position)
        node = Choice(first, node, condition, self.expression())
        self.depth -= 1
        return node

    def separated(self, parse: Callable[[], _Item], closer: str | None = None) -> list[_Item]:
        """Parse items between commas, and then the closing bracket if there is one."""
        items = [parse()]
        while self.accept(","):
            items.append(parse())
        if closer:
            self.expect(closer)
        return items

    def sum(self) -> Node:
        token = self.position
        parts, negated = [], []
        while True:
            negated.append(self.signs())
            parts.append(self.product(negated))
            if self.tokens[self.position] not in _SIGNS:
                return parts[0] if len(parts) == 1 and not negated[0] else Sum(token, parts, negated)

    def signs(self) -> bool:
        """Take the signs that come next, and return whether they amount to a minus."""
        negative = False
        while (token := self.tokens[self.position]) in _SIGNS:
            negative ^= token == "-"
            self.position += 1
        return negative

    def product(self, negated: list[bool]) -> Node:
        """Parse a product. `negated` has its sum's signs so far; a leading minus binds tighter than `%`."""
        first = self.position
        factors, divisors = [self.factor()], []
        slash = None
        while (token := self.tokens[self.position]) not in _AFTER_PRODUCT:
            if self.accept("*"):
                slash = None
                factors.append(self.factor())
            elif self.accept("/"):
                slash = self.position - 1
                divisors.append(self.factor())
            elif token in _INFIXES:
                left, operator = _multiplied(first, factors, divisors), self.position
                if token != "@" and negated == [True]:
                    left, negated[0] = Sum(first, [left], [True]), False
                self.position += 1
                factors, divisors = [Infix(operator, token, left, self.factor())], []
                slash = None if token == "@" else operator
            elif token != "(" and (token in self.connectives or not is_name(token)):
                break
            elif slash is not None:
                raise hints.product_after_division(self.tokens, first, slash, self.position)
            else:
                factors.append(self.factor())
        return _multiplied(first, factors, divisors)

    def factor(self) -> Node:
        first = self.position
        self.descend()
        negative = self.signs()
        node = self.atom()
        operator, token = self.position, self.tokens[self.position]
        if token == "^" or token == "**":
            self.position += 1
            node = Power(operator, node, self.factor())
        elif token and token[0] in SUPERSCRIPTS and (exponent := superscript_value(token)) is not None:
            self.position += 1
            node = Power(operator, node, Number(operator, exponent))
        self.depth -= 1
        return Sum(first, [node], [True]) if negative else node

    def atom(self) -> Node:
        position, token = self.position, self.tokens[self.position]
        self.position += 1
        self.operands += token != "("
        if token == "(":
            inner = self.expression()
            self.expect(")")
            before = self.tokens[position - 1]
            is_after_name = is_name(before) and before not in self.connectives
            return BracketAfterName(position, before, inner) if is_after_name else inner
        if (value := number_value(token)) is not None:
            return Number(position, value)
        if is_name(token):
            is_function = token in FIXED_FUNCTIONS or (token in FUNCTIONS and not self.is_taken(token))
            return self.call(position) if is_function and self.accept("(") else self.reference(position)
        if token == "[":
            return Listing(position, self.separated(self.expression, "]"))
        if (text := text_value(token)) is None:
            raise hints.unexpected(self.tokens, position, hints.OPERAND)
        return Text(position, text)

    def reference(self, position: int) -> Node:
        token = self.tokens[position]
        if self.tokens[self.position] == "(" and self.tokens[self.position + 2 : self.position + 3] == [")"]:
            raise hints.not_a_function(token, self.tokens[self.position + 1], position)
        node: Name | Field = Name(position, token, self.indices())
        while self.accept("."):
            position, token = self.position, self.tokens[self.position]
            heading = token if is_name(token) or token in KEYWORDS else text_value(token)
            if heading is None:
                raise hints.unexpected(self.tokens, position, hints.HEADING)
            self.position += 1
            node = Field(position, node, heading, self.indices())
        return node

    def indices(self) -> tuple[Node | Colon, ...]:
        if not self.accept("["):
            return ()
        indices = [self.index()]  # a call of `separated` at each level could exhaust Python's stack
        while self.accept(","):
            indices.append(self.index())
        self.expect("]")
        return tuple(indices)

    def index(self) -> Node | Colon:
        first = self.position
        if self.tokens[first] == ":" and self.tokens[first + 1] in (",", "]"):
            self.position += 1
            return Colon(first)
        node = self.expression()
        return Span(first, node, self.sum()) if self.accept("..") else node

    def call(self, token: int) -> Node:
        function, operands_before = self.tokens[token], self.operands
        arguments, loop = [self.expression()], None
        if function in AGGREGATES and self.accept("for"):
            loop = self.loop(operands_before)
        while self.accept(","):
            arguments.append(self.expression())
        self.expect(")")
        return Call(token, function, arguments, loop, self.words_since(token))


def _multiplied(first: int, factors: list[Node], divisors: list[Node]) -> Node:
    return factors[0] if len(factors) == 1 and not divisors else Product(first, factors, divisors)


def _joined(word: str, parts: list[Condition]) -> Condition:
    return parts[0] if len(parts) == 1 else Junction(word, parts)
