"""ADMM's tuning numbers. Like rho, the residuals belong to the scaled problem."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PenaltySchedule:
    """How rho changes at each review. core/c/admm/run.c applies it."""

    rho_factor: float = 2.0  # gentle, since a jump freezes the point where it is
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


@dataclass(frozen=True)
class AdmmOptions:
    most_iterations: int
    review_interval: int
    residual_per_row: float  # in the root mean square; it ends the run if it is looser than --tol
    schedule: PenaltySchedule = PenaltySchedule()


BEFORE_POLISH = AdmmOptions(most_iterations=100, review_interval=20, residual_per_row=7e-3)
"""ADMM is good at choosing a basin and slow at the last digits, so it hands over early."""

ALONE = AdmmOptions(most_iterations=5000, review_interval=50, residual_per_row=0.0)

MOST_RECORDED_ITERATIONS = 1_000_000  # whatever --max-iter says, since each takes room in the history
MOST_ROWS_IN_LANES = 20_000  # beyond this, eight lanes fall out of the cache
