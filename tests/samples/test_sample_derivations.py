"""Each sample's `expect` block, derived again from its data with neither our reader nor our solver."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from blending import best_blend
from scipy.optimize import brentq, least_squares, linprog, minimize

from benchmarks.exact import experiment_1_minimum, experiment_2_minimum

SAMPLES = Path(__file__).parents[2] / "sample_problems"


def paper_experiment_1(q):
    objective, x = experiment_1_minimum(q)
    return objective, {"x": x}


def paper_experiment_2(K, u, w):
    table = np.genfromtxt(SAMPLES / u["csv"], delimiter=",", names=True)[:K]
    objective, (alpha, beta) = experiment_2_minimum(table[u["column"]], table[w["column"]])
    return objective, {"alpha": alpha, "beta": beta}


def set_membership(K, noise, u, w):
    def fit(pole):
        """Over (y, gain, bound): the least bound on |y - w|."""
        dynamics = np.c_[np.eye(K)[1:] - pole * np.eye(K)[:-1], -u[1:], np.zeros(K - 1)]
        errors = np.c_[np.r_[np.eye(K), -np.eye(K)], np.zeros(2 * K), -np.ones(2 * K)]
        return linprog(np.eye(K + 2)[-1], errors, np.r_[w, -w], dynamics, np.zeros(K - 1), (None, None))

    first = next(pole for pole in np.arange(-1, 1, 0.01) if fit(pole).fun <= noise)
    pole = brentq(lambda pole: fit(pole).fun - noise, first - 0.01, first)
    return pole, {"gain": fit(pole).x[K]}


def peak_fit(spectrum):
    x, y = np.array([[float(row[name]) for name in ("wavelength", "counts")] for row in spectrum]).T
    fit = least_squares(
        lambda p: p[0] / (1 + ((x - p[1]) / p[2]) ** 2) + p[3] - y,
        [1300, 852.43, 0.18, 50],
        method="lm",
        ftol=1e-14,
    )
    return 2 * fit.cost, {"centre": fit.x[1]}


def robot_arm(length, pose, target):
    def miss(joint):
        return [length @ np.cos(np.cumsum(joint)), length @ np.sin(np.cumsum(joint))] - target

    options = {"bounds": [(-2.5, 2.5)] * 3, "constraints": {"type": "eq", "fun": miss}, "tol": 1e-14}
    starts = np.random.default_rng(0).uniform(-2, 2, (30, 3))
    runs = [minimize(lambda joint: np.sum((joint - pose) ** 2), start, **options) for start in starts]
    best = min((run for run in runs if run.success), key=lambda run: run.fun)
    return best.fun, {"joint": best.x}


def predictive_control(N, step, position_now, velocity_now):
    def cost(forces):
        position, velocity, total = position_now, velocity_now, 0
        for force in forces:
            acceleration = (1 - position**2) * velocity - position + force
            position, velocity = position + step * velocity, velocity + step * acceleration
            total += position**2 + velocity**2 + 0.1 * force**2
        return total

    starts = np.random.default_rng(0).uniform(-1, 1, (5, N))
    values = [minimize(cost, start, bounds=[(-1, 1)] * N, tol=1e-13).fun for start in starts]
    assert np.ptp(values) < 1e-8
    return min(values), {}


def localization(station, distance, **_):
    def errors(point):
        return ((point[..., None, :] - station) ** 2).sum(-1) - distance**2

    grid = np.mgrid[-10:20:0.1, -10:10:0.1].reshape(2, -1).T
    fit = least_squares(errors, grid[(errors(grid) ** 2).sum(-1).argmin()], ftol=1e-15, xtol=1e-15)
    return 2 * fit.cost, {"east": fit.x[0], "north": fit.x[1]}


def routing_game(drivers, free_time, capacity, **_):
    def flows(time):
        return capacity * (np.maximum(time / free_time - 1, 0) / 0.15) ** 0.25

    flow = flows(brentq(lambda time: flows(time).sum() - drivers, 0, 1000))
    return free_time @ (flow + 0.03 * flow**5 / capacity**4), {"flow": flow}


def lipschitz_bound(inputs, units, hidden_weight, output_weight):
    slopes = np.array(list(itertools.product([0, 1], repeat=units)))
    directions = np.array(list(itertools.product([-1, 1], repeat=inputs)))
    return ((slopes * output_weight) @ hidden_weight @ directions.T).max(), {}


def switched_system(K, u, y):
    before, after = y[:K], y[1:] - u
    (total, product), error, *_ = np.linalg.lstsq(np.c_[before * after, -(before**2)], after**2, rcond=None)
    return error[0], {"pole": np.sort(np.roots([1, -total, product]))}


def max_cut(nodes, edges):
    sides = np.array(list(itertools.product([0, 1], repeat=nodes)))
    return sum(e["weight"] * (sides[:, e["from"] - 1] != sides[:, e["to"] - 1]) for e in edges).max(), {}


def pooling(crudes, fuels, streams):
    def profit(content):
        sulfur = {crude["name"]: crude["sulfur"] for crude in crudes} | {"tank": content}
        carried = np.array([sulfur[stream["from"]] for stream in streams])
        into, out_of = (
            {
                name: np.array([s[end] == name for s in streams], float)
                for name in (*sulfur, *(f["name"] for f in fuels))
            }
            for end in ("to", "from")
        )
        cost = sum(c["cost"] * out_of[c["name"]] for c in crudes) - sum(
            f["price"] * into[f["name"]] for f in fuels
        )
        limits = [into[f["name"]] * (carried - f["limit"]) for f in fuels] + [into[f["name"]] for f in fuels]
        tank = into["tank"] - out_of["tank"]
        return -linprog(
            cost, limits, [0, 0, *(f["demand"] for f in fuels)], [tank, tank * carried], [0, 0]
        ).fun

    content = max(np.arange(0.8, 3.21, 0.02), key=profit)
    return profit(content), {"sulfur[tank]": content}


def power_flow(buses, generators, lines):
    number = {bus["name"]: place for place, bus in enumerate(buses)}
    start, end = ([number[line[key]] for line in lines] for key in ("from", "to"))
    admittance = np.array([line["g"] + 1j * line["b"] for line in lines])

    def powers(x):
        """What enters each line at its start, and what each bus has to generate."""
        voltage = x[:4] * np.exp(1j * np.r_[0, x[4:]])
        current = admittance * (voltage[start] - voltage[end])
        needed = np.array([bus["load"] + 1j * bus["reactive load"] for bus in buses])
        np.add.at(needed, start + end, np.r_[voltage[start] * current.conj(), -voltage[end] * current.conj()])
        return voltage[start] * current.conj(), needed

    def room(x):
        sent, made = powers(x)[0], powers(x)[1][:2]
        most = [generator["most"] for generator in generators]
        return np.r_[
            [line["rating"] for line in lines] - abs(sent), made.real, most - made.real, 1 - abs(made.imag)
        ]

    def cost(x):
        return sum(
            g["linear"] * p + g["quadratic"] * p**2
            for g, p in zip(generators, powers(x)[1].real, strict=False)
        )

    rows = [{"type": "ineq", "fun": room}, {"type": "eq", "fun": lambda x: powers(x)[1][2:].view(float)}]
    bounds = [(0.95, 1.05)] * 4 + [(-1, 1)] * 3
    best = minimize(cost, [1, 1, 1, 1, 0, 0, 0], method="SLSQP", bounds=bounds, constraints=rows, tol=1e-13)
    return best.fun, {"p": dict(zip(["dam", "port"], powers(best.x)[1].real, strict=False))}


def sensor_network(anchors, ranges):
    known = {anchor["name"]: np.array([anchor["east"], anchor["north"]]) for anchor in anchors}
    sensors = sorted({edge[end] for edge in ranges for end in ("from", "to")} - set(known))

    def errors(x):
        place = known | dict(zip(sensors, x.reshape(-1, 2), strict=True))
        return [np.linalg.norm(place[edge["from"]] - place[edge["to"]]) - edge["distance"] for edge in ranges]

    starts = np.random.default_rng(0).uniform(0, 10, (20, 2 * len(sensors)))
    fit = min(
        (least_squares(errors, start, ftol=1e-15, xtol=1e-15) for start in starts), key=lambda fit: fit.cost
    )
    east, north = fit.x.reshape(-1, 2)[sensors.index("silo")]
    return 2 * fit.cost, {"place[silo,east]": east, "place[silo,north]": north}


def robot_map(n, moves):
    i, j, ahead, left, turn = np.array([list(move.values()) for move in moves]).T
    i, j, step = i.astype(int) - 1, j.astype(int) - 1, ahead + 1j * left

    def errors(unknowns):
        x, y, angle = np.c_[np.zeros(3), unknowns.reshape(3, -1)]
        place, heading = x + 1j * y, np.exp(1j * angle)
        both = np.r_[place[j] - place[i] - heading[i] * step, heading[j] - heading[i] * np.exp(1j * turn)]
        return np.r_[both.real, both.imag]

    angle = np.cumsum(turn[: n - 1])
    place = np.cumsum(np.exp(1j * np.r_[0, angle[:-1]]) * step[: n - 1])
    fit = least_squares(errors, np.r_[place.real, place.imag, angle], "3-point", ftol=1e-15, xtol=1e-15)
    return 2 * fit.cost, {f"x[{n}]": fit.x[n - 2]}


def ratings(seen):
    stars = np.zeros((32, 20))
    is_seen = np.zeros(stars.shape)
    for row in seen:
        place = row["viewer"] - 1, row["film"] - 1
        stars[place], is_seen[place] = row["stars"], 1

    def best_for(other, stars, is_seen):
        normal = np.einsum("ij,ja,jb->iab", is_seen, other, other)
        return np.linalg.solve(normal, (stars @ other)[..., None])[..., 0]

    def alternate(appeal):
        for _ in range(300):
            taste = best_for(appeal, stars, is_seen)
            appeal = best_for(taste, stars.T, is_seen.T)
        return np.sum(is_seen * (taste @ appeal.T - stars) ** 2)

    return min(map(alternate, np.random.default_rng(0).random((10, 20, 2)))), {}


def rational_fit(s, rate):
    fit = least_squares(
        lambda x: x[0] * s / (x[1] + s + s**2 / x[2]) - rate,
        [9, 1.2, 6],
        "cs",
        method="lm",
        ftol=1e-15,
        xtol=1e-15,
    )
    return 2 * fit.cost, dict(zip(["top", "half", "inhibition"], fit.x, strict=True))


def minimax_fit(degree, **_):
    t = np.linspace(0, 1, 41)
    powers, ones = np.vander(t, degree + 1, increasing=True), np.ones((41, 1))
    rows, limits = np.block([[powers, -ones], [-powers, -ones]]), np.r_[np.exp(t), -np.exp(t)]
    fit = linprog(np.eye(degree + 2)[-1], rows, limits, bounds=(None, None))
    return fit.fun, {"c": fit.x[:-1]}


def blending(cap, **_):
    return best_blend(cap).cost, {}


DERIVATIONS = {
    "blending": blending,
    "peak-fit": peak_fit,
    "robot-arm": robot_arm,
    "paper-experiment-1": paper_experiment_1,
    "paper-experiment-2": paper_experiment_2,
    "set-membership": set_membership,
    "predictive-control": predictive_control,
    "localization": localization,
    "routing-game": routing_game,
    "lipschitz-bound": lipschitz_bound,
    "switched-system": switched_system,
    "max-cut": max_cut,
    "pooling": pooling,
    "power-flow": power_flow,
    "sensor-network": sensor_network,
    "robot-map": robot_map,
    "ratings": ratings,
    "rational-fit": rational_fit,
    "minimax-fit": minimax_fit,
}


def rows_of(table):
    if "csv" in table:
        lines = (SAMPLES / table["csv"]).read_text().splitlines()
        columns, *rows = (yaml.safe_load(f"[{line}]") for line in lines)
        table = {"columns": columns, "rows": rows}
    return [
        row if isinstance(row, dict) else dict(zip(table["columns"], row, strict=True))
        for row in table["rows"]
    ]


def derive(sample):
    parameters = {
        name: np.array(value) if isinstance(value, list) else value
        for name, value in sample.get("parameters", {}).items()
    }
    tables = {name: rows_of(table) for name, table in sample.get("tables", {}).items()}
    return DERIVATIONS[sample["name"]](**parameters, **tables)


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.yaml")), ids=lambda path: path.stem)
def test_expect_block_matches_an_independent_derivation(path):
    sample = yaml.safe_load(path.read_text())
    objective, solution = derive(sample)
    assert sample["expect"]["objective"] == pytest.approx(objective, rel=1e-7)
    assert sample["expect"].get("solution", {}).keys() == solution.keys()
    for name, value in solution.items():
        assert sample["expect"]["solution"][name] == pytest.approx(value, abs=1e-6)


def test_the_modelling_guide_quotes_the_samples():
    guide = (SAMPLES.parent / "docs" / "modelling.md").read_text(encoding="utf-8")
    excerpts = re.findall(r"sample_problems/([-\w]+\.yaml)\)\n\n```yaml\n(.*?)```", guide, re.DOTALL)
    assert len(excerpts) == guide.count("```yaml") == 12
    for name, excerpt in excerpts:
        assert set(excerpt.splitlines()) <= set((SAMPLES / name).read_text().splitlines())


def test_the_formula_for_experiment_1_agrees_with_a_direct_search():
    def objective(free, q):
        x2, x3 = free
        x1 = 10 - x2 * x3
        return x1**2 * x2**2 + x1**2 + x2**2 + x2 * x3 + x3**2 + q @ [x1, x2, x3]

    for q in np.random.default_rng(0).uniform([4, -8, 1], [6, -6, 3], (3, 3)):
        searches = [minimize(objective, start, q, "Nelder-Mead", tol=1e-10) for start in ([3, 3], [-3, -3])]
        best = min(searches, key=lambda search: search.fun)
        value, point = experiment_1_minimum(q)
        assert value == pytest.approx(best.fun, abs=1e-9)
        assert point[1:] == pytest.approx(best.x, abs=1e-6)
