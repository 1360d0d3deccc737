"""The solver behind `pyomo.environ.SolverFactory("admm4pop")`."""

import math
import os
import sys
from typing import Any

from pyomo.solvers.plugins.solvers.ASL import ASL

from .. import __version__
from ..cli.ampl_options import OPTIONS_VARIABLE

VERSION = tuple(int(part) for part in __version__.split(".")[:3])


class LegacySolver(ASL):
    """Extends Pyomo's AMPL client, which by itself takes `timelimit` only as the time to kill a solver."""

    _timelimit: float | None

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"type": "admm4pop", **keywords})
        self.options.solver = "admm4pop"
        self._capabilities.sos1 = self._capabilities.sos2 = False

    def _default_executable(self) -> str:
        return sys.executable  # so that the command need not be on the PATH

    def _get_version(self) -> tuple[int, ...]:
        return super()._get_version() if self._user_executable else (*VERSION, 0)

    def create_command_line(self, executable: str, problem_files: list[str]) -> Any:
        command = super().create_command_line(executable, problem_files)
        if not self._user_executable:
            after = command.cmd.index(executable) + 1
            command.cmd[after:after] = ["-P", "-m", "admm4pop_cli"]  # -P: import nothing from the folder
        # Pyomo replaces the user's variable with a copy of the options on the command line.
        command.env[OPTIONS_VARIABLE] = os.environ.get(OPTIONS_VARIABLE, "")
        if self._timelimit and 0 < self._timelimit < math.inf:  # in this interface, 0 too means no limit
            command.cmd.append(f"time_limit={self._timelimit}")
        # Pyomo would allow one second more, which starting up and reading a large model can take.
        self._timelimit = None
        return command
