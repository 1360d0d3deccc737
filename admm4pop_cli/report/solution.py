"""A solution for a terminal: as much of each array as fits its width."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
from rich.cells import cell_len
from rich.console import Console

from ..core.arrays import Floats
from ..model.brevity import counted
from ..model.problem import Problem
from ..model.variable import Variable
from .problem import declaration
from .terminal import columns_table, plain
from .text import number, one_line

_VARIABLES_SHOWN = 12
_VECTOR_LINES = 3
_MATRIX_ROWS = 8
_DIGITS = 5
_LONGEST_KEY = 20
# The polish ends this far from a bound of zero, as a share of 1 or of an array's largest entry.
_NEGLIGIBLE_SHARE = 1e-6
_GAP, _DOTS = "  ", "..."


def print_solution(problem: Problem, point: Floats, console: Console) -> bool:
    """Print the variables' values, and return whether anything was left out."""
    shown = list(islice(problem.variables, _VARIABLES_SHOWN))
    names = [declaration(variable) for variable in shown]
    width = console.width - max(len("variable"), *(name.cell_len for name in names)) - len(_GAP)
    table, is_cut = columns_table("variable", "value"), False
    for variable, name in zip(shown, names, strict=True):
        lines, is_whole = _lines(variable, _shown_entries(problem, point, variable.span), width)
        is_cut |= not is_whole
        for position, line in enumerate(lines):
            table.add_row("" if position else name, line)
    console.print(table)
    if (hidden := len(problem.variables) - len(shown)) > 0:
        console.print(plain(f"and {counted(hidden, 'more variable')}", "dim"))
    return is_cut or hidden > 0


def _shown_entries(problem: Problem, point: Floats, span: slice) -> Floats:
    entries = point[span]
    has_zero_bound = (problem.lower[span] == 0) | (problem.upper[span] == 0)
    is_negligible = np.abs(entries) < _NEGLIGIBLE_SHARE * min(np.abs(entries).max(), 1)
    return np.where(has_zero_bound & is_negligible, 0.0, entries)


def _lines(variable: Variable, entries: Floats, width: int) -> tuple[list[str], bool]:
    if not variable.shape:
        return [number(entries[0])], True
    if len(variable.shape) == 2:
        return _grid(variable, entries.reshape(variable.shape), width)

    def cell(place: int) -> str:
        value = number(entries[place], _DIGITS)
        if len(variable.shape) == 1 and not variable.labels:
            return value
        key = variable.entry_name(place)[len(variable.name) + 1 : -1]
        return f"{one_line(key, len(variable.shape) * _LONGEST_KEY)}: {value}"

    cells = [cell(place) for place in range(min(len(entries), width * _VECTOR_LINES))]
    return _wrapped(cells, cell(len(entries) - 1), width)


def _wrapped(cells: list[str], last: str, width: int) -> tuple[list[str], bool]:
    lines: list[list[str]] = [[]]
    for cell in cells:
        if lines[-1] and cell_len(_GAP.join([*lines[-1], cell])) > width:
            lines.append([])
        lines[-1].append(cell)
    is_whole = len(lines) <= _VECTOR_LINES
    if not is_whole:
        del lines[_VECTOR_LINES:]
        while lines[-1] and cell_len(_GAP.join([*lines[-1], _DOTS, last])) > width:
            lines[-1].pop()
        lines[-1] += [_DOTS, last]
    return [_GAP.join(line) for line in lines], is_whole


def _grid(variable: Variable, entries: Floats, width: int) -> tuple[list[str], bool]:
    """Put a row of the matrix on each line, with keys around it if it has any."""
    rows = entries[:_MATRIX_ROWS]
    columns = [[number(value, _DIGITS) for value in column] for column in rows.T[:width].tolist()]
    if variable.labels:
        columns = [[_key(key), *column] for key, column in zip(variable.keys(1), columns, strict=False)]
        columns.insert(0, ["", *map(_key, variable.keys(0)[: len(rows)])])
    padded = [
        _padded(column, is_left=bool(variable.labels) and not place) for place, column in enumerate(columns)
    ]
    ends = np.cumsum([cell_len(column[0] + _GAP) for column in padded])
    fitting = max(int(np.count_nonzero(ends <= width - len(_DOTS))), 1)
    has_all_columns, has_all_rows = fitting == len(padded), len(rows) == len(entries)
    ending = "" if has_all_columns else _GAP + _DOTS
    lines = [_GAP.join(cells) + ending for cells in zip(*padded[:fitting], strict=True)]
    return lines if has_all_rows else [*lines, _DOTS], has_all_columns and has_all_rows


def _key(key: object) -> str:
    return one_line(str(key), _LONGEST_KEY)


def _padded(cells: Sequence[str], is_left: bool) -> list[str]:
    width = max(map(cell_len, cells))
    spaces = [" " * (width - cell_len(cell)) for cell in cells]
    return [cell + space if is_left else space + cell for cell, space in zip(cells, spaces, strict=True)]
