"""A shortcut for sums of monomials such as `3*x*y[2]^2 - z`, which is all that generated files hold.

It gives the terms that the parser and the evaluator give, several times faster. At anything else, and at
every fault, it gives up and leaves the text to them.
"""

import math
import re

from .. import limits
from ..numerals import PLAIN_NUMBER
from .namespace import Namespace
from .terms import Term, Value

_SIGN = re.compile(r"([-+])(?<![0-9.][eE].)")
_FACTOR = re.compile(r"([A-Za-z_]\w*+)(?:\[([0-9]{1,9}(?:, ?[0-9]{1,9})*+)\])?(?:\^([1-9][0-9]{0,2}))?")


class FlatReader:
    def __init__(self, names: Namespace) -> None:
        self._variables = names.variables
        self._factors: dict[str, tuple[int, int]] = {}

    def read(self, text: str) -> Value | None:
        if "(" in text:
            return None
        pieces = _SIGN.split(text)
        signs, monomials = ["+", *pieces[1::2]], pieces[::2]
        if len(signs) > 1 and not monomials[0].strip():
            del signs[0], monomials[0]
        known, is_number, terms = self._factors.get, PLAIN_NUMBER.fullmatch, []
        for sign, monomial in zip(signs, monomials, strict=True):
            coefficient, factors = -1.0 if sign == "-" else 1.0, []
            for piece in monomial.strip().split("*"):
                if factor := known(piece):
                    factors.append(factor)
                elif is_number(piece := piece.strip(" ")):
                    coefficient *= float(piece)
                elif factor := known(piece) or self._learn(piece):
                    factors.append(factor)
                else:
                    return None
            if not math.isfinite(coefficient):
                return None
            terms.append(Term(coefficient, tuple(factors)))
        if any(term.factors for term in terms):
            return terms
        total = sum(term.coefficient for term in terms)
        return total if math.isfinite(total) else None

    def _learn(self, piece: str) -> tuple[int, int] | None:
        if not (match := _FACTOR.fullmatch(piece)) or not (variable := self._variables.get(match[1])):
            return None
        indices, power = match[2].split(",") if match[2] else (), int(match[3] or 1)
        if len(indices) != len(variable.shape) or variable.labels or power > limits.MAX_DEGREE:
            return None
        position = 0
        for index, extent in zip(map(int, indices), variable.shape, strict=True):
            if not 1 <= index <= extent:
                return None
            position = position * extent + index - 1
        factor = self._factors[piece] = (variable.offset + position, power)
        return factor
