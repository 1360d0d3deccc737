"""Reads the `expect` section of a problem file."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.errors import InputError
from ...model.problem import Expectation
from ..document.entries import Inside
from ..entry_names import VariableEntries, find_entry, split_entry_name
from ..expressions.namespace import Namespace, Stored
from ..expressions.tokens import normal_name
from ..wording import quote, suggest
from .shapes import fitted
from .values import ValueReader


def read_expectation(section: dict[str, Any], names: Namespace, values: ValueReader) -> Expectation:
    fields = dict(section)
    if status := section.get("status"):
        fields["status"] = (status,) if isinstance(status, str) else tuple(status)
    if "objective" in section:
        with Inside("objective"):
            fields["objective"] = values.number(section["objective"])
            if not math.isfinite(fields["objective"]):
                raise InputError("this is infinite", "Write 'status: unbounded' instead.")
    fields["solution"], entries = {}, VariableEntries()
    for name, value in section.get("solution", {}).items():
        with Inside("solution", name):
            fields["solution"].update(_parts(name, values.read(value, name), names, entries))
    return Expectation(**fields)


def _parts(name: str, value: Stored, names: Namespace, entries: VariableEntries) -> Iterator[tuple[str, Any]]:
    """Yield names as results spell them, with their values. What has keys or gaps goes entry by entry."""
    declared, subscript = split_entry_name(name)
    if not (variable := names.variables.get(key := normal_name(declared))):
        raise InputError(
            f"{quote(declared)} is not a variable", suggest(declared, names.variables, "variables")
        )
    dimensions = () if subscript is not None else names.keyed_variables.get(key, variable.shape)
    numbers = np.full(
        1 if subscript is not None else variable.size, fitted(value, dimensions, "the variable")
    )
    if np.isinf(numbers).any():
        raise InputError("this is infinite", "Give finite numbers.")
    if subscript is not None:
        yield variable.entry_name(find_entry(variable, subscript, entries)), float(numbers[0])
    elif variable.labels or np.isnan(numbers).any():
        pairs = zip(variable.entry_names(), numbers.tolist(), strict=True)
        yield from ((entry, number) for entry, number in pairs if not math.isnan(number))
    else:
        yield variable.name, numbers.reshape(variable.shape).tolist()
