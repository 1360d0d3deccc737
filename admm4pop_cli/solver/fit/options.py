"""The tuning numbers of fits. Those of the draws are in core/c/fit/guess.c."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FitOptions:
    sample_terms: int = 2000  # the search runs on so many, and only its best ends see all the data
    most_finalists: int = 3
    finalist_margin: float = 0.2  # of the objective; on a sample, minima that close may be in the wrong order

    # With fewer residuals for each variable, a sum of squares is as rugged as any function. So are a few
    # losses that level off. The general search then has the last word, unless the residuals vanish.
    least_residuals_per_variable: float = 1.5
    least_terms_with_other_losses: int = 200


@dataclass(frozen=True)
class DescentOptions:
    most_iterations: int = 200
    most_given_iterations: int = 2000  # the user's start is followed however far
    first_damping: float = 1e-2
    warm_damping: float = 1e-12
    least_gain: float = 1e-11  # of the objective; a smaller one is soon lost in its rounding


@dataclass(frozen=True)
class SearchOptions:
    draws_per_variable: int = 6  # for each start, of which the best is kept; a draw costs half an iteration
    first_draws_factor: int = 4  # the first start may be the only one
    redrawn_variables: float = 2.0  # on average, in a start near the best point
    subset_terms_per_variable: int = 3  # a few observations may be free of outliers, where all are not
    same_objective: float = 1e-7
    same_point: float = 1e-4

    # The search ends after so many starts without a gain, and more for each further level that it has met.
    patience: int = 6
    patience_per_level: int = 6
    most_patience_per_variable: int = 30
    patience_without_minimum: float = 3.0  # as a multiple
    well_known_count: int = 3  # once more fresh starts have met the best level, it waits less in proportion
    work: float = 1.5e9  # about a second
    most_minima: int = 20

    # Each look for the best point's twin costs an iteration, and there is one for each pair of variables.
    most_twin_moves: int = 8
    most_swapped_variables: int = 12


@dataclass(frozen=True)
class MinimumOptions:
    most_condition: float = (
        1e10  # of the Jacobian with unit columns; beyond it, some direction is undetermined
    )
    # Differences of the gradient are taken over this share of the residuals, but well above their rounding.
    difference_share: float = 1e-6
    roundings_per_difference: float = 1e4
    # Curvatures are against that of the Gauss-Newton model.
    least_curvature: float = 1e-3
    least_curvature_on_sample: float = 0.3  # with less, all the data has to confirm it
    most_newton_steps: int = 6
    # The residuals' projection on the Jacobian, as a share of them: what is aimed at, and what will do.
    aimed_cosine: float = 1e-9
    aimed_cosine_with_sample: float = 1e-6  # a thousandth of a standard error, with a million observations
    most_cosine: float = 1e-6
    roundings: float = 100.0  # of the variables; residuals within this are zero


FIT = FitOptions()
DESCENT = DescentOptions()
SEARCH = SearchOptions()
MINIMUM = MinimumOptions()
