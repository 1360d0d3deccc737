"""What names mean where an expression is evaluated."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Flags, Floats
from ...model.errors import InputError
from ...model.problem import Variable
from .. import limits
from ..wording import nearest, quote
from .hints import FUNCTIONS_REMEDY, OTHER_FUNCTIONS
from .syntax import AGGREGATES, FUNCTIONS, Name
from .terms import Constant, Term, Whole, symbol_degree
from .tokens import ExpressionError, is_name, normal_name

BUILT_IN = {"pi": math.pi, "π": math.pi, "inf": math.inf}
NOT_FINITE = "Coefficients must be finite, which means below about 1e308."

_EXPONENT_LIKE = re.compile(r"[eE][0-9]+")
_WHOLE_TOLERANCE = 1e-9  # so that 0.1*30 counts as 3
_LARGEST_WHOLE = 2.0**53


@dataclass
class Namespace:
    """The declared names, by their normal spelling."""

    parameters: dict[str, Constant] = field(default_factory=dict)
    variables: dict[str, Variable] = field(default_factory=dict)
    size: int = 0  # entries of all variables
    exponent_like: set[str] = field(default_factory=set)  # names such as e1, which make `2e1` ambiguous

    def __contains__(self, name: str) -> bool:
        return name in self.variables or name in self.parameters

    def admit(self, name: str) -> str:
        """The key under which a new name may be declared."""
        key = normal_name(name)
        if not is_name(name):
            remedy = (
                "Use letters, digits and '_', not starting with a digit; 'for', 'in' and 'if' are reserved."
            )
            if "[" in name:
                remedy = "Declare an array by its size, as in x: {size: 3}."
            raise InputError(f"{quote(name)} cannot be a name", remedy)
        if key in self:
            raise InputError(f"{quote(name)} is declared twice", "Rename or remove one of the two.")
        if key[0] in "eE" and _EXPONENT_LIKE.fullmatch(key):
            self.exponent_like.add(key)
        return key

    def undeclared(self, node: Name, scope: Scope) -> ExpressionError:
        name, known = node.name, [*scope.indices, *self.parameters, *self.variables]
        stem = name.rstrip("0123456789")
        if name.lower() == "nan":
            return ExpressionError(
                "NaN is not a number that can be used", "Give a finite number.", node.token
            )
        if name in FUNCTIONS or name in AGGREGATES:
            remedy = f"Write {name}(...)."
        elif name in OTHER_FUNCTIONS:
            remedy = FUNCTIONS_REMEDY
        elif not name.strip("_0123456789"):
            remedy = "Write a number without '_'."
        elif stem != name and (array := self.variables.get(stem.rstrip("_"))) and array.shape:
            remedy = f"Did you mean {array.name}[{name[len(stem) :]}]?"
        elif 1 < len(name) <= 4 and all(letter in self for letter in name):
            remedy = f"Did you mean {'*'.join(name)}?"
        elif match := nearest(name, [*known, *BUILT_IN, *FUNCTIONS, *AGGREGATES]):
            remedy = f"Did you mean {quote(match)}?"
        else:
            remedy = "Declare it under 'variables' or 'parameters', or give it a range with 'for'."
        return ExpressionError(f"{quote(name)} is not declared", remedy, node.token)


@dataclass(frozen=True, slots=True)
class Scope:
    """The value of each index in each lane. `lanes` is None outside every sum and family."""

    lanes: int | None
    indices: dict[str, Floats]

    @property
    def count(self) -> int:
        return 1 if self.lanes is None else self.lanes

    def find_fault(self, faulty: bool | np.bool_ | Flags) -> int | None:
        """The first lane with the fault. What an empty range would compute is never a fault."""
        if not isinstance(faulty, np.ndarray):
            return 0 if faulty and self.lanes != 0 else None
        return int(faulty.argmax()) if faulty.any() else None

    def error(self, lane: int, cause: str, remedy: str, token: int) -> ExpressionError:
        where = ", ".join(f"{name} = {values[lane]:.15g}" for name, values in self.indices.items())
        return ExpressionError(f"{cause} (at {where})" if where else cause, remedy, token)

    def require_finite(self, value: Constant, cause: str, remedy: str, token: int) -> None:
        faulty = ~np.isfinite(value) if isinstance(value, np.ndarray) else not math.isfinite(value)
        if (lane := self.find_fault(faulty)) is not None:
            raise self.error(lane, cause, remedy, token)

    def require_usable(self, term: Term, token: int) -> Term:
        """The term, if its coefficient is finite and its degree within the limit."""
        self.require_finite(term.coefficient, "this term's coefficient is infinite", NOT_FINITE, token)
        degree = symbol_degree(term, self.count)
        if (lane := self.find_fault(degree > limits.MAX_DEGREE)) is not None:
            raise self.error(lane, *limits.describe_degree(at_lane(degree, lane)), token)
        return term

    def whole(self, value: Constant, what: str, token: int) -> Whole:
        if isinstance(value, float) and value.is_integer() and abs(value) <= _LARGEST_WHOLE:
            return int(value)
        # Clipped so that the conversion is exact; a later check refuses anything this large.
        clipped = np.clip(value, -_LARGEST_WHOLE, _LARGEST_WHOLE)
        rounded = np.rint(clipped)
        if (lane := self.find_fault(~(np.abs(clipped - rounded) <= _WHOLE_TOLERANCE))) is not None:
            raise self.error(lane, f"{what} is {at_lane(value, lane):.15g}", "Give a whole number.", token)
        return rounded.astype(np.int64) if isinstance(value, np.ndarray) else int(np.nan_to_num(rounded))


ROOT = Scope(None, {})


def at_lane(quantity: Constant | Whole, lane: int) -> float:
    return quantity[lane] if isinstance(quantity, np.ndarray) else quantity
