"""The global minima of the paper's two experiments, found without any optimization solver under test."""

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter

from admm4pop_cli.core.arrays import Floats


def experiment_1_minimum(q: Floats) -> tuple[float, Floats]:
    """The least objective and its point.

    With x1 = 10 - x2*x3 the objective is a*x3^2 + b*x3 + c, where a > 0, b and c are polynomials in x2.
    Its minimum over x3 is c - b^2/(4a), and the numerator of that function's derivative is a polynomial.
    """
    x2 = Polynomial([0.0, 1.0])
    a = (1 + x2**2) * x2**2 + 1
    b = -20 * x2 * (1 + x2**2) + (1 - q[0]) * x2 + q[2]
    c = 100 * (1 + x2**2) + 10 * q[0] + x2**2 + q[1] * x2
    numerator = 4 * a * c - b**2
    # The real part of a complex root is a harmless extra candidate.
    candidates = (numerator.deriv() * a - numerator * a.deriv()).roots().real
    values = numerator(candidates) / (4 * a(candidates))
    best = candidates[values.argmin()]
    x3 = -b(best) / (2 * a(best))
    return float(values.min()), np.array([10 - best * x3, best, x3])


def experiment_2_minimum(inputs: Floats, measured: Floats) -> tuple[float, Floats]:
    """The least simulation error and its (alpha, beta): a scan over alpha, with the rest linear."""
    first_sample = np.zeros(len(inputs))
    first_sample[0] = 1
    excitations = np.array([first_sample, inputs * (1 - first_sample)])

    def fit(alpha: float) -> tuple[float, float]:
        responses = lfilter([1.0], [1.0, -alpha], excitations).T
        weights = np.linalg.lstsq(responses, measured, rcond=None)[0]
        return float(np.sum((responses @ weights - measured) ** 2)), weights[1]

    scan, spacing = np.linspace(-1, 1, 201, retstep=True)
    coarse = min(scan, key=fit)
    # Searching over the offset keeps the method's relative tolerance from limiting the digits.
    offset = minimize_scalar(
        lambda offset: fit(coarse + offset)[0], bounds=(-spacing, spacing), options={"xatol": 1e-12}
    ).x
    error, beta = fit(coarse + offset)
    return error, np.array([coarse + offset, beta])
