"""Arrays of polynomials, and the hot loops over them, which are in C.

The long loops release the GIL. Every array crosses by name, and is checked at the boundary.
"""

from .admm import ADMM_COLUMNS, LANES, AdmmRows, AdmmRun, AdmmSystem, project
from .blocks import MOST_BLOCK_ROWS, MOST_BLOCK_VARIABLES, RowBlocks
from .curves import Curves
from .evaluation import (
    Propagated,
    add_gradients,
    balance_slopes,
    define,
    definition_ranges,
    evaluate,
    measure_point,
    measure_rows,
    propagate,
    stationarity,
    tangent_rows,
    term_ranges,
)
from .fit import MOST_FIT_VARIABLES, Fit, Linearization
from .hessian import Groups, Hessian, HessianLayout
from .interior import INTERIOR_COLUMNS, End, interior_point
from .linear import Breakdown, Ldl, LdlAnalysis, factor_ldl, order_groups
from .moves import anneal_by_chains, anneal_quadratic, tabu_search
from .native import Poll, never_stop
from .oracle import Derivatives, Oracle, Stage, Values, wide_definitions
from .tree import IntegerProgram, LinearProgram, LinearTree

__all__ = [
    "ADMM_COLUMNS",
    "INTERIOR_COLUMNS",
    "LANES",
    "MOST_BLOCK_ROWS",
    "MOST_BLOCK_VARIABLES",
    "MOST_FIT_VARIABLES",
    "AdmmRows",
    "AdmmRun",
    "AdmmSystem",
    "Breakdown",
    "Curves",
    "Derivatives",
    "End",
    "Fit",
    "Groups",
    "Hessian",
    "HessianLayout",
    "IntegerProgram",
    "Ldl",
    "LdlAnalysis",
    "LinearProgram",
    "LinearTree",
    "Linearization",
    "Oracle",
    "Poll",
    "Propagated",
    "RowBlocks",
    "Stage",
    "Values",
    "add_gradients",
    "anneal_by_chains",
    "anneal_quadratic",
    "balance_slopes",
    "define",
    "definition_ranges",
    "evaluate",
    "factor_ldl",
    "interior_point",
    "measure_point",
    "measure_rows",
    "never_stop",
    "order_groups",
    "project",
    "propagate",
    "stationarity",
    "tabu_search",
    "tangent_rows",
    "term_ranges",
    "wide_definitions",
]
