"""The compile-time layer of a GAMS file: comments, `$` lines, %variables% and macros."""

import re

from ...model.errors import InputError
from .. import limits
from ..wording import quote, unquoted
from .places import on_line

CONVERT_FIRST = "Let GAMS write a scalar model first, with its CONVERT solver."

_END_OF_FILE = "end of file"
# These shape the listing, or permit something that is always permitted here.
_HARMLESS = re.compile(
    r"(?:on|off)(?:listing|digit|symxref|symlist|uelxref|uellist|upper|dollar|empty|warning|include|eps|log)"
    r"|s?title|eject|hidden|remark|lines|double|single|stars|label|log|maxcol|mincol|ondotl|offdotl"
)
_DIRECTIVE = re.compile(r"\$+\s*(\w*)\s*(.*)")
_WORD = r"""(?:'[^']*'|"[^"]*"|[^\s=]*+)"""
_CONDITION = re.compile(
    rf"(not\s+)?(?:(gamsversion)\s+\d+|set(?:global|local)?\s+(\w+)|({_WORD})\s*==\s*({_WORD}))\s*(.*)", re.I
)
_SETTING = re.compile(r"(\w+)\s*=?\s*(.*)")
_REFERENCE = re.compile(r"%([A-Za-z_][\w.]*+)%")
_MACRO = re.compile(r"(\w+)(?:\(([^()]*)\))?\s*(.*)")
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")
_MACRO_PUNCTUATION = re.compile(r"[(),]")
_SPARE_GROWTH = 250_000  # characters that %variables% and macros may add, beyond doubling the file


def preprocess(text: str) -> str:
    """Return the statements alone, each on the line where it was."""
    source = _Source(len(text) + _SPARE_GROWTH)
    lines = text.split("\n")
    for index, line in enumerate(lines):
        try:
            lines[index] = source.convert(line)
        except InputError as error:
            raise on_line(error, index + 1, line) from None
    if source.skipping_until not in (None, _END_OF_FILE):
        raise InputError(f"the file ends before {quote('$' + str(source.skipping_until))}", line=len(lines))
    return "\n".join(lines)


