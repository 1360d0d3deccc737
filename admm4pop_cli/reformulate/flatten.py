"""From the user's problem to a flat one: each definition is expanded or becomes a variable."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .. import core
from ..core.arrays import Flags, Floats, Ints, lengths_of, sum_by
from ..core.operations import Operation
from ..core.polynomials import Polynomials
from ..model.problem import Problem
from .algebra.rows import CANCELLED, add_rows, canonical, sort_factors, substitute, unit_rows
from .flat.nodes import NO_NODES, NO_ROW, Nodes, unscaled_nodes
from .flat.problem import FlatProblem
from .flat.rounding import UNIT_ROUNDOFF, RoundingError, after_merging, no_error
from .rewriting import Rewriting, rewrite
from .rewriting.forms import Functions

# Expanding (x - c)^2 costs c^2 times the rounding unit in the objective.
LARGEST_EXPANDED_SHIFT = 1e3
MOST_COPIED_TERMS = 64
MOST_TERMS_FOR_STEPS = 500_000
LARGEST_SUM_FOR_STEPS = 1e10  # of the terms' sizes, whose rounding has to stay far below a step
MOST_NESTING_PASSES = 4  # deeper definitions start with a multiplier of 0


@dataclass(frozen=True, eq=False)
class Flattened(FlatProblem):
    """The variables are the user's, the hidden ones, then the kept definitions. The rows are the objective
    (negated when maximizing), the user's constraints, the hidden variables' rows, then
    `definition - variable == 0` for each kept definition.
    """

    rewriting: Rewriting
    kept_definitions: Ints  # of the polynomial problem

    @property
    def problem(self) -> Problem:
        """The user's."""
        return self.rewriting.problem

    def extend(self, point: Floats) -> Floats:
        """The user's point with the other variables' values after it."""
        point = self.rewriting.extend(point)
        if not len(self.kept_definitions):
            return point
        defined = core.define(self.rewriting.polynomial.definitions, point)[len(point) :]
        return np.concatenate([point, defined[self.kept_definitions]])

    def warm_multipliers(self, problem: Problem) -> Floats | None:
        """Returns a multiplier for each row from the problem's warm start, or None if some are unknown.

        It may have other numbers, as a warm start has.
        """
        _, users, multipliers = problem.warm_start or (None, None, None)
        if multipliers is None or len(multipliers) != len(self.row_lower):
            multipliers = None if users is None else self._extend_multipliers(users, problem.start)
        return multipliers if multipliers is not None and multipliers @ multipliers < np.inf else None

    def _extend_multipliers(self, users: Floats, start: Floats) -> Floats:
        """A hidden variable's row has none: NaN."""
        problem, definitions = self.problem, len(self.kept_definitions)
        multipliers = np.full(len(self.rows), np.nan)
        multipliers[0], multipliers[1 : 1 + len(users)] = 0, problem.sign * users
        if definitions and 1 + len(users) + definitions == len(multipliers):
            # A definition's variable is stationary. Each pass settles one more level of nesting.
            point, own = self.extend(start), multipliers[-definitions:]
            own[:] = 0
            for _ in range(MOST_NESTING_PASSES):
                own -= self.lagrangian_gradient(point, multipliers)[-definitions:]
        return multipliers

    def restore(self, point: Floats) -> Floats:
        return self.rewriting.restore(point)

    def rounding_error(self) -> RoundingError:
        problem = self.rewriting.polynomial
        definitions = problem.definitions

        def expanded(rewrite: Callable[[Polynomials], Polynomials]) -> Polynomials:
            rows = rewrite(users_rows(problem))
            return remove_definitions(rows, rewrite(definitions), self.kept_definitions, problem.size)

        # With 2 for each coefficient that can round a product, a term's logarithm counts those in it.
        rows, marked = expanded(lambda part: part), expanded(_with_twos)
        products = np.maximum(np.log2(np.abs(marked.coefficient)) - 1, 0)
        term_error = 2 * UNIT_ROUNDOFF * products * np.abs(rows.coefficient)
        # Flattening merges a definition's like terms first, which rounds them in another order.
        if len(canonical(definitions).coefficient) < np.count_nonzero(definitions.coefficient):
            term_error += CANCELLED * np.abs(rows.coefficient)
        before = unmerged(problem, sort_factors(rows), len(self.kept_definitions))
        return after_merging(rows, term_error, no_error(self), before)


def _with_twos(rows: Polynomials) -> Polynomials:
    is_power_of_two = np.abs(np.frexp(rows.coefficient)[0]) == 0.5
    return replace(rows, coefficient=np.where(is_power_of_two, 1.0, 2.0))


