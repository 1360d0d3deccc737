"""The hidden variables and rows that stand for a problem's operations."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, Ints, lengths_of, sum_by
from ...core.operations import DOMAIN_HIGH, DOMAIN_LOW, Operation
from ...core.polynomials import Polynomials
from ...core.records import amended
from ...model.problem import Problem
from ..algebra.rows import add_rows, collect, multiply_rows, sort_factors, unit_rows
from ..flat.nodes import NO_ROW
from .monotonicity import ObjectiveVariables, are_fitted_above_zero, incentives

# A barrier ends about this far from a degenerate kink, as a share of the hidden variable's size, or of 1.
KINK_WIDTH = 1e-4
MOST_TIES_TRIED = 4
# A norm that is fitted to a distance needs a direction only to leave a start at zero. Many would bury the
# fit.
MOST_IDLE_DIRECTIONS = 100
# An operation's range becomes the bounds of its hidden variable. Widened by this share, they do not bind.
SLACK_SHARE = 0.01


class Pieces(NamedTuple):
    """Single terms, one to a row. `owner`, in rising order, gives the operation of each."""

    rows: Polynomials
    owner: Ints

    def of(self, chosen: Flags) -> "Pieces":
        kept = np.flatnonzero(chosen[self.owner])
        return Pieces(self.rows.take(kept), self.owner[kept])

    def summed(self, rows: Polynomials) -> Polynomials:
        """For each owner in turn, the sum of the rows that go with its pieces."""
        owners, place = np.unique(self.owner, return_inverse=True)
        return collect(rows, place[rows.term_row], len(owners))


class Functions(NamedTuple):
    """The hidden variables that are a smooth operator of one other symbol of the polynomial problem."""

    symbol: Ints
    constraint: Ints  # that says so as a polynomial, or NO_ROW
    kind: Ints
    parameter: Floats
    argument: Ints
    definition: Ints  # the one that each stands for

    def without_rows(self) -> "Functions":
        return Functions._make(column[self.constraint == NO_ROW] for column in self)


_NONE = np.zeros(0, dtype=np.int64)
NO_FUNCTIONS = Functions(_NONE, _NONE, _NONE, np.zeros(0), _NONE, _NONE)


class _Block(NamedTuple):
    rows: Polynomials
    lower: Floats | float
    upper: Floats | float


class Forms:
    """The hidden variables are each operation's value, then the selectors, then the directions.

    A *selector* is an operand's weight in a maximum or minimum for which an epigraph will not do.
    A norm that can reach zero is a length times a *direction*, since its square has no gradient there.
    A function whose argument may leave its domain gets a row that keeps it in, since a minimum may lie there.
    """

    def __init__(self, problem: Problem, objective_variables: ObjectiveVariables) -> None:
        assert problem.operations is not None
        self.problem, operations = problem, problem.operations
        self.definition = np.flatnonzero(operations.kind != Operation.SUM)
        kind, parameter = operations.kind[self.definition], operations.parameter[self.definition]
        self._degree = parameter.astype(np.int64)  # of the roots
        symbol = problem.size + self.definition
        bounds = problem.lower, problem.upper
        ranges, trend = core.definition_ranges(problem.definitions, bounds, operations, SLACK_SHARE)
        down, up = (flags[symbol] for flags in incentives(problem, ranges, trend, objective_variables))
        self._bounds = ranges[0][symbol], ranges[1][symbol]
        self._side = np.where(kind == Operation.MIN, -1.0, 1.0)
        inwards, outwards = np.where(kind == Operation.MIN, [up, down], [down, up])
        self._is_epigraph = inwards & ~outwards

        is_root = kind == Operation.ROOT
        is_kink = np.isin(kind, (Operation.ABS, Operation.MAX, Operation.MIN))
        operands = self._operands_in(problem)
        self.has_kinks, self._is_fenced = bool(is_kink.any()), is_kink & inwards
        self._fences = operands.of(self._is_fenced)
        self._selected = operands.of(is_kink & ~self._is_epigraph)
        may_rest_at_zero = is_root & (self._degree == 2) & down & (self._bounds[0] == 0)
        if np.count_nonzero(may_rest_at_zero) > MOST_IDLE_DIRECTIONS:
            may_rest_at_zero &= ~are_fitted_above_zero(problem)[symbol]
        self._legs, self._leg_weight = _legs(problem, operands.of(may_rest_at_zero))
        is_function = ~is_kink & (np.bincount(self._legs.owner, minlength=len(kind)) == 0)
        self._roots = np.flatnonzero(is_function & is_root)
        # These rise from a base of zero with an infinite slope. Each is the inverse of a power.
        is_steep_power = (kind == Operation.POWER) & (parameter > 0) & (parameter < 1)
        self.positive_roots = np.flatnonzero(is_function & is_root & (parameter > 0) | is_steep_power)
        self.inverse_powers = (parameter ** np.where(is_steep_power, -1, 1))[self.positive_roots]

        self.value_symbol = problem.size + np.arange(len(kind))
        self._selector_symbol = problem.size + len(kind) + np.arange(len(self._selected.owner))
        first_direction = problem.size + len(kind) + len(self._selected.owner)
        self._direction_symbol = first_direction + np.arange(len(self._legs.owner))
        self.hidden_count = len(kind) + len(self._selected.owner) + len(self._legs.owner)
        self._new_symbol = np.arange(problem.size + len(problem.definitions))
        self._new_symbol[problem.size :] += self.hidden_count
        own_symbol = self._new_symbol[symbol]
        self._new_symbol[symbol] = self.value_symbol

        # A function's operand is one symbol, or else it stays in the function's definition, as a plain sum.
        terms, owner = operands.of(is_function)
        is_symbol = (terms.term_degree == 1) & (terms.coefficient == 1)
        self._argument = own_symbol
        self._argument[owner[is_symbol]] = self._new_symbol[terms.symbol[terms.term_start[:-1][is_symbol]]]
        self.bare_definitions = self.definition[owner[is_symbol]]
        self._operand_definitions = self.definition[owner[~is_symbol]]
        constraint = np.full(len(kind), NO_ROW)
        constraint[self._roots] = self._first_root_row + np.arange(len(self._roots))
        columns = self.value_symbol, constraint, kind, parameter, self._argument, self.definition
        self.functions = Functions._make(column[owner] for column in columns)

        least, most = core.term_ranges(terms, ranges)
        low, high = DOMAIN_LOW[kind[owner]], DOMAIN_HIGH[kind[owner]]
        may_leave = (least < low) | (most > high)
        self._domains = _Block(unit_rows(self._argument[owner[may_leave]]), low[may_leave], high[may_leave])

    def _operands_in(self, problem: Problem) -> Pieces:
        """An absolute value is the larger of its operand and the negative."""
        assert problem.operations is not None
        rows = problem.definitions.take(self.definition)
        absolute = np.flatnonzero(problem.operations.kind[self.definition] == Operation.ABS)
        both = add_rows(rows, rows.take(absolute).scale_rows(-np.ones(len(absolute))), absolute)
        return Pieces(_single_terms(both), both.term_row)

    def for_coefficients_of(self, problem: Problem) -> "Forms":
        """Returns forms with the same choices for other coefficients. There must be no sides."""
        return amended(self, problem=problem, _fences=self._operands_in(problem).of(self._is_fenced))

    @property
    def _first_root_row(self) -> int:
        return len(self.problem.constraints) + len(self._legs.owner) + len(np.unique(self._legs.owner))

    @property
    def has_sides(self) -> bool:
        """Whether there are selectors or directions."""
        return self.hidden_count > len(self.definition)

    def polynomial_problem(self) -> Problem:
        problem, selectors = self.problem, len(self._selector_symbol)
        own = _Block(
            self._renumbered(problem.constraints), problem.constraint_lower, problem.constraint_upper
        )
        blocks = [own, *self._norm_rows(), self._root_rows(), *self._extreme_rows(), self._domains]
        is_plain = np.ones(len(problem.definitions), dtype=bool)
        is_plain[self.definition] = False
        is_plain[self._operand_definitions] = True
        # Twice what the direction's own row allows, so that these bounds do not bind.
        reach = 2 / np.sqrt(self._leg_weight)
        no = np.zeros(self.hidden_count, dtype=bool)
        return replace(
            problem,
            operations=None,
            lower=np.concatenate([problem.lower, self._bounds[0], np.zeros(selectors), -reach]),
            upper=np.concatenate([problem.upper, self._bounds[1], np.full(selectors, np.inf), reach]),
            start=np.concatenate([problem.start, np.full(self.hidden_count, np.nan)]),
            integer=np.concatenate([problem.integer, no]),
            spin=None if problem.spin is None else np.concatenate([problem.spin, no]),
            definitions=self._renumbered(
                problem.definitions.keep_terms(is_plain[problem.definitions.term_row])
            ),
            objective=self._renumbered(problem.objective),
            constraints=Polynomials.stack([block.rows for block in blocks]),
            constraint_lower=np.concatenate([np.broadcast_to(b.lower, len(b.rows)) for b in blocks]),
            constraint_upper=np.concatenate([np.broadcast_to(b.upper, len(b.rows)) for b in blocks]),
        )

    def roles(self) -> Iterator[tuple[str, int]]:
        """For each hidden variable, what it is, and the definition that it serves."""
        owners = {
            "hidden": np.arange(len(self.definition)),
            "selector": self._selected.owner,
            "direction": self._legs.owner,
        }
        for role, owner in owners.items():
            yield from ((role, definition) for definition in self.definition[owner].tolist())

    def hidden_values(self, point: Floats) -> Floats:
        values = self.problem.symbol_values(point)
        own = values[self.problem.size + self.definition]
        if not self.has_sides and np.isfinite(own).all():
            return own
        selectors = self._rank_of_operands(values)[0] == 0
        legs, length = core.evaluate(self._legs.rows, values)[0], own[self._legs.owner]
        directions = self._normalized(np.where(length > 0, legs, 1.0))
        return np.nan_to_num(np.concatenate([own, selectors, directions]), posinf=0, neginf=0)

    def turns(
        self, user_point: Floats, point: Floats, sizes: Floats, multipliers: Floats
    ) -> Iterator[Floats]:
        """Points that differ from this one only in how they would leave the kinks that it lies on.

        Selectors and directions cost nothing to change there, so a local solver may leave them pointing the
        wrong way. `sizes` are those to expect of the variables, and `multipliers` begin with the objective's.
        """
        values = self.problem.symbol_values(user_point)
        width = KINK_WIDTH * np.maximum(np.maximum(np.abs(point), sizes), 1)[self.value_symbol]
        at_apex = (point[self.value_symbol] <= width)[self._legs.owner]
        if at_apex.any():
            prices = multipliers[1 + len(self.problem.constraints) :][: len(at_apex)]
            steepest = self._normalized(-prices / self._leg_weight)
            held = point[self._direction_symbol]
            turned = point.copy()
            turned[self._direction_symbol] = np.select(
                [~at_apex, np.isfinite(steepest)], [held, steepest], -held
            )
            yield turned
        owner, (rank, distance) = self._selected.owner, self._rank_of_operands(values)
        ties = np.bincount(owner[distance <= width[owner]], minlength=len(width))[owner]
        most_ties = int(ties.max(initial=0))
        for choice in range(min(most_ties, MOST_TIES_TRIED) if most_ties > 1 else 0):
            turned = point.copy()
            turned[self._selector_symbol] = rank == choice % np.maximum(ties, 1)
            yield turned

    def _rank_of_operands(self, values: Floats) -> tuple[Ints, Floats]:
        """For each selector, its operand's rank by distance from the extreme, and that distance."""
        owner = self._selected.owner
        extreme = values[self.problem.size + self.definition[owner]]
        distance = np.abs(core.evaluate(self._selected.rows, values)[0] - extreme)
        rank = np.argsort(np.lexsort((distance, owner))) - np.searchsorted(owner, owner)
        return rank, distance

    def _normalized(self, directions: Floats) -> Floats:
        owner = self._legs.owner
        return (
            directions / np.sqrt(sum_by(owner, self._leg_weight * directions**2, len(self.definition)))[owner]
        )

    def _renumbered(self, rows: Polynomials) -> Polynomials:
        return replace(rows, symbol=self._new_symbol[rows.symbol])

    def _values(self, operations: Ints) -> Polynomials:
        return unit_rows(self.value_symbol[operations])

    def _norm_rows(self) -> Iterator[_Block]:
        legs, directions = self._legs, unit_rows(self._direction_symbol)
        spans = multiply_rows(self._values(legs.owner), directions)
        yield _Block(_difference(self._renumbered(legs.rows), spans), 0.0, 0.0)
        squares = replace(directions, power=2 * directions.power, coefficient=self._leg_weight)
        yield _Block(
            legs.summed(squares), np.where(self._is_epigraph[np.unique(legs.owner)], -np.inf, 1.0), 1.0
        )

    def _root_rows(self) -> _Block:
        """value^q == base, or value^q * base == 1. The second keeps any divisor from zero."""
        roots = self._roots
        is_inverse, bases = self._degree[roots] < 0, unit_rows(self._argument[roots])
        powers = replace(self._values(roots), power=np.abs(self._degree[roots]))
        both = Polynomials.stack([_difference(powers, bases), multiply_rows(powers, bases)])
        limit = is_inverse.astype(np.float64)
        return _Block(both.take(np.arange(len(roots)) + len(roots) * is_inverse), limit, limit)

    def _extreme_rows(self) -> Iterator[_Block]:
        fences, selected, selectors = self._fences, self._selected, unit_rows(self._selector_symbol)
        margins = _difference(self._values(fences.owner), self._renumbered(fences.rows))
        yield _Block(margins.scale_rows(self._side[fences.owner]), 0.0, np.inf)
        mean = selected.summed(multiply_rows(selectors, self._renumbered(selected.rows)))
        yield _Block(_difference(self._values(np.unique(selected.owner)), mean), 0.0, 0.0)
        yield _Block(selected.summed(selectors), 1.0, 1.0)


