"""Seeded small models with ratios, kinks, poles and large coordinates, and the rules for their results.

Everything is checked with Python's own arithmetic on the text of the model.
"""

import itertools
import math
import random
from typing import NamedTuple

import numpy as np

from admm4pop_cli import Settings, solve

FUNCTIONS = {"sqrt": math.sqrt, "abs": abs, "min": min, "max": max}
LEVEL = 1e-4  # objectives that differ by less than this share, or this much below 1, are as good


class Model(NamedTuple):
    document: dict
    special: list  # coordinates near which something happens
    reach: float

    def value(self, text, point):
        try:
            value = eval(text.replace("^", "**"), {"__builtins__": {}, **FUNCTIONS}, dict(point))
        except (ArithmeticError, ValueError):
            return math.nan
        return value if isinstance(value, int | float) else math.nan

    def objective(self, point):
        """Infinite where the point is not exactly feasible."""
        for name, fields in self.document["variables"].items():
            if not fields.get("lower", -math.inf) <= point[name] <= fields.get("upper", math.inf):
                return math.inf
        if not all(self.value(row.removesuffix("<= 0"), point) <= 0 for row in self.document["constraints"]):
            return math.inf
        value = self.value(self.document["minimize"], point)
        return value if math.isfinite(value) else math.inf

    def least_on_grid(self):
        axis = [*np.linspace(-self.reach, self.reach, 41).tolist(), *self.special]
        variables = self.document["variables"]
        axes = [[round(each) for each in axis] if "type" in fields else axis for fields in variables.values()]
        return min(
            self.objective(dict(zip(variables, each, strict=True))) for each in itertools.product(*axes)
        )


def random_model(seed):
    draw = random.Random(seed)
    names, reach = "xy"[: draw.randint(1, 2)], draw.choice([4, 4, 100, 1e5, 1e7])
    special = [round(draw.uniform(-reach, reach), 2 if reach < 1e3 else 0) for _ in range(4)]

    def offset():
        return f"({draw.choice(names)} - {draw.choice(special)})"

    def small():
        return draw.randint(1, 9)

    kinds = [
        lambda: f"min({offset()}^2 + {small()}, {offset()}^2 + {small()}, {offset()}^2 + {small()})",
        lambda: f"{small()}*abs{offset()}",
        lambda: f"{small()}*min(abs{offset()}, {reach / small():.3g})",
        lambda: f"max({offset()}, {small()})^2",
        lambda: f"{draw.choice('+-')}{small()}/{offset()}",
        lambda: f"-{small()}/({offset()}^2 + {small()})",
        lambda: f"{offset()}/(1 + abs{offset()})",
        lambda: f"{draw.choice('+-')}sqrt(abs{offset()})",
        lambda: f"sqrt{offset()}",
        lambda: f"{offset()}^2*{offset()}^2 + {small()}",
        lambda: f"{offset()}^2/{reach}",
    ]
    variables = {}
    for name in names:
        fields = {"lower": -reach, "upper": reach} if draw.random() < 0.7 else {}
        if fields and draw.random() < 0.1:
            fields["type"] = "integer"
        variables[name] = fields
    if draw.random() < 0.5:
        for fields in variables.values():
            fields["start"] = round(draw.choice(special) + draw.uniform(-1, 1), 0 if "type" in fields else 2)
            fields["start"] = min(max(fields["start"], -reach), reach)
    rows = [f"abs{offset()} + {offset()} - {reach / 2} <= 0", f"{offset()}*{offset()} - {small()} <= 0"]
    document = {
        "variables": variables,
        "minimize": " + ".join(draw.choice(kinds)() for _ in range(draw.randint(1, 3))).replace("+ +", "+ "),
        "constraints": [draw.choice(rows)] if draw.random() < 0.3 else [],
    }
    return Model(document, special, reach)


def broken_rules(model, certifies):
    """A sentence for each rule that some result breaks."""
    runs = [Settings(starts=starts, jobs=1) for starts in (1, 3, 20)]
    runs += [Settings(starts=20, jobs=1, certify=True, order=None, time_limit=1)] * certifies
    variables = model.document["variables"]
    start = {name: fields.get("start") for name, fields in variables.items()}
    record = math.inf if None in start.values() else model.objective(start)
    for settings in runs:
        result = solve(model.document, settings)
        label = f"{settings.starts} starts, {result.status} at {result.objective:.9g} {result.point}"
        if result.status == "unbounded":
            yield from [f"{label}: the objective is bounded"] * _is_bounded(model)
            return
        objective = result.objective if result.status in ("solved", "feasible") else math.inf
        if _is_below(record, objective):
            yield f"{label}: {record:.9g} was known"
        record = min(record, objective)
        yield from (f"{label}: {fault}" for fault in _faults(model, result, objective))


def _faults(model, result, objective):
    if result.status == "infeasible" and model.least_on_grid() < math.inf:
        yield "a point is feasible"
    if objective < math.inf and not math.isclose(
        model.value(model.document["minimize"], result.solution), objective, rel_tol=1e-3, abs_tol=1e-6
    ):
        yield "that is not its objective"
    for name, fields in model.document["variables"].items():
        if "type" in fields and objective < math.inf and result.solution[name] % 1:
            yield f"{name} is not whole"
    for minimum in result.minima:
        if _is_below(minimum.objective, objective):
            yield f"it lists {minimum.objective:.9g}"
        if (lower := _lower_nearby(model, result.problem.named(minimum.point))) is not None:
            yield f"{minimum.objective:.9g} at {minimum.point} is no minimum: {lower:.9g} is next to it"
    if result.bound is not None and _is_below(least := model.least_on_grid(), result.bound):
        yield f"the bound {result.bound:.9g} cuts off {least:.9g}"
    is_zero = result.certified and max(abs(objective), abs(result.bound)) <= 1e-8
    if result.certified and not is_zero and result.gap > 1e-4 * abs(objective):
        yield f"certified beside a bound of {result.bound:.9g}"


def _lower_nearby(model, point):
    """A value that a steady descent along one axis reaches, from a tiny first step on."""
    own = model.value(model.document["minimize"], point)
    for (name, fields), sign in itertools.product(model.document["variables"].items(), (-1, 1)):
        steps = sign * np.geomspace(1e-9, 1e-2, 40) * max(abs(point[name]), 1) * ("type" not in fields)
        values = [own, *(model.objective(point | {name: point[name] + step}) for step in steps.tolist())]
        descent = list(itertools.takewhile(lambda pair: pair[1] < pair[0], itertools.pairwise(values)))
        if descent and _is_below(descent[-1][1], own):
            return descent[-1][1]
    return None


def _is_below(first, second):
    return first < second - LEVEL * max(abs(first), 1)


def _is_bounded(model):
    has_pole = "/(x -" in model.document["minimize"] or "/(y -" in model.document["minimize"]
    return not has_pole and all("lower" in fields for fields in model.document["variables"].values())
