"""Which software on a cluster must be the same as here. Dask itself only warns, and then fails obscurely."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Report = Mapping[str, Any]
"""A report is a machine's answer to Dask's `get_versions`."""

ALSO_REPORTED = ["scipy"]  # Dask reports Python, NumPy and itself unasked


class _Rule(NamedTuple):
    title: str
    parts: int  # how many leading parts of the version must agree


# Dask promises no protocol between its monthly releases. NumPy's pickles last for a major version.
_RULES = {"distributed": _Rule("Dask", 2), "dask": _Rule("Dask", 2), "numpy": _Rule("NumPy", 1)}
ON_SCHEDULER = ("distributed", "dask")  # it passes arrays on without opening them
ON_WORKERS = tuple(_RULES)
_SUSPECTS = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy"}


def conflicts(here: Report, there: Report, packages: tuple[str, ...]) -> list[str]:
    """List the differences in `packages` that rule a machine out."""
    found: dict[str, str] = {}
    for package in packages:
        title, parts = _RULES[package]
        ours, theirs = _version(here, package), _version(there, package)
        if ours.split(".")[:parts] != theirs.split(".")[:parts]:
            found.setdefault(title, _difference(title, ours, theirs))
    return list(found.values())


def differences(here: Report, there: Report) -> list[str]:
    """List the differences that mostly do no harm, but may explain a failure."""
    return [
        _difference(title, _version(here, package), _version(there, package))
        for package, title in _SUSPECTS.items()
        if _version(here, package) != _version(there, package)
    ]


def _version(report: Report, package: str) -> str:
    return (report["packages"].get(package) or "").removesuffix(".final.0")


def _difference(title: str, ours: str, theirs: str) -> str:
    return f"{title} {theirs} ({ours} here)" if theirs else f"no {title} ({ours} here)"
