"""Random instances of the paper's two experiments, made from the sample files."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from admm4pop_cli import Problem
from admm4pop_cli.core.arrays import Floats
from admm4pop_cli.formats.load import load_problem

from .exact import experiment_1_minimum, experiment_2_minimum
from .trials import Case

SAMPLES = Path(__file__).parents[1] / "sample_problems"
EXPERIMENT_1 = SAMPLES / "paper-experiment-1.yaml"
EXPERIMENT_2 = SAMPLES / "paper-experiment-2.yaml"
NOISE_DEVIATION = 0.01


@dataclass(frozen=True)
class Draw:
    """The paper measures errors from `truth`. Both points give only the problem's first variables."""

    case: Case
    truth: Floats
    minimizer: Floats

    def error(self, point: Floats) -> float:
        return float(np.linalg.norm(point[: len(self.truth)] - self.truth))


def load_experiment_1() -> Problem:
    return load_problem(EXPERIMENT_1)


def draw_experiment_1(seed: int) -> Draw:
    q = np.random.default_rng([1, seed]).uniform([4, -8, 1], [6, -6, 3])
    objective, minimizer = experiment_1_minimum(q)
    problem = load_problem(EXPERIMENT_1, {"q": q.tolist()})
    return Draw(Case(f"draw {seed}", problem, objective), minimizer, minimizer)


def draw_experiment_2(seed: int, samples: int = 500) -> Draw:
    random = np.random.default_rng([2, seed])
    truth = random.uniform(0.5, 1, 2) * random.choice([-1, 1], 2)
    inputs, measured = _simulate(truth, samples, random)
    objective, minimizer = experiment_2_minimum(inputs, measured)
    problem = load_problem(EXPERIMENT_2, {"K": samples, "u": inputs.tolist(), "w": measured.tolist()})
    return Draw(Case(f"draw {seed}", problem, objective), truth, minimizer)


def write_experiment_2(folder: Path, samples: int) -> Path:
    """The sample file beside a CSV of this many samples; solve it with K set to that number."""
    columns = _simulate(np.array([0.8, -0.6]), samples, np.random.default_rng(0))
    table = folder / EXPERIMENT_2.with_suffix(".csv").name
    np.savetxt(table, np.column_stack(columns), "%.6f", ",", header="input,output", comments="")
    return Path(shutil.copy(EXPERIMENT_2, folder))


def _simulate(truth: Floats, samples: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    alpha, beta = truth
    inputs = random.standard_normal(samples)
    return inputs, lfilter([beta], [1, -alpha], inputs) + NOISE_DEVIATION * random.standard_normal(samples)
