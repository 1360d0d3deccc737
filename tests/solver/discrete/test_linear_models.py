"""A linear model with integers ends once branching has found no better choice."""

import math

import numpy as np
from solving import solved


def test_lot_sizing_ends_at_the_optimum_of_dynamic_programming():
    demand, setup, cost = np.random.default_rng(0).integers(10, 60, 30), 100, [0.0]
    for end in range(1, len(demand) + 1):
        cost.append(min(cost[t] + setup + demand[t:end] @ np.arange(end - t) for t in range(end)))
    periods = range(len(demand))
    result = solved(
        {f"on{t}": {"type": "binary"} for t in periods}
        | {f"{name}{t}": (0, None) for name in ("make", "keep") for t in periods},
        "min " + " + ".join(f"{setup}*on{t} + keep{t}" for t in periods),
        *(f"make{t} - keep{t} + {f'keep{t - 1}' if t else 0} == {demand[t]}" for t in periods),
        *(f"make{t} <= 2000*on{t}" for t in periods),
    )
    assert result.details["exhaustive"] and math.isclose(result.objective, cost[-1], rel_tol=1e-6)
