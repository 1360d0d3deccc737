"""Where the base of a root is zero, the tolerance on its row is not good enough.

A base of -1e-10 has no root, and one of 1e-10 has a tenth root of 0.1. So the user's variables are moved, by
no more than that tolerance, until each such base is what its hidden variable says.
"""

import numpy as np

from ... import core
from ...core.arrays import Floats
from ..algebra.jacobian import jacobian
from ..algebra.least_squares import least_squares
from .forms import Forms, opened

NEARLY_ZERO = 1e-7  # of the base's largest term, or of 1; the local solver's rows hold this well
MOST_STEPS = 8
# Each of Newton's steps aims this share of its length short of zero, since it must not overshoot. From below
# it aims past the rounding of the base's terms.
SHORT_SHARE, ROUNDING_SHARE = 1e-12, 2 * np.finfo(float).eps


def settle_zero_bases(forms: Forms, user_point: Floats, point: Floats) -> Floats:
    """`point` has the hidden variables too."""
    problem, roots = forms.problem, forms.positive_roots
    if not len(roots):
        return user_point
    hidden, definitions = point[forms.value_symbol[roots]], forms.definition[roots]
    if (
        np.abs(problem.symbol_values(user_point)[problem.size + definitions] - hidden) <= SHORT_SHARE * hidden
    ).all():
        return user_point
    rows = opened(problem, problem.definitions.take(definitions))
    wanted = np.maximum(hidden, 0) ** forms.inverse_powers
    moving, settled, is_free = user_point, user_point, ~problem.integer
    for _ in range(MOST_STEPS):
        values = problem.symbol_values(moving)
        base, largest = core.evaluate(rows, values)
        if (base >= 0).all():
            settled = moving
        at_zero = np.flatnonzero(np.maximum(np.abs(base), wanted) <= NEARLY_ZERO * np.maximum(largest, 1))
        if not len(at_zero):
            break
        target = np.maximum(wanted, SHORT_SHARE * np.abs(base) + ROUNDING_SHARE * largest * (base < 0))
        slopes = jacobian(rows.take(at_zero), problem.definitions, problem.operations, values, is_free)
        aimed = moving + least_squares(slopes, (target - base)[at_zero], problem.size)
        earlier, moving = (
            moving,
            np.where(aimed != moving, np.clip(aimed, problem.lower, problem.upper), moving),
        )
        is_free = is_free & (aimed == moving)
        if np.array_equal(earlier, moving) and settled is earlier:
            break
    return settled
