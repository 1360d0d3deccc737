"""What follows the `Solve` statement of a GAMS file: reports, as a rule, which do not matter."""

import re
from collections.abc import Collection

from ...model.errors import InputError
from ..wording import quote
from .gams_expression import QUOTED, Scanner
from .gams_symbols import BOUNDS, UNSUPPORTED_TYPES
from .places import placed

_TYPES = "|".join((*BOUNDS, *UNSUPPORTED_TYPES))
_STATEMENT = re.compile(
    rf"{QUOTED}|(?P<solve>\bsolve\s+\w+\s+(?:using|min|max))"
    rf"|\b(?:{_TYPES})\s+variables?\b(?P<declared>(?:[^;'\"]++|{QUOTED})*+)",
    re.I,
)
_DECLARED_NAME = re.compile(rf"{QUOTED}|(?:^|[,\n])[ \t]*+(\w++)")


def check_after_solve(scanner: Scanner, variables: Collection[str]) -> None:
    """Refuse what would change the problem. A declaration holds for the whole file, wherever it stands."""
    for match in _STATEMENT.finditer(scanner.text, scanner.start):
        if match["solve"]:
            error = InputError("a second Solve statement is not supported", "Keep one of them.")
            raise placed(error, scanner.text, match.start())
        for name in _DECLARED_NAME.findall(match["declared"] or ""):
            if name.lower() in variables:
                cause = f"the type of {quote(name)} is declared after the Solve statement"
                raise placed(InputError(cause, "Move it up, or remove it."), scanner.text, match.start())
