"""Made-up problems from the field's own applications, at any size, each with the truth behind its data."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.random import Generator
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

_PLANAR_COST = (
    "sum(tau*((x[j] - x[i] - c[i]*dx + s[i]*dy)^2 + (y[j] - y[i] - s[i]*dx - c[i]*dy)^2)"
    " + 2*kappa*((c[j] - c[i]*cos(turn) + s[i]*sin(turn))^2 + (s[j] - s[i]*cos(turn) - c[i]*sin(turn))^2)"
    " for (i, j, tau, kappa, dx, dy, turn) in data)"
)
_TURN_COSTS = (f"(R[e.j, :, {k}] - R[e.i, :, :] @ [e.m1{k}, e.m2{k}, e.m3{k}])^2" for k in (1, 2, 3))
_SPATIAL_COST = (
    "sum(e.tau*sum((t[e.j, :] - t[e.i, :] - R[e.i, :, :] @ [e.dx, e.dy, e.dz])^2)"
    f" + e.kappa*sum({' + '.join(_TURN_COSTS)}) for e in data)"
)
_STEP_NOISE = 0.05  # of a robot's step, which has a length of 1


@dataclass(frozen=True)
class Application:
    """The document calls its table `data`. `truth` is shaped as a solution."""

    document: dict[str, Any]
    columns: Sequence[str]
    data: np.ndarray
    truth: dict[str, np.ndarray]

    def write(self, folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        np.savetxt(folder / "data.csv", self.data, "%.9g", ",", header=",".join(self.columns), comments="")
        path = folder / "problem.yaml"
        path.write_text(
            yaml.safe_dump({"tables": {"data": {"csv": "data.csv"}}, **self.document}, sort_keys=False)
        )
        return path


def _edges(places: np.ndarray, reach: int, random: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Joins each pose to the next, and some to one at the same place among the `reach` before it."""
    count = len(places)
    latest: dict[tuple[float, ...], int] = {}
    loops = []
    for pose, place in enumerate(map(tuple, places.round().tolist())):
        if 1 < pose - latest.get(place, pose) <= reach and random.random() < 0.8:
            loops.append((latest[place], pose))
        latest[place] = pose
    first, second = np.concatenate([np.c_[: count - 1, 1:count], np.reshape(loops, (-1, 2))]).astype(int).T
    return first, second


def planar_poses(count: int, turn_noise: float = 0.02, reach: int = 10**9, seed: int = 0) -> Application:
    """A robot walks the streets of a grid. With a short `reach`, its graph is a chain of small loops."""
    random = np.random.default_rng(seed)
    heading = np.pi / 2 * np.cumsum(np.r_[0, random.choice([0, 0, 1, -1], count - 1)])
    places = np.cumsum(np.r_[0, np.exp(1j * heading[:-1])])
    i, j = _edges(np.c_[places.real, places.imag], reach, random)
    step = (places[j] - places[i]) * np.exp(-1j * heading[i]) + _STEP_NOISE * random.normal(
        size=(len(i), 2)
    ) @ [1, 1j]
    turn = np.angle(np.exp(1j * (heading[j] - heading[i] + turn_noise * random.normal(size=len(i)))))
    weights = np.full((len(i), 2), [_STEP_NOISE**-2, turn_noise**-2 / 2])
    free, unit = {"size": "n"}, {"size": "n", "lower": -1, "upper": 1}
    document = {
        "parameters": {"n": count},
        "variables": {"x": dict(free), "y": dict(free), "c": dict(unit), "s": dict(unit)},
        "minimize": _PLANAR_COST,
        "constraints": {"circle": "c^2 + s^2 == 1", "first": "[x[1], y[1], c[1], s[1]] == [0, 0, 1, 0]"},
    }
    data = np.c_[i + 1, j + 1, weights, step.real, step.imag, turn]
    truth = {"x": places.real, "y": places.imag, "c": np.cos(heading), "s": np.sin(heading)}
    return Application(document, ["i", "j", "tau", "kappa", "dx", "dy", "turn"], data, truth)


