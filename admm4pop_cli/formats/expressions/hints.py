"""What to say about a token that does not belong, and how to spell what was probably meant."""

from ..wording import quote
from .syntax import CONNECTIVES, FUNCTIONS, RELATIONS
from .tokens import END, SUPERSCRIPTS, ExpressionError, is_name, number_value

OPERAND = "a number, a name or '('"
RELATION = "'<=', '>=' or '=='"
INDEX = "the name of an index"
HEADING = "the heading of a column"
LOOP_FORM = "Write a range as: for i in 1..n"
TRANSPOSE_FORM = "Write x @ Q @ x, c @ x or transpose(A) @ x."

_FUNCTIONS_REMEDY = f"The functions are {', '.join(FUNCTIONS)}."
OTHER_FUNCTIONS = {
    **{f"arc{name}": f"Write a{name}(...)." for name in ("sin", "cos", "tan", "tan2")},
    **dict.fromkeys(("pow", "power"), "Write a power as x^y."),
    **dict.fromkeys(("sigmoid", "expit"), "Write 1/(1 + exp(-x))."),
    **dict.fromkeys(("sign", "mean", "round", "erf", "asinh", "acosh", "atanh"), _FUNCTIONS_REMEDY),
    "ln": "Write log(...), which is the natural logarithm.",
    "lg": "Write log10(...) or log2(...).",
    "sqr": "Write x^2, or sqrt(x) for the root.",
    "hypot": "Write norm(x, y).",
    "cot": "Write cos(x)/sin(x).",
    "mod": "Write a % b.",
    "card": "Write len(...).",
}
"""The remedy for each function of other languages."""

_SUM_FORM = "Write a sum as: sum(x[i] for i in 1..n)"
_BY_TOKEN = {
    "<": ("a strict inequality is not supported", "Write '<=', with a small margin if you need one."),
    ">": ("a strict inequality is not supported", "Write '>=', with a small margin if you need one."),
    "=<": ("'=<' is not a relation", "Write '<='."),
    "=>": ("'=>' is not a relation", "Write '>='."),
    "!=": ("'!=' is not supported in a constraint", "Write abs(a - b) >= margin."),
    "≠": ("'≠' is not supported in a constraint", "Write abs(a - b) >= margin."),
    "|": ("bars are not supported", "Write abs(x) or norm(x), and 'or' in a condition."),
    "‖": ("bars are not supported", "Write norm(x)."),
    "&": ("'&' is not supported", "Write 'and' in a condition, and give each constraint its own entry."),
    "!": ("'!' is not supported", "Write 'not' in a condition."),
    ":": ("a colon stands alone, for a whole row or column", "Write a range as 2..n, with both ends."),
    "{": ("braces do not group", "Use parentheses, or square brackets for a list."),
    "√": ("'√' is not supported", "Write sqrt(...)."),
    ";": ("';' does not separate anything here", "Give each constraint its own entry."),
}
_BY_WANTED = {
    "in": LOOP_FORM,
    INDEX: LOOP_FORM,
    HEADING: 'Write row.cost, or row."cost in $". Operators work entry by entry without a dot.',
    RELATION: "A constraint compares two sides, as in x + y <= 1.",
    OPERAND: "Complete the expression.",
}


def unexpected(tokens: list[str], position: int, wanted: str) -> ExpressionError:
    """Return the error for tokens[position], where `wanted` (a token, or a phrase from above) was due."""
    token = tokens[position]
    if token in _BY_TOKEN:
        return ExpressionError(*_BY_TOKEN[token], position)
    if token in ("'", "’", "′") and wanted != OPERAND:
        return ExpressionError("a prime does not transpose", TRANSPOSE_FORM, position)
    if token and token in "\"'“”‘’":
        return ExpressionError("this quote is never closed", 'Write a key as "north".', position)
    if wanted == OPERAND and tokens[position - 1] == "%":
        return ExpressionError(
            "'%' gives a remainder", "Write a percentage as a fraction, such as 0.05.", position - 1
        )
    if token in (",", "for") and wanted == ")":
        name = _unclosed(tokens[:position]) - 1
        if is_name(tokens[name]) and tokens[name] not in (*FUNCTIONS, *CONNECTIVES):
            return not_a_function(tokens[name], "...", name)
    if wanted in (END, RELATION, ")", "]") and (hint := _after_operand(tokens, position, wanted)):
        return ExpressionError(*hint, position)
    if token == END and wanted in (")", "]"):
        opening = _unclosed(tokens)
        return ExpressionError(f"this {tokens[opening]!r} is never closed", f"Add {wanted!r}.", opening)
    expected = "an operator" if wanted == END else repr(wanted) if len(wanted) <= 3 else wanted
    found = "the text ends" if token == END else f"found {quote(token)}"
    remedy = "Use parentheses to group." if token == "[" else _BY_WANTED.get(wanted, "Remove or replace it.")
    return ExpressionError(f"expected {expected}, but {found}", remedy, position)


