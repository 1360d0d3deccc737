"""The least that an expression will use of the limits, told without building any of it.

What is not plain to see counts as nothing, so a forecast never refuses what evaluation would accept.
"""

from typing import NamedTuple

from ...model.errors import InputError
from .. import limits
from .context import Context
from .parser import parse_family, parse_members
from .scope import ROOT
from .syntax import AGGREGATES, Call, Loop, Name, Node, Number, Power, Product, Span, Sum


class Forecast(NamedTuple):
    operands: int = 0
    members: int = 0  # of a set


def forecast(context: Context, text: str, is_set: bool) -> Forecast:
    """Count what the text will use. Faulty text counts as nothing, and is reported when its turn comes."""
    sections = context.names.sections
    try:
        family = parse_members(text, sections) if is_set else parse_family(text, sections, False)
        if family.loop is not None:
            return Forecast(_loop_operands(context, family.loop))
        if is_set:
            return Forecast(members=max(_length(context, side) for side in family.sides))
        return Forecast(_operands(context, family.sides[0]))
    except (InputError, RecursionError):
        return Forecast()


def _operands(context: Context, node: Node) -> int:
    if isinstance(node, Call) and node.loop is not None:
        return _loop_operands(context, node.loop)
    if isinstance(node, Name):
        stored = context.names.values.get(node.name)
        return stored.count if stored and stored.dimensions and not node.indices else 0
    parts = node.arguments if isinstance(node, Call) and node.function in AGGREGATES else _parts(node)
    return sum(_operands(context, part) for part in parts)


def _loop_operands(context: Context, loop: Loop) -> int:
    """Count the operands that a loop surely uses. A condition may leave no lanes, or make a join."""
    first, *others = loop.ranges
    if any(part.condition for part in loop.ranges):
        return _length(context, first.source.node) * first.condition_operands if first.condition else 0
    count = _length(context, first.source.node)
    for part in others:
        count *= _length(context, part.source.node)
    return count * loop.operands if count <= limits.MAX_RANGE_LENGTH else 0


def _length(context: Context, source: Node) -> int:
    """Count a source's members. One that is too long counts as 0, since it is refused in better words."""
    if isinstance(source, Span) and _is_number(context, source.first) and _is_number(context, source.last):
        first, last = (int(context.whole(end, ROOT, "a range's end")) for end in (source.first, source.last))
        return last - first + 1 if 0 <= last - first < limits.MAX_RANGE_LENGTH else 0
    if isinstance(source, Name) and not source.indices and context.names.sections.get(source.name) == "sets":
        return context.names.values[source.name].count if source.name in context.names.values else 0
    return 0


def _is_number(context: Context, node: Node) -> bool:
    """Tell whether the node is plain arithmetic on numbers that are known by now."""
    if isinstance(node, Name):
        stored = context.names.values.get(node.name)
        return stored is not None and not (stored.dimensions or node.indices)
    parts = _parts(node)
    return all(_is_number(context, part) for part in parts) if parts else isinstance(node, Number)


def _parts(node: Node) -> list[Node]:
    if isinstance(node, Sum):
        return node.parts
    if isinstance(node, Product):
        return node.factors + node.divisors
    return [node.base, node.exponent] if isinstance(node, Power) else []
