"""Ratios, roots and kinks, against optima that are known in closed form."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog, minimize
from solving import solve_document

FREE = {"x": None, "y": None}
BOX = {name: {"lower": -3, "upper": 3} for name in "xy"}
POSITIVE = {name: {"lower": 0} for name in "xy"}

# The variables, the goal, the constraints, and the optimum.
OPTIMA = {
    "kink of abs": (FREE, "minimize: abs(x - 1) + abs(y + 2) + 0.5x", [], 0.5),
    "kink of max": (FREE, "minimize: max(x^2 + y^2, (x - 2)^2 + y^2)", [], 1),
    "kink of min": (FREE, "maximize: min(x, 2 - x, 1.5 - y^2)", [], 1),
    "hinge": (FREE, "minimize: max(1 - x, 0) + 0.25*max(x, 0)^2 + y^2", [], 0.25),
    "kink in an equality": (FREE, "minimize: (y + 1)^2 + 0.1x", ["y == abs(x)"], 1),
    "kink of max in an equality": (BOX, "minimize: y^2 + y + 0.1x", ["y == max(x, -2x, 0.5x)"], 0),
    "objective variable": (FREE, "minimize: y", ["y == abs(x - 3) + 2"], 2),
    "kink under a square": (FREE, "minimize: (abs(x) + abs(y) + 1)^2 - x", [], 1),
    "kink pressed both ways": (BOX, "minimize: (abs(x) - y)^2 + (y + 1)^2", [], 0.5),
    "abs pressed up": (BOX, "maximize: abs(x - 1) + abs(y + 0.5)", [], 7.5),
    "max pressed up": (BOX, "maximize: max(x - y, 2x + y, 1)", [], 9),
    "gap": (FREE, "minimize: (x - 0.2)^2 + y^2", ["abs(x - y) >= 1"], 0.32),
    "nested": (FREE, "minimize: abs(abs(x) - 2) + abs(y - x) + 0.1y", [], -0.2),
    "apex of a norm": (
        FREE,
        "minimize: 3*norm(x - 1, y - 1) + norm(x, y) + norm(x - 4, y - 5)",
        [],
        5 + 2**0.5,
    ),
    "apex written with sqrt": (FREE, "minimize: sqrt(x^2 + 4y^2) + 0.5x + y", [], 0),
    "apex in an equality": ({**FREE, "t": None}, "minimize: (t + 1)^2 + x", ["t == norm(x, y)"], 1),
    "just off the apex": (FREE, "minimize: norm(x, y) - 1.1x + x^2", [], -0.0025),
    "cone": (FREE, "maximize: x + y", ["norm(x, y) <= 2"], 2 * 2**0.5),
    "outside a ball": (FREE, "minimize: (x - 0.5)^2 + y^2", ["norm(x, y) >= 2"], 2.25),
    "foot of a square root": (FREE, "minimize: sqrt(x) + sqrt(y - 1) + x", [], 0),
    "foot of a tenth root": (POSITIVE, "minimize: x^0.1 + y^0.3 + (x + y - 0.1)^2", [], 0.01),
    "foot of a sum": (BOX, "minimize: sqrt(x + y - 1) + (x - 0.5)^2 + (y - 0.5)^2", [], 0),
    "foot of a circle": (BOX, "minimize: sqrt(1 - x^2 - y^2) - x - y", [], -(2**0.5)),
    "foot of a three-halves power": (FREE, "minimize: x^1.5 + x + y^2", [], 0),
    "foot that is forced": (POSITIVE, "maximize: sqrt(x) + y", ["x + y <= 1", "y >= 1"], 1),
    "away from the foot": (POSITIVE, "maximize: x^0.9 - 3x - y", [], 0.3**9 - 3 * 0.3**10),
    "Cobb-Douglas": (POSITIVE, "maximize: x^0.3*y^0.7", ["x + y <= 10"], 3**0.3 * 7**0.7),
    "cube root in decimals": (POSITIVE, "maximize: x^0.333333333333333 - x/12 - y", [], 4 / 3),
    "reciprocal": (POSITIVE, "minimize: x + 4/x + y + y^-2", [], 4 + 3 * 2 ** (-2 / 3)),
    "negative divisor": ({"x": {"upper": 0}}, "maximize: x + 4/x", [], -4),
    "ratio": (BOX, "maximize: (x + 1)/(x^2 + y^2 + 1)", [], (1 + 2**0.5) / 2),
    "inverse root": (POSITIVE, "minimize: 2*x^-0.5 + x + y", [], 3),
    "weight that can vanish": (
        {**FREE, "b": {"type": "binary"}},
        "minimize: b*abs(x) + (x - 2)^2 + 3b + y^2",
        [],
        0,
    ),
    "integers": (
        {name: {"type": "integer", "lower": 1, "upper": 9} for name in "xy"},
        "minimize: abs(x/y - 0.43)",
        [],
        0.43 - 3 / 7,
    ),
}


def document(variables, goal, constraints):
    sense, _, objective = goal.partition(": ")
    return {"variables": variables, sense: objective, "constraints": constraints}


@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum_is_found_and_called_solved(name):
    *parts, optimum = OPTIMA[name]
    result = solve_document(document(*parts))
    assert (result.status, result.objective) == ("solved", pytest.approx(optimum, abs=2e-6))
    assert result.stationarity < 1e-4 or np.isnan(result.multipliers).any()
    assert list(result.solution) == list(parts[0]) and len(result.multipliers) == len(parts[2])


@pytest.mark.parametrize(
    "name", ["kink of abs", "kink of max", "cone", "reciprocal", "abs pressed up", "ratio"]
)
def test_a_certificate_bounds_the_problem_as_written(name):
    *parts, optimum = OPTIMA[name]
    result = solve_document(document(*parts), certify=True)
    assert result.certified and result.problem.sign * (result.bound - optimum) <= 1e-7


@pytest.mark.parametrize("name", ["kink of abs", "kink of max", "cone", "reciprocal"])
def test_the_papers_algorithm_takes_them_too(name):
    *parts, optimum = OPTIMA[name]
    result = solve_document(document(*parts), algorithm="paper", rho=10.0, seed=1)
    assert result.objective == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize(
    ("objective", "start"),
    [
        ("norm(x, y) - 1.5x + x^2", {"x": 0, "y": 0}),
        ("norm(x, y) + 1.5y + y^2", {"x": 0, "y": 0}),
        ("x^2 + y^2 - abs(x)", {"x": 0, "y": 0}),
        ("x^2 + y^2 - max(0, x)", {"x": 0, "y": 0}),
        ("x^2 + y^2 - max(0, -y, -0.5x)", {"x": 0, "y": 0}),
        ("(abs(x) - 1)^2 + y^2", {"x": 0, "y": 0}),
        ("(norm(x, y) - 1)^2", {"x": 0, "y": 0}),
        ("3x - x^0.9 + y^2", {"x": 0, "y": 0}),
    ],
)
def test_a_start_on_a_kink_that_is_no_minimum_is_left(objective, start):
    variables = {name: {"start": value} for name, value in start.items()}
    result = solve_document({"variables": variables, "minimize": objective}, starts=1)
    at_start = result.problem.evaluate(result.problem.start)[0]
    assert result.status == "solved" and result.objective < at_start - 1e-6


def test_a_ratio_never_admits_zero_over_zero():
    result = solve_document(document(POSITIVE, "minimize: x + y", ["x/y == 2"]))
    assert result.status == "feasible" or result.objective < 1e-5
    assert result.point[1] > 0 and result.point[0] / result.point[1] == pytest.approx(2, rel=1e-5)
    pinned = {"x": {"lower": 0, "upper": 0}, "y": {"lower": 0, "upper": 0}}
    assert solve_document(document(pinned, "minimize: x", ["x/y == 2"])).status == "infeasible"
    assert solve_document(document(pinned, "minimize: x + 0*x/y", [])).status == "infeasible"


@pytest.mark.parametrize("root", ["sqrt(x)", "x^(1/3)", "x^-0.5"])
def test_a_negative_base_is_not_feasible(root):
    result = solve_document(document({"x": {"upper": -1}, "y": {"lower": 0}}, f"minimize: y + {root}", []))
    assert (result.status, result.conflict) == ("infeasible", ["x.upper"])


@pytest.mark.parametrize(
    ("variables", "objective"),
    [(BOX, "1/x + y^2"), (BOX, "-1/(x - 1)^2 + y^2"), (POSITIVE, "1/x + y"), (FREE, "-sqrt(x) + y^2")],
)
def test_an_optimum_that_is_not_attained_is_not_claimed(variables, objective):
    result = solve_document(document(variables, f"minimize: {objective}", []))
    is_other_minimum = result.status == "solved" and abs(result.point[0]) == pytest.approx(3)
    assert result.status in ("feasible", "unbounded") or is_other_minimum


def test_a_pole_that_cannot_be_reached_is_not_unbounded():
    result = solve_document(document(FREE, "minimize: -1/((x - 1)^2 + 1e-12) + y^2", []))
    assert result.status in ("solved", "feasible")


def test_a_multiplier_is_the_rate_of_change_through_a_kink():
    result = solve_document(document(FREE, "maximize: 3x + y", ["abs(x) + abs(y) <= 2"]))
    assert (result.objective, result.multipliers[0]) == pytest.approx((6, 3), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("loss", ["sum(abs(A @ x - b))", "max(abs(A @ x - b))"])
def test_robust_fits_agree_with_a_linear_program(loss, seed):
    random = np.random.default_rng(seed)
    A, b = random.normal(size=(25, 3)) * [1, 100, 0.01], random.normal(size=25)
    slack = np.eye(25) if loss.startswith("sum") else np.ones((25, 1))
    cost = np.r_[np.zeros(3), np.ones(slack.shape[1])]
    best = linprog(cost, np.block([[A, -slack], [-A, -slack]]), np.r_[b, -b], bounds=(None, None)).fun
    result = solve_document(
        {"parameters": {"A": A.tolist(), "b": b.tolist()}, "variables": {"x": {"size": 3}}, "minimize": loss}
    )
    assert (result.status, result.objective) == ("solved", pytest.approx(best, rel=1e-6))


@pytest.mark.parametrize("seed", [*range(12), 134])
def test_one_start_finds_the_weighted_median_of_points(seed):
    """It is convex, so any `solved` above the optimum is false. The optimum is often a given point."""
    random = np.random.default_rng(seed)
    points, weights = (
        random.normal(size=(5, 2)),
        random.uniform(0.2, 1, 5) * [random.uniform(1, 4), 1, 1, 1, 1],
    )

    def cost(x):
        return weights @ np.linalg.norm(points - x, axis=1)

    best = min(*map(cost, points), minimize(cost, points.mean(0), method="Nelder-Mead", tol=1e-13).fun)
    problem = {
        "parameters": {"p": points.tolist(), "w": weights.tolist()},
        "variables": {"x": {"size": 2, "start": points[seed % 5].tolist()}},
        "minimize": "sum(w[i]*norm(x - p[i, :]) for i in 1..5)",
    }
    result = solve_document(problem, starts=1)
    assert (result.status, result.objective) == ("solved", pytest.approx(best, rel=1e-6))


@pytest.mark.parametrize("seed", [*range(20), 105, 143, 380])
def test_solved_means_that_nothing_nearby_is_better(seed):
    random = np.random.default_rng(seed)

    def piece(depth):
        a, b, c = random.integers(-2, 3, 3)
        if not depth:
            return f"({a}*x + {b}*y + {c})"
        first, second = piece(depth - 1), piece(random.integers(depth))
        forms = [
            f"abs({first})",
            f"max({first}, {second})",
            f"min({first}, {second})",
            f"norm({first}, {second})",
        ]
        return f"{random.choice([-1, 1, 2])}*{random.choice(forms)}"

    objective = f"{piece(2)} + {piece(2)} + {piece(1)} + 0.5*x^2 + 0.5*y^2"
    result = solve_document(document(BOX, f"minimize: {objective}", []), starts=1, seed=seed)
    assert result.status in ("solved", "feasible")
    if result.status == "solved":
        angles = np.linspace(0, 2 * math.pi, 90)
        nearby = np.clip(result.point + 1e-2 * np.c_[np.cos(angles), np.sin(angles)], -3, 3)
        assert min(result.problem.evaluate(point)[0] for point in nearby) >= result.objective - 1e-4


@pytest.mark.parametrize("seed", range(3))
def test_spins_agree_with_brute_force(seed):
    random = np.random.default_rng(seed)
    J, h = random.integers(-5, 6, (9, 9)), random.integers(-3, 4, 9)
    problem = {
        "parameters": {"J": J.tolist(), "h": h.tolist()},
        "variables": {"s": {"size": 9, "type": "spin"}},
        "minimize": "s @ J @ s + h @ s + 4*s[1]*s[2]*s[3]^3 + 2*prod(s)",
        "constraints": ["abs(sum(s)) <= 1"] * (seed > 0),
    }
    spins = [s for s in map(np.array, itertools.product([-1, 1], repeat=9)) if not seed or abs(s.sum()) <= 1]
    best = min(s @ J @ s + h @ s + 4 * s[:3].prod() + 2 * s.prod() for s in spins)
    result = solve_document(problem)
    assert (result.status, result.objective) == ("solved", best)
    assert set(result.solution["s"]) == {-1, 1}


@pytest.mark.parametrize("count", [150, 600])
def test_many_fitted_distances_leave_a_start_at_zero(count):
    variables = {name: {"size": count, "start": 0} for name in "xy"}
    objective = f"sum((norm(x[k], y[k]) - 1)^2 for k in 1..{count})"
    result = solve_document({"variables": variables, "minimize": objective}, starts=1)
    assert result.status == "solved" and result.objective < 1e-9
