"""The iteration itself, in the paper's letters. docs/method.md states it as formulas."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import core
from ...core.arrays import Floats
from ...reformulate.lifting.qop import QOP
from .x_update import XUpdate


class Iterate(NamedTuple):
    x: Floats
    primal_residual: float
    dual_residual: float


def admm4pop(qop: QOP, x_update: XUpdate, rho: float, z: Floats, u: Floats) -> Iterator[Iterate]:
    """Algorithm 1. The caller decides when to stop."""
    while True:
        previous_z = z
        x = x_update.minimize(qop.a + rho * (u - z))
        z = z_update(qop, x + u)
        u = u + x - z
        yield Iterate(x, _norm(x - z), _norm(rho * (previous_z - z)))


def z_update(qop: QOP, v: Floats) -> Floats:
    """The nearest point to v with z_i*z_j = z_k for every triple, on every curve, and with whole integers."""
    z = qop.curves.projected(v)
    i, j, k = qop.triples.T
    z[i], z[j], z[k] = core.project(v[i], v[j], v[k])
    z[qop.integers] = v[qop.integers].round()
    return z


def _norm(vector: Floats) -> float:
    return float(np.linalg.norm(vector))
