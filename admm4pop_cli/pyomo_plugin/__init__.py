"""Importing this module registers the solver "admm4pop" with Pyomo, which has no way to find it by itself."""

import contextlib
from typing import Any, NoReturn

import pyomo.environ  # noqa: F401  (registers the .nl writer and the .sol reader)
import pyomo.version
from pyomo.common.factory import Factory
from pyomo.opt import SolverFactory

from .legacy import LegacySolver

__all__: list[str] = []

_NAME = "admm4pop"
_DESCRIPTION = "admm4pop, for nonlinear optimization"
_NEW_INTERFACE_SINCE = (6, 10, 1)  # in its present form: it has changed between releases


def _refuse_old_pyomo(**_: Any) -> NoReturn:
    needed = ".".join(map(str, _NEW_INTERFACE_SINCE))
    raise ImportError(
        f"admm4pop needs Pyomo {needed} or later for pyomo.contrib.solver, and this is "
        f"{pyomo.version.version}. Upgrade it, or use pyomo.environ.SolverFactory."
    )


if pyomo.version.version_info[:3] >= _NEW_INTERFACE_SINCE:
    from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory

    from .solver import Solver

    NewSolverFactory.register(_NAME, doc=_DESCRIPTION)(Solver, LegacySolver)
else:
    SolverFactory.register(_NAME, doc=_DESCRIPTION)(LegacySolver)
    with contextlib.suppress(ImportError):
        from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory

        # For a name that it does not know, the factory would return None and give no reason.
        Factory.register(NewSolverFactory, _NAME, doc=_DESCRIPTION)(_refuse_old_pyomo)
