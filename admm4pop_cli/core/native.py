"""The C module, and what all of its wrappers share."""

from collections.abc import Callable
from importlib import import_module

import numpy as np

native = import_module("._native", __package__)

Poll = Callable[[int, float, float], bool]
"""Called about fifty times a second with the iteration and both residuals. True stops the loop."""


def never_stop(iteration: int, primal_residual: float, dual_residual: float) -> bool:
    return False


def record_type(field_names: str) -> np.dtype[np.void]:
    """NumPy's view of a C struct of doubles."""
    return np.dtype([(name, np.float64) for name in field_names.split()])
