"""ADMM's tuning numbers. Like rho, the residuals belong to the scaled problem."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class PenaltySchedule:
    """How rho changes at each review. core/c/admm/run.c applies it."""

    # If this is positive, rho rises steadily to it over the whole run, and at least by the factor below.
    # While rho is small the point can cross between basins, and a slow rise lets it settle in a good one.
    annealed_rho: float = 0.0
    least_annealing: float = 10.0
    # Otherwise rho adapts, by a gentle factor, since a jump freezes the point where it is.
    rho_factor: float = 2.0
    # Rho rises when the primal residual has not fallen to this share since the last review, unless the dual
    # residual is `raise_below_ratio` times as far behind. At `lower_above_ratio` times, rho falls.
    required_decrease: float = 0.5
    raise_below_ratio: float = 10.0
    lower_above_ratio: float = 1000.0
    least_rho: float = 1e-6  # outside these limits one of the two updates is lost in rounding
    most_rho: float = 1e9
    # A start whose residuals reach this has diverged, and begins again with rho multiplied by the factor.
    diverged_residual: float = 1e5
    restart_factor: float = 16.0
    # The share of each step that is taken. Over-relaxation, which speeds up convex problems, makes the
    # triples swing, and a shortened step damps them. Anderson acceleration is left out for a like reason: it
    # settles in the nearest basin, as a fast rise of rho does.
    relaxation: float = 1.0


@dataclass(frozen=True)
class AdmmOptions:
    most_iterations: int
    review_interval: int
    residual_per_row: float  # in the root mean square; it ends the run if it is looser than --tol
    # The range of the first rho, for a fresh start and for one near the best point. A small rho forgets the
    # start and follows the objective; a large one keeps the start's character. No first rho is best:
    # together they reach more minima than any one.
    fresh_rho: tuple[float, float] = (1 / 16, 4096.0)
    nearby_rho: tuple[float, float] = (4.0, 4096.0)
    schedule: PenaltySchedule = PenaltySchedule()

    @property
    def anneals(self) -> bool:
        return self.schedule.annealed_rho > 0


ANNEALING = AdmmOptions(
    most_iterations=300,
    review_interval=15,
    residual_per_row=1e-4,
    fresh_rho=(0.003, 10.0),
    nearby_rho=(0.1, 30.0),
    schedule=PenaltySchedule(annealed_rho=30.0, relaxation=0.7),
)
"""To choose a basin for the interior-point method."""

TINY_ANNEALING = replace(ANNEALING, most_iterations=60, review_interval=3)
"""A handful of variables settles in its basin as well in a fifth of the iterations."""

LONE_ANNEALING = replace(
    ANNEALING, most_iterations=100, review_interval=5, residual_per_row=3e-3, fresh_rho=(0.3, 0.3)
)
"""For a lone start too large to screen in lanes. It costs about what it saves the interior-point method."""

LONG_ANNEALING = AdmmOptions(
    most_iterations=1000,
    review_interval=25,
    residual_per_row=1e-5,
    fresh_rho=(0.1, 0.5),
    nearby_rho=(0.1, 0.5),
    schedule=PenaltySchedule(annealed_rho=6.0, relaxation=0.7),
)
"""Where the interior-point method is too costly, ADMM has to come close by itself. The point freezes at a rho
of about 1, so the iterations are spent there."""

BRIEF = AdmmOptions(most_iterations=100, review_interval=20, residual_per_row=7e-3)
"""Where the moves that follow decide more than ADMM does, or there is only one minimum."""

ALONE = AdmmOptions(most_iterations=5000, review_interval=50, residual_per_row=0.0)

MOST_RECORDED_ITERATIONS = 1_000_000  # whatever --max-iter says, since each takes room in the history


@dataclass(frozen=True)
class BlockOptions:
    """For ADMM on whole blocks. Penalties are shares of the objective's mean curvature."""

    # A relaxed block keeps its direction down to this size beside other variables, and to the next alone.
    least_size: float = 1e-6
    least_size_alone: float = 1e-280
    most_stages: int = 20  # each places the blocks that the last one left too small
    most_distortion: float = 0.45  # of a block's radius; one that projecting moves further may be mirrored
    convexity_margin: float = 1e-12  # on the diagonal, so that a singular convex objective has a factor
    row_stiffness: float = 1.0  # of a linear equality in no block
    accuracy: float = 1e-6  # of an x-update, which takes one step where the whole matrix is factored

    weight_spread: float = 0.7  # of the logarithms of the random weights on a later start's residuals

    # A nearby start draws its first penalty, from one that forgets most of it to one that only smooths it.
    first_penalties: tuple[float, float] = (1e-5, 1e-2)
    penalty_increase: float = 5.0
    penalties: int = 3  # each takes a factorization
    iterations: int = 15


BLOCKS = BlockOptions()