def not_a_function(name: str, inner: str, token: int) -> ExpressionError:
    remedy = f"Write {name}[{inner}] for an entry, or {name}*({inner}) for a product."
    if name.lower() in OTHER_FUNCTIONS or len(remedy) > 200:
        remedy = OTHER_FUNCTIONS.get(name.lower(), _FUNCTIONS_REMEDY)
    elif name in FUNCTIONS:
        remedy = f"Your {quote(name)} hides the function. Rename it, or write {name}*({inner})."
    elif name.lower() in FUNCTIONS:
        remedy = f"Write {name.lower()}(...)."
    elif name == "range":
        remedy = LOOP_FORM
    return ExpressionError(f"{quote(name)} is not a function", remedy, token)


def missing_else(tokens: list[str], if_token: int, position: int) -> ExpressionError:
    if tokens[position] in ("&", "|", "!"):
        return unexpected(tokens, position, END)
    remedy = "Write A if CONDITION else B. To leave terms or rows out, put the 'if' after the 'for'."
    return ExpressionError("this 'if' has no 'else'", remedy, if_token)


def product_after_division(tokens: list[str], first: int, slash: int, position: int) -> ExpressionError:
    top, bottom = "".join(tokens[first:slash]), "".join(tokens[slash + 1 : position])
    factor = "(...)" if tokens[position] == "(" else tokens[position]
    if len(top + bottom + factor) > 60:
        top, bottom, factor = "a", "b", "x"
    sign = tokens[slash]
    remedy = f"Write ({top}{sign}{bottom})*{factor}, or {top}{sign}({bottom}*{factor}) to divide by both."
    return ExpressionError("it is unclear whether this factor multiplies or divides", remedy, position)


def _after_operand(tokens: list[str], position: int, wanted: str) -> tuple[str, str] | None:
    token, before = tokens[position], tokens[position - 1]
    if number_value(token) is not None:
        return "a number cannot follow without an operator", _respell_number(before, token)
    if token == "," and before.isdigit() and tokens[position + 1][:1].isdigit():
        after = tokens[position + 1]
        return "a comma cannot stand in a number", f"Write {before}.{after} or {before}{after}."
    if token == "," and wanted == RELATION:
        return (
            "a relation takes one expression on each side",
            "Give each its own constraint: x >= 0, then y >= 0.",
        )
    if token == "," and wanted == ")":
        return "parentheses hold one expression", "Write a vector as [a, b]."
    if token == "=" and before == "axis":
        return "there is no 'axis'", "Sum a slice, as in: sum(X[:, j]) for j in 1..n"
    if token == "[" and before == "]":
        return "an entry takes one pair of brackets", "Write A[i, j]."
    if token == "..":
        return "a range cannot stand here", "It belongs after 'in', or in a slice such as x[2..n]."
    if token == "for":
        return "'for' cannot stand here", f"{_SUM_FORM}. A family's 'for' follows the whole constraint."
    if token in RELATIONS and wanted == END:
        return "a relation cannot stand here", "List it under 'constraints', before any 'for'."
    if token in (")", "]") and wanted in (END, RELATION):
        return f"this {token!r} closes nothing", "Remove it, or add its opening."
    if token and token[0] in SUPERSCRIPTS:
        return "this superscript is not an exponent", "Write the power with '^'."
    return None


def _respell_number(before: str, number: str) -> str:
    if len(before + number) > 60 or not (is_name(before) or number_value(before) is not None):
        return "Put '*' or another operator before it."
    if is_name(before):
        return f"Write {number}*{before}, {before}^{number} or {before}[{number}]."
    return f"Write {before}{number} without a space, or {before}*{number}."


def _unclosed(tokens: list[str]) -> int:
    open_at = []
    for position, token in enumerate(tokens):
        if token in ("(", "["):
            open_at.append(position)
        elif token in (")", "]"):
            open_at.pop()
    return open_at[-1]