def whole_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """The bounds, with those of integers moved in to whole numbers. They cross where none lies between."""
    lower = np.where(problem.integer, np.ceil(problem.lower - 1e-9) + 0.0, problem.lower)
    upper = np.where(problem.integer, np.floor(problem.upper + 1e-9), problem.upper)
    if problem.spin is not None:
        lower[problem.spin & (lower == 0)], upper[problem.spin & (upper == 0)] = 1, -1
    return lower, upper


def flatten(users_problem: Problem, keeps_arguments: bool = True) -> Flattened:
    """Flattens the problem. Each function's argument has a symbol, as the oracle needs. So has each root's,
    if it `keeps_arguments`.
    """
    rewriting = rewrite(users_problem)
    problem = rewriting.polynomial
    rows, kept = users_rows(problem), np.zeros(0, dtype=np.int64)
    if len(problem.definitions):
        definitions = canonical(problem.definitions)
        functions = rewriting.functions if keeps_arguments else rewriting.functions.without_rows()
        kept = _kept_definitions(rows, definitions, problem, functions)
        rows = remove_definitions(rows, definitions, kept, problem.size)
        problem.definitions.forget()
    flat = unmerged(problem, rows, len(kept)).with_rows(rows)
    nodes = nodes_of(rewriting, kept)
    return Flattened(flat.rows, *flat.row_limits, *flat.bounds, flat.integer, nodes, rewriting, kept)


def definitions_to_keep(problem: Problem, functions: Functions) -> Ints:
    return _kept_definitions(users_rows(problem), canonical(problem.definitions), problem, functions)


def _kept_definitions(
    rows: Polynomials, definitions: Polynomials, problem: Problem, functions: Functions
) -> Ints:
    is_function = np.bincount(functions.symbol, minlength=problem.size + len(definitions)) > 0
    is_kept = ~_worth_expanding(rows, definitions, problem, definitions.rows_with(is_function))
    is_kept[functions.argument[functions.argument >= problem.size] - problem.size] = True
    return np.flatnonzero(is_kept)


def nodes_of(rewriting: Rewriting, kept: Ints) -> Nodes:
    """The kept definitions, and the functions whose argument is a symbol of the flat problem."""
    problem, functions, count = rewriting.polynomial, rewriting.functions, len(kept)
    if not count and not len(functions.symbol):
        return NO_NODES
    sums = problem.size + np.arange(count)
    flat_symbol = np.concatenate([np.arange(problem.size), np.full(len(problem.definitions), -1)])
    flat_symbol[problem.size + kept] = sums
    nodes = unscaled_nodes(
        symbol=np.concatenate([sums, functions.symbol]),
        row=np.concatenate(
            [
                1 + len(problem.constraints) + np.arange(count),
                np.where(functions.constraint == NO_ROW, NO_ROW, 1 + functions.constraint),
            ]
        ),
        kind=np.concatenate([np.full(count, Operation.SUM), functions.kind]),
        parameter=np.concatenate([np.zeros(count), functions.parameter]),
        argument=np.concatenate([sums, flat_symbol[functions.argument]]),
    )
    # A function that shares its definition with its operand comes after it.
    nodes = nodes.where(np.argsort(np.concatenate([kept, functions.definition]), kind="stable"))
    return nodes.where(nodes.argument >= 0)


def users_rows(problem: Problem) -> Polynomials:
    objective = problem.objective.scale_rows(np.array([-1.0])) if problem.sign < 0 else problem.objective
    return Polynomials.stack([objective, problem.constraints])


def unmerged(problem: Problem, rows: Polynomials, kept_definitions: int) -> FlatProblem:
    """Crossed bounds and limits meet at the upper one. `find_crossing` says whether that is near enough."""
    zeros, free = np.zeros(kept_definitions), np.full(kept_definitions, np.inf)
    lower, upper = whole_bounds(problem)
    return FlatProblem(
        rows,
        np.concatenate([[-np.inf], np.minimum(problem.constraint_lower, problem.constraint_upper), zeros]),
        np.concatenate([[np.inf], problem.constraint_upper, zeros]),
        np.concatenate([np.minimum(lower, upper), -free]),
        np.concatenate([upper, free]),
        np.concatenate([problem.integer, zeros != 0]),
        NO_NODES,
    )


def remove_definitions(rows: Polynomials, definitions: Polynomials, kept: Ints, size: int) -> Polynomials:
    defining = add_rows(
        definitions.take(kept), unit_rows(size + kept).scale_rows(-np.ones(len(kept))), np.arange(len(kept))
    )
    table_row = np.concatenate([np.full(size, -1), np.arange(len(definitions))])
    table_row[size + kept] = -1
    rows = Polynomials.stack([substitute(part, definitions, table_row) for part in (rows, defining)])
    return replace(rows, symbol=(np.cumsum(table_row < 0) - 1)[rows.symbol])


