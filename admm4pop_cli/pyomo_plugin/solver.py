"""The solver for Pyomo's new interface, `pyomo.contrib.solver`. It runs in the caller's process."""

import contextlib
import datetime
import io
import math
import os
import tempfile
import time
from pathlib import Path
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import SolverConfig
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoOptimalSolutionError, NoSolutionError
from pyomo.contrib.solver.solvers.asl_sol_reader import ASLSolFileSolutionLoader, parse_asl_sol_file
from pyomo.core.staleflag import StaleFlagManager
from pyomo.repn.plugins.nl_writer import NLWriter

from .. import api
from ..cli.ampl import solve_message
from ..cli.ampl_options import read_options, settings_from
from ..formats.foreign.sol import sol_text
from ..model.result import Result
from ..model.settings import Settings
from .legacy import VERSION

_NO_TIME = 1e-9  # seconds; Pyomo's limit of 0 allows none, and ours has to be positive
_SOLUTION_STATUSES = {
    "solved": SolutionStatus.optimal,
    "feasible": SolutionStatus.feasible,
    "infeasible": SolutionStatus.infeasible,
}
_VERDICTS = {
    "solved": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
}
_STOPS = {
    "time_limit": TerminationCondition.maxTimeLimit,
    "iteration_limit": TerminationCondition.iterationLimit,
    "interrupted": TerminationCondition.interrupted,
}


class Solver(SolverBase):
    CONFIG = SolverConfig()

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION

    def solve(self, model: Any, **keywords: Any) -> Results:
        began = time.perf_counter()
        results = Results()
        results.timing_info.start_timestamp = datetime.datetime.now(datetime.UTC)
        results.solver_name, results.solver_version = self.name, VERSION
        results.solver_config = config = self.config(value=keywords, preserve_implicit=True)
        StaleFlagManager.mark_all_as_stale()
        with contextlib.ExitStack() as stack:
            folder = config.working_dir or stack.enter_context(tempfile.TemporaryDirectory())
            os.makedirs(folder, exist_ok=True)
            try:
                _solve(model, config, Path(folder, "admm4pop.nl"), results)
            except InfeasibleConstraintException:  # the writer met a constant row that does not hold
                results.termination_condition = TerminationCondition.provenInfeasible
        results.timing_info.wall_time = time.perf_counter() - began
        if config.raise_exception_on_nonoptimal_result and results.solution_status != SolutionStatus.optimal:
            raise NoOptimalSolutionError()
        if config.load_solutions:
            if results.solution_status == SolutionStatus.noSolution:
                raise NoSolutionError()
            results.solution_loader.load_solution()
        return results


class _Loader(ASLSolFileSolutionLoader):
    def get_reduced_costs(self, vars_to_load: Any = None) -> ComponentMap:
        """Join the reduced costs from the .sol file's two suffixes, one for each bound."""
        suffixes = self._sol_data.var_suffixes
        zeros = dict.fromkeys(range(len(self._nl_info.variables)), 0.0)
        suffixes["rc"] = zeros | suffixes.get("ipopt_zL_out", {}) | suffixes.get("ipopt_zU_out", {})
        return super().get_reduced_costs(vars_to_load)


def _solve(model: Any, config: SolverConfig, path: Path, results: Results) -> None:
    settings = _settings(config)
    with contextlib.ExitStack() as stack:
        paths = (path, path.with_suffix(".row"), path.with_suffix(".col"))
        files = [stack.enter_context(open(each, "w", encoding="utf-8", newline="\n")) for each in paths]
        # The solver presolves and scales by itself, and without losing the duals.
        written = NLWriter().write(
            model,
            *files,
            symbolic_solver_labels=config.symbolic_solver_labels,
            linear_presolve=False,
            scale_model=False,
        )
    if not written.variables:
        results.termination_condition = TerminationCondition.emptyModel
        return
    result = api.solve(path, settings)
    results.solver_log = results.extra_info.solver_message = solve_message(result)
    for stream in config.tee:
        print(results.solver_log, file=stream)
    answer = parse_asl_sol_file(io.StringIO(sol_text(result, results.solver_log, path.read_bytes())))
    results.solution_loader = _Loader(answer, written, model)
    _report(result, bool(answer.primals), results)


def _settings(config: SolverConfig) -> Settings:
    """Pyomo's own settings win over `solver_options`, as they do for its other solvers."""
    general: dict[str, Any] = {"jobs": config.threads} if config.threads else {}
    if config.time_limit is not None:
        general["time_limit"] = None if config.time_limit == math.inf else max(config.time_limit, _NO_TIME)
    words = [
        f"{name}={value}" for name, value in config.solver_options.value().items() if name not in general
    ]
    return settings_from(read_options(words) | general)


def _report(result: Result, has_point: bool, results: Results) -> None:
    stop = _STOPS.get(result.termination, TerminationCondition.unknown)
    results.termination_condition = _VERDICTS.get(result.status, stop)
    if has_point:
        results.solution_status = _SOLUTION_STATUSES.get(result.status, SolutionStatus.unknown)
    if result.status in ("solved", "feasible") and result.problem.sense is not None:
        results.incumbent_objective = result.objective
    if result.certified:
        results.objective_bound = result.bound
