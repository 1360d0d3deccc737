"""A result as tables: one for each index, with all that runs over it, and one each for scalars and status."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any, Literal, NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..model.family import Family, families_of
from ..model.problem import Problem
from ..model.result import Result
from .encode import to_json
from .indices import Index, Placed, place_keys

Kind = Literal["variable", "definition", "constraint"]

_PRICES = {"variable": "reduced_cost", "constraint": "multiplier"}
_FACTS = "name status termination message objective max_violation stationarity bound gap certified conflict"
_ROWS_AT_ONCE = 10_000
# Windows gives no file these names, and Excel no sheet the last.
_RESERVED = ("con", "prn", "aux", "nul", *map("".join, product(("com", "lpt"), "123456789")), "history")


class Table(NamedTuple):
    """Its shape follows from the problem. A number that is not finite stands for an empty cell."""

    name: str
    header: Sequence[str]
    length: int
    rows: Callable[[Result], Iterable[Sequence[Any]]]
    key_columns: int = 1


class _Member(NamedTuple):
    kind: Kind
    family: Family
    spans: Sequence[slice]  # of entries, rows or named definitions; one for each part that has a piece

    @property
    def name(self) -> str:
        return self.family.name + self.family.suffix

    def columns(self, result: Result) -> list[Floats]:
        """Return its values and, unless it is a definition, their prices."""
        if self.kind == "definition":
            return [np.concatenate([result.defined_values[span.start][1] for span in self.spans])]
        columns = [result.point, result.prices.reduced_costs]
        if self.kind == "constraint":
            columns = [result.constraint_values, result.multipliers]
        return [np.concatenate([column[span] for span in self.spans]) for column in columns]


def tables_of(problem: Problem, lists_all: bool = False) -> list[Table]:
    members = [member for member in _members(problem) if member.family.size]
    scalars = [member for member in members if not member.family.subscripts]
    arrays = [member for member in members if member.family.subscripts]
    declared = sum(member.kind == "variable" for member in arrays)
    groups: dict[frozenset[tuple[Index, int]], list[tuple[_Member, list[Placed]]]] = {}
    for member, placed in zip(arrays, place_keys([each.family for each in arrays], declared), strict=True):
        # The order of a family's indices does not matter.
        counts = Counter(each.over for each in placed)
        groups.setdefault(frozenset(counts.items()), []).append((member, placed))
    header = ["name", "kind", "value", *_PRICES.values()]
    return [
        Table("status", ["name", "value"], len(_FACTS.split()) + len(problem.overrides), _status_rows),
        Table("scalars", header, len(scalars), partial(_scalar_rows, scalars)),
        *map(_indexed_table, groups.values()),
        *([_solutions_table(problem)] if lists_all else []),
    ]


def distinct_names(tables: Sequence[Table], longest: int) -> list[str]:
    """Name a file or a sheet for each table. Neither kind of name tells upper from lower case."""
    return _distinct([table.name for table in tables], longest, _RESERVED, str.casefold)


def _distinct(
    names: Iterable[str], longest: int | None, reserved: Iterable[str], fold: Callable[[str], str]
) -> list[str]:
    taken, chosen = set(reserved), []
    for wanted in names:
        name, number = wanted[:longest], 1
        while fold(name) in taken:
            number += 1
            name = f"{wanted[: longest and longest - len(str(number)) - 1]}_{number}"
        taken.add(fold(name))
        chosen.append(name)
    return chosen


def _members(problem: Problem) -> Iterator[_Member]:
    """What one name stands for in all members of a family of parts is one column."""
    groups: dict[object, list[tuple[Kind, Family, slice]]] = {}
    for number, (kind, family, span) in enumerate(_pieces(problem)):
        key: object = number
        if home := problem.homes.get(family.name):
            declared = tuple(step.declared for step in home.steps)
            key = kind, declared, home.own_name, family.suffix, len(family.subscripts)
        groups.setdefault(key, []).append((kind, family, span))
    for pieces in groups.values():
        kind, family, _ = pieces[0]
        if family.name in problem.homes:
            family = Family.across([(problem.homes[each.name], each) for _, each, _ in pieces])
        yield _Member(kind, family, [span for *_, span in pieces])


def _pieces(problem: Problem) -> Iterator[tuple[Kind, Family, slice]]:
    for variable in problem.variables:
        yield "variable", Family.of(variable), variable.span
    for number, definition in enumerate(problem.named_definitions.values()):
        yield "definition", definition.family, slice(number, number + 1)
    first = 0
    for family in families_of(problem.constraint_names):
        yield "constraint", family, slice(first, first := first + family.size)


def _status_rows(result: Result) -> Iterator[Sequence[Any]]:
    facts = {key: result.problem.name if key == "name" else getattr(result, key) for key in _FACTS.split()}
    yield from (facts | {"conflict": result.conflict and ", ".join(result.conflict)}).items()
    if result.complete is not None:
        yield "complete", result.complete
    for name, value in result.problem.overrides.items():
        yield f"set.{name}", to_json(value) if isinstance(value, list | dict) else value


def _solutions_table(problem: Problem) -> Table:
    """It has a row for each solution, and their number is not known before the solve."""
    names, own = problem.entry_names(), ["solution", *["objective"] * (problem.sense is not None)]

    def rows(result: Result) -> Iterator[Sequence[Any]]:
        for number, found in enumerate(result.minima, 1):
            yield *(number, found.objective)[: len(own)], *found.point.tolist()

    return Table("solutions", [*_distinct(own, None, names, str), *names], 0, rows)


def _scalar_rows(members: Sequence[_Member], result: Result) -> Iterator[Sequence[Any]]:
    for member in members:
        value, *price = (column.item() for column in member.columns(result))
        yield (
            member.name,
            member.kind,
            value,
            *(price[0] if member.kind == kind else None for kind in _PRICES),
        )


def _indexed_table(group: list[tuple[_Member, list[Placed]]]) -> Table:
    members, indices = [member for member, _ in group], [each.over for each in group[0][1]]
    keys = np.concatenate([_in_order(placed, indices) for _, placed in group])
    order = np.lexsort(keys.T[::-1])
    is_new = np.append(True, (keys[order[1:]] != keys[order[:-1]]).any(axis=1))
    row_of = np.empty(len(keys), dtype=np.int64)
    row_of[order] = np.cumsum(is_new) - 1
    places = np.split(row_of, np.cumsum([member.family.size for member in members])[:-1])
    rows = partial(_indexed_rows, indices, keys[order[is_new]], list(zip(members, places, strict=True)))
    name = "-".join(index.name for index in indices)
    return Table(name, _header(indices, members), int(is_new.sum()), rows, len(indices))


def _in_order(placed: list[Placed], indices: list[Index]) -> Ints:
    """Return a row of keys for each entry, with a column for each of `indices`."""
    rest = list(placed)
    return np.column_stack([rest.pop([each.over for each in rest].index(index)).places for index in indices])


def _header(indices: list[Index], members: list[_Member]) -> list[str]:
    """Constraints have names of their own, which a variable, a definition or a set may have too."""
    others = {member.name for member in members if member.kind != "constraint"}
    keys = _distinct([index.heading for index in indices], None, others, str)
    header = list(keys)
    for member in members:
        is_taken = member.kind == "constraint" and (member.name in others or member.name in keys)
        name = f"constraint.{member.name}" if is_taken else member.name
        header += [name, f"{name}.{_PRICES[member.kind]}"] if member.kind in _PRICES else [name]
    return _distinct(header, None, (), str)


def _indexed_rows(
    indices: list[Index], keys: Ints, members: list[tuple[_Member, Ints]], result: Result
) -> Iterator[Sequence[Any]]:
    columns = []
    for member, places in members:
        for values in member.columns(result):
            columns.append(np.full(len(keys), np.nan))
            columns[-1][places] = values
    for first in range(0, len(keys), _ROWS_AT_ONCE):
        span = slice(first, first + _ROWS_AT_ONCE)
        own = zip(indices, keys[span].T.tolist(), strict=True)
        labels = [map(index.keys.__getitem__, places) for index, places in own]
        yield from zip(*labels, *(column[span].tolist() for column in columns), strict=True)
