"""The tuning numbers of a decentralized solve. Sizes are those of the scaled problem."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CrewOptions:
    most_rounds: int = 500
    most_shared: int = 3000  # by one part, whose dense matrix then takes 72 MB
    most_restarts: int = 5  # of one part in a row; it then kills its workers itself
    grace_seconds: float = 2.0  # after a stop, for workers to finish a call and hand their points in


@dataclass(frozen=True)
class CutOptions:
    dense_degree: int = 30  # times the mean; such a node is shared anyway, and would hide the graph's shape
    shift: float = 1e-12  # makes the Laplacian definite, and is below a long chain's second eigenvalue
    inverse_iterations: int = 20
    imbalance: float = 0.1  # of the smaller side, allowed for a shorter border


@dataclass(frozen=True)
class ConsensusOptions:
    first_rho: float = 1.0
    progress: float = 0.5  # the share of the pieces' distance that a round may leave
    imbalance: float = 10.0  # of the dual residual over the primal
    rho_change: float = 4.0
    first_rounds: int = 8  # before Newton's steps; each return to ADMM takes `patience` times as many
    patience: int = 3
    near: float = 1e-3  # with both residuals below this, Newton's steps are quicker
    warm_mu: float = 1e-4  # lets a local solve change its active set as the target moves


@dataclass(frozen=True)
class NewtonOptions:
    """Where Waechter and Biegler (2006) give a value, it is theirs."""

    first_mu: float = 1e-2
    mu_decrease: float = 0.2
    mu_power: float = 1.5
    centred_error: float = 10.0  # times mu, within which a barrier problem counts as solved
    final_gap: float = 1e-8  # of the objective, from all bounds together
    most_gradient_terms: float = 1e3  # huge multipliers must not excuse an error in the gradient
    most_push: float = 1e-2  # into the bounds, at the start
    damping: float = 1e-4  # times mu; keeps a variable with one bound from drifting off
    multiplier_spread: float = 1e10  # around mu / gap
    least_boundary_share: float = 0.99
    regularization: float = 1e-9  # so that any order of pivots will do
    stabilization: float = 1e-8  # of the rows in the factor alone, or rounding would fake negative curvature
    first_shift: float = 1e-8
    harmless_shift: float = 1e-6  # a minimum may need this much, for rounding
    shift_increase: float = 8.0
    shift_decrease: float = 3.0
    most_shift: float = 1e10
    most_refinements: int = 3
    refined: float = 1e-6  # a correction that is this share of the step ends the refinement
    filter_margin: float = 1e-5
    small_violation: float = 1e-4  # below it, a step must lower the barrier function
    armijo: float = 1e-4
    most_violation: float = 100.0  # times the last one, or times 1
    most_halvings: int = 12
    most_failures: int = 4  # of the line search in a row, after which ADMM takes over again
    most_steps: int = 200  # likewise
    runaway: float = 1e12
    drift_step: float = 1e-2  # of a variable; at a minimum, Newton's step is far shorter
    drift_steps: int = 4  # in a row
    inverse_iterations: int = 4
    probes: tuple[float, ...] = (1e-1, 1e-2)  # distances along the flattest direction
    probe_gain: float = 1e-7  # of the objective


CREW, CUT, CONSENSUS, NEWTON = CrewOptions(), CutOptions(), ConsensusOptions(), NewtonOptions()
