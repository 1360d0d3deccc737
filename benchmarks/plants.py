"""Plants under predictive control. Each has two states and one input, and takes Euler steps."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .samples import SAMPLES

HORIZON = 20  # as in the sample


class Plant(NamedTuple):
    """`rate` and `cost` take the states, the input and the settings, as numbers or as CasADi's symbols."""

    problem: Any  # the same for admm4pop, with the parameters `names`
    names: tuple[str, ...]  # of the two states, and then of the settings
    input_name: str
    step: float
    first_state: tuple[float, float]
    noise: float  # on each state at each step, which keeps the input at its limit now and then
    rate: Callable[..., Sequence[Any]]
    cost: Callable[..., Any]
    settings_at: Callable[[int], tuple[float, ...]] = lambda _: ()
    least_state: float = -math.inf
    input_limits: tuple[float, float] = (-1, 1)
    absolute_cost: float = 0.0  # of the input


def _sine(angle: Any) -> Any:
    return angle.sin() if hasattr(angle, "sin") else math.sin(angle)


def _document(minimize: str, rates: tuple[str, str], step: float, **keys: Any) -> dict[str, Any]:
    state = {"size": "N + 1", **keys.pop("state", {})}
    return {
        "parameters": {"N": HORIZON, "x_now": 1, "v_now": 0.5, **keys.pop("parameters", {})},
        "variables": {
            "x": state,
            "v": state,
            "u": {"size": "N", "lower": -1, "upper": 1, **keys.pop("input", {})},
        },
        "minimize": f"sum({minimize} for k in 1..N)",
        "constraints": [
            "x[1] == x_now",
            "v[1] == v_now",
            f"x[k+1] == x[k] + {step}*({rates[0]}) for k in 1..N",
            f"v[k+1] == v[k] + {step}*({rates[1]}) for k in 1..N",
        ],
    }


PLANTS = {
    "Van der Pol": Plant(
        SAMPLES / "predictive-control.yaml",
        ("position_now", "velocity_now"),
        "force",
        step=0.15,
        first_state=(1.0, 0.5),
        noise=0.02,
        rate=lambda x, v, u: (v, (1 - x**2) * v - x + u),
        cost=lambda x, v, u: x**2 + v**2 + 0.1 * u**2,
    ),
    "Duffing spring": Plant(
        _document(
            "(x[k+1] - target)^2 + 0.1*v[k+1]^2 + 0.1*u[k]^2",
            ("v[k]", "u[k] - 0.2*v[k] - x[k] - stiffness*x[k]^3"),
            0.1,
            parameters={"stiffness": 1, "target": 0.3},
        ),
        ("x_now", "v_now", "stiffness", "target"),
        "u",
        step=0.1,
        first_state=(1.0, 0.5),
        noise=0.02,
        rate=lambda x, v, u, stiffness, _: (v, u - 0.2 * v - x - stiffness * x**3),
        cost=lambda x, v, u, _, target: (x - target) ** 2 + 0.1 * v**2 + 0.1 * u**2,
        settings_at=lambda step: (1 + 0.5 * math.sin(step / 17), 0.5 * math.cos(step / 23)),
    ),
    "two tanks, with sqrt": Plant(
        _document(
            "(v[k+1] - 0.8)^2 + 0.05*u[k]^2",
            ("u[k] - 0.5*sqrt(x[k])", "0.5*sqrt(x[k]) - 0.4*sqrt(v[k])"),
            0.3,
            state={"lower": 0},
            input={"lower": 0},
        ),
        ("x_now", "v_now"),
        "u",
        step=0.3,
        first_state=(1.0, 0.5),
        noise=0.01,
        rate=lambda x, v, u: (u - 0.5 * x**0.5, 0.5 * x**0.5 - 0.4 * v**0.5),
        cost=lambda x, v, u: (v - 0.8) ** 2 + 0.05 * u**2,
        least_state=0.0,
        input_limits=(0, 1),
    ),
    "cart, with an abs cost": Plant(
        _document("x[k+1]^2 + v[k+1]^2 + 0.3*abs(u[k])", ("v[k]", "u[k] - 0.3*v[k]^3"), 0.15),
        ("x_now", "v_now"),
        "u",
        step=0.15,
        first_state=(1.0, 0.5),
        noise=0.02,
        rate=lambda x, v, u: (v, u - 0.3 * v**3),
        cost=lambda x, v, u: x**2 + v**2,
        absolute_cost=0.3,
    ),
    # The motor is too weak to lift it at once.
    "pendulum, swinging up": Plant(
        _document(
            "1 + cos(x[k+1]) + 0.05*v[k+1]^2 + 0.02*u[k]^2", ("v[k]", "0.7*u[k] - sin(x[k]) - 0.1*v[k]"), 0.2
        ),
        ("x_now", "v_now"),
        "u",
        step=0.2,
        first_state=(0.5, 0.0),
        noise=0.02,
        rate=lambda x, v, u: (v, 0.7 * u - _sine(x) - 0.1 * v),
        cost=lambda x, v, u: 1 + _sine(x + math.pi / 2) + 0.05 * v**2 + 0.02 * u**2,
    ),
}
