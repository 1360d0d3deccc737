"""The QOP for people and for programs. Indices start at 1, as in the paper and in problem files."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat
from typing import Any

import numpy as np
from rich.console import Console
from scipy import sparse

from ..core.arrays import Floats, Ints
from ..core.operations import OPERATORS, Operation
from ..model.brevity import counted
from ..reformulate.lifting.qop import NO_CONSTRAINT, QOP
from .problem import definition_text, expression_text
from .terminal import columns_table, plain
from .text import number

QOP_VERSION = 1
_ROWS_SHOWN = 12
_TERMS_SHOWN = 12
_EXAMPLES_SHOWN = 4  # of each kind of variable, when not all fit
_DIGITS, _ALL_DIGITS = 6, 17
_OPERATOR_NAMES = list(OPERATORS)

Meaning = tuple[str, str]  # the kind of variable, and what it stands for


def qop_to_dict(qop: QOP) -> dict[str, Any]:
    """Lay the QOP out for `json_chunks`. The variables are an iterator, since there may be millions."""
    meanings = chain.from_iterable(group for _, group in _meanings(qop))
    return {
        "version": QOP_VERSION,
        "name": qop.flat.problem.name,
        "negated": qop.sign < 0,
        "variables": ({"kind": kind, "stands_for": text} for kind, text in meanings),
        "A": _matrix_to_dict(qop.A),
        "a": qop.a.tolist(),
        "constant": qop.constant,
        "B": _matrix_to_dict(qop.B),
        "b": qop.b.tolist(),
        "C": _matrix_to_dict(qop.C),
        "c": qop.c.tolist(),
        "triples": (qop.triples + 1).tolist(),
        "curves": [
            {"function": _OPERATOR_NAMES[kind], "parameter": parameter, "argument": i + 1, "value": k + 1}
            for kind, parameter, i, k in _curves(qop)
        ],
        "integers": (qop.integers + 1).tolist(),
    }


def _curves(qop: QOP) -> Iterator[tuple[int, float, int, int]]:
    curves = qop.curves
    columns = curves.kind, curves.parameter, curves.argument, curves.symbol
    return zip(*(column.tolist() for column in columns), strict=True)


def _function_text(kind: int, parameter: float, argument: str) -> str:
    if kind == Operation.POWER:
        return f"{argument}^{number(parameter, _DIGITS)}"
    return f"{_OPERATOR_NAMES[kind]}({argument}{', 1' * (kind == Operation.HUBER)})"


def _matrix_to_dict(matrix: sparse.csr_array) -> dict[str, Any]:
    entries = matrix.tocoo()
    return {
        "shape": list(matrix.shape),
        "rows": (entries.row + 1).tolist(),
        "columns": (entries.col + 1).tolist(),
        "values": entries.data.tolist(),
    }


def _meanings(qop: QOP) -> list[tuple[range, Iterator[Meaning]]]:
    """List each group of variables, with their meanings made on demand."""
    problem = qop.flat.problem
    polynomial, forms = qop.flat.rewriting.polynomial, qop.flat.rewriting.forms
    names = chain.from_iterable(variable.entry_names() for variable in problem.variables)
    is_spin = repeat(False) if problem.spin is None else problem.spin.tolist()
    own = (f"({name} + 1)/2" if spin else name for name, spin in zip(names, is_spin, strict=False))
    hidden = ((role, definition_text(problem, row)) for role, row in (forms.roles() if forms else ()))
    # The polynomial problem's definitions are the user's, after one for each spin.
    spins = np.flatnonzero(problem.spin).tolist() if problem.spin is not None else []
    expressions = (
        problem.entry_name(spins[row])
        if row < len(spins)
        else expression_text(problem, problem.definitions, row - len(spins))
        for row in qop.flat.kept_definitions.tolist()
    )
    return [
        (range(problem.size), (("variable", name) for name in own)),
        (range(problem.size, polynomial.size), hidden),
        (range(polynomial.size, qop.flat.size), (("expression", text) for text in expressions)),
        (range(qop.flat.size, qop.lifted.size), (("product", _product(i, j)) for i, j, _ in qop.triples)),
        (range(qop.lifted.size, qop.size), (_factor(qop, row) for row in range(qop.factors.shape[0]))),
    ]


def _factor(qop: QOP, row: int) -> Meaning:
    text = _sum_text(_row_terms(qop.factors, row), in_full=True)
    return "copy" if text.isalnum() else "linear form", text


def _name(index: int) -> str:
    return f"x{index + 1}"


def _product(i: int, j: int) -> str:
    return f"{_name(i)}^2" if i == j else f"{_name(i)}*{_name(j)}"


def _row_terms(matrix: sparse.csr_array, row: int) -> Iterator[tuple[float, str]]:
    span = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return zip(matrix.data[span], map(_name, matrix.indices[span]), strict=True)


def _sum_text(terms: Iterable[tuple[float, str]], in_full: bool = False) -> str:
    """Spell a sum of monomials. Unless `in_full`, digits are few and a long sum ends in dots."""
    remaining = iter(terms)
    text = ""
    for coefficient, monomial in islice(remaining, None if in_full else _TERMS_SHOWN):
        size = number(abs(coefficient), _ALL_DIGITS if in_full else _DIGITS)
        text += (" - " if text else "-") if coefficient < 0 else (" + " if text else "")
        text += f"{size}*{monomial}".removeprefix("1*") if monomial else size
    return f"{text} + ..." if next(remaining, None) else text or "0"


def print_qop(qop: QOP, console: Console) -> None:
    console.print(plain(qop.flat.problem.name, "bold", longest=60))
    curve_count = len(qop.curves.symbol)
    sizes = (
        counted(qop.size, "variable") + (f" ({len(qop.integers):,} integer)" if len(qop.integers) else ""),
        counted(len(qop.b), "inequality", "inequalities"),
        counted(len(qop.c), "equality", "equalities"),
        counted(len(qop.triples), "triple"),
        *[counted(curve_count, "curve")] * bool(curve_count),
    )
    console.print(", ".join(sizes))
    negated = "; the file maximizes its negative" if qop.sign < 0 else ""
    _print_section(console, f"minimize x'Ax/2 + a'x + constant{negated}", 1, [(_objective_text(qop), "")])
    _print_section(console, "Bx <= b", len(qop.b), _row_cells(qop, qop.B, "<=", qop.b, qop.B_constraint))
    _print_section(console, "Cx == c", len(qop.c), _row_cells(qop, qop.C, "==", qop.c, qop.C_constraint))
    triples = ((f"{_product(i, j)} == {_name(k)}", "") for i, j, k in qop.triples)
    _print_section(console, "triples", len(qop.triples), triples)
    curves = ((f"{_function_text(kind, p, _name(i))} == {_name(k)}", "") for kind, p, i, k in _curves(qop))
    _print_section(console, "curves", curve_count, curves)
    _print_variables(qop, console)


def _objective_text(qop: QOP) -> str:
    upper = sparse.triu(qop.A).tocoo()
    entries = zip(upper.row, upper.col, upper.data, strict=True)
    parts = [
        _sum_text((value / 2 if i == j else value, _product(i, j)) for i, j, value in entries),
        _sum_text((qop.a[index], _name(index)) for index in np.flatnonzero(qop.a).tolist()),
        number(qop.constant, _DIGITS),
    ]
    return " + ".join(part for part in parts if part != "0").replace("+ -", "- ") or "0"


def _row_cells(
    qop: QOP, matrix: sparse.csr_array, relation: str, limits: Floats, constraints: Ints
) -> Iterator[tuple[str, str]]:
    for row, constraint in enumerate(map(int, constraints)):
        source = "" if constraint == NO_CONSTRAINT else qop.flat.problem.constraint_names[constraint]
        yield f"{_sum_text(_row_terms(matrix, row))} {relation} {number(limits[row], _DIGITS)}", source


def _print_section(console: Console, title: str, count: int, rows: Iterable[tuple[str, str]]) -> None:
    if not count:
        return
    table = columns_table(title, "")
    for text, source in islice(rows, _ROWS_SHOWN):
        table.add_row(plain(text), plain(source, "dim", longest=30))
    console.print()
    console.print(table)
    if count > _ROWS_SHOWN:
        console.print(f"and {count - _ROWS_SHOWN:,} more", style="dim")


def _print_variables(qop: QOP, console: Console) -> None:
    table = columns_table("variable", "kind", "stands for")
    for indices, meanings in _meanings(qop):
        shown = indices if len(indices) <= _ROWS_SHOWN else indices[:_EXAMPLES_SHOWN]
        for index, (kind, text) in zip(shown, meanings, strict=False):
            table.add_row(_name(index), kind, plain(text, longest=200))
        if len(shown) < len(indices):
            table.add_row("...", "", f"and {len(indices) - len(shown):,} more", style="dim")
    console.print()
    console.print(table)
