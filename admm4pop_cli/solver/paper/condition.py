"""The paper's convergence condition: rho must exceed sqrt(2) times the norm of the objective's Hessian."""

import math

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from ...core.arrays import Floats
from ...reformulate.lifting.qop import QOP

LARGEST_DENSE_SIZE = 100
LANCZOS_TOLERANCE = 1e-3


def required_rho(qop: QOP, gamma: float | None) -> float:
    """The Hessian is A, and A + 2*gamma*C'C in relaxed mode. The paper's proof leaves out that 2."""
    weight, C_transposed = 2 * (gamma or 0), qop.C.T

    def hessian_times(vectors: Floats) -> Floats:
        product = qop.A @ vectors
        return product + weight * (C_transposed @ (qop.C @ vectors)) if weight else product

    guess = np.random.default_rng(0).standard_normal(qop.size)
    scale = float(np.linalg.norm(hessian_times(guess)))
    if not 0 < scale < math.inf:
        return 0.0 if scale == 0 else math.inf
    if qop.size <= LARGEST_DENSE_SIZE:
        return math.sqrt(2) * float(np.linalg.eigvalsh(hessian_times(np.identity(qop.size)))[-1])
    hessian = LinearOperator(qop.A.shape, hessian_times, dtype=np.float64)
    estimate = eigsh(hessian, 1, which="LA", v0=guess, tol=LANCZOS_TOLERANCE, return_eigenvectors=False)[0]
    return math.sqrt(2) * float(estimate) * (1 + LANCZOS_TOLERANCE)  # Lanczos comes from below
