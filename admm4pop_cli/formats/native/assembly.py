"""Joins parts and the file that names them into one problem.

The file's own variables, rows and terms come first. Its definitions come last, since they may use the parts'.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ...core.arrays import Ints
from ...core.operations import Operation, Operations
from ...core.polynomials import Polynomials
from ...model.family import EntryNames, Family, families_of
from ...model.parts import Home, Part, Step
from ...model.problem import NamedDefinition, Problem, Sense
from ...model.variable import Variable
from ..document.entries import EntryError
from ..expressions.members import Members, Owner, stored_of
from ..expressions.namespace import Dimension, Namespace
from ..expressions.tokens import normal_name
from ..wording import quote
from .parts import PartRequest

_Named = TypeVar("_Named", Variable, Family)


class Assembly:
    """Gives the parts' symbols their places in `names`, whose own variables must all be declared."""

    def __init__(
        self,
        requests: Sequence[PartRequest],
        parts: Sequence[Problem],
        families: Mapping[str, Dimension],
        names: Namespace,
    ) -> None:
        self._steps, self._parts = [request.step for request in requests], parts
        self._entries = _spans([part.size for part in parts], names.size)
        self.size = self._entries[-1].stop
        self._definitions = _spans([len(part.definitions) for part in parts], 0)
        names.size = self.size + self._definitions[-1].stop  # where the file's own definitions begin
        self.has_operations = any(part.operations is not None for part in parts)
        self.homes: dict[str, Home] = {}
        self.variables: list[Variable] = []
        self.named: dict[str, NamedDefinition] = {}
        for number, (step, part) in enumerate(zip(self._steps, parts, strict=True)):
            for variable in part.variables:
                moved = replace(variable, offset=variable.offset + self._entries[number].start)
                self.variables.append(self._renamed(moved, step, part))
            for each in part.named_definitions.values():
                family = self._renamed(each.family, step, part)
                self.named[family.name] = each._replace(
                    family=family, symbols=self._moved(each.symbols, number)
                )
        owners: dict[str, Owner] = {**{variable.name: variable for variable in self.variables}, **self.named}
        members = Members({name: (self.homes[name], each) for name, each in owners.items()}, families, names)
        names.parts.update(dict.fromkeys(names.parts, members))

    def declare_full_names(self, names: Namespace) -> None:
        """Let `expect` find names such as `north.export`."""
        for variable in self.variables:
            names.variables[key := normal_name(variable.name)] = variable
            names.keyed_variables[key] = stored_of(variable, names).dimensions
        names.values.update((normal_name(name), stored_of(each, names)) for name, each in self.named.items())

    def joined(self, own: Problem) -> Problem:
        """`own` has only what the file itself declares, with the symbols of the whole."""
        parts, everything = self._parts, [own, *self._parts]
        definitions, objectives, constraints = (
            [replace(table, symbol=self._moved(table.symbol, number)) for number, table in enumerate(tables)]
            for tables in zip(*(part.tables for part in parts), strict=True)
        )
        objective = Polynomials.stack([own.objective, *objectives])
        rows = _spans([len(table) for table in constraints], len(own.constraints))
        terms = _spans([len(table.coefficient) for table in objectives], len(own.objective.coefficient))
        spans = zip(self._steps, self._entries, self._definitions, rows, terms, strict=True)
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(each, name) for each in everything])
            for name in ("lower", "upper", "start", "integer", "constraint_lower", "constraint_upper")
        }
        spin = np.concatenate(
            [np.zeros(p.size, dtype=bool) if p.spin is None else p.spin for p in everything]
        )
        return replace(
            own,
            **arrays,
            variables=(*own.variables, *self.variables),
            spin=spin if spin.any() else None,
            definitions=Polynomials.stack([*definitions, own.definitions]),
            operations=_joined_operations([*parts, own]),
            named_definitions={**own.named_definitions, **self.named},
            sense=self._sense(own.sense),
            objective=replace(objective, row_start=objective.row_start[[0, -1]]),
            constraints=Polynomials.stack([own.constraints, *constraints]),
            constraint_names=EntryNames(*families_of(own.constraint_names), *self._row_families()),
            input_files=tuple(dict.fromkeys(file for each in everything for file in each.input_files)),
            parts=tuple(Part(step.name, *own_spans) for step, *own_spans in spans),
            homes=self.homes,
        )

    def _moved(self, symbols: Ints, number: int) -> Ints:
        size = self._parts[number].size
        first_definition = self.size + self._definitions[number].start
        return symbols + np.where(symbols < size, self._entries[number].start, first_definition - size)

    def _renamed(self, named: _Named, step: Step, part: Problem) -> _Named:
        """Put the part's name before its own. Two single parts' sets of one name are not the same set."""
        home: Home = part.homes.get(named.name, Home((), named.name))
        name = f"{step.name}.{named.name}"
        self.homes[name] = home._replace(steps=(step, *home.steps))
        prefix = f"{step.name}." if step.key is None else ""
        if isinstance(named, Variable):
            return replace(named, name=name, over=tuple(over and prefix + over for over in named.over))
        subscripts = [each._replace(over=each.over and prefix + each.over) for each in named.subscripts]
        return named._replace(name=name, subscripts=subscripts)

    def _row_families(self) -> Iterator[Family]:
        for step, part in zip(self._steps, self._parts, strict=True):
            yield from (self._renamed(family, step, part) for family in families_of(part.constraint_names))

    def _sense(self, own: Sense | None) -> Sense | None:
        sense, owner = own, "this file"
        for step, part in zip(self._steps, self._parts, strict=True):
            if sense is None:
                sense, owner = part.sense, quote(step.name)
            elif part.sense not in (None, sense):
                cause = f"this part has '{part.sense}', and {owner} has '{sense}'"
                remedy = "Their objectives are added, so negate one and give them one sense."
                raise EntryError(cause, remedy, ("parts", step.declared))
        return sense


def _spans(lengths: Sequence[int], first: int) -> list[slice]:
    return [slice(first, first := first + length) for length in lengths]


def _joined_operations(problems: Sequence[Problem]) -> Operations | None:
    if all(problem.operations is None for problem in problems):
        return None
    each = [
        p.operations or Operations(np.full(len(p.definitions), Operation.SUM), np.zeros(len(p.definitions)))
        for p in problems
    ]
    return Operations(np.concatenate([o.kind for o in each]), np.concatenate([o.parameter for o in each]))
