"""Seeded systems in two variables, and checks of `--all` that do without the package's own arithmetic."""

import numpy as np
from random_functions import FORMS, values_of
from solving import problem

from admm4pop_cli.certify.budget import Budget
from admm4pop_cli.certify.solutions import find_solutions
from admm4pop_cli.solver.measures import measure

SIDE = 14
KINKS = ["max(A, B)", "min(A, B^2)", "A^2*B", "A^4", "A^3*B^2"]


def random_system(seed):
    """Returns the bounds and two expressions, both of which are zero at a planted point."""
    random = np.random.default_rng(seed)
    centre = float(random.choice([0, 0, 0, 0, 100, 1e4, 1e6]))
    x, y = (f"(x - {centre})" if centre else "x"), "y"

    def number():
        return round(float(random.choice([-1, 1]) * random.uniform(0.2, 2)), 2)

    def term():
        operands = [x, y, f"({number()}*{x} + {number()}*{y} + {number()})", f"({x}^2 + {number()}*{y})"]
        form = random.choice(FORMS + 3 * KINKS).replace("A", "{0}").replace("B", "{1}")
        return f"{number()}*{form.format(*random.choice(operands, 2))}"

    lower = random.choice([0, 0, -1, -3], 2) + np.array([centre, 0])
    upper = lower + random.choice([1, 2, 4, 7], 2)
    planted, texts = random.uniform(lower, upper), []
    while len(texts) < 2:
        text = " + ".join(
            [*(term() for _ in range(random.integers(1, 4))), f"{number()}*{(x, y)[len(texts)]}"]
        )
        if np.isfinite(value := values_of(text, *planted[:, None])[0]):
            texts.append(f"{text} - {float(value)!r}")
    return lower, upper, texts, planted


def simple_roots(lower, upper, texts, planted):
    """Newton's method with difference quotients, from a grid and from the planted point."""

    def residuals(points):
        return np.array([values_of(text, *points) for text in texts])

    axes = np.meshgrid(*np.linspace(lower, upper, SIDE).T)
    points = np.column_stack([planted, np.reshape(axes, (2, -1))])
    for _ in range(25):
        f, g = values = residuals(points)
        (a, c), (b, d) = ((residuals(points + 1e-7 * unit[:, None]) - values) / 1e-7 for unit in np.eye(2))
        step = np.array([d * f - b * g, a * g - c * f]) / (a * d - b * c)
        points = points - step
    is_inside = ((lower + 1e-6 < points.T) & (upper - 1e-6 > points.T)).all(axis=1)
    is_root = (np.abs([*step, *residuals(points)]) < 1e-9).all(axis=0) & (np.abs(a * d - b * c) > 1e-3)
    return points.T[is_inside & is_root]


@np.errstate(all="ignore")
def check_all_solutions(seed, work=0.1):
    """Returns whether the list was complete."""
    lower, upper, texts, _ = case = random_system(seed)
    bounds = dict(zip("xy", zip(lower.tolist(), upper.tolist(), strict=True), strict=True))
    model = problem(bounds, None, *(f"{text} == 0" for text in texts))
    points, obstacle = find_solutions(model, Budget(work), lambda point: measure(model, point, 1e-6).feasible)
    if obstacle is None:
        for root in simple_roots(*case):
            assert sum(np.abs(point - root).max() < 1e-6 for point in points) == 1, (texts, root, points)
    return obstacle is None
