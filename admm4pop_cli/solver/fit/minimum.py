"""The last digits of a fit, and the test that it is a strict local minimum.

Both work in coordinates in which the Gauss-Newton matrix is the identity, so units and correlations do not
matter. The gradient there is the residuals' projection on the Jacobian. Unlike the plain gradient, it does
not fade on a plateau, or on the way to infinity.
"""

import math

import numpy as np

from ... import core
from ...core.arrays import Flags, Floats
from ...execution.monitor import Observer
from .options import MINIMUM
from .structure import FitStructure

_EPSILON = float(np.finfo(float).eps)


def rounding_of(at: core.Linearization) -> float:
    """How far rounding the variables moves the residuals."""
    return _EPSILON * float(np.linalg.norm(at.factor[:, :-1] * at.point))


def has_no_residuals(at: core.Linearization) -> bool:
    return at.objective < math.inf and math.sqrt(at.squares) <= MINIMUM.roundings * rounding_of(at)


def confirmed(fit: FitStructure, at: core.Linearization, observer: Observer) -> core.Linearization | None:
    """Returns the minimum next to a point at which a descent has ended, or None if none can be shown."""
    if at.objective == math.inf:
        return None
    whole, slope = fit.whole, _gradient(at)
    is_held = ((at.point <= whole.lower) & (slope > 0)) | ((at.point >= whole.upper) & (slope < 0))
    is_free = ~is_held & (whole.lower < whole.upper)
    if not is_free.any():
        return at
    if (basis := _basis(at, is_free)) is None:
        return None
    curvature, aim = None, MINIMUM.aimed_cosine
    if fit.sample is not whole:
        on_sample, aim = _at(fit.sample, at.point, observer), MINIMUM.aimed_cosine_with_sample
        if on_sample.objective < math.inf and (own := _basis(on_sample, is_free)) is not None:
            curvature = _curvature(fit.sample, on_sample, own, MINIMUM.least_curvature_on_sample, observer)
    if curvature is None:
        curvature = _curvature(whole, at, basis, MINIMUM.least_curvature, observer)
    if curvature is None:
        return None
    size, floor, trace = math.sqrt(at.squares), MINIMUM.roundings * rounding_of(at), at.trace
    projection = slope @ basis
    for _ in range(MINIMUM.most_newton_steps):
        if (before := np.linalg.norm(projection)) <= aim * size:
            break
        point = np.clip(at.point - basis @ np.linalg.solve(curvature, projection), whole.lower, whole.upper)
        there = _at(whole, point, observer)
        # The objective is by now too flat to judge a step, so it only must not rise.
        is_as_low = there.objective <= at.objective + MINIMUM.most_cosine**2 * size**2 + floor * (
            size + floor
        )
        if not (is_as_low and np.linalg.norm(_gradient(there) @ basis) < before):
            break
        at, projection = there, _gradient(there) @ basis
        trace = np.vstack([trace, [at.objective, np.linalg.norm(projection) / size]])
    is_stationary = np.linalg.norm(projection) <= MINIMUM.most_cosine * size + floor
    return at._replace(trace=trace) if is_stationary else None


def _at(fit: core.Fit, point: Floats, observer: Observer) -> core.Linearization:
    return fit.linearize(point, observer.poll, observer.seconds_left())


def _gradient(at: core.Linearization) -> Floats:
    return at.factor[:, -1] @ at.factor[:, :-1]


def _basis(at: core.Linearization, is_free: Flags) -> Floats | None:
    """Returns directions of the free variables that move the residuals by orthonormal vectors, if any do."""
    columns = at.factor[:, :-1][:, is_free]
    lengths = np.linalg.norm(columns, axis=0)
    if not (lengths.all() and lengths.max() < math.inf):
        return None
    # The symmetric root is the one that a sample and the whole have in common.
    _, singular, directions = np.linalg.svd(columns / lengths, full_matrices=False)
    if singular[-1] * MINIMUM.most_condition < singular[0]:
        return None
    basis = np.zeros((len(is_free), len(lengths)))
    basis[is_free] = (directions.T / singular) @ directions / lengths[:, None]
    return basis


def _curvature(
    fit: core.Fit, at: core.Linearization, basis: Floats, least: float, observer: Observer
) -> Floats | None:
    """Returns the Hessian along the basis, by differences, if its eigenvalues are above the `least`."""
    step = max(
        MINIMUM.difference_share * math.sqrt(at.squares), MINIMUM.roundings_per_difference * rounding_of(at)
    )
    moved = [_at(fit, at.point + direction, observer) for direction in (step or _EPSILON) * basis.T]
    if any(each.objective == math.inf for each in moved):
        return None
    changes = (np.array([_gradient(each) for each in moved]) - _gradient(at)) @ basis / (step or _EPSILON)
    hessian = (changes + changes.T) / 2
    error = np.abs(changes - hessian).max()  # which is all that shows of the differences' own
    return hessian if np.isfinite(error) and np.linalg.eigvalsh(hessian)[0] > least + error else None
