"""The C module, and what all of its wrappers share."""

from collections.abc import Callable
from importlib import import_module

native = import_module("._native", __package__)

Poll = Callable[[int, float, float], bool]
"""Called about fifty times a second with the iteration and both residuals. True stops the loop.

A function that also takes `seconds` calls it as soon as those have passed.
"""


def never_stop(iteration: int, primal_residual: float, dual_residual: float) -> bool:
    return False


def columns_of(field_names: str) -> dict[str, int]:
    """Where each field of a C struct of doubles lies, in an array with one struct to a row."""
    return {name: place for place, name in enumerate(field_names.split())}
