"""The blending sample, solved by SciPy from its CSV files."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

BLENDING = Path(__file__).parents[2] / "sample_problems" / "blending.yaml"
NUTRIENTS = ("protein", "energy", "calcium")


class Blend(NamedTuple):
    """Matrices have a row for each ingredient, or else for each feed."""

    cost: float
    emissions: float
    use: np.ndarray
    reduced_costs: np.ndarray
    level: np.ndarray
    prices: dict


def _columns(name):
    rows = list(csv.DictReader(BLENDING.with_name(f"blending-{name}.csv").read_text().splitlines()))
    return {key: np.array([float(row[key]) for row in rows]) for key in rows[0] if key != "name"}


def best_blend(cap):
    """None if no blend meets the cap."""
    ingredients, contents, feeds = map(_columns, ("ingredients", "contents", "feeds"))
    content, need = (np.column_stack([table[n] for n in NUTRIENTS]) for table in (contents, feeds))
    count, demand = len(content), feeds["demand"]
    bought = np.kron(np.eye(count), np.ones(len(demand)))
    level = np.einsum("in,fg->fnig", content, np.diag(1 / demand)).reshape(need.size, -1)
    found = linprog(
        ingredients["cost"] @ bought,
        np.vstack([bought, -level, ingredients["co2"] @ bought]),
        np.r_[ingredients["available"], -need.ravel(), cap],
        np.kron(np.ones(count), np.eye(len(demand))),
        demand,
        [(0, most) for most in np.outer(ingredients["share"], demand).ravel()],
    )
    if not found.success:
        return None
    stock, quality, (climate,) = np.split(found.ineqlin.marginals, [count, count + need.size])
    return Blend(
        found.fun,
        ingredients["co2"] @ bought @ found.x,
        found.x.reshape(count, -1),
        (found.lower.marginals + found.upper.marginals).reshape(count, -1),
        (level @ found.x).reshape(need.shape),
        {"stock": stock, "quality": -quality, "climate": climate, "demand": found.eqlin.marginals},
    )
