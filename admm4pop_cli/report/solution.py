"""A solution for a terminal: as much of each array as fits its width."""

from collections.abc import Iterable, Sequence
from itertools import islice, starmap

import numpy as np
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from ..core.arrays import Floats
from ..model.brevity import counted
from ..model.family import Family
from ..model.result import Result
from ..model.variable import Variable
from .problem import declaration
from .terminal import columns_table, plain
from .text import number, one_line, with_error

_NAMES_SHOWN = 12
_ESTIMATES_SHOWN = 24
_SOLUTIONS_SHOWN, _SOLUTION_DIGITS = 200, 7
_VECTOR_LINES = 3
_MATRIX_ROWS = 8
_DIGITS = 5
_LONGEST_KEY = 20
_GAP, _DOTS = "  ", "..."


def print_solution(result: Result, console: Console) -> bool:
    """Print the values of the variables and the definitions, and return whether anything was left out."""
    variables, defined = result.problem.variables, result.defined_values
    arrays = ((variable, result.point[variable.span]) for variable in variables)
    if result.standard_errors is None:
        is_cut = _print_arrays("variable", arrays, len(variables), console)
    else:
        is_cut = _print_estimates(result, result.standard_errors, console)
    if defined := [(family, values) for family, values in defined if family.size]:
        console.print()
        is_cut |= _print_arrays("definition", starmap(_as_array, defined), len(defined), console)
    return is_cut


def print_all_solutions(result: Result, console: Console) -> bool:
    """Print a line for each solution with the entries that fit, and return whether anything was left out."""
    problem, shown = result.problem, result.minima[:_SOLUTIONS_SHOWN]
    columns = [["", *map(str, range(1, len(shown) + 1))]]
    if problem.sense is not None:
        columns.append(["objective", *(number(each.objective, _SOLUTION_DIGITS) for each in shown)])
    for entry in range(min(problem.size, console.width)):
        values = (number(each.point[entry], _SOLUTION_DIGITS) for each in shown)
        columns.append([_key(problem.entry_name(entry)), *values])
    lines, has_all_columns = _fitted([_padded(column, is_left=False) for column in columns], console.width)
    for position, line in enumerate(lines):
        console.print(Text(line, "" if position else "dim"))
    if hidden := len(result.minima) - len(shown):
        console.print(plain(f"and {counted(hidden, 'more solution')}", "dim"))
    return hidden > 0 or not has_all_columns


def _print_estimates(result: Result, errors: Floats, console: Console) -> bool:
    table, shown = columns_table("variable", "value"), min(len(errors), _ESTIMATES_SHOWN)
    for entry in range(shown):
        name = plain(result.problem.entry_name(entry), longest=2 * _LONGEST_KEY)
        table.add_row(name, with_error(result.point[entry], errors[entry]))
    console.print(table)
    if hidden := len(errors) - shown:
        console.print(plain(f"and {counted(hidden, 'more entry', 'more entries')}", "dim"))
    return hidden > 0


def _print_arrays(kind: str, arrays: Iterable[tuple[Variable, Floats]], count: int, console: Console) -> bool:
    shown = list(islice(arrays, _NAMES_SHOWN))
    names = [declaration(array) for array, _ in shown]
    width = console.width - max(len(kind), *(name.cell_len for name in names)) - len(_GAP)
    table, is_cut = columns_table(kind, "value"), False
    for (array, entries), name in zip(shown, names, strict=True):
        lines, is_whole = _lines(array, entries, width)
        is_cut |= not is_whole
        for position, line in enumerate(lines):
            table.add_row("" if position else name, line)
    console.print(table)
    if (hidden := count - len(shown)) > 0:
        console.print(plain(f"and {counted(hidden, f'more {kind}')}", "dim"))
    return is_cut or hidden > 0


def _as_array(family: Family, values: Floats) -> tuple[Variable, Floats]:
    """A family with gaps is shown as a list of the entries that it has."""
    if (found := family.as_array()) is not None:
        return found[0], values[found[1]]
    keys = [name[len(family.name) + 1 : -1] for name in family.entry_names()]
    return Variable(family.name, (family.size,), 0, (keys,)), values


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
    (lines, has_all_columns), has_all_rows = _fitted(padded, width), len(rows) == len(entries)
    return lines if has_all_rows else [*lines, _DOTS], has_all_columns and has_all_rows


def _fitted(padded: list[list[str]], width: int) -> tuple[list[str], bool]:
    """Join as many columns as fit, and return whether that is all."""
    ends = np.cumsum([cell_len(column[0] + _GAP) for column in padded])
    fitting = max(int(np.count_nonzero(ends <= width - len(_DOTS))), 1)
    ending = "" if fitting == len(padded) else _GAP + _DOTS
    return [_GAP.join(cells) + ending for cells in zip(*padded[:fitting], strict=True)], not ending


def _key(key: object) -> str:
    return one_line(str(key), _LONGEST_KEY)


def _padded(cells: Sequence[str], is_left: bool) -> list[str]:
    width = max(map(cell_len, cells))
    spaces = [" " * (width - cell_len(cell)) for cell in cells]
    return [cell + space if is_left else space + cell for cell, space in zip(cells, spaces, strict=True)]
