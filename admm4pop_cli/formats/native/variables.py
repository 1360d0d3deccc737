"""Reads the `variables` section of a problem file."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Flags, Floats
from ...model.errors import InputError
from ...model.variable import Variable
from .. import limits
from ..document.entries import Inside
from ..expressions.namespace import Dimension, Stored
from ..expressions.origins import origin
from ..expressions.reader import ExpressionReader
from ..expressions.scope import ROOT
from ..expressions.tokens import normal_name
from ..tracing import is_traced, unpinned
from ..wording import quote
from .sets import read_set
from .shapes import dense_numbers, fitted
from .values import ValueReader

_DEFAULTS = {"lower": -math.inf, "upper": math.inf, "start": math.nan}


@dataclass(frozen=True)
class Domain:
    lower: Floats
    upper: Floats
    start: Floats
    integer: Flags
    spin: Flags | None


def read_variables(
    section: list[str] | dict[str, Any], expressions: ExpressionReader, values: ValueReader
) -> Domain:
    """Declare the variables, and return what is known of each entry."""
    names = expressions.names
    if isinstance(section, list):
        for position, name in enumerate(section):
            with Inside(position):
                _declare(name, (), expressions)
        section = dict.fromkeys(section)
    else:
        for name, properties in section.items():
            with Inside(name):
                _declare(name, _read_dimensions(name, properties or {}, expressions, values), expressions)
    columns = {key: np.full(names.size, default) for key, default in _DEFAULTS.items()}
    kinds = {kind: np.zeros(names.size, dtype=bool) for kind in ("continuous", "integer", "binary", "spin")}
    for (name, variable), properties in zip(names.variables.items(), section.values(), strict=True):
        for key, value in (properties or {}).items():
            if key == "type":
                kinds[value][variable.span] = True
            elif key in _DEFAULTS:
                with Inside(variable.name, key):
                    given = values.read(value, variable.name, _DEFAULTS[key])
                    dimensions = names.keyed_variables.get(name, variable.shape)
                    numbers = fitted(given, dimensions, "the variable")
                    if given.dimensions:  # A map may leave entries out.
                        numbers = np.where(np.isnan(unpinned(numbers)), _DEFAULTS[key], numbers)
                    if is_traced(numbers):
                        columns[key] = columns[key].astype(object, copy=False)
                    columns[key][variable.span] = numbers
    lower, upper, binary, spin = columns["lower"], columns["upper"], kinds["binary"], kinds["spin"]
    np.maximum(lower, np.where(spin, -1, 0), out=lower, where=binary | spin)
    np.minimum(upper, 1, out=upper, where=binary | spin)
    return Domain(
        lower, upper, columns["start"], kinds["integer"] | binary | spin, spin if spin.any() else None
    )


def _declare(name: str, dimensions: tuple[Dimension, ...], expressions: ExpressionReader) -> None:
    names, stored = expressions.names, Stored([], dimensions)
    key = names.admit(name)
    over = tuple(origin(dimension, names) for dimension in dimensions)
    variable = names.variables[key] = Variable(name, stored.shape, names.size, stored.labels, over)
    if variable.labels or any(over):
        names.keyed_variables[key] = dimensions
    names.size += variable.size
    limits.check_limit(names.size, limits.MAX_VARIABLES, "variables")


def _read_dimensions(
    name: str, properties: dict[str, Any], expressions: ExpressionReader, values: ValueReader
) -> tuple[Dimension, ...]:
    if "over" not in properties:
        with Inside("size"):
            return _read_shape(properties["size"], expressions, values) if "size" in properties else ()
    if "size" in properties:
        raise InputError(
            "there are both 'size' and 'over'",
            "Keep one. A range can stand beside a set: over: [plants, 1..T]",
        )
    over = properties["over"]
    dimensions = []
    for position, source in enumerate(over if isinstance(over, list) else [over]):
        with Inside("over", *[position] * isinstance(over, list)):
            limits.check_limit(position + 1, limits.MAX_DIMENSIONS, "dimensions")
            dimensions.append(read_dimension(name, source, expressions))
    return tuple(dimensions)


def read_dimension(name: str, source: Any, expressions: ExpressionReader) -> Dimension:
    names, key = expressions.names, normal_name(str(source).strip())
    if key.isdecimal() or (key in names.values and not names.values[key].dimensions):
        raise InputError("this is one number", f"Write 1..{key} for that many entries.")
    members = names.values[key] if names.is_collection(key) else read_set(name, source, expressions)
    if not members.count:
        raise InputError("this has no members", "Give it at least one.")
    return members.dimensions[0]


def _read_shape(size: Any, expressions: ExpressionReader, values: ValueReader) -> tuple[int, ...]:
    for part in size if isinstance(size, list) else [size]:
        if expressions.names.is_collection(str(part)):
            raise InputError(f"{quote(part)} is not a number", f"Write over: {part} in place of 'size'.")
    extents = dense_numbers(values.read(size, "size")).ravel().tolist()
    limits.check_limit(len(extents), limits.MAX_DIMENSIONS, "dimensions")
    shape = tuple(int(ROOT.whole(extent, "a size", 0)) for extent in extents)
    if min(shape, default=0) < 1:
        raise InputError(f"a size is {min(shape, default=0)}", "Give a whole number, 1 or more.")
    return shape
