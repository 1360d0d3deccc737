"""The search's tuning numbers.

Sizes are in the scaled problem, where variables are expected to be about 1. Work is counted by the core, in
units of a few processor cycles; nothing is timed, so that a run can be repeated.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..local.options import STAY_CLOSE, LocalOptions


@dataclass(frozen=True)
class StartOptions:
    integer_width: float = 8.0  # integers are not scaled, and a few units is their usual range
    # The first start is this share of the window off centre, or a symmetry would last for ever.
    first_offset: float = 0.15
    level_shares: tuple[float, float] = (0.65, 0.7)  # of the window: nearly equal, again without a symmetry
    # A model that starts this share of its variables counts on the usual 0 for the others. They keep only a
    # little of their distance from it, against saddles.
    deliberate_share: float = 0.25
    unnamed_offset: float = 1e-3

    widths: tuple[float, ...] = (1, 1, 2, 2, 4, 16)  # a fresh start draws one, since the scaling may be off
    landmark_share: float = 0.5  # of the fresh starts, where the problem has any

    # A nearby start redraws from about one entry up to half of them.
    least_redrawn_entries: float = 1.5
    least_redrawn_share_cap: float = 0.3
    most_redrawn_share: float = 0.5
    # A wave ripples the objective, and the next trough may be close. So some go only this share of the way.
    hop_share: float = 0.6
    hop_lengths: tuple[float, float] = (0.02, 0.5)


@dataclass(frozen=True)
class CentreOptions:
    # After so many starts without a gain, the best point's neighbourhood is used up. The centre is then the
    # best of the latest ends, but no level serves more than a few batches, or the walk would go in circles.
    starts_at_best: int = 32
    remembered_ends: int = 8
    visits_per_level: int = 3
    same_violation: float = 0.01  # relative


@dataclass(frozen=True)
class ObjectOptions:
    least_differences: int = 6  # three objects in the plane
    same_size: float = 1e-6  # relative
    moved_share: float = 0.9  # of the nearby starts; the others still reach the rest of the variables
    # Equal objects gain nothing by a swap. They are shaken instead, by these shares of their spacing.
    shake: tuple[float, float] = (0.1, 0.5)
    swap_share: float = 0.65  # of the moves; the others go to a hole
    single_move_share: float = 0.7  # and so on for each further move
    next_size_share: float = 0.5  # of the swaps, and so on: very different sizes would wreck the packing
    hole_tries: int = 30


@dataclass(frozen=True)
class AdmmStartOptions:
    first_rho: float = 1.0  # where rho adapts, for the search's first two starts
    given_start_rho: float = 64.0  # large enough to stay in its basin
    residual_price: float = 3.0  # in ranking the lanes: one that is far from its rows has yet to pay
    # Lanes agree if this share of them lies this close to the best. A longer run then gains nothing.
    agreeing_share: float = 0.5
    agreeing_distance: float = 0.4
    most_dual: float = 100.0  # larger ones come from dependent rows, and would throw ADMM off
    # Below this residual ADMM's duals are worth handing over, with a barrier parameter that follows it.
    warm_residual: float = 1e-2
    mu_per_residual: float = 0.1
    least_mu: float = 1e-5


@dataclass(frozen=True)
class StrategyOptions:
    # Sizes count variables, rows and the factors of terms.
    tiny_size: int = 30
    small_size: int = 2500  # annealing in all lanes takes a few milliseconds
    many_signs: int = 50  # factors with so many entries of one sign can have their zeros in many places
    # Beyond this, eight lanes would hold back the first feasible point by seconds.
    most_size_to_screen_first_start: int = 200_000
    most_size_in_lanes: int = 30_000  # beyond this, eight lanes fall out of the cache
    # From here on, a run of the interior-point method costs thousands of ADMM's steps.
    costly_flops_per_size: float = 400.0
    barrier_work_per_flop: float = 20.0  # of one such run
    lead_with_functions: float = 3e7  # of raw starts; a problem that is not done by then may need ADMM

    # With integers, the first gains are easy ones, and should not decide the shares for long.
    gain_memory_with_integers: float = 0.7
    most_factors_for_dives_first: int = 3000  # beyond this, one nonconvex dive takes seconds
    lead_before_trees: float = 1e8  # an easy problem ends before SciPy is loaded
    lead_of_walks: float = 3e7
    lead_of_walks_per_factor: float = 5e3  # with rows; one dive takes about as much
    widest_range_for_steps: float = 1000
    most_products_per_variable: float = 3  # for a linear relaxation of integers alone to say anything

    untried_batch_work: float = 1e9  # so that one batch of a proposer comes back before another is planned
    share_per_gain: float = 1.0  # a proposer's share of the work is 1, and this much more for each gain


@dataclass(frozen=True)
class BatchOptions:
    # The share of the starts that are near the centre: at first, and once fresh ones have had their chance.
    first_nearby_share: float = 0.5
    exploring_batches: int = 4
    later_nearby_share: float = 0.75
    allowance: float = 1e8  # of work, after which a batch finishes no further candidate
    start_work: float = 60_000  # what Python spends on a start
    integer_start_work: float = 400_000

    # With less work in a batch, or a smaller problem, threads only wait for the GIL.
    work_worth_threads: float = 3e6
    size_worth_threads: int = 500
    # More batches under way keep more workers busy, but are planned from older results. So they are a share
    # of those planned so far. It does not depend on how many starts were named, which would change the plan.
    least_ahead: int = 3
    most_ahead: int = 48
    ahead_share: float = 1 / 24
    ahead_share_with_named_starts: float = 1 / 3
    wait_seconds: float = 0.05  # between looks at the clock and at Ctrl-C


@dataclass(frozen=True)
class SecondDescentOptions:
    batches_without_gain: int = 6  # before it has a turn
    period: int = 3  # the best point keeps one batch in so many
    patience: int = 5  # batches without a gain of its own


@dataclass(frozen=True)
class PoolOptions:
    most_minima: int = 20
    most_listed_entries: int = 200_000  # in the solutions of all further minima together
    # Further minima on kinks are examined up to this much of their own work. Examining takes ten times that.
    most_examined_work: float = 1e8
    same_point: float = 1e-3
    valley_probe: float = 0.6  # of the way between two minima; the midpoint is special in symmetric problems
    tie_margin: float = 0.05  # of the least gain that counts: within this, the user's start picks the minimum
    level_width: float = 3  # of one level of the objective, in multiples of the least gain that counts
    # A run that is cut off counts for a minimum's level within this margin, and this many tolerances.
    cut_off_margin: float = 10
    nearly_feasible: float = 1e4


class Patience(NamedTuple):
    """How long a search with costly starts goes on."""

    agreeing: int  # it ends once so many fresh starts have met the best level, for each level that is known
    idle: int  # otherwise after so many without a gain, while only one level is known
    idle_among_several: int
    budget: float  # or after this multiple of the first start's work, if that is more than the usual limit
    longest_start: float = math.inf  # a later start is cut off at this multiple of the best minimum's work


@dataclass(frozen=True)
class StoppingOptions:
    # Two starts by different methods that agree have not been wrong on a large model of dynamics or a grid.
    # One that takes far longer than the first is lost among infeasible points.
    with_many_variables: Patience = Patience(
        agreeing=2, idle=2, idle_among_several=24, budget=0, longest_start=4
    )
    for_descent: Patience = Patience(agreeing=2, idle=8, idle_among_several=12, budget=10)
    with_signed_factors: Patience = Patience(agreeing=8, idle=16, idle_among_several=16, budget=40)
    most_budget: float = 2e10

    work: float = 3e9  # a few seconds
    # The first minimum is worth more, and on a large problem far more.
    work_for_first_minimum: float = 6e9
    work_per_term_for_first_minimum: float = 2e5
    starts_without_feasible_point: int = 600
    starts_with_inaccurate_point: int = 32  # ADMM alone converges, and more starts will not make it accurate

    # The patience is how many starts may pass without a gain. Where the ends differ, more variables make room
    # for more minima than a few starts can show.
    least_patience: int = 8
    least_starts: int = 16  # in all, unless they are costly
    patience_per_variable: float = 0.3
    most_patience_for_size: int = 24
    most_patience_when_unanimous: int = 16
    # The more different ends there are, the more are likely to be unseen...
    patience_per_further_level: int = 8
    level_exponent: float = 0.75
    patience_per_failure: float = 2.0  # a start that found nothing was no evidence
    most_counted_failures: int = 300
    most_patience_for_variety: int = 120
    # ...though less so in proportion, once more fresh starts than this have met the best level.
    well_known_count: int = 8
    # The best arrangements of unequal objects are rare, and have narrow basins.
    packing_patience_factor: float = 3.0
    # While all starts agree, fewer are asked for in proportion as one takes more work than this.
    cheap_start_work: float = 3e6
    least_costly_patience: int = 2
    # A minimum with this share of its variables on their bounds is in one of many corners, and gets more.
    corner_share: float = 0.4
    bound_margin: float = 1e-5
    corner_patience: int = 12

    # With integers nearly every start ends somewhere new, so the number of choices sets the patience: it
    # grows with the square of their bits.
    work_per_squared_bit: float = 4e5
    idle_work_per_factor: float = 1e6  # with continuous variables, since each choice costs a solve
    times_improving: float = 2.5  # it also goes on for this multiple of the work that improving took
    most_bits_per_integer: int = 8
    integer_patience: int = 24
    most_idle_work: float = 4e9
    most_idle_work_without_rows: float = 4e8
    work_with_integers: float = 9e9  # in all, for a search that keeps gaining
    # It ends sooner once so many fresh starts have met the best level, or whole trees have found no better.
    # With rows, one proposer may be blind to what another would find, so all need their turns first.
    agreeing_starts: int = 6
    agreeing_dives: int = 10
    agreeing_trees: int = 2
    least_work_with_rows: float = 3e8

    # Runaways are mostly alike, so after this many chases only one that beats the best point gets another.
    routine_chases: int = 3
    # The best point deserves more patience than each start got, and a little more than the work allowed.
    last_tries: tuple[LocalOptions, ...] = (
        STAY_CLOSE,
        LocalOptions(first_mu=1e-5, first_penalty=100.0),
        LocalOptions(least_scale=1e-2),
        LocalOptions(first_mu=1e-4, most_iterations=1500),
    )
    # After linear steps, which leave multipliers, and where each iteration is costly.
    costly_last_tries: tuple[LocalOptions, ...] = (LocalOptions(first_mu=1e-6, most_iterations=100),)
    last_tries_work_factor: float = 1.2


STARTS = StartOptions()
CENTRE = CentreOptions()
OBJECTS = ObjectOptions()
ADMM_STARTS = AdmmStartOptions()
STRATEGY = StrategyOptions()
BATCH = BatchOptions()
SECOND_DESCENT = SecondDescentOptions()
POOL = PoolOptions()
STOPPING = StoppingOptions()
