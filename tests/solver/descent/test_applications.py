"""Maps, factorizations and networks from no start, against SciPy from the truth behind their data."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation
from solving import finish, problem

from admm4pop_cli import Settings, Solver, load, solve
from admm4pop_cli.formats.load import problem_from_text
from admm4pop_cli.reformulate.prepare import prepare
from admm4pop_cli.solver.local.solver import LocalSolver
from benchmarks.applications import completion, planar_poses, sensors, spatial_poses


@pytest.fixture
def loaded(tmp_path):
    def load_as(application, **changes):
        model = load(replace(application, document=application.document | changes).write(tmp_path))
        assert LocalSolver(prepare(model), 1e-6).descent, "the test would not reach the descent"
        return model

    return load_as


def least(errors, start, **options):
    return 2 * least_squares(errors, start, ftol=1e-10, xtol=1e-10, **(options or {"method": "lm"})).cost


def ends(application):
    return application.data[:, :2].astype(int).T - 1


def best_planar_map(application):
    (i, j), (tau, kappa, dx, dy, turn), truth = (
        ends(application),
        application.data[:, 2:].T,
        application.truth,
    )

    def errors(unknowns):
        x, y, angle = np.c_[np.zeros(3), unknowns.reshape(3, -1)]
        place, heading = x + 1j * y, np.exp(1j * angle)
        steps = np.sqrt(tau) * (place[j] - place[i] - heading[i] * (dx + 1j * dy))
        turns = np.sqrt(2 * kappa) * (heading[j] - heading[i] * np.exp(1j * turn))
        return np.r_[steps, turns].view(float)

    return least(errors, np.r_[truth["x"][1:], truth["y"][1:], np.arctan2(truth["s"], truth["c"])[1:]])


def best_spatial_map(application):
    (i, j), data, truth = ends(application), application.data, application.truth

    def errors(unknowns):
        place, vector = np.split(np.r_[np.zeros((1, 6)), unknowns.reshape(-1, 6)], 2, axis=1)
        turn = Rotation.from_rotvec(vector).as_matrix() @ truth["R"]
        steps = place[j] - place[i] - np.einsum("eab,eb->ea", turn[i], data[:, 4:7])
        turns = (turn[j] - turn[i] @ data[:, 7:].reshape(-1, 3, 3)).reshape(-1, 9)
        return np.c_[np.sqrt(data[:, 2:3]) * steps, np.sqrt(data[:, 3:4]) * turns].ravel()

    return least(errors, np.c_[truth["t"], 0 * truth["t"]][1:].ravel())


def best_completion(application):
    (i, j), left, right = ends(application), application.truth["U"], application.truth["V"].T

    def errors(unknowns):
        u, v = np.split(unknowns.reshape(-1, left.shape[1]), [len(left)])
        return (u[i] * v[j]).sum(axis=1) - application.data[:, 2]

    return least(errors, np.r_[left, right].ravel())


def best_layout(application, power):
    (i, j), data = ends(application), application.data

    def errors(unknowns):
        place = unknowns.reshape(-1, 2)
        other = np.where(j[:, None] < 0, data[:, 2:4], place[j])
        return np.linalg.norm(place[i] - other, axis=1) ** power - data[:, 4] ** power

    return least(errors, application.truth["p"].ravel(), bounds=(0, 1), gtol=1e-13)


def assert_solved_at(result, objective):
    assert result.status == "solved", result.message
    assert result.objective == pytest.approx(objective, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_one_start_finds_the_best_map(loaded, seed):
    for application, best in (
        (planar_poses(80, turn_noise=0.1, seed=seed), best_planar_map),
        (spatial_poses(16, turn_noise=0.1, seed=seed), best_spatial_map),
    ):
        assert_solved_at(solve(loaded(application), Settings(starts=1)), best(application))


def test_the_search_stops_at_a_map_whose_lagrangian_is_convex(loaded):
    assert solve(loaded(planar_poses(80))).details["starts"] == 1


ROWS = {
    "no pose is fixed": {"circle": "c^2 + s^2 == 1"},
    "the middle is fixed": {"circle": "c^2 + s^2 == 1", "east": "sum(x) == 0", "north": "sum(y) == 0"},
    "far from the origin": {"circle": "1 - c*c == s*s", "first": "[x[1], y[1]] == [4e5, 5e6]"},
    "squared": {"circle": "(c^2 + s^2)^2 == 1", "first": "[x[1], y[1], c[1], s[1]] == [0, 0, 1, 0]"},
}


@pytest.mark.parametrize("rows", ROWS.values(), ids=ROWS)
def test_a_map_may_be_spelled_in_other_ways(loaded, rows):
    application = planar_poses(80)
    assert_solved_at(solve(loaded(application, constraints=rows)), best_planar_map(application))


@pytest.mark.parametrize("settings", [{"rho": 1e-3}, {"mode": "relaxed"}, {"max_iter": 5}, {"starts": 6}])
def test_the_settings_of_admm_lead_to_the_same_map(loaded, settings):
    application = planar_poses(80)
    assert_solved_at(solve(loaded(application), Settings(**settings)), best_planar_map(application))


def test_a_bound_that_cuts_a_circle_is_kept(loaded):
    application = planar_poses(80)
    application.document["variables"]["s"] |= {"lower": -0.9, "upper": 0.9}
    result = solve(loaded(application), Settings(starts=1))
    assert result.status == "solved" and np.abs(result.solution["s"]).max() == pytest.approx(0.9)


@pytest.mark.parametrize("seed", range(3))
def test_a_matrix_is_completed(loaded, seed):
    application = completion(40, 30, rank=2, entries=450, condition=5, seed=seed)
    assert_solved_at(solve(loaded(application)), best_completion(application))


def test_a_full_matrix_loses_its_least_singular_values():
    matrix = np.random.default_rng(0).standard_normal((30, 20)) * np.geomspace(3, 0.1, 20)
    variables = {"U": {"size": [30, 3]}, "V": {"size": [3, 20]}}
    model = problem(variables, "min sum((U @ V - M)^2)", parameters={"M": matrix.tolist()})
    assert_solved_at(solve(model), np.sum(np.linalg.svd(matrix)[1][3:] ** 2))


def test_non_negative_factors_of_an_exact_product_are_found():
    random = np.random.default_rng(0)
    left, right = (random.random(shape) * (random.random(shape) < 0.6) for shape in ((25, 3), (3, 20)))
    variables = {"W": {"size": [25, 3], "lower": 0}, "H": {"size": [3, 20], "lower": 0}}
    result = solve(problem(variables, "min sum((W @ H - M)^2)", parameters={"M": (left @ right).tolist()}))
    found = np.array(result.solution["W"]), np.array(result.solution["H"])
    assert result.status == "solved" and min(map(np.min, found)) >= 0
    assert found[0] @ found[1] == pytest.approx(left @ right, abs=1e-6)


RANGES = (
    "sum((norm(p[i, :] - p[j, :]) - d)^2 for (i, j, x, y, d) in data if j > 0)"
    " + sum((d - norm(p[i, :] - [x, y]))^2 for (i, j, x, y, d) in data if j == 0)"
)


@pytest.mark.parametrize(("power", "changes"), [(2, {}), (1, {"minimize": RANGES})])
def test_a_network_is_laid_out_without_folds(loaded, power, changes):
    application = sensors(100, neighbours=14)
    result = solve(loaded(application, **changes))
    assert result.status == "solved" and result.objective <= 1.001 * best_layout(application, power)


def test_unit_vectors_find_the_least_eigenvalues_and_their_multipliers():
    """Every other eigenvector is a saddle."""
    matrices = np.random.default_rng(0).standard_normal((40, 3, 3))
    matrices += matrices.transpose(0, 2, 1)
    model = problem(
        {"v": {"size": [40, 3]}},
        "min sum(v[k, :] @ A[k, :, :] @ v[k, :] for k in 1..40)",
        "sum(v[k, :]^2) == 1 for k in 1..40",
        parameters={"A": matrices.tolist()},
    )
    result, eigenvalues = solve(model, Settings(starts=1)), np.linalg.eigvalsh(matrices)[:, 0]
    assert_solved_at(result, eigenvalues.sum())
    assert [row["multiplier"] for row in result.to_dict()["constraints"]] == pytest.approx(
        eigenvalues, abs=1e-6
    )


def test_a_start_on_a_saddle_is_not_called_a_minimum():
    matrix = np.outer(np.arange(60) / 60, np.ones(50))
    variables = {"u": {"size": 60, "start": 0}, "v": {"size": 50, "start": 0}}
    objective = "min sum((u[i]*v[j] - M[i, j])^2 for i in 1..60, j in 1..50)"
    result = solve(problem(variables, objective, parameters={"M": matrix.tolist()}), Settings(starts=1))
    assert result.status == "solved" and result.objective < 1e-12


def test_orthogonal_columns_span_the_least_eigenvectors():
    matrix = np.random.default_rng(0).standard_normal((60, 60))
    matrix += matrix.T
    model = problem(
        {"Q": {"size": [60, 10]}},
        "min sum(Q[:, k] @ A @ Q[:, k] for k in 1..10)",
        "Q[:, i] @ Q[:, j] == (1 if i == j else 0) for i in 1..10, j in 1..i",
        parameters={"A": matrix.tolist()},
    )
    assert LocalSolver(prepare(model), 1e-6).descent
    assert_solved_at(solve(model, Settings(starts=1)), np.linalg.eigvalsh(matrix)[:10].sum())


def test_threads_change_no_digit(loaded):
    model = loaded(spatial_poses(400))
    one, two = (solve(model, Settings(starts=1, jobs=jobs)) for jobs in (1, 2))
    assert one.status == "solved" and one.solution == two.solution


def test_it_can_be_sent_to_a_worker_after_use(loaded):
    application = planar_poses(40)
    local = LocalSolver(prepare(loaded(application)), 1e-6)
    start = np.concatenate(list(application.truth.values()))
    first = finish(local, start)
    again = finish(pickle.loads(pickle.dumps(local)), start)
    assert first.is_minimum and again.objective == first.objective


def test_new_numbers_are_solved_with_the_old_analysis():
    document = {
        "parameters": {"radius": 1, "target": np.linspace(1, 3, 60).tolist()},
        "variables": {"x": {"size": 60}, "y": {"size": 60}},
        "minimize": "sum((x + y - target)^2) + sum((x - y - target)^2)",
        "constraints": ["x^2 + y^2 == radius^2"],
    }
    solver = Solver(problem_from_text(json.dumps(document)))
    for radius in (1, 0.5, 4, 2):
        target = np.linspace(1, 3, 60) * radius**2
        result = solver.solve({"radius": radius, "target": target})
        assert_solved_at(result, 2 * np.sum((target - radius) ** 2))


def test_a_point_that_is_pushed_back_into_its_bounds_is_no_minimum():
    """Clipping x keeps the row, but w is then no longer at its best."""
    variables = {"x": {"size": 400, "lower": -1, "upper": 1}, "y": {"size": 400}, "w": {"size": 400}}
    model = problem(variables, "min sum(x^2 + w^2 - x*w - 6*x + y^2)", "x*y + 2*y == 0")
    assert LocalSolver(prepare(model), 1e-6).descent
    assert_solved_at(solve(model, Settings(starts=1)), 400 * -5.25)


def test_the_cusp_of_a_block_is_no_minimum():
    """Any x >= 0 will do, so the residuals can all vanish."""
    steps, variables = np.random.default_rng(0).standard_normal(500), {"x": {"size": 500}, "y": {"size": 500}}
    objective = "min sum((x[k] - x[k+1] - b[k])^2 for k in 1..499)"
    model = problem(variables, objective, "y^2 == x^3", parameters={"b": steps.tolist()})
    assert LocalSolver(prepare(model), 1e-6).descent
    result = solve(model, Settings(starts=1))
    assert result.status != "solved" or result.objective < 1e-9
