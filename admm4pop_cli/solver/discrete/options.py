"""The tuning numbers of the integer moves. Work is in the core's units, of a few processor cycles."""

from dataclasses import dataclass

from ..local.options import LocalOptions


@dataclass(frozen=True)
class TabuOptions:
    """core/c/moves/tabu.c applies them, but for the patience."""

    # Steps without a better point before a walk ends: enough to move every variable many times.
    patience: int = 200
    patience_per_variable: int = 40
    # The first walks are short, for the sake of easy problems, and each may do so much more than the last.
    first_work: float = 5e6
    most_work: float = 1e8
    descent_share: float = (
        0.5  # the last descent may add this share to the work, so that it seldom ends early
    )

    flat_charge: float = 0.1  # for any violation, or a nearly satisfied row would pass for satisfied
    # At a local minimum, a violated row's weight grows by the factor and the increment. With none violated,
    # all decay a little more slowly. The limits keep both the rows and the objective in play.
    weight_growth: float = 1.1
    weight_increment: float = 0.02
    weight_decay: float = 0.93
    least_weight: float = 1e-3
    most_weight: float = 1e9

    # A step may not be undone for up to this many steps, plus this share of the variables. With rows the
    # changing weights break cycles too, so a shorter tenure serves.
    least_tenure: float = 4
    tenure_share: float = 0.1
    least_tenure_without_rows: float = 10
    tenure_share_without_rows: float = 0.5

    # Annealing gets this share of the work, or this much for each variable and step of patience. It begins
    # between a mild shake and a melt, as multiples of a typical step's cost, and cools by this share.
    annealing_share: float = 0.5
    annealing_work_per_step: float = 30
    least_first_temperature: float = 0.15
    most_first_temperature: float = 0.5
    cooling: float = 0.9


@dataclass(frozen=True)
class AnnealingOptions:
    """For a quadratic in binaries. Temperatures are multiples of a flip's mean cost at a local minimum."""

    # The lanes begin between a mild shake and a melt, and end where hardly anything moves.
    least_first_temperature: float = 0.2
    most_first_temperature: float = 0.45
    last_temperature: float = 0.04
    # Easy problems are solved by the first, short runs. No run does much more work than this.
    first_sweeps: int = 100
    growth: float = 1.5
    most_sweep_work: float = 5e7
    most_growths: int = 40
    lone_sweeps: int = 2000  # where it is the only one


@dataclass(frozen=True)
class EnumerationOptions:
    # A million choices take about as long as the shortest search.
    most_bits: float = 20.01
    most_in_a_half: int = 4096  # each half has a table of its own choices
    most_variables: int = 200  # fixed ones included
    block_size: int = 1 << 15  # so many entries of a table stay in the cache
    # So many of the best are kept, to be evaluated accurately, and so many equal ones are listed.
    most_leaders: int = 500
    most_ties: int = 20
    closed_share: float = 1e-7  # of the objective; a wider gap, from terms that cancel, is no proof
    size_share_of_terms: float = 1e-6  # as in the verdict on a row


@dataclass(frozen=True)
class TreeOptions:
    # Most trees search a neighbourhood of the best point, which pays sooner. The others may end the search.
    turns_between_whole_trees: int = 6
    work_per_whole_tree: float = 1e8
    work_per_neighbourhood: float = 5e7
    first_leaf_factor: float = 3  # the way down to a first leaf may take this many times as much
    # A neighbourhood's size is drawn between these, evenly in the logarithm: no one size suits all problems.
    least_freed: int = 6
    most_freed_share: float = 0.8
    # A restriction holds its factors within one of these shares of their size. With 0 it is exact, and rigid.
    radii: tuple[float, ...] = (0.0, 0.03, 0.2)
    open_radius: float = 4.0  # for a factor without bounds, whose products would have no envelopes

    propagation_tolerance: float = 1e-7  # that of HiGHS, so that the two agree on what is feasible
    propagation_visits: int = 2  # to a row; the linear program finds what more of them would
    first_tangent_rounds: int = 4  # at the root, whose tangents serve every node
    least_cut: float = 1e-3  # a tangent that cuts off less is not worth its row
    pivots_between_polls: int = 300
    most_polls: int = 30

    # The search for a first point. HiGHS's own cuts take seconds, and are worth them only for few rows.
    most_milp_nodes: int = 200
    most_looks: int = 12
    most_looks_without_products: int = 60

    # Units of work, fitted to timings.
    setup_work: float = 3e6
    setup_work_per_entry: float = 200
    node_work: float = 4e5
    node_work_per_entry: float = 60
    work_per_pivot_and_entry: float = 5
    propagation_work_per_factor: float = 80
    milp_work_per_entry: float = 8000
    milp_work_per_pivot_and_entry: float = 15


@dataclass(frozen=True)
class DiveOptions:
    # A relaxation only has to be good enough to branch on. It is often infeasible, so its rows start elastic.
    relaxation: LocalOptions = LocalOptions(
        first_mu=1e-2, first_penalty=100.0, most_iterations=80, tolerance=1e-6, stationarity=1e-5
    )
    leaf: LocalOptions = LocalOptions(first_penalty=100.0, most_iterations=120)
    infeasible_violation: float = 1e3  # in feasibility tolerances; a relaxation with more is a dead end
    nearly_whole: float = 1e-4

    work_per_start: float = 1e8
    first_leaf_factor: float = 8  # the way down to a first leaf may take this many times as much
    spare_nodes: int = 30  # after the first better leaf or dead end
    node_work: float = 150_000  # what Python spends on a node
    propagation_work_per_factor: float = 150

    # Each dive draws how much chance has a say in its branching, so that dives from one point differ.
    noise_levels: tuple[float, ...] = (0.0, 0.2, 0.6)
    # Raising a binary decides more than lowering it, so it is tried first from this value on.
    binary_rounds_up_above: float = 0.1
    # Where single steps found a feasible point, a dive seldom beats it.
    share_skipped_after_tabu: float = 0.6


@dataclass(frozen=True)
class NeighbourhoodOptions:
    """Which integers a dive near a known solution may change."""

    # Fewer leave no room for a better solution, and more make it a dive from scratch.
    least_count: int = 6
    least_share: float = 0.1
    most_share: float = 0.6
    # This share of the neighbourhoods are the integers that ADMM changed. The others grow along the rows.
    share_from_admm: float = 0.3
    # They grow by this share of their frontier in each round, or else jump to an integer in use.
    frontier_share: float = 0.1
    jump_chance: float = 0.2
    most_rounds: int = 100
    round_work: float = 50_000
    # A row longer than twice the neighbourhood, plus this, would swallow it.
    spare_row_length: int = 10


SEEDS = 1 << 27  # as many as the core takes

ENUMERATION = EnumerationOptions()
ANNEALING = AnnealingOptions()
TREE = TreeOptions()
TABU = TabuOptions()
DIVE = DiveOptions()
NEIGHBOURHOOD = NeighbourhoodOptions()
