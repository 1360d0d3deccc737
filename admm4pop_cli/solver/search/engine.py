"""What every batch needs. It is made once, and can be sent to a worker."""

from dataclasses import replace

from ...execution.monitor import Monitor
from ...model.settings import Settings
from ...reformulate.convexity import is_convex
from ..admm.runner import AdmmRunner
from ..local.solver import LocalSolver
from .proposers import AdmmProposer, Proposer, RawProposer
from .starts import StartSampler
from .strategy import choose_strategy


class Engine:
    def __init__(
        self, local: LocalSolver, settings: Settings, monitor: Monitor, proposer: str | None
    ) -> None:
        """A `proposer` is then the only one."""
        self.local, self.settings = local, settings
        self.is_convex = is_convex(local.flat, monitor.poll)
        self.strategy = choose_strategy(local, settings, monitor, self.is_convex)
        if proposer is not None:
            self.strategy = replace(self.strategy, proposers=(proposer,))
        self.sampler = StartSampler(local.prepared)
        self.admm = AdmmRunner(local.prepared, settings)
        if self.strategy.proposers[0] == "admm":
            self.admm.lift()
        self.proposers: dict[str, Proposer] = {
            "admm": AdmmProposer(self.admm, self.strategy),
            "raw": RawProposer(),
        }
        self.monitor: Monitor | None = monitor  # None on a remote worker

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"monitor": None}