def _difference(left: Polynomials, right: Polynomials) -> Polynomials:
    return add_rows(left, right.scale_rows(-np.ones(len(right))), np.arange(len(right)))


def _single_terms(rows: Polynomials) -> Polynomials:
    return replace(rows, row_start=np.arange(len(rows.coefficient) + 1))


def opened(problem: Problem, terms: Polynomials) -> Polynomials:
    """Rows of one term each, where one that is just a sum in parentheses gives way to that sum."""
    assert problem.operations is not None
    definition = np.append(terms.symbol, 0)[terms.term_start[:-1]] - problem.size
    is_sum = (terms.term_degree == 1) & (terms.coefficient == 1) & (definition >= 0)
    is_sum[is_sum] = problem.operations.kind[definition[is_sum]] == Operation.SUM
    both = Polynomials.stack([terms, problem.definitions])
    return both.take(np.where(is_sum, len(terms) + definition, np.arange(len(terms))))


def _legs(problem: Problem, bases: Pieces) -> tuple[Pieces, Floats]:
    """Finds the bases that are weighted sums of squares, and returns what is squared and the weights."""
    sums = sort_factors(opened(problem, bases.rows))
    is_square = (sums.coefficient > 0) & (
        sum_by(sums.factor_term, sums.power % 2, len(sums.coefficient)) == 0
    )
    is_norm = sum_by(sums.term_row, is_square, len(sums)) == lengths_of(sums.row_start)
    squares = sums.keep_terms(is_norm[sums.term_row])
    legs = replace(
        _single_terms(squares), coefficient=np.ones(len(squares.coefficient)), power=squares.power // 2
    )
    return Pieces(legs, bases.owner[squares.term_row]), squares.coefficient