class _Source:
    def __init__(self, most_growth: int) -> None:
        self.skipping_until: str | None = None
        self._skip_next = False
        self._variables: dict[str, str] = {}
        self._macros: dict[str, tuple[list[str], str]] = {}
        self._line_comment: str | None = None
        self._block_comment: tuple[str, str] | None = None
        self._in_block_comment = False
        self._growth = 0
        self._most_growth = most_growth

    def convert(self, line: str) -> str:
        if self.skipping_until is not None:
            wanted = self.skipping_until.split()
            if line.startswith("$") and line[1:].lower().split()[: len(wanted)] == wanted:
                self.skipping_until = None
            return ""
        if line.startswith("*") or not line.strip():
            return ""
        if self._skip_next:
            self._skip_next = False
            return ""
        line = _REFERENCE.sub(self._look_up, self._without_comments(line))
        for depth in range(limits.MAX_NESTING + 2):
            limits.check_limit(depth, limits.MAX_NESTING, "conditions on one line")
            directive = _DIRECTIVE.match(line.lstrip())
            if directive is None:
                break
            line = self._obey(directive[1].lower(), directive[2].strip())
        return self._expand(line, 0) if self._macros else line

    def _obey(self, name: str, rest: str) -> str:
        """Carry out one `$` option, and return what is left of its line."""
        if name in ("if", "ifi"):
            return self._condition(rest, fold=name == "ifi")
        if name in ("set", "setglobal", "setlocal") and (setting := _SETTING.match(rest)):
            self._variables[setting[1].lower()] = unquoted(setting[2])
        elif name == "macro" and (macro := _MACRO.match(rest)):
            self._macros[macro[1].lower()] = (_NAME.findall((macro[2] or "").lower()), macro[3])
        elif name == "goto" and rest:
            self.skipping_until = f"label {rest.split()[0].lower()}"
        elif name in ("ontext", "exit", "stop"):
            self.skipping_until = "offtext" if name == "ontext" else _END_OF_FILE
        elif name in ("eolcom", "oneolcom", "offeolcom"):
            self._line_comment = None if name == "offeolcom" else (rest.split() or ["!!"])[0]
        elif name in ("inlinecom", "oninline", "offinline"):
            opening, closing = rest.split()[:2] if len(rest.split()) > 1 else ("/*", "*/")
            self._block_comment = None if name == "offinline" else (opening, closing)
        elif not _HARMLESS.fullmatch(name):
            raise InputError(f"{quote('$' + name)} is not supported", CONVERT_FIRST)
        elif name.startswith(("on", "off")) and rest:
            return "$" + rest  # switches may share a line
        return ""

    def _condition(self, text: str, fold: bool) -> str:
        match = _CONDITION.match(text)
        if match is None:
            raise InputError("of the `$if` conditions, only `set`, `gamsversion` and `==` are supported")
        negated, recent_enough, name, left, right, consequence = match.groups()
        if recent_enough:
            holds = True
        elif name is not None:
            holds = name.lower() in self._variables
        else:
            left, right = unquoted(left), unquoted(right)
            holds = left.lower() == right.lower() if fold else left == right
        if holds != bool(negated):
            return consequence
        self._skip_next = not consequence
        return ""

    def _look_up(self, reference: re.Match[str]) -> str:
        """Command-line parameters such as %gams.u1% are empty; other unknown names stay, as in GAMS."""
        name = reference[1].lower()
        return self._grown(self._variables.get(name, "" if name.startswith("gams.") else reference[0]))

    def _without_comments(self, line: str) -> str:
        if self._block_comment is not None:
            kept, at = [], 0
            while (found := line.find(mark := self._block_comment[self._in_block_comment], at)) >= 0:
                kept.append(" " if self._in_block_comment else line[at:found])
                at = found + len(mark)
                self._in_block_comment = not self._in_block_comment
            line = "".join(kept) + ("" if self._in_block_comment else line[at:])
        return line.partition(self._line_comment)[0] if self._line_comment else line

    def _expand(self, text: str, depth: int) -> str:
        """Macros are plain text substitution: like GAMS, this adds no parentheses."""
        limits.check_limit(depth, limits.MAX_NESTING, "levels of macros")
        pieces, at = [], 0
        while match := _NAME.search(text, at):
            if match[0].lower() not in self._macros:
                pieces.append(text[at : match.end()])
                at = match.end()
                continue
            parameters, body = self._macros[match[0].lower()]
            pieces.append(text[at : match.start()])
            arguments, at = _arguments(text, match.end()) if parameters else ([], match.end())
            if len(arguments) != len(parameters):
                raise InputError(
                    f"the macro {quote(match[0])} needs {len(parameters)} arguments, on one line"
                )
            pieces.append(
                self._expand(self._fill(body, dict(zip(parameters, arguments, strict=True))), depth + 1)
            )
        return "".join(pieces) + text[at:]

    def _fill(self, body: str, arguments: dict[str, str]) -> str:
        self._grown(body + " ")
        return _NAME.sub(lambda name: self._grown(arguments.get(name[0].lower(), name[0])), body)

    def _grown(self, text: str) -> str:
        self._growth += len(text)
        limits.check_limit(self._growth, self._most_growth, "characters from macros and %variables%")
        return text


def _arguments(text: str, start: int) -> tuple[list[str], int]:
    """Return the arguments in the parentheses at `start`, and where they end. Unclosed ones hold none."""
    arguments, depth, first = [], 0, start
    for mark in _MACRO_PUNCTUATION.finditer(text, start):
        if depth == 0:
            if mark[0] != "(" or text[start : mark.start()].strip():
                break
            first = mark.end()
        elif depth == 1 and mark[0] != "(":
            arguments.append(text[first : mark.start()])
            first = mark.end()
        depth += {"(": 1, ",": 0, ")": -1}[mark[0]]
        if depth == 0:
            return arguments, mark.end()
    return [], start
