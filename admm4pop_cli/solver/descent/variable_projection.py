"""Variable projection: after each move of the blocks, the other variables go to their best values.

When a link of a long chain turns, all that hangs on it has to follow along an arc. A straight step leaves
that arc, and the forces which this makes mislead the next one. Without it, a map takes several times the
steps.
"""

from __future__ import annotations

import numpy as np

from ... import core
from ...core.arrays import Floats
from ...execution.monitor import Observer
from .merit import Iterate
from .model import Model
from .options import MARQUARDT, MODEL
from .systems import NewtonSystem


class VariableProjection:
    def __init__(self, model: Model, observer: Observer) -> None:
        self._model = model
        self.system = NewtonSystem(model.structure.chart_of_plain(observer.poll), model.threads, observer)
        self._is_constant = bool(model.structure.form.is_quadratic[0]) and model.oracle.rows == 1

    @staticmethod
    def if_suited(model: Model, observer: Observer) -> VariableProjection | None:
        structure, form = model.structure, model.structure.form
        has_both = model.has_blocks and structure.is_plain.any() and structure.chart.is_factored_whole
        return (
            VariableProjection(model, observer)
            if has_both and (form.is_sum_of_squares or form.is_quadratic[0])
            else None
        )

    def settled(self, iterate: Iterate) -> Floats:
        """Returns the point after a Gauss-Newton step in the variables that are in no block."""
        system, oracle, is_plain = self.system, self._model.oracle, self._model.structure.is_plain
        derivatives = oracle.derivatives(iterate.values, iterate.weights)
        system.work += MODEL.derivative_work_per_partial * oracle.partials
        downhill, none = -derivatives.adjoint[: len(is_plain)][is_plain], np.zeros(system.chart.size)
        if system.factor is None or not self._is_constant:
            system.hessians = [
                core.Hessian(system.chart.layouts[0], derivatives, iterate.stiffness, none + 1)
            ]
            system.assemble(is_exact=False)
            system.factor_regularized(none)
        point = iterate.point.copy()
        if self._is_constant and system.factor is not None and not system.chart.leaves_out_nodes:
            point[is_plain] += system.precondition(downhill)
        else:
            point[is_plain] += system.solve(downhill, none, False, MARQUARDT.tightest_forcing).vector
        return point
