"""A solver for polynomial optimization. The names in `__all__` are public; all else is internal."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "1.0.0"
__all__ = ["InputError", "InputWarning", "Problem", "Result", "Settings", "Solver", "load", "solve"]

_HOMES = {
    "InputError": "model.errors",
    "InputWarning": "model.errors",
    "Problem": "model.problem",
    "Result": "model.result",
    "Settings": "model.settings",
    "Solver": "api",
    "load": "api",
    "solve": "api",
}

if TYPE_CHECKING:
    from .api import Solver, load, solve
    from .model.errors import InputError, InputWarning
    from .model.problem import Problem
    from .model.result import Result
    from .model.settings import Settings
else:

    def __getattr__(name: str) -> object:
        # Imported on first use, so that `admm4pop --help` does not wait for NumPy.
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
