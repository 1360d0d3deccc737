"""The search's tuning numbers.

Sizes are in the scaled problem, where variables are expected to be about 1. Work is counted by the core, in
units of a few processor cycles; nothing is timed, so that a run can be repeated.
"""

from dataclasses import dataclass

from ..local.options import STAY_CLOSE, LocalOptions


@dataclass(frozen=True)
class StartOptions:
    integer_width: float = 8.0  # integers are not scaled, and a few units is their usual range
    first_offset: float = (
        0.15  # of the window: the first start is off centre, or a symmetry would last for ever
    )
    level_shares: tuple[float, float] = (0.65, 0.7)  # of the window: nearly equal, again without a symmetry

    widths: tuple[float, ...] = (1, 1, 2, 2, 4, 16)  # a fresh start draws one, since the scaling may be off

    # A nearby start redraws from about one entry up to half of them.
    least_redrawn_entries: float = 1.5
    least_redrawn_share_cap: float = 0.3
    most_redrawn_share: float = 0.5

    # A small rho forgets the start and follows the objective; a large one keeps the start's character. No
    # first rho is best: together they reach more minima than any one.
    first_rho: float = 1.0
    given_start_rho: float = 64.0
    fresh_rho: tuple[float, float] = (1 / 16, 4096.0)
    nearby_rho: tuple[float, float] = (4.0, 4096.0)


@dataclass(frozen=True)
class BatchOptions:
    residual_price: float = 10.0  # in ranking ADMM's points: one that is far from its rows has yet to pay
    allowance: float = 1e8  # of work, after which a batch finishes no further candidate
    start_work: float = 60_000  # what Python spends on a start

    # With less work in a batch, or fewer ADMM rows, threads only wait for the GIL.
    work_worth_threads: float = 3e6
    rows_worth_threads: int = 500
    # More batches under way keep more workers busy, but are planned from older results. So they are a share
    # of those planned so far, or of all that were asked for.
    least_ahead: int = 3
    most_ahead: int = 48
    ahead_share_of_planned: float = 1 / 6
    ahead_share_of_wanted: float = 1 / 4
    wait_seconds: float = 0.05  # between looks at the clock and at Ctrl-C


@dataclass(frozen=True)
class PoolOptions:
    most_minima: int = 20
    most_listed_entries: int = 200_000  # in the solutions of all further minima together
    same_point: float = 1e-3
    valley_probe: float = 0.6  # of the way between two minima; the midpoint is special in symmetric problems
    tie_margin: float = 0.05  # of the least gain that counts: within this, the user's start picks the minimum
    # In multiples of the least gain that counts: the width of one level of the objective; what a point must
    # gain over a minimum to replace it; and what one that misses the tolerance must gain over a feasible one.
    level_width: float = 3
    unfinished_margin: float = 5
    inaccurate_margin: float = 1000


@dataclass(frozen=True)
class StoppingOptions:
    work: float = 3e9  # a few seconds
    # The first minimum is worth more, and on a large problem far more.
    work_for_first_minimum: float = 6e9
    work_per_term_for_first_minimum: float = 2e5
    starts_without_feasible_point: int = 600
    starts_with_inaccurate_point: int = 32  # ADMM alone converges, and more starts will not make it accurate

    # The patience is how many starts may pass without a gain. The more different ends there are, the more
    # are likely to be unseen.
    patience_with_one_level: int = 16
    patience_per_further_level: int = 24
    patience_per_failure: float = 1.25  # a start that found nothing was no evidence
    most_counted_failures: int = 300
    most_patience: int = 1200
    # Once this many starts have met the best level, a better one is unlikely however many others there are.
    well_known_count: int = 24
    patience_when_well_known: int = 200
    # While all starts agree, fewer are asked for in proportion as one takes more work than this.
    cheap_start_work: float = 1e7
    least_patience: int = 2

    # With integers nearly every start ends somewhere new, so the number of choices sets the patience: it
    # grows with the square of their bits. The search also goes on for as long again as the last gain took.
    work_per_squared_bit: float = 4e5
    most_bits_per_integer: int = 8
    integer_patience: int = 24

    # Runaways are mostly alike, so after this many chases only one that beats the best point gets another.
    routine_chases: int = 3
    # The best point deserves more patience than each start got, and a little more than the work allowed.
    last_tries: tuple[LocalOptions, ...] = (
        STAY_CLOSE,
        LocalOptions(first_mu=1e-5, first_penalty=100.0),
        LocalOptions(least_scale=1e-2),
        LocalOptions(first_mu=1e-4, most_iterations=1500),
    )
    last_tries_work_factor: float = 1.2


STARTS = StartOptions()
BATCH = BatchOptions()
POOL = PoolOptions()
STOPPING = StoppingOptions()
