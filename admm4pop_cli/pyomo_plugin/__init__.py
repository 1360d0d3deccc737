"""Importing this module registers the solver "admm4pop" with Pyomo, which has no way to find it by itself."""

from importlib.util import find_spec

import pyomo.environ  # noqa: F401  (registers the .nl writer and the .sol reader)
from pyomo.opt import SolverFactory

from .legacy import LegacySolver

__all__: list[str] = []

_NAME = "admm4pop"
_DESCRIPTION = "admm4pop, for polynomial optimization"


def _has_new_interface() -> bool:
    """In its present form: it has moved about between releases."""
    try:
        return find_spec("pyomo.contrib.solver.solvers.asl_sol_reader") is not None
    except ImportError:
        return False


if _has_new_interface():
    from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory

    from .solver import Solver

    NewSolverFactory.register(_NAME, doc=_DESCRIPTION)(Solver, LegacySolver)
else:
    SolverFactory.register(_NAME, doc=_DESCRIPTION)(LegacySolver)
