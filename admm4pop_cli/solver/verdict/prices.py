"""The multipliers and reduced costs that a result reports: 0 where nothing binds, and else the smallest.

Within this file, rates are those of an objective that is to be minimized.
"""

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats, starts_of, sum_by
from ...execution.highs import LpSolver
from ...model.problem import Problem
from ...model.result import Prices, Result
from ..measures import lagrangian_gradient
from ..outcome import Outcome, Scales
from .active_set import NEAR, Limits, System, Tangents, nearer_limits

_REACH = 10 * NEAR  # a limit that was not met exactly may still have a price, up to this far away
_MET = 1e-9  # a row this near its limit, as a share of its size, may take a price from another
_ROUNDING = 1e-13  # of the objective's size; a smaller price is what is left where terms cancel
_MOST_FACTORS = 250_000  # in the constraints; more would make writing a result noticeably slower
_MOST_DEPENDENT_ROWS = 5000  # and as many pivots, which is about a second
_EXACT = 1e-9  # an error in the gradient that counts as none, as a share of the objective's size
_WORSE = 2.0  # a least-squares fit may raise the largest error a little


@np.errstate(all="ignore")
def find_prices(outcome: Outcome, result: Result) -> Prices:
    problem, multipliers = result.problem, result.raw_multipliers
    values = problem.symbol_values(result.point)
    scales = outcome.scales or Scales(np.ones(problem.size))
    pricing = _Pricing(result, values, scales)
    gradient = pricing.gradient(multipliers)
    # At a kink, or at the tip of a norm, only the solver's polynomial form has a gradient.
    is_smooth = not _has_kinks(problem) and bool(np.isfinite(gradient).all())
    if not is_smooth and outcome.gradient is not None:
        gradient = outcome.gradient
    bounds = nearer_limits(result.point, *problem.bounds, pricing.sizes, gradient / scales.objective)
    is_held = bounds.holding(1.0, _REACH) & ~problem.integer
    if result.status == "solved":
        multipliers = pricing.multipliers(bounds, is_held, is_smooth)
    stationarity, own = core.stationarity(problem, values, problem.sign, multipliers, problem.integer)
    if is_smooth:
        gradient = own[: problem.size]
    is_spurious = (bounds.side * gradient < 0) | pricing.is_rounding(gradient, pricing.sizes)
    rates = np.where(_is_unknown(result, multipliers), np.nan, np.where(is_spurious, 0.0, gradient))
    return Prices(
        multipliers,
        np.where(is_held, problem.sign * rates + 0.0, 0.0),
        stationarity if outcome.stationarity is None else outcome.stationarity,
    )


def _has_kinks(problem: Problem) -> bool:
    if problem.operations is None or problem.operations.is_smooth.all():
        return False
    is_used = problem.symbols_in(problem.objective, problem.constraints)[problem.size :]
    return bool((is_used & ~problem.operations.is_smooth).any())


def _is_unknown(result: Result, multipliers: Floats) -> Flags | bool:
    """A bound has no price away from an optimum, nor beside a row that has none."""
    problem, unknown = result.problem, np.flatnonzero(np.isnan(multipliers))
    if result.status != "solved" or not len(unknown):
        return result.status != "solved"
    return problem.symbols_in(problem.constraints.take(unknown))[: problem.size]


