"""Problems whose optimum is known, shifted, rotated and rescaled as raw data would have them."""

import math

import numpy as np
from solving import problem

# In the variables {u}, {v} and {w}: the objective, the constraints, the optimum, and whether it is convex.
KNOWN = {
    "a bowl": ("({u} - 1)^2 + 2({v} + {u})^2 + ({w} - 2)^2 + 5", [], 5, True),
    "a line on a ball": ("{u} + 2{v} + 2{w}", ["{u}^2 + {v}^2 + {w}^2 <= 4"], -6, True),
    "a corner": ("{u} + {v} + {w}", ["{u} >= 1", "{v} - {u} >= 1", "{w} + {v} >= 0", "{w} >= -1"], 2, True),
    "a projection": ("{u}^2 + {v}^2 + {w}^2", ["{u} + {v} + {w} == 3"], 3, True),
    "a flat quartic": ("({u} - 1)^4 + {v}^2 + ({w} - {v})^2 + 1", [], 1, True),
    "two wells": ("3{u}^4 + 4{u}^3 - 12{u}^2 + {v}^2 + ({w} - 1)^2", [], -32, False),
    "a valley": ("100({v} - {u}^2)^2 + (1 - {u})^2 + {w}^2", [], 0, False),
    "a hyperbola": ("{u}^2 + 4{v}^2 + {w}^2", ["{u}*{v} == 2"], 8, False),
    "a sphere": ("{u}*{v} + {w}", ["{u}^2 + {v}^2 + {w}^2 == 4"], -2.5, False),
    "a camel": (
        "4{u}^2 - 2.1{u}^4 + {u}^6/3 + {u}*{v} - 4{v}^2 + 4{v}^4 + {w}^2",
        [],
        -1.0316284534898774,
        False,
    ),
}


def disguised(name, seed, bounded=False):
    """The problem in x, where (u, v, w) = A (x - shift), and the factor on its objective.

    A is a rotation times a change of units. Where its columns lean towards each other, x spreads further.
    """
    random = np.random.default_rng(seed)
    objective, constraints, _, _ = KNOWN[name]
    matrix = np.linalg.qr(random.normal(size=(3, 3)))[0] if random.random() < 0.7 else np.eye(3)
    if random.random() < 0.4:
        matrix[:, 1] = matrix[:, 0] + 10 ** random.uniform(-6, -2) * matrix[:, 1]
    units = 10.0 ** random.integers(-4, 5, 3) if random.random() < 0.6 else np.ones(3)
    matrix = matrix / units
    shift = units * random.choice([-1, 1], 3) * 10 ** random.uniform(0, 7, 3) * (random.random() < 0.8)
    if random.random() < 0.5:
        forms = [
            " + ".join(f"{a:.17g}*(x[{j + 1}] - {shift[j]:.17g})" for j, a in enumerate(row) if a)
            for row in matrix
        ]
    else:
        forms = [
            " + ".join(f"{a:.17g}*x[{j + 1}]" for j, a in enumerate(row) if a) + f" - {row @ shift:.17g}"
            for row in matrix
        ]
    names = {letter: f"({form})" for letter, form in zip("uvw", forms, strict=True)}
    factor = 10.0 ** random.choice([-8, -6, 0, 0, 6])
    reach = 10 * np.abs(np.linalg.inv(matrix)).sum(axis=1)
    bounds = {"lower": (shift - reach).tolist(), "upper": (shift + reach).tolist()} if bounded else {}
    parts = (f"min {factor}*({objective.format(**names)})", *(row.format(**names) for row in constraints))
    return problem({"x": {"size": 3, **bounds}}, *parts), factor


def is_close(value, optimum):
    return math.isclose(value, optimum, rel_tol=1e-4, abs_tol=1e-4)
