"""Keeps a parser's place among the tokens."""

from collections.abc import Container

from .. import limits
from . import hints
from .syntax import CONNECTIVES
from .tokens import END, ExpressionError, is_name, tokenize


class Cursor:
    def __init__(self, text: str, declared: Container[str]) -> None:
        self.tokens = tokenize(text)
        self.position = 0
        self.depth = 0
        self.operands = 0
        self._declared = declared
        self._indices = _index_names(self.tokens) if "for" in self.tokens else set()
        self.connectives = {word for word in CONNECTIVES if not self.is_taken(word)}

    def is_taken(self, word: str) -> bool:
        """Tell whether the user has given this word a meaning of their own."""
        return word in self._declared or word in self._indices

    def accept(self, token: str) -> bool:
        found = self.tokens[self.position] == token
        self.position += found
        return found

    def accept_connective(self, word: str) -> bool:
        return word in self.connectives and self.accept(word)

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise hints.unexpected(self.tokens, self.position, token)

    def descend(self) -> None:
        if self.depth > limits.MAX_NESTING:
            raise ExpressionError(*limits.describe_nesting(), self.position)
        self.depth += 1

    def words_since(self, first: int) -> frozenset[str]:
        tokens = self.tokens
        return frozenset(tokens[place] for place in range(first, self.position) if tokens[place - 1] != ".")

    def outermost_in_bracket(self) -> set[str]:
        """Return the tokens directly inside the bracket that opens here."""
        found, depth = set(), 0
        for place in range(self.position, len(self.tokens)):
            token = self.tokens[place]
            depth += (token in ("(", "[")) - (token in (")", "]"))
            if depth == 0 or token == END:
                break
            if depth == 1 and self.tokens[place - 1] != ".":
                found.add(token)
        return found


def _index_names(tokens: list[str]) -> set[str]:
    """Find the names after `for`, or between a comma and `in`."""
    names, is_after_for = set(), False
    for place, token in enumerate(tokens[:-1]):
        is_after_for = token == "for" or (is_after_for and token != "in")
        if (is_after_for or (tokens[place - 1] == "," and tokens[place + 1] == "in")) and is_name(token):
            names.add(token)
    return names
