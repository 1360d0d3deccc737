"""Any problem as a .pip file, in the plain form that POLIP specifies and SCIP reads."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...core.polynomials import Term
from ...model.errors import InputError
from ...model.problem import Problem
from .draft import INFINITY, Column, Row
from .flatten import Flattener
from .lp_headings import is_heading
from .names import distinct
from .spelling import number, plain_name, power, renaming_notes, signed_terms

_LINE_WIDTH = 100
_LONGEST_NAME = 240  # the format allows 255, and a suffix may be added
_RESERVED = ("inf", "infinity", "nan", "free", "subject", "such")


def write_pip(problem: Problem) -> tuple[str, list[str]]:
    """Return the text of the file, and notes on what it could not keep."""
    flattener = Flattener(problem)
    objective = flattener.flatten(problem.objective.row(0))
    rows = list(_rows(problem, flattener))
    kept = flattener.still_used([objective, *(row.terms for row in rows)])
    columns = dict(enumerate(_columns(problem)))
    for count, (symbol, terms) in enumerate(kept.items(), 1):
        columns[symbol] = Column(f"sum{count}")
        rows.append(Row(f"define_sum{count}", [*terms, (-1.0, ((symbol, 1),))], 0.0, 0.0))

    notes = _losses(problem, len(kept))
    notes += _rename("variable", list(columns.values())) + _rename("constraint", rows)
    lines = [
        f"\\ {' '.join(line.split())[:1000]}" for line in [problem.name, *problem.description.splitlines()]
    ]
    lines.append("Maximize" if problem.sense == "maximize" else "Minimize")
    lines += _wrapped(["obj:", *_words(_in_order(objective, rows, columns), columns)])
    lines.append("Subject to")
    for row in rows:
        lines += _wrapped([f"{row.name}:", *_words(row.terms, columns), _side(row)])
    lines += _domain_sections(list(columns.values()))
    return "\n".join([*lines, "End\n"]), notes


def _columns(problem: Problem) -> Iterator[Column]:
    arrays = (problem.lower, problem.upper, problem.start, problem.integer)
    return map(Column, problem.entry_names(), *(array.tolist() for array in arrays))


def _rows(problem: Problem, flattener: Flattener) -> Iterator[Row]:
    sides = zip(problem.constraint_lower.tolist(), problem.constraint_upper.tolist(), strict=True)
    for index, (name, (lower, upper)) in enumerate(zip(problem.constraint_names, sides, strict=True)):
        row = Row(name, flattener.flatten(problem.constraints.row(index)), lower, upper)
        if math.isfinite(lower) and math.isfinite(upper) and lower != upper:
            yield replace(row, name=f"{name}_lower", upper=math.inf)
            yield replace(row, name=f"{name}_upper", lower=-math.inf)
        else:
            yield row


def _losses(problem: Problem, kept_sums: int) -> list[str]:
    lower, upper = problem.constraint_lower, problem.constraint_upper
    sizes = np.abs(np.concatenate([problem.lower, problem.upper, lower, upper]))
    is_two_sided = np.isfinite(lower) & np.isfinite(upper) & (lower != upper)
    notes = {
        "starting values are left out": not np.isnan(problem.start).all(),
        "the solver block is left out": bool(problem.solver),
        "the expect block is left out": problem.expect is not None,
        "there is no objective, so 0 is minimized": problem.sense is None,
        "each two-sided constraint is now two, NAME_lower and NAME_upper": is_two_sided.any(),
        f"bounds of {INFINITY:g} or more will read as infinite": (
            sizes[np.isfinite(sizes)] >= INFINITY
        ).any(),
        f"{kept_sums:,} of the bracketed sums stay factored, each with a variable and a row": kept_sums > 0,
    }
    return [note for note, applies in notes.items() if applies]


def _rename(what: str, items: Sequence[Column | Row]) -> list[str]:
    old = [str(item.name) for item in items]
    new = distinct(old, _respell)
    for item, name in zip(items, new, strict=True):
        item.name = name
    return renaming_notes(what, old, new)


def _respell(name: str) -> str:
    name = plain_name(name, "[^A-Za-z0-9!#$%&;?@_]")[:_LONGEST_NAME]
    is_refused = not name or name[0].isdigit() or name.lower() in _RESERVED or is_heading(name)
    return f"x_{name}" if is_refused else name


def _in_order(objective: list[Term], rows: list[Row], columns: dict[int, Column]) -> list[Term]:
    """Variables are numbered as they are met, so name them all first if their order would change."""
    bodies = (objective, *(row.terms for row in rows))
    met = dict.fromkeys(symbol for terms in bodies for _, monomial in terms for symbol, _ in monomial)
    if list(met) == list(columns):
        return objective
    coefficients = dict.fromkeys((((symbol, 1),) for symbol in columns), 0.0) | {m: c for c, m in objective}
    return [(coefficient, monomial) for monomial, coefficient in coefficients.items()]


def _words(terms: list[Term], columns: dict[int, Column]) -> Iterator[str]:
    if not all(math.isfinite(coefficient) for coefficient, _ in terms):
        raise InputError("a coefficient overflows when the brackets are multiplied out", "Rescale the model.")
    spelled = ((c, [power(columns[s].name, p) for s, p in m]) for c, m in terms or [(0.0, ((0, 1),))])
    return signed_terms(spelled, " ")


def _side(row: Row) -> str:
    if row.lower == row.upper:
        return f"= {number(row.upper)}"
    return f">= {number(row.lower)}" if row.lower > -math.inf else f"<= {number(min(row.upper, INFINITY))}"


def _domain_sections(columns: list[Column]) -> Iterator[str]:
    binary = [c.name for c in columns if c.integer and (c.lower, c.upper) == (0, 1)]
    others = [c for c in columns if not c.integer or (c.lower, c.upper) != (0, 1)]
    bounds = [f" {number(c.lower)} <= {c.name} <= {number(c.upper)}" for c in others]
    general = [c.name for c in others if c.integer]
    for heading, lines in (("Bounds", bounds), ("General", _wrapped(general)), ("Binary", _wrapped(binary))):
        if lines:
            yield from (heading, *lines)


def _wrapped(words: Iterable[str]) -> list[str]:
    lines: list[str] = []
    for word in words:
        if not lines or len(lines[-1]) + len(word) >= _LINE_WIDTH:
            lines.append("  " if lines else "")
        lines[-1] += " " + word
    return lines
