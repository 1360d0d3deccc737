"""What every batch needs. It is made once, and can be sent to a worker."""

from ...execution.monitor import Monitor
from ...model.settings import Settings
from ..admm.runner import AdmmRunner
from ..local.solver import LocalSolver
from .proposers import AdmmProposer, Proposer, RawProposer
from .starts import StartSampler


class Engine:
    def __init__(self, local: LocalSolver, settings: Settings, monitor: Monitor) -> None:
        self.local, self.settings = local, settings
        self.sampler = StartSampler(local.prepared)
        self.admm = AdmmRunner(local.prepared, settings)
        self.proposers: dict[str, Proposer] = {"admm": AdmmProposer(self.admm), "raw": RawProposer()}
        self.monitor: Monitor | None = monitor  # None on a remote worker

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"monitor": None}
