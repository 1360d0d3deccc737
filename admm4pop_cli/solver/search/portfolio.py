"""Shares the work among the proposers, with more for those that have paid on this problem."""

import math
import sys
from dataclasses import dataclass

from .batch import BatchResult
from .options import BATCH, STRATEGY
from .strategy import Strategy


@dataclass
class _Account:
    wait: float  # the work that others do before its first turn
    planned: int = 0  # batches
    finished: int = 0
    work: float = 0.0
    gains: float = 0.0

    @property
    def claim(self) -> float:
        """The least goes next. Batches under way count as usual ones."""
        usual_work = self.work / self.finished if self.finished else STRATEGY.untried_batch_work
        return max(self.planned * usual_work, self.wait) / (1 + STRATEGY.share_per_gain * self.gains)


class Portfolio:
    def __init__(self, strategy: Strategy) -> None:
        first, *others = strategy.proposers
        self._accounts = {first: _Account(0.0)} | {name: _Account(strategy.lead) for name in others}
        self._finishes, self._finishing_work, self._memory = 0, 0.0, strategy.gain_memory

    def choose(self) -> tuple[str, int]:
        """A proposer, and how many batches it has had."""
        name = min(self._accounts, key=lambda name: self._accounts[name].claim)
        self._accounts[name].planned += 1
        return name, self._accounts[name].planned - 1

    def affordable_starts(self) -> int:
        """How many candidates a batch's allowance can finish, going by those so far."""
        if not self._finishes:
            return sys.maxsize
        return math.ceil(BATCH.allowance * self._finishes / max(self._finishing_work, 1))

    def record(self, result: BatchResult, has_gained: bool) -> None:
        account = self._accounts[result.proposer]
        account.finished += 1
        account.planned = max(account.planned, account.finished)  # the first start is not planned
        account.work += result.work
        if has_gained:
            for each in self._accounts.values():
                each.gains *= self._memory
            account.gains += 1
        self._finishes += len(result.attempts)
        self._finishing_work += sum(attempt.work for attempt in result.attempts)
