"""Cutting an expression into tokens, with text pasted from a paper read as it looks."""

import itertools
import re
import unicodedata

from ...model.errors import InputError
from ..numerals import FULL_WIDTH

END = ""
KEYWORDS = frozenset({"for", "in", "if"})
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
FRACTIONS = "½⅓⅔¼¾⅕⅙⅛"

_NAME = rf"[^\W\d{SUPERSCRIPTS}{FRACTIONS}](?:[^\W{SUPERSCRIPTS}{FRACTIONS}]|[\u0300-\u036f])*+"
_NUMBER = r"(?:[0-9]++(?:\.(?!\.)[0-9]*+)?+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+"
# A quote is doubled inside its own kind. One that follows an operand directly is a prime.
_TEXT = r""""(?:[^"]|"")*+"|(?<![\w)\]'])'(?:[^']|'')*+'|[“„][^“”]*+[“”]|(?<![\w)\]])‘[^‘’]*+’"""
_TOKEN = re.compile(rf"{_NAME}|\.\.|{_NUMBER}|\*\*|//|[<>=!]=|=[<>]|[{SUPERSCRIPTS}]++|{_TEXT}|\S")
_QUOTES = "\"'“„‘"
_WHOLE_NAME = re.compile(_NAME)

# One character for one, so that an offset means the same before and after.
_LOOKALIKES = {
    "-": "\u2010\u2011\u2012\u2013\u2212",
    "*": "·×⋅∗∙",
    "/": "÷∕⁄",
    "≤": "⩽≦",
    "≥": "⩾≧",
    " ": "\u200b\u2060\u2061\u2062\ufeff",
}
_TYPOGRAPHY = FULL_WIDTH | {ord(form): plain for plain, forms in _LOOKALIKES.items() for form in forms}
_SPELLINGS = {"≤": "<=", "≥": ">=", "∞": "inf", "∈": "in"}
_PLAIN_DIGITS = str.maketrans(SUPERSCRIPTS, "0123456789+-")


class ExpressionError(InputError):
    """An expression is at fault at the token numbered `token`."""

    def __init__(self, cause: str, remedy: str | None = None, token: int = 0) -> None:
        super().__init__(cause, remedy)
        self.token = token


def tokenize(text: str) -> list[str]:
    """Return the tokens, and then END. Their offsets are found only when an error needs one."""
    if text.isascii():
        tokens = _TOKEN.findall(text)
    else:
        tokens = [_plain_token(match, text) for match in _TOKEN.finditer(text.translate(_TYPOGRAPHY))]
    tokens.append(END)
    return tokens


def _plain_token(match: re.Match[str], text: str) -> str:
    token = match[0]
    if text_value(token) is not None:  # a key keeps its own dashes and spaces
        return token[0] + text[match.start() + 1 : match.end() - 1] + token[-1]
    return normal_name(token) if is_name(token) else _SPELLINGS.get(token, token)


def words_of(text: str) -> list[str]:
    """Return the tokens that may be declared names. A heading after a dot is none."""
    tokens = tokenize(text)
    return [token for before, token in zip([END, *tokens], tokens, strict=False) if before != "."]


def token_offset(text: str, token: int) -> int:
    match = next(itertools.islice(_TOKEN.finditer(text.translate(_TYPOGRAPHY)), token, None), None)
    return match.start() if match else len(text.rstrip())


def is_name(text: str) -> bool:
    """Tell whether `text` can name a variable, a parameter or an index."""
    return _WHOLE_NAME.fullmatch(text) is not None and text not in KEYWORDS


def normal_name(name: str) -> str:
    """Give one spelling to names that look alike, such as `x₁` and `x1`, or micro and mu."""
    if name.isascii():
        return name
    normal = unicodedata.normalize("NFKC", name)
    return normal if is_name(normal) else name


def number_value(token: str) -> float | None:
    first = token[:1]
    if "0" <= first <= "9" or (first == "." and token[1:2].isdigit()):
        return float(token)
    return unicodedata.numeric(token) if token and token in FRACTIONS else None


def text_value(token: str) -> str | None:
    if len(token) < 2 or token[0] not in _QUOTES:
        return None
    return token[1:-1].replace(2 * token[0], token[0]).strip()


def superscript_value(token: str) -> float | None:
    try:
        return float(token.translate(_PLAIN_DIGITS))
    except ValueError:
        return None
