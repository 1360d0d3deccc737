"""The words of .lp and .pip files."""

import itertools
import re
from dataclasses import dataclass

from ...model.errors import InputError
from ..numerals import NUMBER
from ..wording import quote
from .places import placed

END = ""
RELATIONS = {
    **dict.fromkeys(("<=", "=<", "<"), "<="),
    **dict.fromkeys((">=", "=>", ">"), ">="),
    **dict.fromkeys(("=", "=="), "="),
}
INFINITE_WORDS = ("inf", "infinity")

OPERATOR = r"[<>=]=|=[<>]|<?->|\S"
SUBSCRIPT = r"\[(?:[^\s\[\]]|\[[^\s\[\]]*+\])++\]"
"""A bracket that touches a name cannot open a sum, so it is part of the name: ship[San-Diego,2]."""

_NAME_PART = r"[^-+*^:<>=\[\]\s]"
TOKEN = re.compile(rf"{NUMBER}|(?![/.]){_NAME_PART}++(?:{SUBSCRIPT}{_NAME_PART}*+)*+|{OPERATOR}")
_NOT_NAME_START = frozenset("-+*^:<>=[]/.0123456789")
_ODD_NAME = re.compile(r"[*/\[\]].|\.[^0-9]")  # such a word arises only where spaces alone end a name


@dataclass
class Section:
    """Keeps a place among the words between two headings."""

    kind: str
    text: str
    start: int
    stop: int
    token: re.Pattern[str]

    def __post_init__(self) -> None:
        self.words: list[str] = []
        self._line_starts = set()
        for line in self.text[self.start : self.stop].split("\n"):
            self._line_starts.add(len(self.words))
            self.words += self.token.findall(line)
        self.words += [END, END]
        self.at = 0

    def begins_line(self, ahead: int = 0) -> bool:
        return self.at + ahead in self._line_starts

    def peek(self, ahead: int = 0) -> str:
        return self.words[self.at + ahead]

    def take(self) -> str:
        self.at += 1
        return self.words[self.at - 1]

    def accept(self, word: str) -> bool:
        found = self.words[self.at] == word
        self.at += found
        return found

    def expected(self, what: str, remedy: str | None = None) -> InputError:
        found = quote(self.peek()) if self.peek() else "the end of the section"
        return self.place(InputError(f"expected {what}, not {found}", remedy))

    def place(self, error: InputError, back: int = 0) -> InputError:
        """Point `error` at the next word, or at the one `back` words before it."""
        index = max(0, min(self.at - back, len(self.words) - 3))
        matches = itertools.islice(self.token.finditer(self.text, self.start, self.stop), index, None)
        return placed(error, self.text, next((match.start() for match in matches), self.start))


def is_name(word: str) -> bool:
    return word != END and (word[0] not in _NOT_NAME_START or _ODD_NAME.match(word) is not None)


def is_number(word: str) -> bool:
    return "0" <= word[:1] <= "9" or (word[:1] == "." and "0" <= word[1:2] <= "9")


def is_limit(word: str) -> bool:
    return is_number(word) or word.lower() in INFINITE_WORDS
