"""A problem as it was understood, cut short where it is long."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..core.arrays import Floats
from ..core.operations import Operation
from ..core.polynomials import Polynomials, Term
from ..formats.foreign.spelling import brackets, inner_terms, operation_of
from ..model.brevity import counted, listed
from ..model.problem import Problem
from ..model.variable import Variable
from .terminal import columns_table, plain, print_facts
from .text import number

_ROWS_SHOWN = 12
_LONGEST_EXPRESSION = 200
_DIGITS = 10


def print_problem(problem: Problem, file: str, console: Console) -> None:
    console.print(Text.assemble(plain(file, "bold"), ": ", ("valid", "green")))
    print_facts(console, _facts(problem), longest=400)
    console.print(_variables_table(problem))
    _print_remainder(console, len(problem.variables), "more variable")
    if len(problem.constraints):
        console.print()
        console.print(_constraints_table(problem))
        _print_remainder(console, len(problem.constraints), "more constraint")


def expression_text(problem: Problem, rows: Polynomials, row: int) -> str:
    return _text(problem, _pieces(problem, rows.row(row)))


def definition_text(problem: Problem, definition: int) -> str:
    return _text(problem, _factor_pieces(problem, problem.size + definition, 1))


def _text(problem: Problem, pieces: Iterator[str | int]) -> str:
    # A stack in place of recursion, since definitions may nest deeply.
    text, stack = "", [pieces]
    while stack and len(text) <= _LONGEST_EXPRESSION:
        piece = next(stack[-1], None)
        if piece is None:
            stack.pop()
        elif isinstance(piece, int):
            is_list = operation_of(problem, piece)[0] in (Operation.MAX, Operation.MIN)
            stack.append(_pieces(problem, inner_terms(problem, piece), is_list))
        else:
            text += piece
    return f"{text.rsplit(' ', 1)[0]} ..." if stack else text


def _pieces(problem: Problem, terms: list[Term], is_list: bool = False) -> Iterator[str | int]:
    """Yield text, and the number of a definition wherever its own text belongs."""
    if not terms:
        yield "0"
    for position, (coefficient, monomial) in enumerate(terms):
        if position and not is_list:
            yield " - " if coefficient < 0 else " + "
        else:
            yield ", " * bool(position) + "-" * (coefficient < 0)
        if abs(coefficient) != 1 or not monomial:
            yield number(abs(coefficient), _DIGITS) + ("*" if monomial else "")
        for place, (symbol, power) in enumerate(monomial):
            yield "*" if place else ""
            yield from _factor_pieces(problem, symbol, power)


def _factor_pieces(problem: Problem, symbol: int, power: int) -> Iterator[str | int]:
    if symbol < problem.size:
        yield problem.entry_name(symbol) + (f"^{power}" if power != 1 else "")
    else:
        opening, closing = brackets(*operation_of(problem, symbol - problem.size), power)
        yield from (opening, symbol - problem.size, closing)


def _facts(problem: Problem) -> Iterator[tuple[str, str]]:
    yield "name", problem.name
    if problem.description:
        yield "description", problem.description
    integers = int(problem.integer.sum())
    equalities = int((problem.constraint_lower == problem.constraint_upper).sum())
    sizes = (
        counted(problem.size, "variable") + (f" ({integers:,} integer)" if integers else ""),
        counted(equalities, "equality", "equalities"),
        counted(len(problem.constraints) - equalities, "inequality", "inequalities"),
    )
    yield "size", ", ".join(sizes)
    for label, values in (("set", problem.overrides), ("solver", problem.solver)):
        if values:
            yield label, ", ".join(f"{name} = {value}" for name, value in values.items())
    if problem.parts:
        yield "parts", listed(part.name for part in problem.parts)
    if problem.named_definitions:
        yield "define", ", ".join(problem.named_definitions)
    if problem.sense is None:
        yield "goal", "any feasible point"
    else:
        yield problem.sense, expression_text(problem, problem.objective, 0)


def _variables_table(problem: Problem) -> Table:
    table = columns_table("variable", "type", "lower", "upper", "start", numeric=("lower", "upper", "start"))
    for variable in islice(problem.variables, _ROWS_SHOWN):
        span = variable.span
        spreads = (_spread(values[span]) for values in (problem.lower, problem.upper, problem.start))
        table.add_row(declaration(variable), _type_of(problem, span), *spreads)
    return table


def declaration(variable: Variable) -> Text:
    labels = variable.labels or [None] * len(variable.shape)
    pairs = zip(variable.shape, labels, strict=True)
    ranges = ",".join(f"1..{extent}" if keys is None else counted(extent, "key") for extent, keys in pairs)
    return plain(variable.name, longest=30) + (f"[{ranges}]" if ranges else "")


def _type_of(problem: Problem, span: slice) -> str:
    integer = problem.integer[span]
    if not integer.any():
        return "continuous"
    if not integer.all():
        return "mixed"
    if problem.spin is not None and problem.spin[span].all():
        return "spin"
    return "binary" if problem.lower[span].min() >= 0 and problem.upper[span].max() <= 1 else "integer"


def _spread(values: Floats) -> str:
    given = values[~np.isnan(values)]
    ends = [number(given.min(), 6), number(given.max(), 6)] if len(given) else ["-"]
    return " to ".join(dict.fromkeys(ends))


def _constraints_table(problem: Problem) -> Table:
    table = columns_table("constraint", "")
    for row, name in enumerate(islice(problem.constraint_names, _ROWS_SHOWN)):
        body = expression_text(problem, problem.constraints, row)
        relation = _relation(problem.constraint_lower[row], body, problem.constraint_upper[row])
        table.add_row(plain(name, longest=30), plain(relation))
    return table


def _relation(lower: float, body: str, upper: float) -> str:
    low, high = number(lower, _DIGITS), number(upper, _DIGITS)
    if lower == upper:
        return f"{body} == {high}"
    if lower == -math.inf:
        return f"{body} <= {high}"
    return f"{body} >= {low}" if upper == math.inf else f"{low} <= {body} <= {high}"


def _print_remainder(console: Console, total: int, noun: str) -> None:
    if total > _ROWS_SHOWN:
        console.print(f"and {counted(total - _ROWS_SHOWN, noun)}", style="dim")
