"""Parameters, sets, tables and single entries that are set from outside the file."""

import numbers
import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...model.errors import InputError
from ...model.variable import Variable
from .. import limits
from ..document.entries import EntryError
from ..document.locate import place_error
from ..document.mapping import plain_number
from ..document.normalize import normalize
from ..document.validate import check_nesting, validate
from ..document.yaml_reader import read_yaml
from ..entry_names import find_entry, split_entry_name
from ..expressions.keys import Cells
from ..expressions.namespace import Stored
from ..numerals import PLAIN_NUMBER
from ..table_sheet import names_workbook
from ..tracing import is_traced, number_type, pinned
from ..wording import quote, suggest
from .files import within
from .shapes import dense_numbers, without_gaps
from .tables import TableRows
from .values import ValueReader

_CELL_AFTER_ROW = re.compile(r"([^\[.]+)(\[.*\])\.(.+)", re.DOTALL)


class Target(NamedTuple):
    """Names what is set: `price`, `price[light]`, `plants.capacity[north]` or `plants[north].capacity`."""

    name: str
    heading: str
    subscript: str | None

    @staticmethod
    def of(text: str) -> "Target":
        if cell := _CELL_AFTER_ROW.fullmatch(text):
            text = f"{cell[1]}.{cell[3]}{cell[2]}"
        stem, subscript = split_entry_name(text)
        name, _, heading = stem.partition(".") if subscript is not None else (stem, "", "")
        return Target(name, heading.strip("\"'"), subscript)


def read_overrides(given: Mapping[str, Any], sections: Mapping[str, str]) -> dict[str, Any]:
    """Bring values from the command line or from Python to the form that the file would give them."""
    overrides = {}
    for text, value in given.items():
        name, _, subscript = Target.of(text)
        if sections.get(name.partition(".")[0]) == "tables" and name not in sections:
            raise EntryError(
                f"cannot set the whole column {quote(text)}",
                f"Set a cell, as in {text}[KEY]=1, or the table.",
            )
        if name not in sections:
            raise EntryError(
                f"cannot set {quote(text)}: no such parameter", suggest(name, sections, "parameters")
            )
        section, plain = sections[name] if subscript is None else "parameters", plain_value(text, value)
        if section == "tables" and isinstance(plain, str | list):
            plain = {"rows" if isinstance(plain, list) else "xlsx" if names_workbook(plain) else "csv": plain}
        try:
            check_nesting(plain)
            document = normalize({"variables": ["x"], section: {text: plain}})
            validate(document)
        except EntryError as error:
            error.path = error.path[1:]
            raise override_error(error, text, plain) from None
        overrides[text] = document[section][text]
    return overrides


def with_traced(
    overrides: Mapping[str, Any], traced: Mapping[str, Any], sections: Mapping[str, str]
) -> dict[str, Any]:
    """Parameters and single cells take their traced values. Sets and whole tables are pinned."""
    merged = dict(overrides)
    for text, value in traced.items():
        target = Target.of(text)
        if sections[target.name] == "parameters" or (target.subscript is not None and is_traced(value)):
            merged[text] = value
        else:
            _pin(value)
    return merged


def _pin(value: Any) -> None:
    if not isinstance(value, list | dict):
        pinned(value)
        return
    for item in value.values() if isinstance(value, dict) else value:
        _pin(item)


def replaced(own: Any, given: Any, section: str) -> Any:
    """Return what replaces an entry. Its path starts where the user stands; a table keeps how it is read."""
    if section != "tables":
        return within(os.getcwd(), given) if isinstance(given, dict) and "csv" in given else given
    kept = ("key", "columns", "sheet") if "xlsx" in given else ("key", "columns")
    return {key: own[key] for key in kept if key in own} | within(os.getcwd(), given)


def with_entry(stored: Stored, target: Target, value: Any, values: ValueReader) -> Stored:
    subscript = str(target.subscript)
    table = stored.entries.table if isinstance(stored.entries, Cells) else None
    if isinstance(table, TableRows) and table.name == target.name:
        table.replaced[_cell_of(stored, table, target)] = value
        return stored
    if target.heading:
        raise InputError(f"{quote(target.name)} is not a table", f"Write {target.name}[{subscript}].")
    is_line = len(stored.shape) == 2 and 1 in stored.shape and "," not in subscript  # one row or column
    place = find_entry(
        Variable(target.name, (stored.count,) if is_line else stored.shape, 0, stored.labels), subscript
    )
    numbers, number = dense_numbers(stored).ravel(), values.number(value)
    changed: np.ndarray = numbers.astype(number_type(numbers, number))
    changed[place] = number
    return without_gaps(Stored(changed, stored.dimensions))


def _cell_of(rows: Stored, table: TableRows, target: Target) -> tuple[int, int]:
    """Find a cell's row and column, by its heading or as an entry of the table laid out as a matrix."""
    subscript = str(target.subscript)
    if target.heading:
        if (column := table.find_column(target.heading, 0)) == table.key:
            raise InputError("a key cannot be set", "Replace the whole table.")
        cells = Variable(f"{target.name}.{target.heading}", rows.shape, 0, rows.labels)
        return find_entry(cells, subscript), column
    matrix = Stored([], (*rows.dimensions, table.headings))
    cells = Variable(target.name, matrix.shape, 0, matrix.labels)
    row, column = divmod(find_entry(cells, subscript), len(table.headings))
    return row, table.data_columns[column]


def override_error(error: EntryError, name: str, value: Any) -> InputError:
    return place_error(error, {name: value}, None, "--set")


def plain_value(name: str, value: Any, depth: int = 0) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "__array__"):
        value = np.asanyarray(value).tolist()
    if isinstance(value, str):
        text = value.strip()
        if text.startswith(("[", "{")) and depth == 0:
            return plain_value(name, read_yaml(text, f"--set {name}"), 1)
        if not PLAIN_NUMBER.fullmatch(text):
            return text
        return plain_number(int(text) if text.lstrip("+-").isdigit() and len(text) < 16 else float(text))
    if isinstance(value, Mapping) and depth <= limits.MAX_NESTING:
        return {str(key): _in_map(name, item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range) and depth <= limits.MAX_NESTING:
        return [plain_value(name, item, depth + 1) for item in value]
    if value is None or isinstance(value, bool):
        return value  # The reader of parameters explains what is wrong with these.
    if isinstance(value, numbers.Real):
        return plain_number(value)
    raise InputError(
        f"{name} cannot be a {type(value).__name__}", "Give a number, a list or text.", file="--set"
    )


def _in_map(name: str, value: Any, depth: int) -> Any:
    """Make a map's value plain. Text stays as it is, since it may be a path, a heading or a key."""
    return os.fspath(value) if isinstance(value, str | os.PathLike) else plain_value(name, value, depth)
