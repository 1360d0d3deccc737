"""The tuning numbers of the integer moves. Work is in the core's units, of a few processor cycles."""

from dataclasses import dataclass

from ..local.options import LocalOptions


@dataclass(frozen=True)
class TabuOptions:
    """The tabu search in core/c/moves/tabu.c reads these, but for the patience."""

    # Steps without a better point before a walk ends: enough to move every variable many times.
    patience: int = 200
    patience_per_variable: int = 40
    # The first walks are short, for the sake of easy problems, and each may do so much more than the last.
    first_work: float = 5e6
    most_work: float = 1e8
    usual_factors: int = 50_000  # a larger problem gets more work in proportion
    descent_share: float = 0.5  # of the work; the last descent may add it, so that it seldom ends early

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
    """Temperatures are multiples of a flip's mean cost at a local minimum of the quadratic."""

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
    # An edge below this share of a variable's strongest does not hold a cluster together.
    faint_share: float = 0.1


@dataclass(frozen=True)
class EnumerationOptions:
    # A million choices take about as long as the shortest search.
    most_bits: float = 20.01
    most_in_a_half: int = 4096  # each half has a table of its own choices
    most_variables: int = 200  # fixed ones included
    block_size: int = 1 << 15  # so many entries of a table stay in the cache
    # Definitions keep a block each, and where they are many the blocks shrink to share these 32 MB.
    entries_of_definitions: int = 1 << 22
    most_entries: int = 1 << 26  # of all that is kept, which is 512 MB; the search needs far less
    # So many of the best are kept, to be evaluated accurately, and so many equal ones are listed.
    most_leaders: int = 500
    most_ties: int = 20
    closed_share: float = 1e-7  # of the objective; a wider gap, from terms that cancel, is no proof
    size_share_of_terms: float = 1e-6  # as in the verdict on a row


@dataclass(frozen=True)
class TreeOptions:
    # Most turns go to neighbourhoods of the best point, which pay sooner. A whole tree may end the search,
    # and each gets this much more work than the last.
    turns_between_whole_trees: int = 6
    work_per_whole_tree: float = 1e8
    # A restriction holds its factors within one of these shares of their size. With 0 it is exact, and rigid.
    radii: tuple[float, ...] = (0.0, 0.05, 0.2, 0.6)
    open_radius: float = 4.0  # for a factor without bounds, whose products would have no envelopes
    sliver: float = 2e-6  # a narrower range, as a share of the variable's size, comes from the tolerance
    sliver_ranges: float = 1e3  # the size counts as no more than so many of its own whole ranges
    most_columns: int = 3000  # the core's table has their square in entries

    noise_levels: tuple[float, ...] = (0.1, 1.0)  # on the scores in branching, so that trees differ
    # Costs are perturbed by this share of the least gain that counts, and by no less than rounding.
    perturbation: float = 1e-3
    least_perturbation: float = 1e-11  # as a share of the largest cost
    most_sure_perturbation: float = 0.1  # in least gains; with more, a tree might overlook one

    # Units of work, fitted to timings.
    box_work: float = 3e5
    box_work_per_factor: float = 80
    program_work: float = 2e6
    program_work_per_factor: float = 100


@dataclass(frozen=True)
class DescentOptions:
    work_per_batch: float = 1e8
    least_tree_work: float = 4e7
    tree_work_per_factor: float = 1e4  # so that a large problem gets past its root
    # The number of free integers adapts, until about two trees in three complete their neighbourhood.
    least_freed: int = 6
    first_share: float = 0.2
    growth: float = 1.25
    shrinkage: float = 0.67
    least_size_share: float = 0.5  # each tree draws its own, between this share of that number and all of it
    cutoff_steps: tuple[float, ...] = (0.03, 0.3, 0.5)  # see SubMipSolver.solve; each suits some problems
    most_kicked: int = 3  # integers that are forced to change, for a new line of descent


@dataclass(frozen=True)
class ChainOptions:
    """The ejection chains in core/c/moves/chains.c read the first five."""

    longest_chain: int = 40  # steps; one that has not closed by then seldom does
    first_acceptance: float = 0.2  # the share of uphill chains that are kept, at first and at last
    last_acceptance: float = 0.01
    adaptation: float = 0.02  # of the temperature, at each chain that is kept
    flat_charge: float = TabuOptions.flat_charge

    # Each run draws its first share, between a mild shake and a melt, and lowers it by the factor.
    first_acceptances: tuple[float, float] = (0.04, 0.4)
    cooling: float = 12.0
    # Runs double in length, since some problems need slow cooling and most do not.
    first_work: float = 1e7
    doublings: int = 5


@dataclass(frozen=True)
class BranchingOptions:
    """The compiled tree in core/c/tree/tree.c reads these."""

    tolerance: float = 1e-7  # on rows whose largest entry is 1
    nearly_whole: float = 1e-6  # with more, a large coefficient on a binary would buy slack
    noise: float = 0.0
    # Until there is a point to beat, raising comes first from this fraction on: it decides more.
    rounds_up_above: float = 0.1
    least_cut: float = 1e-6  # a tangent that cuts off less is not worth its pivot
    tangent_rounds: int = 1
    last_tangent_rounds: int = 15  # at the root, which serves every node, and before a leaf costs a solve


@dataclass(frozen=True)
class MilpOptions:
    """The search for a first point. HiGHS's own cuts take seconds, and are worth them only for few rows."""

    most_nodes: int = 200
    most_polls: int = 12
    most_polls_without_products: int = 60

    # For a linear model's whole tree. On a larger one, HiGHS's root alone outlasts the search.
    nodes_per_round: int = 500
    polls_per_round: int = 1000
    most_linear_entries: int = 30_000

    # Units of work, fitted to timings.
    work_per_entry: float = 8000
    work_per_pivot_and_entry: float = 15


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
    better_leaf_factor: float = 3  # and once a feasible point is known
    spare_nodes: int = 30  # after the first better leaf or dead end
    node_work: float = 150_000  # what Python spends on a node
    propagation_work_per_factor: float = 150

    # Each dive draws how much chance has a say in its branching, so that dives from one point differ.
    noise_levels: tuple[float, ...] = (0.0, 0.2, 0.6)
    # Raising a binary decides more than lowering it, so it is tried first from this value on.
    binary_rounds_up_above: float = 0.1


@dataclass(frozen=True)
class NeighbourhoodOptions:
    """Which integers a dive near a known solution may change."""

    # Fewer leave no room for a better solution, and more make it a dive from scratch.
    least_count: int = 6
    least_share: float = 0.1
    most_share: float = 0.6
    frontier_share: float = 0.1  # of the rows at its edge, by which a neighbourhood grows in each round
    most_rounds: int = 100
    round_work: float = 50_000
    # A row longer than twice the neighbourhood, plus this, would swallow it.
    spare_row_length: int = 10


SEEDS = 1 << 27  # as many as the core takes

ENUMERATION = EnumerationOptions()
ANNEALING = AnnealingOptions()
CHAINS = ChainOptions()
DESCENT = DescentOptions()
TREE = TreeOptions()
BRANCHING = BranchingOptions()
MILP = MilpOptions()
TABU = TabuOptions()
DIVE = DiveOptions()
NEIGHBOURHOOD = NeighbourhoodOptions()
