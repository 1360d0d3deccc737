"""The syntax tree. `token` numbers the token that an error about a node points at.

`words` are the names in a part's text, to tell which indices it depends on.
"""

from __future__ import annotations

from dataclasses import dataclass

from ...core import operations
from ..compositions import OF_TWO_ARGUMENTS


@dataclass(slots=True, eq=False, repr=False)
class Number:
    token: int
    value: float


@dataclass(slots=True, eq=False, repr=False)
class Text:
    token: int
    text: str


@dataclass(slots=True, eq=False, repr=False)
class Span:
    """Stands for `first..last`."""

    token: int
    first: Node
    last: Node


@dataclass(slots=True, eq=False, repr=False)
class Colon:
    token: int


@dataclass(slots=True, eq=False, repr=False)
class Name:
    token: int
    name: str
    indices: tuple[Node | Colon, ...] = ()


@dataclass(slots=True, eq=False, repr=False)
class Field:
    """Stands for `rows.heading`, `table.heading[indices]`, or a name within a part, as in `a[i].b.x[j]`."""

    token: int
    rows: Name | Field
    heading: str
    indices: tuple[Node | Colon, ...]


@dataclass(slots=True, eq=False, repr=False)
class Listing:
    """Stands for `[a, b, c]`."""

    token: int
    items: list[Node]


@dataclass(slots=True, eq=False, repr=False)
class Sum:
    token: int
    parts: list[Node]
    negated: list[bool]


@dataclass(slots=True, eq=False, repr=False)
class Product:
    token: int
    factors: list[Node]
    divisors: list[Node]


@dataclass(slots=True, eq=False, repr=False)
class Infix:
    """The operator is `@`, `%` or `//`."""

    token: int
    operator: str
    left: Node
    right: Node


@dataclass(slots=True, eq=False, repr=False)
class Power:
    token: int
    base: Node
    exponent: Node


@dataclass(slots=True, eq=False, repr=False)
class Call:
    """With a `loop`, the one argument is what it repeats."""

    token: int
    function: str
    arguments: list[Node]
    loop: Loop | None
    words: frozenset[str]


@dataclass(slots=True, eq=False, repr=False)
class BracketAfterName:
    """This bracket is a factor in `x(1 - x)`, and a slip in `x(1)`. Only its value tells which."""

    token: int
    name: str
    inner: Node


@dataclass(slots=True, eq=False, repr=False)
class Choice:
    """Stands for `chosen if condition else otherwise`."""

    token: int
    chosen: Node
    condition: Condition
    otherwise: Node


@dataclass(slots=True, eq=False, repr=False)
class Side:
    node: Node
    words: frozenset[str]


@dataclass(slots=True, eq=False, repr=False)
class Comparison:
    token: int
    operator: str
    left: Side
    right: Side


@dataclass(slots=True, eq=False, repr=False)
class Membership:
    """Stands for `a in source`, or `(a, b) in source`."""

    token: int
    items: list[Node]
    source: Side


@dataclass(slots=True, eq=False, repr=False)
class Negation:
    inner: Condition


@dataclass(slots=True, eq=False, repr=False)
class Junction:
    word: str  # "and" or "or"
    parts: list[Condition]


@dataclass(slots=True, eq=False, repr=False)
class Range:
    """Stands for `index in source if condition`. Several indices each take a column of the source."""

    token: int
    indices: list[str]
    source: Side
    condition: Condition | None
    condition_operands: int


@dataclass(slots=True, eq=False, repr=False)
class Loop:
    """Stands for a `for` clause. `operands` counts the numbers and names that it repeats."""

    ranges: list[Range]
    operands: int


@dataclass(slots=True, eq=False, repr=False)
class Family:
    """A relation, "<=", ">=" or "==", stands between each side and the next. A value has one side."""

    sides: list[Node]
    relations: list[str]
    loop: Loop | None


Node = (
    Number
    | Text
    | Span
    | Name
    | Field
    | Listing
    | Sum
    | Product
    | Infix
    | Power
    | Call
    | BracketAfterName
    | Choice
)
Condition = Comparison | Membership | Negation | Junction

# Before a bracket, these are functions whatever is declared. The others give way to a declared name.
FIXED_FUNCTIONS = ("sqrt", "sin", "cos", "exp", "log", "sum", "prod")
_OTHERS = ("abs", "min", "max", "norm", "dot", "transpose", "len", "floor", "ceil")
FUNCTIONS = tuple(sorted({*FIXED_FUNCTIONS, *operations.FUNCTIONS, *OF_TWO_ARGUMENTS, *_OTHERS}))
AGGREGATES = ("sum", "prod", "min", "max", "norm")
CONNECTIVES = frozenset({"and", "or", "not", "else"})  # these give way too
RELATIONS = {"<=": "<=", ">=": ">=", "==": "==", "=": "=="}
COMPARISONS = {**RELATIONS, "<": "<", ">": ">", "!=": "!=", "≠": "!="}