def _worth_expanding(
    rows: Polynomials, definitions: Polynomials, problem: Problem, of_functions: Flags
) -> Flags:
    """Expansion must cost neither digits nor many terms: scaled sums, misfits, short factors, distances."""
    users, size = Polynomials.stack([rows, definitions]), problem.size
    count, length = len(definitions), lengths_of(definitions.row_start)
    uses = np.flatnonzero(users.symbol >= size)
    used, term = users.symbol[uses] - size, users.factor_term[uses]
    degree, user_row = users.term_degree[term], users.term_row[term]

    def count_uses(where: Flags) -> Ints:
        return np.bincount(used[where], minlength=count)

    total = np.bincount(used, minlength=count)
    nested = np.bincount(
        definitions.term_row[definitions.factor_term[definitions.symbol >= size]], minlength=count
    )
    # Copies of copies would grow exponentially, so only innermost definitions are copied.
    cheap = (total <= 1) | ((nested == 0) & (total * length <= MOST_COPIED_TERMS + total))
    only_scaled = (count_uses(degree == 1) == total) & cheap
    is_square = (users.power[uses] == 2) & (degree == 2)
    squared_in_objective = count_uses(is_square & (user_row == 0)) == total

    constant = definitions.term_degree == 0
    shift = np.abs(sum_by(definitions.term_row, definitions.coefficient * constant, count))
    slope = np.abs(sum_by(definitions.term_row, definitions.coefficient * ~constant, count))
    degrees = sum_by(definitions.term_row, definitions.term_degree, count)
    one_variable = (degrees == 1) & (nested == 0)
    is_near = shift <= LARGEST_EXPANDED_SHIFT * np.minimum(slope, 1)
    misfit = squared_in_objective & one_variable & is_near & ~of_functions
    is_pair = (degrees == 2) & (sum_by(definitions.term_row, ~constant, count) == 2) & (nested == 0)
    distance = is_pair & (count_uses(is_square & (user_row > 0)) == total)
    # They would outnumber the variables, as in a packing.
    distance &= (np.count_nonzero(distance) > size) & _are_near_origin(definitions, problem, shift)
    # As in (1 - x^2)*y. Multiplied out, it adds one term, where a variable would add itself and a row.
    is_lone_factor = (users.power[uses] == 1) & (
        np.bincount(term, minlength=len(users.coefficient))[term] == 1
    )
    is_binomial = (length == 2) & (sum_by(definitions.term_row, constant, count) == 1) & (nested == 0)
    factor = is_binomial & (total == 1) & (count_uses(is_lone_factor) == 1) & (degrees > 1) & is_near
    return (
        _is_affordable_in_integers(rows, definitions, problem)
        | only_scaled
        | misfit
        | factor
        | distance
        | ((length <= 1) & (nested == 0))
    )


def _is_affordable_in_integers(rows: Polynomials, definitions: Polynomials, problem: Problem) -> bool:
    """Where all variables are integers, steps among them need every definition multiplied out."""
    if not (problem.integer.all() and len(definitions)):
        return False
    reach = np.maximum(np.abs(problem.lower), np.abs(problem.upper))

    def total(point: Floats, coefficients: Callable[[Floats], Floats]) -> float:
        inner, outer = (
            replace(part, coefficient=coefficients(part.coefficient)) for part in (definitions, rows)
        )
        return float(core.evaluate(outer, core.define(inner, point))[0].sum())

    terms = total(np.ones(problem.size), np.ones_like) - len(rows.coefficient)
    return terms <= MOST_TERMS_FOR_STEPS and total(reach, np.abs) <= LARGEST_SUM_FOR_STEPS


def _are_near_origin(definitions: Polynomials, problem: Problem, shifts: Floats) -> Flags:
    """For each definition, whether nothing suggests that its own variables are large."""
    rows, size = problem.constraints, problem.size
    hints = np.zeros(size + len(definitions))
    hints[:size] = _finite_sizes(problem.lower, problem.upper, problem.start)
    hints[size:] = shifts
    # So does a row that holds one of them, or another difference of it, beside a large limit or constant.
    constants = sum_by(rows.term_row, np.abs(rows.coefficient) * (rows.term_degree == 0), len(rows))
    of_rows = _finite_sizes(problem.constraint_lower, problem.constraint_upper, constants)
    np.maximum.at(hints, rows.symbol, of_rows[rows.factor_row])
    np.maximum.at(hints, definitions.symbol, hints[size + definitions.factor_row])
    return ~definitions.rows_with(hints > LARGEST_EXPANDED_SHIFT)


def _finite_sizes(*numbers: Floats) -> Floats:
    sizes = np.abs(numbers)
    return np.where(sizes < np.inf, sizes, 0.0).max(axis=0)
