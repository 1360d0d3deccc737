"""Numbers that record what is done with them, so that reading a problem can be replayed for new values.

A `Traced` number stands wherever a float can, and in NumPy arrays of objects. Arithmetic on it goes on a
tape. So does the outcome of each comparison, and turning it into a float *pins* it to its value. A replay
therefore holds only where the reader would have taken the same way, whatever it used the number for.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.operations import apply_operator
from ..core.tape import TAPE_OPERATIONS, Tape


class Recorder:
    """Writes the tape. All inputs have to be made before anything is done with them."""

    def __init__(self) -> None:
        self._instructions: list[tuple[int, int, int]] = []
        self._values: list[float] = []

    def input(self, value: float) -> Traced:
        return self._add("input", value)

    def record(self, operation: str, value: float, left: Any, right: Any) -> Traced:
        return self._add(operation, value, self._slot_of(left), self._slot_of(right))

    def tape(self) -> Tape:
        operation, left, right = np.array(self._instructions, dtype=np.int64).reshape(-1, 3).T.copy()
        return Tape(operation, left, right, np.array(self._values, dtype=np.float64))

    def _slot_of(self, number: Any) -> int:
        return (number if isinstance(number, Traced) else self._add("constant", number)).slot

    def _add(self, operation: str, value: float, left: int = 0, right: int = 0) -> Traced:
        self._instructions.append((TAPE_OPERATIONS[operation], left, right))
        self._values.append(value)
        return Traced(self, len(self._values) - 1, np.float64(value))


def _recorded(name: str, left: Any, right: Any) -> Any:
    """Apply NumPy's function of this name, and put it on the tape if an operand is traced."""
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return NotImplemented  # the array then comes back with each of its entries
    function = getattr(np, name)
    value = function(*(value_of(left), value_of(right))[: function.nin])
    traced, other = (left, right) if isinstance(left, Traced) else (right, left)
    # A zero in a matrix of plain data is no term, whatever it is multiplied by.
    stays_zero = name == "multiply" and not isinstance(other, Traced) and other == 0
    if stays_zero or not isinstance(traced, Traced):
        return value
    return traced.recorder.record(name, value, left, right)


def _operator(name: str) -> tuple[Callable[[Traced, Any], Any], Callable[[Traced, Any], Any]]:
    return (
        lambda self, other: _recorded(name, self, other),
        lambda self, other: _recorded(name, other, self),
    )


class Traced:
    __slots__ = ("recorder", "slot", "value")

    def __init__(self, recorder: Recorder, slot: int, value: np.float64) -> None:
        self.recorder, self.slot, self.value = recorder, slot, value

    __add__, __radd__ = _operator("add")
    __sub__, __rsub__ = _operator("subtract")
    __mul__, __rmul__ = _operator("multiply")
    __truediv__, __rtruediv__ = _operator("divide")
    __pow__, __rpow__ = _operator("power")

    def __neg__(self) -> Traced:
        return _recorded("multiply", self, -1.0)

    def __abs__(self) -> Traced:
        return _recorded("absolute", self, self)

    def __lt__(self, other: Any) -> bool:
        return self._noted("less", bool(self.value < value_of(other)), self, other)

    def __gt__(self, other: Any) -> bool:
        return self._noted("less", bool(value_of(other) < self.value), other, self)

    def __le__(self, other: Any) -> bool:
        return not self > other

    def __ge__(self, other: Any) -> bool:
        return not self < other

    def __eq__(self, other: object) -> bool:
        return other is self or self._noted("equal", bool(self.value == value_of(other)), self, other)

    def __bool__(self) -> bool:
        return self != 0

    def __float__(self) -> float:
        self._noted("equal", True, self, self.value)
        return float(self.value)

    def _noted(self, relation: str, holds: bool, left: Any, right: Any) -> bool:
        self.recorder.record(f"was_{relation}" if holds else f"was_not_{relation}", 0.0, left, right)
        return holds


def is_traced(quantity: object) -> bool:
    return isinstance(quantity, Traced) or (isinstance(quantity, np.ndarray) and quantity.dtype == object)


def number_type(*quantities: object) -> type:
    """Return the dtype of an array that can hold all of these without pinning them."""
    return object if any(map(is_traced, quantities)) else np.float64


def value_of(number: Any) -> Any:
    return number.value if isinstance(number, Traced) else number


def unpinned(quantity: Any) -> Any:
    """Return the plain numbers, for a test that a replay makes by itself: whether they are finite."""
    if isinstance(quantity, np.ndarray) and quantity.dtype == object:
        return np.array([value_of(each) for each in quantity.flat], dtype=np.float64).reshape(quantity.shape)
    return value_of(quantity)


def pinned(quantity: Any) -> Any:
    """Pin and return numbers that shape the problem: a size, an index, an exponent or a condition."""
    if not is_traced(quantity):
        return quantity
    return float(quantity) if isinstance(quantity, Traced) else quantity.astype(np.float64)


def function_for(name: str, *operands: object) -> np.ufunc:
    """Return NumPy's function of this name, or one like it that writes to the tape."""
    function: np.ufunc = getattr(np, name)
    if not any(map(is_traced, operands)):
        return function
    return np.frompyfunc(lambda *numbers: _recorded(name, numbers[0], numbers[-1]), function.nin, 1)


def operator_value(kind: int, quantity: Any) -> Any:
    """Apply one of the core's operators to constants, and put it on the tape if they are traced."""
    if isinstance(quantity, Traced):
        return quantity.recorder.record("operator", operator_value(kind, quantity.value), quantity, kind)
    if is_traced(quantity):
        return np.frompyfunc(lambda number: operator_value(kind, number), 1, 1)(quantity)
    values = apply_operator(kind, 0.0, np.ravel(quantity).astype(np.float64, copy=False))
    return values.reshape(np.shape(quantity))[()]


class Output:
    """Fills the traced entries of an array from each replay."""

    def __init__(self, numbers: np.ndarray) -> None:
        slots = np.array([each.slot if isinstance(each, Traced) else -1 for each in numbers], dtype=np.int64)
        self._fixed: Floats = unpinned(numbers)
        self._places = np.flatnonzero(slots >= 0)
        self._slots = slots[self._places]

    def filled(self, values: Floats) -> Floats:
        if not len(self._places):
            return self._fixed
        numbers = self._fixed.copy()
        numbers[self._places] = values[self._slots]
        return numbers
