"""Putting constant arrays together, and fitting them to a variable. NaN marks an entry that is not given."""

import math

import numpy as np

from ...core.arrays import Floats, Ints
from ...model.errors import InputError
from .. import limits
from ..expressions.keys import Axis, Column, KeyCodes, all_cells, codes_of_numbers
from ..expressions.namespace import Dimension, Stored
from ..expressions.scope import ROOT
from ..expressions.terms import Constant
from ..tracing import number_type, unpinned
from ..wording import quote, suggest


def describe_shape(shape: tuple[int, ...]) -> str:
    if len(shape) > 1:
        return f"a {' by '.join(map(str, shape))} array"
    return f"a list of {shape[0]}" if shape else "one number"


def dense_numbers(stored: Stored) -> Floats:
    entries = ROOT.numeric(stored.entries, 0)
    numbers: Floats = np.asarray(entries, dtype=number_type(entries))
    if stored.filled is None:
        return numbers.reshape(stored.shape)
    limits.check_limit(math.prod(stored.shape), limits.MAX_ARRAY_SIZE, "entries")
    dense = np.full(stored.shape, np.nan, dtype=numbers.dtype)
    dense.flat[stored.filled] = numbers
    return dense


def without_gaps(stored: Stored) -> Stored:
    """Drop the entries that are not given, so that looking one up is an error."""
    if not isinstance(stored.entries, np.ndarray) or not (is_gap := np.isnan(unpinned(stored.entries))).any():
        return stored
    filled = np.flatnonzero(~is_gap)
    return Stored(stored.entries[filled], stored.dimensions, filled)


def require_alike(first: Stored, other: Stored) -> None:
    """Refuse two entries of different sizes. Maps may differ in their keys."""
    kinds = (
        [None if isinstance(each, Axis) else each for each in part.dimensions] for part in (first, other)
    )
    if next(kinds) != next(kinds) and first.shape != other.shape:
        cause = f"this is {describe_shape(other.shape)}, but the first is {describe_shape(first.shape)}"
        raise InputError(cause, "Give all entries the same size.")


def stacked(outer: Dimension, parts: list[Stored], codes: KeyCodes) -> Stored:
    inner = tuple(
        _united([part.dimensions[d] for part in parts], codes) for d in range(len(parts[0].dimensions))
    )
    stored = Stored(0.0, (outer, *inner))
    limits.check_limit(stored.count, limits.MAX_ARRAY_SIZE, "entries")
    kind = number_type(*(part.entries for part in parts))
    values: Floats = np.empty((len(parts), stored.count // len(parts)), dtype=kind)
    for row, part in zip(values, parts, strict=True):
        row[:] = fitted(part, inner, "this array")
    stored.entries = values.ravel()
    return stored


def fitted(value: Stored, dimensions: tuple[Dimension, ...], owner: str) -> Constant:
    """Return one number for all entries, or one for each in row-major order. Shared keys set the order."""
    numbers, shape = dense_numbers(value), Stored(0.0, dimensions).shape
    if not value.dimensions:
        return numbers.item()
    if len(value.dimensions) == len(dimensions):
        for number, (given, wanted) in enumerate(zip(value.dimensions, dimensions, strict=True)):
            if (
                isinstance(given, Axis)
                and given is not wanted
                and (places := _places(given, wanted, owner)) is not None
            ):
                padding = [(0, int(each == number)) for each in range(len(shape))]
                numbers = np.pad(numbers, padding, constant_values=np.nan).take(places, axis=number)
    if [extent for extent in numbers.shape if extent != 1] != [extent for extent in shape if extent != 1]:
        cause = f"this is {describe_shape(value.shape)}, but {owner} is {describe_shape(shape)}"
        remedy = "Give one value, or one for each entry."
        if len(value.shape) < len(shape):
            remedy += " A 'for' can repeat values, as in: p.capacity for p in plants, k in products"
        raise InputError(cause, remedy)
    return numbers.ravel()


def _places(given: Axis, wanted: Dimension, owner: str) -> Ints | None:
    """Find each wanted key among the given ones, or give -1. Return None if entries go by their order."""
    codes = wanted.codes if isinstance(wanted, Axis) else codes_of_numbers(np.arange(1.0, wanted + 1))
    places, is_known = given.find(codes), np.isin(given.codes, codes)
    if is_known.all() or (places >= 0).all():
        return places
    unknown = given.labels[int(is_known.argmin())]
    if isinstance(wanted, Axis):
        remedy = suggest(unknown, wanted.labels, "keys")
    elif len(given) == wanted:
        return None
    else:
        remedy = f"Its entries are numbered from 1 to {wanted}."
    raise InputError(f"{quote(unknown)} is not a key of {owner}", remedy)


def _united(dimensions: list[Dimension], codes: KeyCodes) -> Dimension:
    axes = [dimension for dimension in dimensions if isinstance(dimension, Axis)]
    if len(axes) < len(dimensions) or all(axis is axes[0] for axis in axes):
        return dimensions[0]
    labels: dict[int, str] = {}
    for axis in axes:
        for code, label in zip(axis.codes.tolist(), axis.labels, strict=True):
            labels.setdefault(code, label)
    return Axis(axes[0].name, all_cells(Column(list(labels.values()), codes)))
