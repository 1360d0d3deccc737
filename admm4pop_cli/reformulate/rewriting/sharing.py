"""One definition for each distinct expression that is in use."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Ints
from ...core.operations import Operation, Operations
from ...core.polynomials import Polynomials
from ...model.problem import Problem


def share_definitions(problem: Problem, first: Ints) -> Problem:
    """Repeats give way to the first. Definitions that are out of use keep their numbers, as empty sums."""
    operations = problem.operations
    if operations is not None:

        def redirected(rows: Polynomials) -> Polynomials:
            return replace(rows, symbol=first[rows.symbol])

        problem = replace(
            problem,
            definitions=redirected(problem.definitions),
            objective=redirected(problem.objective),
            constraints=redirected(problem.constraints),
        )
    is_used = problem.symbols_in(problem.objective, problem.constraints)[problem.size :]
    if operations is not None:
        kind = np.where(is_used, operations.kind, Operation.SUM)
        operations = Operations(kind, operations.parameter) if (kind != Operation.SUM).any() else None
    definitions = problem.definitions.keep_terms(is_used[problem.definitions.term_row])
    return replace(problem, definitions=definitions, operations=operations)


def first_equal_symbols(problem: Problem) -> Ints:
    """For each symbol, the first that means the same. Without operations, sharing gains too little."""
    if (operations := problem.operations) is None:
        return np.arange(problem.size + len(problem.definitions))
    rows, first = problem.definitions, list(range(problem.size))
    term_start, factor_start = rows.row_start.tolist(), rows.term_start[rows.row_start].tolist()
    coefficient, symbol, power = rows.coefficient.tolist(), rows.symbol.tolist(), rows.power.tolist()
    length = np.diff(rows.term_start).tolist()
    known: dict[tuple[object, ...], int] = {}
    for row, operation in enumerate(
        zip(operations.kind.tolist(), operations.parameter.tolist(), strict=True)
    ):
        terms = slice(term_start[row], term_start[row + 1])
        factors = slice(factor_start[row], factor_start[row + 1])
        symbols = tuple(first[each] for each in symbol[factors])
        key = (operation, tuple(coefficient[terms]), tuple(length[terms]), symbols, tuple(power[factors]))
        first.append(known.setdefault(key, len(first)))
    return np.array(first, dtype=np.int64)
