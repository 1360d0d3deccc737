"""The words and expressions of a GAMS file."""

import re
from collections.abc import Callable

from ...model.errors import InputError
from .. import limits
from ..numerals import NUMBER
from ..wording import quote
from . import functions, gams_functions
from .algebra import Algebra, Value, check_finite
from .gams_source import CONVERT_FIRST

_TOKEN = re.compile(rf"\s*+({NUMBER}|[A-Za-z_]\w*+|\*\*|\.\.|=[A-Za-z]=|\S|$)")
QUOTED = r"""'[^'\n]*+'|"[^"\n]*+\""""
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Scanner:
    """`word` is the next word, in lower case, or "" at the end. It is written at `start:end` in the text."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.word = ""
        self.previous = self.start = self.end = 0
        self.take()

    def take(self) -> str:
        match = _TOKEN.match(self.text, self.end)
        assert match is not None
        word, self.word = self.word, match[1].lower()
        self.previous = self.start
        self.start, self.end = match.span(1)
        return word

    def move_to(self, offset: int) -> None:
        self.end = offset
        self.take()

    def skip(self, pattern: re.Pattern[str], offset: int) -> None:
        """Move past the text that `pattern` matches at `offset`."""
        match = pattern.match(self.text, offset)
        self.move_to(match.end() if match else offset)

    def accept(self, *words: str) -> bool:
        found = self.word in words
        if found:
            self.take()
        return found

    def expect(self, word: str) -> None:
        if not self.accept(word):
            raise self.expected(repr(word))

    def name(self) -> str:
        """Take the next word, which must be a name, and return it as it is written."""
        if not self.word.isidentifier():
            raise self.expected("a name")
        written = self.text[self.start : self.end]
        self.take()
        return written

    def expected(self, what: str) -> InputError:
        found = self.take()
        if found == "$":
            return InputError("dollar conditions are not supported", CONVERT_FIRST)
        return InputError(f"expected {what}, not {quote(found) if found else 'the end of the file'}")


class ExpressionParser:
    def __init__(self, scanner: Scanner, algebra: Algebra, look_up: Callable[[str], Value]) -> None:
        self._scanner = scanner
        self._algebra = algebra
        self._look_up = look_up
        self._depth = 0

    def sum(self) -> Value:
        scanner, algebra = self._scanner, self._algebra
        total = self._product()
        while scanner.word in ("+", "-"):
            total = algebra.add(total, self._product())  # which reads the sign
        return total

    def _product(self) -> Value:
        scanner, algebra = self._scanner, self._algebra
        value = self._signed(self._power)
        while scanner.word in ("*", "/"):
            operation = algebra.multiply if scanner.take() == "*" else algebra.divide
            value = operation(value, self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Value]) -> Value:
        negative = False
        while self._scanner.word in ("+", "-"):
            negative ^= self._scanner.take() == "-"
        return self._algebra.multiply(-1.0, operand()) if negative else operand()

    def _power(self) -> Value:
        """GAMS groups powers from the left. SparsePOP's files write `^` for `**`."""
        value = self._atom()
        while self._scanner.word in ("**", "^"):
            self._scanner.take()
            value = functions.power(self._algebra, value, self._signed(self._atom))
        return value

    def _atom(self) -> Value:
        scanner = self._scanner
        word = scanner.word
        if word in _CLOSERS:
            return self._bracketed(single=True)[0]
        if "0" <= word.lstrip(".")[:1] <= "9":
            return check_finite(float(scanner.take()))
        if not word.isidentifier():
            raise scanner.expected("a number, a name or '('")
        scanner.take()
        return self._call(word) if scanner.word in _CLOSERS else self._look_up(word)

    def _bracketed(self, single: bool) -> list[Value]:
        closer = _CLOSERS[self._scanner.take()]
        self._depth += 1
        if self._depth > limits.MAX_NESTING:
            raise InputError(*limits.describe_nesting())
        values = [self.sum()]
        while not single and self._scanner.accept(","):
            values.append(self.sum())
        self._scanner.expect(closer)
        self._depth -= 1
        return values

    def _call(self, name: str) -> Value:
        start = self._scanner.previous
        gams_functions.check_name(name)
        arguments = self._bracketed(single=False)
        try:
            return gams_functions.call(self._algebra, name, arguments)
        except InputError:
            self._scanner.previous = start  # so that the message points at the function's name
            raise
