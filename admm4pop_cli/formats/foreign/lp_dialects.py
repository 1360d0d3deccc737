"""How the writer of an .lp file separates its words.

For CPLEX, `a-b` is a difference. Gurobi, SCIP and HiGHS put spaces around operators, so in their files it
is one name. Each of them signs its files with a comment. CPLEX and Gurobi also write names such as `a[` that
only the spaces around them mark off, so a file of theirs that fails is read again `by_spaces`.
"""

import re

from ...model.errors import InputError
from ..numerals import NUMBER
from ..wording import quote
from .lp_formulas import declared_words
from .lp_headings import split_sections
from .lp_tokens import OPERATOR, RELATIONS, SUBSCRIPT, TOKEN, Section, is_name, is_number
from .places import placed

_SIGNATURE = re.compile(
    r"(?:\\[^\n]*+\n){0,3}?\\ (?:(?P<Gurobi>LP format - for model browsing)|(?P<SCIP>SCIP STATISTICS)"
    r"|(?P<HiGHS>File written by HiGHS))"
)
_CPLEX_SIGNATURE = re.compile(r"(?:\\[^\n]*+\n){0,3}?\\ ?(?P<CPLEX>ENCODING=|Problem name:)")
_COMMENT = re.compile(r"\\[^\n]*")
_SPACED_COMMENT = re.compile(r"(?<!\S)\\[^\n]*")

_SPACED = r"(?<!\S)[^\s:]++(?=:)|{number}|(?![-+*^\[\]/.])(?:{part}|{subscript}|\[)++|{operator}"
_NAME_PARTS = {
    "Gurobi": r"[^\s:<>=\[]++",
    "HiGHS": r"[^\s:<>=\[]++",
    "SCIP": r"[^\s:<>=\[^]++|\^(?![0-9]++(?!\S))",  # it writes a power as x^2
}
_BETWEEN_SPACES = {
    "CPLEX": r"(?<!\S)(?![0-9./])[^-+*^/<>=:\s]{2,}+",
    "Gurobi": r"(?<!\S)(?![-+^<>=0-9]|\.[0-9]|\]?/[0-9])[^:\s]{2,}+",
}
# A word such as 2a or -a, which no name can be here and which none of these programs writes for a term.
_ODD_START = re.compile(
    rf"(?<!\S)(?![-+]?(?:{NUMBER}|inf|infinity|\[)(?![^\s<>=])|[^\s:]++:)"  # neither a number nor a label
    r"(?:[0-9.]|[-+\[][^\s>]|[*^][^\s0-9])\S*+",
    re.I,
)


def writer_of(text: str) -> str | None:
    signature = _SIGNATURE.match(text) or _CPLEX_SIGNATURE.match(text)
    return signature.lastgroup if signature else None


def may_read_by_spaces(writer: str | None) -> bool:
    return writer in _BETWEEN_SPACES


def read_sections(text: str, writer: str | None, is_pip: bool, by_spaces: bool) -> list[Section]:
    if writer is None or (writer == "CPLEX" and not by_spaces):
        return split_sections(_COMMENT.sub("", text), TOKEN)
    text, token = (_COMMENT if writer == "CPLEX" else _SPACED_COMMENT).sub("", text), TOKEN.pattern
    if part := _NAME_PARTS.get(writer):
        token = _SPACED.format(number=NUMBER, subscript=SUBSCRIPT, part=part, operator=OPERATOR)
    sections = split_sections(text, re.compile(f"{_BETWEEN_SPACES[writer]}|{token}" if by_spaces else token))
    for odd in _ODD_START.finditer(text):
        if not (by_spaces and is_name(odd[0])):
            raise placed(_ambiguous(odd[0], writer), text, odd.start())
    _check_joined_names(sections, writer)
    for section in sections:
        if writer == "Gurobi" and section.kind == "constraints":
            _check_constants(section)
        elif writer == "SCIP" and not is_pip:
            _check_powers(section)
    return sections


def _check_joined_names(sections: list[Section], writer: str) -> None:
    """Refuse `x-y` beside a variable x, unless it has bounds or a type: it may be a difference."""
    names: dict[str, Section] = {}
    declared = declared_words(sections)
    for section in sections:
        words = [word for word, after in zip(section.words, section.words[1:], strict=False) if after != ":"]
        names |= dict.fromkeys(words, section)
    for name, section in names.items():
        if is_name(name) and name not in declared and not TOKEN.fullmatch(name):
            parts = filter(is_name, TOKEN.findall(name))
            if any(part in names for part in parts):
                section.at = section.words.index(name)
                raise section.place(_ambiguous(name, writer))


def _check_constants(section: Section) -> None:
    """Refuse a number alone on the left of a row. Gurobi writes no constant there, so it is a name."""
    words = section.words
    for index, word in enumerate(words):
        if is_number(word) and not is_name(words[index + 1]) and words[index + 1] != ":":
            before = words[index - 2] if words[index - 1] in ("+", "-") else words[index - 1]
            if before not in (*RELATIONS, "^", "/"):
                section.at = index
                raise section.place(_ambiguous(word, "Gurobi"))


def _check_powers(section: Section) -> None:
    """Refuse x^2 outside brackets. In an .lp file SCIP writes powers inside them, so it is a name."""
    bracketed = False
    for index, word in enumerate(section.words):
        if word in ("[", "]"):
            bracketed = word == "["
        elif word == "^" and not bracketed:
            section.at = index
            raise section.place(_ambiguous("".join(section.words[index - 1 : index + 2]), "SCIP"))


def _ambiguous(word: str, writer: str) -> InputError:
    return InputError(
        f"{quote(word)} may be a variable's name or arithmetic, in a file from {writer}",
        "Rename the variable, or write an MPS file. If it is arithmetic, remove the comments at the top.",
    )
