"""Sparse linear least squares, for estimates that need no guarantee."""

import numpy as np

from ... import core
from ...core.arrays import Floats, sum_by
from ...core.polynomials import Polynomials

# A few rounds with this damping converge, and leave free directions at zero.
DAMPING, ROUNDS = 1e-8, 5


def least_squares(forms: Polynomials, target: Floats, size: int) -> Floats:
    """Solves the system [I A; A' -damping], which stays sparse where A'A would not."""
    count, nodes = len(forms), np.arange(len(forms) + size)
    length = np.sqrt(sum_by(forms.symbol, forms.coefficient**2, size))
    length[length == 0] = 1
    factor = core.factor_ldl(
        len(nodes),
        np.concatenate([nodes, forms.term_row]),
        np.concatenate([nodes, count + forms.symbol]),
        np.concatenate([np.where(nodes < count, 1.0, -DAMPING), forms.coefficient / length[forms.symbol]]),
        most_negative=size,
    )
    solution = np.zeros(size)
    if isinstance(factor, core.Breakdown):
        return solution
    for _ in range(ROUNDS):
        residual = target - core.evaluate(forms, solution)[0]
        solution += factor.solve(np.concatenate([residual, np.zeros(size)]))[count:] / length
    return np.nan_to_num(solution, posinf=0, neginf=0)
