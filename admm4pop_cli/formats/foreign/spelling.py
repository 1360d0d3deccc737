"""What the writers share: how numbers, sums and changed names are put."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from ...core.operations import OPERATORS, Operation
from ...core.polynomials import Term
from ...model.problem import Problem
from ..wording import quote

_GREEK = re.compile("[α-ωΑ-ΡΣ-Ω]")
FUNCTION_NAMES = {kind: name for name, kind in OPERATORS.items()}
# The brackets of the operators that a problem file does not call by their names.
_OWN_BRACKETS = {
    Operation.SUM: ("(", ")"),
    Operation.HUBER: ("huber(", ", 1)"),
    Operation.NEGATIVE: ("(atan2(0, ", ")/pi)"),
}


def number(value: float) -> str:
    """The shortest text that reads back as exactly `value`."""
    return repr(float(value) + 0.0).removesuffix(".0")


def power(base: str, exponent: int) -> str:
    return base if exponent == 1 else f"{base}^{exponent}"


def operation_of(problem: Problem, definition: int) -> tuple[int, float]:
    """Returns a definition's kind and parameter."""
    if problem.operations is None:
        return Operation.SUM, 0
    return int(problem.operations.kind[definition]), float(problem.operations.parameter[definition])


def inner_terms(problem: Problem, definition: int) -> list[Term]:
    """What stands in a definition's brackets. A sum under a root needs none of its own."""
    terms = problem.definitions.row(definition)
    if operation_of(problem, definition)[0] not in (Operation.SUM, Operation.MAX, Operation.MIN):
        match terms:
            case [(1.0, ((symbol, 1),))] if symbol >= problem.size:
                if operation_of(problem, symbol - problem.size)[0] == Operation.SUM:
                    return problem.definitions.row(symbol - problem.size)
    return terms


def brackets(kind: int, parameter: float, exponent: int) -> tuple[str, str]:
    """The text around a definition's terms, when it is raised to this power."""
    if kind == Operation.POWER:
        closing = f")^{number(parameter)}"
        return ("(", closing) if exponent == 1 else ("((", power(f"{closing})", exponent))
    if kind != Operation.ROOT:
        opening, closing = _OWN_BRACKETS.get(kind, (f"{FUNCTION_NAMES[kind]}(", ")"))
        return opening, power(closing, exponent)
    if (degree := int(parameter)) == 2:
        return "sqrt(", power(")", exponent)
    if degree == -1:
        return "(", f")^-{exponent}"
    sign = "-" * (degree < 0)
    if math.gcd(exponent, degree) == 1:
        return "(", f")^({sign}{exponent}/{abs(degree)})"
    return "((", f")^({sign}1/{abs(degree)}))^{exponent}"  # reduced, the fraction could admit a negative base


def words_used(problem: Problem) -> list[str]:
    """The names that spell the problem's operators, and that a variable of the same name would hide."""
    kinds = () if problem.operations is None else set(problem.operations.kind.tolist())
    words = (word for kind in kinds for word in re.findall(r"[a-z]\w*", "".join(brackets(kind, -1, 1))))
    return sorted(words)


def signed_terms(terms: Iterable[tuple[float, list[str]]], times: str) -> Iterator[str]:
    """Terms such as `- 3*x*y`. The first has no plus sign."""
    for position, (coefficient, factors) in enumerate(terms):
        size = [] if abs(coefficient) == 1 and factors else [number(abs(coefficient))]
        sign = ("- " if position else "-") if coefficient < 0 else "+ " if position else ""
        yield sign + times.join(size + factors)


def plain_name(name: str, refused: str) -> str:
    """`name` with `_` for each run of the characters that `refused` matches: x[1,2] becomes x_1_2."""
    if not re.search(refused, name):
        return name
    return "_".join(filter(None, re.split(refused, _GREEK.sub(_letter_name, name))))


def _letter_name(letter: re.Match[str]) -> str:
    return unicodedata.name(letter[0]).split()[-1].lower().replace("lamda", "lambda")


def renaming_notes(what: str, old: Sequence[str], new: Sequence[str]) -> list[str]:
    changed = [(before, after) for before, after in zip(old, new, strict=True) if before != after]
    if not changed:
        return []
    before, after = map(quote, changed[0])
    others = f", and {len(changed) - 1:,} more were renamed likewise" if changed[1:] else ""
    return [f"the {what} {before} is now {after}{others}"]
