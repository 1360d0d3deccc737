"""The table of interior-point iterations in `--log`. docs/results.md explains its columns."""

from ... import core
from ...core.arrays import Floats
from ...execution.monitor import Observer
from .candidate import Candidate

_COLUMNS = ("infeasibility", "dual_infeasibility", "mu", "regularization", "step", "penalty")
_WIDTHS = [max(len(name), len("1.00e+00")) for name in _COLUMNS]
_HEADING = "  ".join(["  iter", "objective".rjust(17), *map(str.rjust, _COLUMNS, _WIDTHS)])


class IterationLog:
    """Writes the iterates as the core fills them in, so that a long solve can be watched."""

    def __init__(
        self, method: str, observer: Observer, candidate: Candidate, trace: Floats, objective_scale: float
    ) -> None:
        self._observer, self._trace, self._objective_scale = observer, trace, objective_scale
        self._written = 0
        is_warm = candidate.multipliers is not None and candidate.mu is not None
        observer.write(f"  {method}, {'warm' if is_warm else 'cold'}, from {candidate.origin.proposer}")
        observer.write(_HEADING)

    def poll(self, iteration: int, primal_residual: float, dual_residual: float) -> bool:
        self._write_before(iteration)
        return self._observer.poll(iteration, primal_residual, dual_residual)

    def close(self, iterations: int, end: core.End) -> None:
        self._write_before(iterations + 1)
        self._observer.write(f"  {end.replace('_', ' ')} at iteration {iterations}")

    def _write_before(self, end: int) -> None:
        for iteration in range(self._written, end):
            record = dict(zip(core.INTERIOR_COLUMNS, self._trace[iteration].tolist(), strict=True))
            record["mu"] *= abs(self._objective_scale)
            objective = record["objective"] * self._objective_scale + 0.0
            cells = (f"{record[name]:{width}.2e}" for name, width in zip(_COLUMNS, _WIDTHS, strict=True))
            self._observer.write("  ".join([f"{iteration:6d}", f"{objective:17.9e}", *cells]))
        self._written = max(self._written, end)
