"""Random quadratic models, their values worked out directly, and a comparison with what a reader made."""

import math
import random
from dataclasses import dataclass

import numpy as np
import pytest

# Many are also headings of LP files, or words of MPS files.
NAMES = ("x", "y2", "bin", "gen", "st", "end", "max", "bounds", "general", "RHS", "MARKER", "a_longer_name")
DOMAINS = [
    *[(0, math.inf), (-math.inf, math.inf), (-math.inf, -1.5), (-math.inf, 2.5), (-2.25, 3), (1.5, math.inf)],
    *[(-4, -1), (0, 7), (2, 2), (0, 1)],
]
_CONSTANT_ONE = ("ONE_VAR_CONSTANT", "Constant")
_OBJECTIVE_VARIABLES = ("objvar", "GAMS_OBJECTIVE")


@dataclass
class Model:
    """A term is a coefficient and a tuple of up to two names."""

    variables: dict  # name: (lower, upper, integer)
    maximize: bool
    objective: list
    rows: list  # (lower, terms, upper)


def generate(seed, quadratic_objective=True, quadratic_rows=True, names=NAMES):
    choose = random.Random(seed)
    names = choose.sample(names, 6)

    def number():
        return choose.choice([-1, 1]) * choose.choice([1, 2, 0.125, 37.5, 1e-3, 2.5e4])

    def terms(quadratic, used):
        pairs = {tuple(sorted(choose.choices(names, k=2))) for _ in range(3 * quadratic)}
        return [(number(), factors) for factors in [*((name,) for name in used), *sorted(pairs)]]

    def row(used):
        quadratic, side = quadratic_rows and choose.random() < 0.5, choose.choice([0, number()])
        # SCIP's MPS writer drops one side of a quadratic row that has two.
        sides = [(-math.inf, side), (side, math.inf), (side, side)] + [(side, side + 1.5)] * (not quadratic)
        lower, upper = choose.choice(sides)
        return lower, terms(quadratic, used), upper

    def domain():
        lower, upper = choose.choice(DOMAINS)
        whole = all(math.isinf(end) or end == int(end) for end in (lower, upper))
        return lower, upper, whole and choose.random() < 0.6

    return Model(
        variables={name: domain() for name in names},
        maximize=choose.random() < 0.5,
        objective=terms(quadratic_objective, choose.sample(names, 2)) + [(number(), ())] * (seed % 2),
        rows=[row(names), *(row(choose.sample(names, 2)) for _ in range(3))],
    )


def total(terms, values):
    """Of numbers, or of a modelling package's variables."""
    return sum(math.prod((values[name] for name in factors), start=c) for c, factors in terms)


def _slacks(rows):
    """Writers reorder rows, split them and move constants across; the distances to the limits stay."""
    distances = [distance for lower, value, upper in rows for distance in (value - lower, upper - value)]
    return sorted(distance for distance in distances if distance < math.inf)


def assert_reads_as(problem, model):
    names = problem.entry_names()
    assert problem.sense == ("maximize" if model.maximize else "minimize")
    for name, domain in model.variables.items():
        at = names.index(name)
        # Pyomo tells GAMS 1e100 for an integer's missing bound.
        ends = [
            end * math.inf if abs(end) == 1e100 else end for end in (problem.lower[at], problem.upper[at])
        ]
        assert (*ends, problem.integer[at]) == domain, name
    for point in np.random.default_rng(0).uniform(-3, 3, (3, len(model.variables))):
        values = dict(zip(model.variables, point, strict=True))
        objective = total(model.objective, values)
        values |= dict.fromkeys(_CONSTANT_ONE, 1.0) | dict.fromkeys(_OBJECTIVE_VARIABLES, objective)
        found, bodies = problem.evaluate(np.array([values[name] for name in names]))
        assert found == pytest.approx(objective, rel=1e-9, abs=1e-9)
        read = list(zip(problem.constraint_lower, bodies, problem.constraint_upper, strict=True))
        # Each row that a writer adds, to define one of its own variables, must hold exactly.
        added = [(0, 0, 0)] * (len(_slacks(read)) - len(_slacks((a, 0, b) for a, _, b in model.rows)) > 0)
        expected = [(lower, total(terms, values), upper) for lower, terms, upper in model.rows]
        assert _slacks(read) == pytest.approx(_slacks(expected + added), rel=1e-9, abs=1e-9)
