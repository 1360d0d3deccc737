"""The descent's tuning numbers. Work is in the core's units, of a few processor cycles."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class ModelOptions:
    largest_group: int = 32  # of variables that are in the same residuals; a block costs the square of it
    # A row with more variables would put a dense block into the preconditioner. If they are few, they are
    # left to conjugate gradients, at about a step each. So is one that many others would inherit.
    widest_row: int = 200
    most_left_out: int = 30
    most_uses_of_wide_node: int = 4
    most_slots_per_partial: float = 30.0  # more would take the memory of a matrix that is too dense to factor

    # Units of work, fitted to timings.
    call_work: float = 20_000
    value_work_per_partial: float = 2
    derivative_work_per_partial: float = 5
    product_work_per_partial: float = 2
    assembly_work_per_partial: float = 10
    block_work_per_partial: float = 20
    factor_work_per_flop: float = 0.035
    factor_work_per_entry: float = 8
    solve_work_per_entry: float = 1.5


@dataclass(frozen=True)
class SurfaceOptions:
    tolerance: float = 1e-13  # about the rows' rounding, since the objective is compared to its last digits
    most_steps: int = 20  # a step from far off only halves the distance
    most_retries: int = 6  # of blocks that Newton's method has failed on
    radial_nudge: float = 1e-4  # it leaves no more than its square where it points straight off a block


@dataclass(frozen=True)
class SystemOptions:
    # The whole matrix is factored only if that costs less than so many products...
    most_products_per_factor: float = 3000
    # ...and from the first step if it is below this share of a dense factorization, and so many products.
    sparse_share: float = 0.01
    cheap_factor: float = 40
    # The factor does not pivot. This share of a diagonal entry, spread over all of them, keeps the last pivot
    # of a singular matrix above its rounding. Any more would stiffen a long chain, whose ends hardly feel
    # each other.
    least_regularization: float = 1e-12
    most_regularization: float = 1e12
    regularization_increase: float = 100.0
    # The diagonal blocks get at least so many steps before the whole factor replaces them.
    least_steps_for_diagonal: int = 60
    most_steps: int = 500  # of conjugate gradients, which rounding has spoilt by then


@dataclass(frozen=True)
class MarquardtOptions:
    # The damping is a share of the matrix's mean diagonal entry. It falls by no more than this factor.
    fastest_decrease: float = 0.1
    slight_damping: float = 1e-3  # it hardly shortens a step
    # A step is tried at these lengths, and must gain this share of its promise. After a failure, the damping
    # rises by this factor, and at least to where it has an effect.
    step_lengths: tuple[float, ...] = (1, 1 / 2, 1 / 4, 1 / 8)
    least_gain_ratio: float = 1e-3
    failure_increase: float = 8.0
    least_damping_after_failure: float = 1e-8
    # The trust region shrinks and grows with the share of its promise that a step keeps.
    poor_ratio: float = 0.25
    good_ratio: float = 0.75
    radius_increase: float = 2.5

    # After a step that gains less than these shares, the next is Newton's, and keeps the old factor.
    newton_below_gain: float = 0.02
    stale_below_gain: float = 0.02
    # Conjugate gradients cut the residual to the root of the last gain, within these limits.
    loosest_forcing: float = 0.3
    tightest_forcing: float = 1e-3

    # A step that promises less than this share of the merit is the last, unless damping is what held it back.
    settled_share: float = 1e-10
    objective_ulps: float = 10  # the rounding of the merit, in units of its terms' last place


@dataclass(frozen=True)
class RunOptions:
    cold_damping: float = 1.0  # far from a minimum, a full step would leap into any basin
    # A settled point must also have this small a gradient, relative to the merit, or be settled twice.
    stationarity: float = 1e-6
    largest_multiplier: float = 1e5  # of a block, in units of the gradient; a larger one marks a cusp
    most_failures: int = 25  # in a row; the damping has then risen past any use
    runaway_size: float = 1e10  # in the scaled problem; the search chases such a point

    # A run gives up when this multiple of its last few steps' gains would not bring it to the cutoff.
    crawl_window: int = 3
    crawl_extrapolation: float = 300.0

    # The penalty on loose rows begins here, since scaling has given rows and objective one size. Multipliers
    # are updated once a step promises less than this share of what the violation costs. Unless that has cut
    # the violation to the next share, the penalty rises; at its limit, the rows cannot be met from here.
    first_penalty: float = 1.0
    update_share: float = 0.1
    required_decrease: float = 0.5
    penalty_increase: float = 5.0
    most_penalty: float = 1e12
    # Each step back onto the rows gains about as many digits as the penalty rises by.
    restoring_increase: float = 100.0
    most_restoring_steps: int = 8


@dataclass(frozen=True)
class CurvatureOptions:
    # Curvatures are shares of the mean diagonal entry. With no less than minus this, a Lagrangian is convex.
    convexity_margin: float = 1e-11
    # A direction whose curvature is below minus this much escapes the search with about the next chance.
    least_negative: float = 1e-6
    miss_chance: float = 0.01
    clear_curvature: float = 1e-3  # below this, the flattest direction is probed
    # A variable is held on its bound by a slope of this share of the merit, and may leave it otherwise.
    least_holding_slope: float = 1e-9
    # The probes' longest moves, in the scaled problem, and the share of the merit that one must gain.
    probe_lengths: tuple[float, ...] = (0.5, 0.12, 0.03, 0.008, 0.002)
    least_gain: float = 1e-7
    most_escapes: int = 12  # from saddles, in one run


class Stage(NamedTuple):
    """The ridges are shares of the mean curvature. A negative one pushes the variables apart."""

    ridge: float
    ridge_on_new: float  # on the further dimensions
    most_steps: int


@dataclass(frozen=True)
class ContinuationOptions:
    # Every fold makes a layout smaller. So it is spread out in more dimensions, where it can turn over
    # freely; is let go slowly; and only then is pressed flat. Halving any of these stages leaves more folds.
    unfolding: tuple[Stage, ...] = (
        Stage(0, 0, 10),
        Stage(-3e-3, 0, 30),
        Stage(-3e-4, 0, 20),
        Stage(-3e-5, 0, 20),
        Stage(-1e-5, 1e-5, 15),
        Stage(0, 1e-4, 15),
        Stage(0, 1e-3, 10),
        Stage(0, 1e-2, 10),
    )
    spreading_factors: tuple[float, float] = (0.03, 3.0)  # later starts draw one, so that their ends differ
    most_spread: float = 2.0  # of the layout's size; a part that nothing holds would otherwise fly off
    height: float = 0.3  # of the new dimensions at the start

    # A ridge on both factors of a product is the nuclear norm. As it falls, the strongest components of the
    # data come in first, and no row runs off to fit its few entries alone.
    shrinking: tuple[Stage, ...] = tuple(Stage(ridge, 0, 4) for ridge in (1, 0.3, 0.1, 0.03, 0.01))

    # A stage ends early on a free step that promises less than this share of the merit.
    settled_share: float = 1e-3


CONTINUATION = ContinuationOptions()
MODEL = ModelOptions()
SURFACES = SurfaceOptions()
SYSTEM = SystemOptions()
MARQUARDT = MarquardtOptions()
RUN = RunOptions()
CURVATURE = CurvatureOptions()
