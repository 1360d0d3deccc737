"""The x-update: minimize x'(A + rho*I)x/2 + q'x over the linear constraints, for one q after another.

`gamma` is None in constrained mode. In relaxed mode gamma*|Cx - c|^2 takes the place of Cx = c.
"""

from typing import Protocol

import numpy as np
from scipy import sparse

from ... import core
from ...core.arrays import Floats
from ...reformulate.lifting.qop import QOP

REGULARIZATION = 1e-8  # relative; near the root of the rounding unit, as the factorization does not pivot
EQUALITY_TOLERANCE = 1e-9


class XUpdateFailed(Exception):
    """There is no next x: the linear constraints conflict, or the numbers have overflowed."""


class XUpdate(Protocol):
    def minimize(self, q: Floats) -> Floats: ...

    def is_accurate(self) -> bool:
        """Whether the last x really is the minimizer."""

    def multipliers(self) -> tuple[Floats, Floats]:
        """Returns the multipliers of the rows of B and of C, at the last x."""


class KktUpdate:
    """Without inequalities the minimizer solves one linear system, whose matrix is factored once:

        [A + rho*I  C'] [x ]   [-q]
        [C          -D] [mu] = [ c]

    D is 0 in constrained mode. In relaxed mode it is I/(2*gamma), which spares forming the dense C'C.
    """

    def __init__(self, qop: QOP, rho: float, gamma: float | None) -> None:
        self._qop = qop
        hessian = qop.A + rho * sparse.identity(qop.size)
        D = sparse.identity(len(qop.c)) * (0 if gamma is None else 1 / (2 * gamma))
        self._matrix = sparse.csr_array(sparse.bmat([[hessian, qop.C.T], [qop.C, -D]]))
        # Dependent equalities make the matrix singular, so a slightly shifted one is factored.
        row_sizes = qop.C.power(2) @ (1 / hessian.diagonal())
        shift = np.concatenate([np.zeros(qop.size), REGULARIZATION * np.where(row_sizes > 0, row_sizes, 1)])
        upper = sparse.triu(self._matrix - sparse.diags(shift), format="coo")
        row, column = upper.row.astype(np.int64), upper.col.astype(np.int64)
        factor = core.factor_ldl(len(shift), row, column, upper.data, most_negative=len(shift))
        if isinstance(factor, core.Breakdown):
            raise XUpdateFailed
        self._factor = factor
        self._solution = np.zeros(len(shift))
        self._right_side = np.concatenate([np.zeros(qop.size), qop.c])

    def minimize(self, q: Floats) -> Floats:
        self._right_side[: len(q)] = -q
        # Solving for the change from the last solution lets the shift's error vanish as ADMM converges.
        self._solution = self._solution + self._factor.solve(self._residual())
        return self._solution[: len(q)]

    def _residual(self) -> Floats:
        return self._right_side - self._matrix @ self._solution

    def is_accurate(self) -> bool:
        x = self._solution[: self._qop.size]
        row_sizes = 1 + abs(self._qop.C) @ abs(x) + abs(self._qop.c)
        return bool((abs(self._residual()[len(x) :]) <= EQUALITY_TOLERANCE * row_sizes).all())

    def multipliers(self) -> tuple[Floats, Floats]:
        return np.zeros(0), self._solution[self._qop.size :]
