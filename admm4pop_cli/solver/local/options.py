"""How a local solve begins and ends. The method's own numbers are in core/c/interior/option_list.h.

Sizes are in the scaled problem, where variables and coefficients are expected to be about 1. Work is counted
by the core, in units of a few processor cycles.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class LocalOptions:
    """Different options end in different minima, and fail on different problems."""

    first_mu: float = 1e-3  # unless the candidate has its own; a small one stays near the start
    first_penalty: float = 0.0  # for violating a row; 0 keeps rows hard until they jam
    least_scale: float = 1.0  # variables are measured by their own size, but by no less than this
    most_iterations: int = 300
    tolerance: float | None = None  # on the rows; by default it follows from the user's
    stationarity: float = 1e-8  # on the gradient, relative to the objective
    has_node_rows: bool = False  # every node of the graph is a variable, which may differ from its value
    overrides: Mapping[str, float] = field(default_factory=dict)  # of the entries of option_list.h

    @property
    def stays_close(self) -> bool:
        return self.first_mu < LocalOptions.first_mu


STAY_CLOSE = LocalOptions(first_mu=1e-7, most_iterations=60)
"""For a point that is at a minimum already, or nearly."""

WARM = LocalOptions(first_mu=1e-6, most_iterations=100)
"""For the minimum of a problem with other numbers."""

BEFORE_LINEAR_STEPS = LocalOptions(first_penalty=10.0, most_iterations=120)
"""On degenerate rows the barrier finds a good basin, and then crawls."""

REFINE = LocalOptions(tolerance=1e-14, most_iterations=10)
"""For a minimum whose rows must hold to the last digits."""


@dataclass(frozen=True)
class ShrinkingOptions:
    least_factors: int = 1000  # with fewer, a solve is quicker than presolve
    least_fixed_share: float = 0.5  # of the integers
    # Units of work, fitted to timings.
    work: float = 1.5e6
    work_per_factor: float = 100


SHRINKING = ShrinkingOptions()


@dataclass(frozen=True)
class LocalLimits:
    # The rows are held far tighter than the user asks, so that the objective owes nothing to the tolerance,
    # and no tighter than doubles allow.
    share_of_feasibility_tol: float = 1e-3
    loosest_tolerance: float = 1e-9
    tightest_tolerance: float = 1e-14
    # One run may take about ten seconds, more on a large problem, and always a hundred or so factorizations.
    most_work: float = 1.5e10
    most_work_per_term: float = 1e5
    most_work_per_flop: float = 10.0
    most_flops_after_descent: float = 1e10  # of its own matrix, for the interior-point method to have a try
    # Objectives that differ by less than this share of their size are the same.
    same_objective: float = 1e-5
    # The descent resolves a sum of squares however small it is. Below this, in the scaled problem, all are
    # alike.
    unit_of_squares: float = 1e-9
    worth_refining: float = 1e-8  # a difference between the user's objective and the solver's, likewise
    # In the user's variables, this many times what rounding does to the objective must stay below this share
    # of it. An objective near zero is measured against a share of the user's 1, or of its own scale, instead.
    noise_margin: float = 4.0
    most_blur: float = 2e-4
    zero_share_of_one: float = 1e-4
    zero_share_of_scale: float = 1e-11
    # Of so many points within this share of a minimum, the one is returned whose objective in plain doubles
    # is nearest to the true one. It may be worse by the last share, within which there is no need to look
    # either.
    replays: int = 120
    replay_step: float = 1e-12
    replay_agreement: float = 1e-9
    most_replayed_terms: int = 50_000  # with more, the roundings average out
    replayed_terms_in_all: int = 1_200_000  # so a larger problem gets fewer replays
    # At a minimum, the objective as written may differ from the local solver's by this share, and no more.
    written_agreement: float = 5e-5
    # A point that is not known to be a minimum is charged this many times what its violation buys at a cusp.
    cusp_charge: float = 2.0
    nudge: float = 1e-2  # in the scaled problem, off a start at which a root has no slope
    zero_base: float = 1e-4  # a root with a smaller base may be what a run is stuck at
    most_restarts: int = 3  # from a point whose hidden variables have been given their true values
    most_kinks_passed: int = 20  # on the way down from one supposed minimum
    kink_gain: float = 1e-7  # a minimum beside a kink that is lower by this share takes its place
    kink_step: float = 1e-2  # far enough that the barrier does not pull the point back at once
    kink_step_pairs: int = 4
    # With kinks, a variable beyond this size is also moved by these shares of itself, as it is written.
    far_coordinate: float = 1e4
    far_steps: tuple[float, ...] = (1e-5, -1e-5, 1e-2, -1e-2)
    most_far_axes: int = 16  # each costs four evaluations of the whole problem


@dataclass(frozen=True)
class RunawayOptions:
    near: float = 10.0  # a point within this is taken at face value
    largest_whole: float = 2.0**52  # beyond this an integer cannot step by one
    far: float = 1e4  # a minimum beyond this may be no more than a gradient that has faded...
    bound_room: float = 2.0  # ...unless a bound lies within this multiple, and would stop it

    # A row that is violated by this share of its terms passes only because they are all tiny. Its variables
    # below `vanishing` are then set to 0, and no row may break by more than `zeroed_violation`.
    faint_violation: float = 1e-3
    vanishing: float = 1e-6
    zeroed_violation: float = 1e-2

    # A row is tight within this share of its terms. If they are `huge_term` times its limit, or it misses
    # that by the share `faint_violation`, it proves nothing. Newton's method must then be able to repair all
    # tight rows with terms above `large_term`.
    tight_share: float = 1e-9
    huge_term: float = 1e6
    large_term: float = 1e3
    repair_margin: float = 100.0  # on Kantorovich's condition, since the rows' curvature is not known
    row_rounding: float = 1e-15
    most_jacobian_entries: int = 4_000_000  # for a dense SVD within seconds

    # The boxes of a chase. They grow ever faster, to reach a distant minimum or overflow in a dozen solves.
    radii: tuple[float, ...] = (1e2, 1e4, 1e6, 1e9, 1e12, 1e16, 1e20, 1e26, 1e34, 1e44, 1e60, 1e80, 1e110)
    largest_start: float = 1e100  # stands in for an entry that has overflowed
    stretched_above: float = 3.0  # smaller entries are taken to stay put as the others grow
    wall_share: float = 0.66  # beyond this share of the radius, the box is what holds the point
    same_place: float = 1e-7  # two minima within this share of their largest entry are one
    # A point that grows by this factor and gains less than this share is creeping towards a limit.
    creeping_growth: float = 1.5
    creeping_gain: float = 1e-6
    # An objective below this is unbounded, unless it is under this share of its terms and may be rounding.
    beyond_any_limit: float = -1e20
    cancellation_share: float = 1e-6


@dataclass(frozen=True)
class LinearStepOptions:
    # Restoring steps pay more for a move than the objective can gain by it.
    most_restoring_steps: int = 10
    most_steps_from_zero: int = 2
    steps_in_reserve: float = 3  # under a time limit, descending ends so many steps early
    restoring_charge: float = 1.0
    final_violation: float = 0.1  # of the tolerance, which leaves room for undoing presolve

    # The radius of descending steps shrinks while the linearization is met, until little is left to gain.
    most_descending_steps: int = 20
    first_radius: float = 0.2
    radius_decrease: float = 0.5
    least_radius: float = 0.02
    charge_per_radius: float = 0.03  # about what a move's curvature costs
    negligible_violation: float = 1e-6
    # A step is stuck if it keeps this share of the last one's violation. It then gets more room, at a higher
    # price. Prices run from above the multipliers to be expected, to where HiGHS loses the objective.
    stuck_share: float = 0.5
    widening: float = 2.0
    most_radius: float = 1.0
    first_price: float = 200.0
    price_increase: float = 3.0
    most_price: float = 1e4
    # Within the radius, a variable's own reach widens when it uses this share of it, and shrinks when it
    # turns back, down to a share of the radius.
    pressing_share: float = 0.9
    shrinking: float = 0.5
    least_reach_share: float = 0.01


LINEAR_STEPS = LinearStepOptions()
LIMITS = LocalLimits()
RUNAWAY = RunawayOptions()