def spatial_poses(count: int, turn_noise: float = 0.02, reach: int = 10**9, seed: int = 0) -> Application:
    """A drone tumbles through a cubic lattice that is small enough for it to cross its own path."""
    random, side = np.random.default_rng(seed), round(count ** (1 / 3))
    moves = np.eye(3)[random.integers(3, size=count)] * random.choice([-1, 1], (count, 1))
    places = np.abs((np.cumsum(moves, axis=0) - moves[0] + side) % (2 * side) - side)
    turns = Rotation.from_rotvec(np.r_[np.zeros((1, 3)), random.normal(size=(count - 1, 3))])
    i, j = _edges(places, reach, random)
    step = turns[i].inv().apply(places[j] - places[i]) + _STEP_NOISE * random.normal(size=(len(i), 3))
    turn = turns[i].inv() * turns[j] * Rotation.from_rotvec(turn_noise * random.normal(size=(len(i), 3)))
    weights = np.full((len(i), 2), [_STEP_NOISE**-2, turn_noise**-2 / 2])
    document = {
        "parameters": {"n": count, "I": np.eye(3, dtype=int).tolist()},
        "variables": {"t": {"size": ["n", 3]}, "R": {"size": ["n", 3, 3], "lower": -1, "upper": 1}},
        "minimize": _SPATIAL_COST,
        "constraints": {
            "orthogonal": "transpose(R[i, :, :]) @ R[i, :, :] == I for i in 2..n",
            "first_turn": "R[1, :, :] == I",
            "first_place": "t[1, :] == 0",
        },
    }
    columns = [*["i", "j", "tau", "kappa", "dx", "dy", "dz"], *(f"m{a}{b}" for a in "123" for b in "123")]
    data = np.c_[i + 1, j + 1, weights, step, turn.as_matrix().reshape(-1, 9)]
    return Application(document, columns, data, {"t": places, "R": turns.as_matrix()})


def completion(
    rows: int, columns: int, rank: int, entries: int, noise: float = 0.05, condition: float = 1, seed: int = 0
) -> Application:
    """Some noisy entries of a matrix whose singular values spread over about the factor `condition`."""
    random = np.random.default_rng(seed)
    left, right = random.normal(size=(rows, rank)), random.normal(size=(rank, columns))
    left *= np.geomspace(1, 1 / condition, rank)
    i, j = np.divmod(np.sort(random.choice(rows * columns, entries, replace=False)), columns)
    seen = (left[i] * right.T[j]).sum(axis=1) + noise * random.normal(size=entries)
    document = {
        "variables": {"U": {"size": [rows, rank]}, "V": {"size": [rank, columns]}},
        "minimize": "sum((U[i, :] @ V[:, j] - seen)^2 for (i, j, seen) in data)",
    }
    return Application(document, ["i", "j", "seen"], np.c_[i + 1, j + 1, seen], {"U": left, "V": right})


def sensors(count: int, neighbours: float = 11, noise: float = 0.02, seed: int = 0) -> Application:
    """Points in the unit square know their distances to those nearby, and to any of a few anchors there."""
    random = np.random.default_rng(seed)
    places, anchors = random.random((count, 2)), random.random((max(count // 20, 4), 2))
    everyone = np.r_[places, anchors]
    i, j = KDTree(everyone).query_pairs(np.sqrt(neighbours / np.pi / count), output_type="ndarray").T
    i, j = i[i < count], j[i < count]
    distance = np.linalg.norm(everyone[i] - everyone[j], axis=1) * (1 + noise * random.normal(size=len(i)))
    is_anchor = j >= count
    document = {
        "variables": {"p": {"size": [count, 2], "lower": 0, "upper": 1}},
        "minimize": "sum((sum((p[i, :] - p[j, :])^2) - d^2)^2 for (i, j, x, y, d) in data if j > 0)"
        " + sum((sum((p[i, :] - [x, y])^2) - d^2)^2 for (i, j, x, y, d) in data if j == 0)",
    }
    data = np.c_[i + 1, np.where(is_anchor, 0, j + 1), everyone[j] * is_anchor[:, None], distance]
    return Application(document, ["i", "j", "x", "y", "d"], data, {"p": places})
