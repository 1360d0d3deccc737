"""How close a bound must be to certify a point. Every size here changes with the objective's units."""

import numpy as np

from ... import core
from ...core.arrays import Floats
from ...reformulate.prepare import Prepared

RELATIVE_GAP = 1e-4

# No relative gap can certify an optimum of zero. An objective counts as zero when it is no more than the
# local solver leaves: this share of its terms or its slope, or the second share of its scale.
ZERO_SHARE_OF_TERMS, ZERO_SHARE_OF_SCALE = 1e-8, 1e-10
ZERO_GAP_FACTOR = 100  # the relaxations are this much less accurate
# Terms can be huge and cancel everywhere, so the gap must also be small beside the objective's variation.
SHARE_OF_VARIATION, SAMPLES = 1e-6, 8


def allowed_gap(prepared: Prepared, point: Floats, objective: float) -> float:
    """All in the scaled problem, whose objective has a largest coefficient of 1."""
    goal = prepared.flat.rows.take(np.zeros(1, dtype=np.int64))
    gradient = np.zeros(len(point))
    core.add_gradients(goal, point, np.ones(1), gradient)
    size = max(core.evaluate(goal, point)[1][0], np.abs(gradient).max(initial=0))
    accuracy = ZERO_SHARE_OF_TERMS * size + ZERO_SHARE_OF_SCALE
    relative = RELATIVE_GAP * abs(objective)
    if abs(objective) > accuracy:
        return relative
    at_zero = ZERO_GAP_FACTOR * accuracy
    lower, upper = prepared.implied_lower, prepared.implied_upper
    used = np.unique(goal.symbol)
    if len(used) and np.isfinite(upper - lower)[used].all():
        samples = np.zeros((SAMPLES, len(point)))
        samples[:, used] = np.random.default_rng(0).uniform(lower[used], upper[used], (SAMPLES, len(used)))
        variation = max(abs(core.evaluate(goal, sample)[0][0] - objective) for sample in samples)
        at_zero = min(at_zero, SHARE_OF_VARIATION * variation)
    return float(max(relative, at_zero))