class _Pricing:
    def __init__(self, result: Result, values: Floats, scales: Scales) -> None:
        self._result, self._problem = result, result.problem
        self._values, self._unit = values, scales.objective
        self.sizes = np.maximum(scales.variables, np.abs(result.point))

    def gradient(self, multipliers: Floats) -> Floats:
        return lagrangian_gradient(self._problem, self._values, multipliers)[: self._problem.size]

    def is_rounding(self, rates: Floats, sizes: Floats) -> Flags:
        return np.abs(rates) * sizes <= _ROUNDING * self._unit

    def multipliers(self, bounds: Limits, is_held: Flags, is_smooth: bool) -> Floats:
        problem, raw = self._problem, self._result.raw_multipliers
        limits = problem.constraint_lower, problem.constraint_upper
        refines = is_smooth and len(problem.constraints.symbol) <= _MOST_FACTORS and not np.isnan(raw).any()
        if not raw.any() or (not refines and np.array_equal(*limits)):
            return raw
        tangents = Tangents(problem, self._values, self.sizes)
        rates = problem.sign * raw
        rows = nearer_limits(self._result.constraint_values, *limits, tangents.row_sizes, rates / self._unit)
        is_active = rows.holding(1.0, _REACH) | (rows.distance <= np.where(np.isnan(raw), NEAR, _MET))
        rates = np.where(is_active, rates, 0.0)
        if refines:
            rates = self._refined(rates, tangents, rows.side, is_active, bounds.side, is_held)
        rates[(rows.side * rates < 0) | self.is_rounding(rates, tangents.row_sizes)] = 0
        return problem.sign * rates + 0.0

    def _refined(
        self,
        rates: Floats,
        tangents: Tangents,
        sides: Floats,
        is_active: Flags,
        bound_sides: Floats,
        is_held: Flags,
    ) -> Floats:
        """Fit the rates to the point, and make them small. A change stands only if it fits no worse."""
        problem, is_free = self._problem, ~(is_held | self._problem.integer)
        if (system := tangents.system(is_active, is_free)).factor is None:
            return rates
        per_unit, held = tangents.row_sizes[is_active] / self._unit, bound_sides * is_held

        def gradient(rates: Floats) -> Floats:
            return self.gradient(problem.sign * rates) * self.sizes / self._unit

        def error(rates: Floats) -> float:
            own = gradient(rates)
            return float(np.where(is_free, np.abs(own), -held * own).max(initial=_EXACT))

        def better(rates: Floats, scaled: Floats) -> Floats:
            other = np.zeros(len(rates))
            other[is_active] = np.where(sides[is_active] * scaled < 0, 0.0, scaled / per_unit)
            return other if error(other) <= _WORSE * error(rates) else rates

        for _ in range(2):  # the second round takes out the regularization's error
            change = system.best_weights(gradient(rates)[is_free])[: len(per_unit)]
            rates = better(rates, rates[is_active] * per_unit + change)
        is_dependent = system.dependent_rows()
        if not 0 < np.count_nonzero(is_dependent) <= _MOST_DEPENDENT_ROWS:
            return rates
        is_limited, scaled = is_free | (held != 0), rates[is_active] * per_unit
        own = gradient(rates)[is_limited], held[is_limited]
        wider = tangents.system(is_active, is_limited)
        return better(rates, _least_rates(wider, is_dependent, scaled, 1 / per_unit, sides[is_active], *own))


def _least_rates(
    system: System,
    may_change: Flags,
    rates: Floats,
    costs: Floats,
    sides: Floats,
    gradient: Floats,
    held: Floats,
) -> Floats:
    """Find the rates of least cost that balance the free variables as these do, and lift none off its bound.

    `sides` are the rows', and `held` has each variable's side, or 0 if it is free. The definitions' rows
    follow the constraints', and take any weight at no cost.
    """
    (rows, columns), count, kept = system.shape, len(rates), may_change[system.row]
    # HiGHS wants each entry once, in the order of the program's rows.
    places, entry_of = np.unique((system.column * rows + system.row)[kept], return_inverse=True)
    entry, (column, row) = sum_by(entry_of, system.entry[kept], len(places)), np.divmod(places, rows)
    weights, sides = np.pad([rates, sides], ((0, 0), (0, rows - count)))
    held, gradient = np.pad([held, gradient], ((0, 0), (0, columns - len(held))))
    limit = sum_by(column, entry * weights[row], columns) + held * np.maximum(held * gradient, 0)
    # Each weight is a rise less a fall.
    program = core.LinearProgram(
        np.pad(costs / np.sqrt(costs.min() * costs.max()), (0, rows - count)).repeat(2),
        (np.zeros(2 * rows), np.where(np.column_stack([sides >= 0, sides <= 0]), np.inf, 0.0).ravel()),
        2 * starts_of(np.bincount(column, minlength=columns)),
        np.column_stack([2 * row, 2 * row + 1]).ravel(),
        np.column_stack([entry, -entry]).ravel(),
        (np.where(held > 0, -np.inf, limit), np.where(held < 0, np.inf, limit)),
    )
    solution = LpSolver(primal_feasibility_tolerance=_EXACT).solve(program, most_pivots=_MOST_DEPENDENT_ROWS)
    if solution.status != "optimal":
        return rates
    return np.where(may_change, solution.values[::2] - solution.values[1::2], weights)[:count]
