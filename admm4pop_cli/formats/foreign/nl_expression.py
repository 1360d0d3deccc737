"""Expression graphs of an AMPL .nl file, which are written in prefix order."""

from ...core.polynomials import Term
from ...model.errors import InputError
from ..wording import quote
from . import functions
from .algebra import Algebra, Value, check_finite
from .nl_stream import Stream

_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _NEGATE, _SUM, _SQUARE = 0, 1, 2, 3, 16, 54, 77
_POWERS = (5, 76, 78)
_LISTS = (11, 12, _SUM)
_FUNCTIONS = {
    **{11: "min", 12: "max", 13: "floor", 14: "ceil", 15: "abs", 37: "tanh", 38: "tan", 39: "sqrt"},
    **{40: "sinh", 41: "sin", 42: "log10", 43: "log", 44: "exp", 45: "cosh", 46: "cos", 47: "atanh"},
    **{48: "atan2", 49: "atan", 50: "asinh", 51: "asin", 52: "acosh", 53: "acos"},
}
_OPERAND_COUNTS = {
    **dict.fromkeys((*_FUNCTIONS, _NEGATE, _SQUARE), 1),
    **dict.fromkeys((_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, *_POWERS, 48), 2),
}
_REFUSED = {
    **{4: "mod", 6: "less", 20: "or", 21: "and", 22: "<", 23: "<=", 24: "==", 28: ">=", 29: ">", 30: "!="},
    **{34: "not", 35: "if-then-else", 55: "div", 56: "precision", 57: "round", 58: "trunc", 59: "count"},
    **{60: "numberof", 62: "atleast", 63: "atmost", 64: "piecewise-linear term", 66: "exactly"},
    **{70: "forall", 71: "exists", 72: "==>", 73: "<==>", 74: "alldiff"},
}
_NUMBER_LAYOUTS = {"n": "d", "l": "i", "s": "h"}


class ExpressionReader:
    def __init__(self, stream: Stream, algebra: Algebra, variable_count: int) -> None:
        self._stream = stream
        self._algebra = algebra
        self._variable_count = variable_count
        self._defined: dict[int, float | Term] = {}

    def read(self) -> Value:
        """Read one expression. A stack stands in for recursion, since a long sum may nest at each term."""
        waiting: list[tuple[int, int, list[Value]]] = []
        stream = self._stream
        while True:
            key = stream.key()
            if key == "o":
                code = stream.field("i")
                waiting.append((code, self._operand_count(code), []))
                continue
            value = self.variable(stream.field("i")) if key == "v" else self._number(key)
            while waiting:
                code, count, operands = waiting[-1]
                operands.append(value)
                if len(operands) < count:
                    break
                waiting.pop()
                value = self._apply(code, operands)
            else:
                return value

    def variable(self, index: int) -> Value:
        if 0 <= index < self._variable_count:
            return self._algebra.variable(index)
        if index not in self._defined:
            raise InputError(f"there is no variable v{index}")
        meaning = self._defined[index]
        return [meaning] if isinstance(meaning, tuple) else meaning

    def define(self, index: int, value: Value) -> None:
        if index < self._variable_count or index in self._defined:
            raise InputError(f"the number {index} is not free for a defined variable")
        self._defined[index] = self._algebra.as_term(value) if isinstance(value, list) else value

    def _number(self, key: str) -> float:
        if key not in _NUMBER_LAYOUTS:
            raise InputError(f"expected an operator, a variable or a number, not {quote(key)}")
        return check_finite(float(self._stream.field(_NUMBER_LAYOUTS[key])))

    def _operand_count(self, code: int) -> int:
        if code in _LISTS:
            (count,) = self._stream.record("i")
            if count < 1:
                raise InputError("a list of operands is empty")
            return count
        if code not in _OPERAND_COUNTS:
            name = f"{quote(_REFUSED[code])} (o{code})" if code in _REFUSED else f"o{code}"
            raise InputError(f"the operator {name} is not supported", functions.WHAT_IS_READ)
        return _OPERAND_COUNTS[code]

    def _apply(self, code: int, operands: list[Value]) -> Value:
        algebra = self._algebra
        if code == _MULTIPLY:
            return algebra.multiply(*operands)
        if code in (_ADD, _SUM):
            total = operands[0]
            for operand in operands[1:]:
                total = algebra.add(total, operand)
            return total
        if code in _POWERS:
            return functions.power(algebra, *operands)
        if code == _SQUARE:
            return algebra.power(operands[0], 2.0)
        if code == _NEGATE:
            return algebra.multiply(-1.0, operands[0])
        if code == _SUBTRACT:
            return algebra.subtract(*operands)
        if code == _DIVIDE:
            return algebra.divide(*operands)
        return functions.call(algebra, _FUNCTIONS[code], operands)
