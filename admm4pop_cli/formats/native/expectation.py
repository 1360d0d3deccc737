"""Reads the `expect` section of a problem file."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...model.errors import InputError
from ...model.problem import Expectation, NamedDefinition
from ...model.variable import Variable
from .. import limits
from ..document.entries import Inside
from ..entry_names import VariableEntries, find_defined_entry, find_entry, split_entry_name
from ..expressions.namespace import Dimension, Namespace, Stored
from ..expressions.tokens import normal_name
from ..wording import quote, suggest
from .shapes import fitted
from .values import ValueReader


def read_expectation(
    section: dict[str, Any], names: Namespace, definitions: Mapping[str, NamedDefinition], values: ValueReader
) -> Expectation:
    fields = dict(section)
    if status := section.get("status"):
        fields["status"] = (status,) if isinstance(status, str) else tuple(status)
    if "objective" in section:
        with Inside("objective"):
            fields["objective"] = values.number(section["objective"])
            if not math.isfinite(fields["objective"]):
                raise InputError("this is infinite", "Write 'status: unbounded' instead.")
    fields["solution"], entries = {}, VariableEntries()
    defined = {normal_name(name): definition for name, definition in definitions.items()}
    for part in ("solution", "definitions"):
        for name, value in section.get(part, {}).items():
            with Inside(part, name):
                given, declared = values.read(value, name), split_entry_name(name)[0]
                if (key := normal_name(declared)) in defined:
                    fields["solution"].update(_defined_parts(name, given, names.values[key], defined[key]))
                elif key in names.variables:
                    fields["solution"].update(_parts(name, given, names, entries))
                else:
                    remedy = suggest(declared, [*names.variables, *defined], "names")
                    raise InputError(f"{quote(declared)} is not a variable or a definition", remedy)
    fields.pop("definitions", None)
    return Expectation(**fields)


def _defined_parts(
    name: str, value: Stored, stored: Stored, definition: NamedDefinition
) -> Iterator[tuple[str, float]]:
    """Yield the name of each entry that has a value here, as results spell it."""
    if (subscript := split_entry_name(name)[1]) is not None:
        entry = definition.entry_names[find_defined_entry(definition, subscript)]
        yield entry, float(_numbers(value, (), "the definition")[0])
        return
    numbers = _numbers(value, stored.dimensions, "the definition")
    array = Variable(definition.family.name, stored.shape, 0, stored.labels)
    for place in range(array.size) if stored.filled is None else stored.filled.tolist():
        if not math.isnan(numbers[place]):
            yield array.entry_name(place), float(numbers[place])


def _numbers(value: Stored, dimensions: tuple[Dimension, ...], owner: str) -> Floats:
    size = Stored([], dimensions).count
    limits.check_limit(size, limits.MAX_ARRAY_SIZE, "entries")
    numbers = np.full(size, fitted(value, dimensions, owner))
    if np.isinf(numbers).any():
        raise InputError("this is infinite", "Give finite numbers.")
    return numbers


def _parts(name: str, value: Stored, names: Namespace, entries: VariableEntries) -> Iterator[tuple[str, Any]]:
    """Yield names as results spell them, with their values. What has keys or gaps goes entry by entry."""
    declared, subscript = split_entry_name(name)
    variable = names.variables[key := normal_name(declared)]
    dimensions = () if subscript is not None else names.keyed_variables.get(key, variable.shape)
    numbers = _numbers(value, dimensions, "the variable")
    if subscript is not None:
        yield variable.entry_name(find_entry(variable, subscript, entries)), float(numbers[0])
    elif variable.labels or np.isnan(numbers).any():
        pairs = zip(variable.entry_names(), numbers.tolist(), strict=True)
        yield from ((entry, number) for entry, number in pairs if not math.isnan(number))
    else:
        yield variable.name, numbers.reshape(variable.shape).tolist()
