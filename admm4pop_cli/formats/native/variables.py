"""The `variables` section."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Flags, Floats
from ...model.errors import InputError
from ...model.problem import Variable
from .. import limits
from ..document.entries import Inside
from ..expressions.scope import ROOT, Namespace
from .values import ValueReader, fit_shape

_DEFAULTS = {"lower": -math.inf, "upper": math.inf, "start": math.nan}


@dataclass(frozen=True)
class Domain:
    lower: Floats
    upper: Floats
    start: Floats
    integer: Flags


def read_variables(section: list[str] | dict[str, Any], names: Namespace, values: ValueReader) -> Domain:
    """Declare the variables in `names`, and return what is known of each entry."""
    if isinstance(section, list):
        for position, name in enumerate(section):
            with Inside(position):
                _declare(name, (), names)
        section = dict.fromkeys(section)
    else:
        for name, properties in section.items():
            with Inside(name):
                sized = properties and "size" in properties
                _declare(name, _read_shape(properties["size"], values) if sized else (), names)
    columns = {key: np.full(names.size, default) for key, default in _DEFAULTS.items()}
    kinds = {kind: np.zeros(names.size, dtype=bool) for kind in ("continuous", "integer", "binary")}
    for variable, properties in zip(names.variables.values(), section.values(), strict=True):
        span = slice(variable.offset, variable.offset + variable.size)
        for key, value in (properties or {}).items():
            if key == "type":
                kinds[value][span] = True
            elif key != "size":
                with Inside(variable.name, key):
                    columns[key][span] = fit_shape(values.read(value, _DEFAULTS[key]), variable.shape)
    lower, upper, binary = columns["lower"], columns["upper"], kinds["binary"]
    np.maximum(lower, 0, out=lower, where=binary)
    np.minimum(upper, 1, out=upper, where=binary)
    return Domain(lower, upper, columns["start"], kinds["integer"] | binary)


def _declare(name: str, shape: tuple[int, ...], names: Namespace) -> None:
    names.variables[names.admit(name)] = Variable(name, shape, names.size)
    names.size += math.prod(shape)
    limits.check_limit(names.size, limits.MAX_VARIABLES, "variables")


def _read_shape(size: Any, values: ValueReader) -> tuple[int, ...]:
    with Inside("size"):
        extents = np.ravel(values.read(size)).tolist()
        limits.check_limit(len(extents), limits.MAX_DIMENSIONS, "dimensions")
        shape = tuple(int(ROOT.whole(extent, "a size", 0)) for extent in extents)
        if min(shape) < 1:
            raise InputError(f"a size is {min(shape)}", "Give a whole number, 1 or more.")
        return shape
