"""A problem as it was understood, cut short where it is long."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import islice

import numpy as np
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..core.arrays import Floats
from ..core.polynomials import Polynomials
from ..model.problem import Problem, Variable
from .terminal import columns_table, facts_table, plain
from .text import counted, number

_ROWS_SHOWN = 12
_LONGEST_EXPRESSION = 200
_DIGITS = 10


def print_problem(problem: Problem, file: str, console: Console) -> None:
    console.print(Text.assemble(plain(file, "bold"), ": ", ("valid", "green")))
    facts = facts_table()
    for label, value in _facts(problem):
        facts.add_row(label, plain(value, longest=400))
    console.print(facts)
    console.print()
    console.print(_variables_table(problem))
    _print_remainder(console, len(problem.variables), "more variable")
    if len(problem.constraints):
        console.print()
        console.print(_constraints_table(problem))
        _print_remainder(console, len(problem.constraints), "more constraint")


def expression_text(problem: Problem, rows: Polynomials, row: int) -> str:
    # A stack in place of recursion, since definitions may nest deeply.
    text, stack = "", [_pieces(problem, rows, row)]
    while stack and len(text) <= _LONGEST_EXPRESSION:
        piece = next(stack[-1], None)
        if piece is None:
            stack.pop()
        elif isinstance(piece, int):
            stack.append(_pieces(problem, problem.definitions, piece))
        else:
            text += piece
    return f"{text.rsplit(' ', 1)[0]} ..." if stack else text


def _pieces(problem: Problem, rows: Polynomials, row: int) -> Iterator[str | int]:
    """Text, and the number of a definition wherever its own text belongs."""
    terms = rows.row(row)
    if not terms:
        yield "0"
    for position, (coefficient, monomial) in enumerate(terms):
        if position:
            yield " - " if coefficient < 0 else " + "
        elif coefficient < 0:
            yield "-"
        if abs(coefficient) != 1 or not monomial:
            yield number(abs(coefficient), _DIGITS) + ("*" if monomial else "")
        for place, (symbol, power) in enumerate(monomial):
            yield "*" if place else ""
            if symbol < problem.size:
                yield _entry_name(problem, symbol)
            else:
                yield from ("(", symbol - problem.size, ")")
            yield f"^{power}" if power != 1 else ""


def _entry_name(problem: Problem, symbol: int) -> str:
    variable = problem.variables[bisect_right(problem.variables, symbol, key=lambda v: v.offset) - 1]
    if not variable.shape:
        return variable.name
    index = np.unravel_index(symbol - variable.offset, variable.shape)
    return f"{variable.name}[{','.join(str(i + 1) for i in index)}]"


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
    if problem.sense is None:
        yield "goal", "any feasible point"
    else:
        yield problem.sense, expression_text(problem, problem.objective, 0)


def _variables_table(problem: Problem) -> Table:
    table = columns_table("variable", "type", "lower", "upper", "start", numeric=("lower", "upper", "start"))
    for variable in islice(problem.variables, _ROWS_SHOWN):
        span = slice(variable.offset, variable.offset + variable.size)
        spreads = (_spread(values[span]) for values in (problem.lower, problem.upper, problem.start))
        table.add_row(declaration(variable), _type_of(problem, span), *spreads)
    return table


def declaration(variable: Variable) -> Text:
    ranges = ",".join(f"1..{extent}" for extent in variable.shape)
    return plain(variable.name, longest=30) + (f"[{ranges}]" if ranges else "")


def _type_of(problem: Problem, span: slice) -> str:
    integer = problem.integer[span]
    if not integer.any():
        return "continuous"
    if not integer.all():
        return "mixed"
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
