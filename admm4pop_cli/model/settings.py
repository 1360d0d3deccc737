"""Every solver setting, declared once: flags, schema entries and defaults come from here.

The command line imports this module for `--help`, so it must not import NumPy.
"""

from __future__ import annotations

import difflib
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, Protocol

from .brevity import described
from .errors import InputError


class HasSolution(Protocol):
    """Stands for a Result, whose class cannot be imported here, or for anything like one."""

    @property
    def solution(self) -> Mapping[str, Any]: ...


WarmStartSource = HasSolution | Mapping[str, Any] | str | os.PathLike[str]


class UnknownSetting(InputError, TypeError):
    """Python itself would raise TypeError for a wrong keyword, and callers may expect that."""


@dataclass(frozen=True)
class Rule:
    """Says what a setting accepts. Floats must be positive; `words` go beside or in place of numbers."""

    kind: type
    help: str
    words: tuple[str, ...] = ()
    minimum: int = 1

    def accepts(self, value: object) -> bool:
        if isinstance(value, str):
            return value in self.words if self.words else self.kind is str
        if isinstance(value, bool):
            return self.kind is bool
        if self.kind is int:
            return isinstance(value, int) and value >= self.minimum
        return self.kind is float and isinstance(value, int | float) and 0 < value < math.inf

    def describe(self) -> str:
        kinds: dict[type, str] = {
            float: "a positive number",
            int: f"a whole number, {self.minimum} or more",
            bool: "true or false",
        }
        numbers = [kinds[self.kind]] if self.kind in kinds else []
        return " or ".join([*numbers, *self.words]) or "text"


def _setting(default: Any, kind: type, help: str, **more: Any) -> Any:
    return field(default=default, metadata={"rule": Rule(kind, help, **more)})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Says how to solve. None leaves the choice to the solver.

    Like flags on a command line, the settings named in the constructor win over a problem file's own, and
    the others give way to them.
    """

    mode: Literal["constrained", "relaxed"] = _setting(
        "constrained",
        str,
        "Keep linear equalities exact, or penalize them.",
        words=("constrained", "relaxed"),
    )
    algorithm: Literal["tuned", "paper"] = _setting(
        "tuned", str, "The complete solver, or Algorithm 1 as printed.", words=("tuned", "paper")
    )
    rho: float | Literal["safe"] | None = _setting(
        None, float, "ADMM penalty; 'safe' meets the paper's convergence condition.", words=("safe",)
    )
    gamma: float = _setting(1000.0, float, "Weight of the equalities in relaxed mode.")
    tol: float = _setting(1e-6, float, "ADMM stops when both residuals are below this.")
    feasibility_tol: float = _setting(1e-6, float, "Largest violation, relative to a row's size.")
    max_iter: int | None = _setting(None, int, "Most ADMM iterations for one start.")
    time_limit: float | None = _setting(None, float, "Seconds after which the best point so far is returned.")
    starts: int | None = _setting(None, int, "Number of starts; by default picked from the problem.")
    seed: int = _setting(0, int, "Seed of the random starts.", minimum=0)
    jobs: int | None = _setting(None, int, "Cores to use; by default all. The answer does not depend on it.")
    no_polish: bool = _setting(False, bool, "Return ADMM's point without the second-order polish.")
    warm_start: WarmStartSource | None = _setting(
        None, str, "A JSON result whose solution and multipliers are the first start."
    )
    certify: bool = _setting(False, bool, "Bound the global optimum with the moment relaxation.")
    order: int | None = _setting(None, int, "Order of the moment relaxation; by default raised as needed.")
    all: bool = _setting(False, bool, "List every solution; with an objective, every local optimum found.")
    statistics: bool = _setting(False, bool, "Give standard errors and correlations, for a sum of squares.")
    decentralized: bool = _setting(False, bool, "Solve each part on a worker that keeps it.")
    blocks: int | None = _setting(
        None, int, "With --decentralized, cut a problem into so many parts.", minimum=2
    )
    scheduler: str | None = _setting(None, str, "Address of a Dask scheduler to run on.")

    def __new__(cls, **named: Any) -> Settings:
        if unknown := sorted(named.keys() - RULES.keys()):
            alike = difflib.get_close_matches(unknown[0], RULES, 1)
            remedy = f"Did you mean {alike[0]!r}?" if alike else f"The settings are {', '.join(RULES)}."
            raise UnknownSetting(f"there is no setting {described(unknown[0])}", remedy)
        settings = super().__new__(cls)
        vars(settings)["_named"] = tuple(named)
        return settings

    @property
    def polishes(self) -> bool:
        return self.algorithm == "tuned" and not self.no_polish

    @property
    def wants_admm(self) -> bool:
        """Whether some settings would mean nothing without it."""
        return self.mode == "relaxed" or self.rho is not None or self.max_iter is not None

    def to_dict(self) -> dict[str, Any]:
        """Return the settings for JSON, which has no place for a warm start that is not a file."""
        values = {name: getattr(self, name) for name in RULES}
        return values | {"warm_start": self.warm_start if isinstance(self.warm_start, str) else None}

    def over(self, others: Mapping[str, Any]) -> Settings:
        """Take the settings that were named here, then `others`, then the defaults. All count as named."""
        named = {name: getattr(self, name) for name in vars(self)["_named"]}
        return Settings(**{name: getattr(self, name) for name in RULES} | dict(others) | named)

    def __post_init__(self) -> None:
        for setting in fields(self):
            value, rule = getattr(self, setting.name), setting.metadata["rule"]
            if rule.accepts(value) or (value is None and setting.default is None):
                continue
            if setting.name == "warm_start" and not isinstance(value, os.PathLike):
                require_warm_start("warm_start", value)
            elif rule.accepts(plain := _plain(value)):
                vars(self)[setting.name] = plain
            else:
                raise InputError(f"{setting.name} cannot be {described(value)}", f"Give {rule.describe()}.")


def require_warm_start(name: str, value: object) -> None:
    if not isinstance(value, str | os.PathLike | Mapping) and not hasattr(type(value), "solution"):
        remedy = "Give a Result, a dictionary like its `solution`, or the path of a JSON result."
        raise InputError(f"{name} cannot be {described(value)}", remedy)


def _plain(value: Any) -> Any:
    """Turn a path into text, and one of NumPy's numbers into Python's."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.item() if getattr(value, "shape", None) == () else value


RULES: dict[str, Rule] = {setting.name: setting.metadata["rule"] for setting in fields(Settings)}
