"""Imports the packages that only some features need."""

from importlib import import_module
from types import ModuleType

from .errors import InputError


def import_extra(module: str, *, extra: str, purpose: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the `{extra}` extra ({error})",
            f'Run `pip install ".[{extra}]"` in the admm4pop checkout.',
        ) from None
