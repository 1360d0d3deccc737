"""Python's and NumPy's values as the plain data that a JSON file would give."""

import math
import numbers
import os
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from .. import limits
from .entries import EntryError, Inside

_REMEDY = "Give numbers, text, lists, NumPy arrays or dictionaries."


def read_problem_mapping(mapping: Mapping[str, Any]) -> dict[str, Any]:
    """Copy a problem's mapping. A parameter that is an array of numbers stays one, since it may be long."""
    if not isinstance(parameters := mapping.get("parameters"), Mapping):
        return read_mapping(mapping)
    arrays = {
        name: np.array(value, np.float64, order="C")
        for name, value in parameters.items()
        if _is_numbers(value)
    }
    data = read_mapping({**mapping, "parameters": {**parameters, **dict.fromkeys(arrays)}})
    data["parameters"] |= {_key(name): array for name, array in arrays.items()}
    return data


def _is_numbers(value: Any) -> bool:
    """Tell whether this is an array that has nothing to be refused for."""
    if not hasattr(value, "__array__") or np.ma.is_masked(value):
        return False
    array = np.asarray(value)
    fits = 0 < array.ndim <= limits.MAX_DIMENSIONS and 0 < array.size <= limits.MAX_ARRAY_SIZE
    return fits and array.dtype.kind in "fiu" and array.dtype.itemsize <= 8 and bool(np.isfinite(array).all())


def read_mapping(value: Any, depth: int = 0) -> Any:
    """Copy the value as plain data, so that the caller may go on changing the original."""
    if depth > limits.MAX_NESTING:
        raise EntryError(*limits.describe_nesting())
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, numbers.Real | Decimal):
        return plain_number(value)
    if isinstance(value, Mapping):
        return _read_entries({_key(key): item for key, item in value.items()}, len(value), depth)
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        if np.ma.is_masked(value):
            raise EntryError("this array has masked entries", "Fill them in.")
        if array.dtype.kind == "f" and array.dtype.itemsize <= 8 and np.isfinite(array).all():
            return array.tolist()
        return read_mapping(
            array.astype(float).tolist() if array.dtype.kind == "f" else array.tolist(), depth
        )
    if isinstance(value, list | tuple | range):
        limits.check_limit(len(value), limits.MAX_ARRAY_SIZE, "entries")
        return list(_read_entries(dict(enumerate(value)), len(value), depth).values())
    raise EntryError(f"this cannot be a {type(value).__name__}", _REMEDY)


def _read_entries(items: dict[Any, Any], count: int, depth: int) -> dict[Any, Any]:
    if len(items) < count:
        raise EntryError("two keys are the same as text", "Remove one.")
    for key, item in items.items():
        with Inside(key):
            items[key] = read_mapping(item, depth + 1)
    return items


def _key(key: Any) -> str:
    if not isinstance(key, str | numbers.Real):
        remedy = "Give a name or a whole number. For two dimensions, nest the dictionaries."
        raise EntryError(f"a key cannot be a {type(key).__name__}", remedy)
    return str(key)


def plain_number(value: Any) -> int | float | str:
    """Return a Python number, or text if it is not finite: a result records it, and JSON has no infinity."""
    if isinstance(value, numbers.Integral) and abs(int(value)) < 2**53:
        return int(value)
    try:
        number = float(value)
    except OverflowError:
        number = math.inf if value > 0 else -math.inf
    return number if math.isfinite(number) else str(number)
