"""What every batch needs. It is made once, and can be sent to a worker."""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module

from ...execution.monitor import Monitor
from ...model.settings import Settings
from ...reformulate.flat.convexity import is_convex
from ...reformulate.refill.refiller import Change
from ..admm.runner import AdmmRunner
from ..local.solver import LocalSolver
from .descent_proposers import BlockProposer, DimensionProposer, RidgeProposer
from .proposers import AdmmProposer, Proposer, RawProposer
from .starts import StartSampler
from .strategy import choose_strategy
from .tree_proposer import LinearParts, TreeProposer
from .walk_proposers import AnnealingProposer, ChainProposer, TabuProposer


class Engine:
    def __init__(
        self,
        local: LocalSolver,
        settings: Settings,
        monitor: Monitor,
        proposer: str | None = None,
        reference: Engine | None = None,
    ) -> None:
        """A `proposer` is then the only one. What still holds is taken from the `reference`'s engine."""
        prepared, change = local.prepared, local.prepared.change
        self.local, self.settings = local, settings
        # New limits or bounds can make a problem convex too, but that only saves starts.
        doubts = Change.IN_TERMS | (Change.IN_RANGES if reference and reference.is_convex else 0)
        self.is_convex: bool = (
            reference.is_convex if reference and not change & doubts else is_convex(local.flat, monitor.poll)
        )
        self.strategy = choose_strategy(local, settings, monitor, self.is_convex)
        if proposer is not None:
            self.strategy = replace(self.strategy, proposers=(proposer,), lone_admm=None)
        self.sampler: StartSampler = (
            reference.sampler.refilled(prepared) if reference else StartSampler(prepared)
        )
        self.admm: AdmmRunner = AdmmRunner(prepared, settings, reference.admm if reference else None)
        if self.strategy.opening == "admm":
            self.admm.lift()
        self.proposers: dict[str, Proposer] = {
            "admm": AdmmProposer(self.admm, self.strategy),
            "raw": RawProposer(),
        }
        if local.descent:
            self.proposers |= {
                "blocks": BlockProposer(local.descent, settings),
                "ridge": RidgeProposer(local.descent),
                "dimensions": DimensionProposer(local.descent),
            }
            local.descent.model(monitor.observer)
        if local.has_integers:
            parts = LinearParts(local.flat)
            self.proposers |= {
                "annealing": AnnealingProposer(local),
                "chains": ChainProposer(local),
                "tabu": TabuProposer(local),
                "relaxation": TreeProposer(local, parts, restricts=False),
                "restriction": TreeProposer(local, parts, restricts=True),
            }
        self.monitor: Monitor | None = monitor  # None on a remote worker

    def complete(self) -> None:
        """Makes the parts that a search would make when it first needs them."""
        observer = Monitor().observer
        if self.local.descent is None:
            self.local.compiled(observer.poll)
        if "admm" in self.strategy.proposers:
            self.admm.factor(observer)
        # Loading HiGHS and SciPy takes longer than a short time limit.
        if "relaxation" in self.strategy.proposers:
            import_module("scipy.sparse")
        if "relaxation" in self.strategy.proposers or self.strategy.takes_linear_steps:
            import_module("highspy")

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"monitor": None}
