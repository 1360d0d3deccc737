"""The plants and experiment 1, written for CasADi with their parameters as symbols, as a user would."""

from collections.abc import Callable
from typing import Any

import casadi
import numpy as np

from admm4pop_cli.core.arrays import Floats

from .plants import HORIZON, Plant

_NO_EXTRAS = {"print_time": False, "calc_lam_p": False}
_QUIET_IPOPT = {"print_level": 0, "sb": "yes"}
# Of the first barrier parameters from 1e-2 to 1e-8, this is the quickest for Ipopt. To fatrop all are alike.
CONTROLLERS: dict[str, tuple[str, dict[str, Any]]] = {
    "ipopt": ("ipopt", {"ipopt": _QUIET_IPOPT}),
    "ipopt-tuned": (
        "ipopt",
        {
            "ipopt": _QUIET_IPOPT
            | {"warm_start_init_point": "yes", "mu_init": 1e-6}
            | {"warm_start_bound_push": 1e-6, "warm_start_mult_bound_push": 1e-6}
        },
    ),
    "fatrop": (
        "fatrop",
        {
            "structure_detection": "auto",
            "fatrop": {"print_level": 0, "mu_init": 1e-6},
        },
    ),
    "sqpmethod": (
        "sqpmethod",
        {
            "qpsol": "qrqp",
            "qpsol_options": dict.fromkeys(
                ("print_iter", "print_header", "print_info", "error_on_fail"), False
            ),
            **dict.fromkeys(("print_header", "print_iteration", "print_status"), False),
        },
    ),
}


def controller(plant: Plant, label: str) -> Callable[[list[float]], Callable[[], tuple[float, float]]]:
    """Each call starts from the last solution and its multipliers. What it returns reads the answer.

    An absolute value is written as its epigraph, since these solvers need smooth functions.
    """
    given = casadi.SX.sym("given", len(plant.names))
    settings, has_kink = casadi.vertsplit(given)[2:], bool(plant.absolute_cost)
    states = [casadi.SX.sym("state", 2) for _ in range(HORIZON + 1)]
    unknowns, rows, is_equality, cost = [], [], [], 0
    for k, (state, following) in enumerate(zip(states, states[1:], strict=False)):
        force, size = casadi.SX.sym("force"), casadi.SX.sym("size")
        rate = casadi.vertcat(*plant.rate(*casadi.vertsplit(state), force, *settings))
        unknowns += [state, force, *[size] * has_kink]  # fatrop needs them, and the rows, stage by stage
        rows += [following - state - plant.step * rate] + [state - given[:2]] * (k == 0)
        rows += [size - force, size + force] * has_kink
        is_equality += [True] * (2 if k else 4) + [False, False] * has_kink
        cost += plant.cost(*casadi.vertsplit(following), force, *settings) + plant.absolute_cost * size
    model = {"x": casadi.vertcat(*unknowns, states[-1]), "p": given, "f": cost, "g": casadi.vertcat(*rows)}
    plugin, options = CONTROLLERS[label]
    structure = {"equality": is_equality} if plugin == "fatrop" else {}
    solver = casadi.nlpsol(label.replace("-", "_"), plugin, model, _NO_EXTRAS | options | structure)
    state_limits = [(plant.least_state, np.inf)] * 2
    stage_limits = [*state_limits, plant.input_limits, *[(-np.inf, np.inf)] * has_kink]
    lower, upper = np.array(stage_limits * HORIZON + state_limits).T
    arguments = {
        "x0": casadi.DM(np.where(lower == 0, 0.5, 0.0)),  # off the zero of a root
        "lbx": casadi.DM(lower),
        "ubx": casadi.DM(upper),
        "lbg": casadi.DM(0),
        "ubg": casadi.DM(np.where(is_equality, 0, np.inf)),
    }

    def control(values: list[float]) -> Callable[[], tuple[float, float]]:
        answer = solver(p=values, **arguments)
        arguments.update(x0=answer["x"], lam_x0=answer["lam_x"], lam_g0=answer["lam_g"])
        return lambda: (float(answer["f"]), float(answer["x"][2]))

    return control


def experiment_1() -> Callable[[Floats, Floats], Any]:
    """Takes q and a start."""
    x, q = casadi.SX.sym("x", 3), casadi.SX.sym("q", 3)
    cost = x[0] ** 2 * x[1] ** 2 + x[1] * x[2] + casadi.sumsqr(x) + casadi.dot(q, x)
    model = {"x": x, "p": q, "f": cost, "g": x[1] * x[2] + x[0] - 10}
    solver = casadi.nlpsol("ipopt", "ipopt", model, _NO_EXTRAS | {"no_nlp_grad": True, "ipopt": _QUIET_IPOPT})
    zero = casadi.DM(0)
    return lambda q, start: solver(p=q.tolist(), x0=start.tolist(), lbg=zero, ubg=zero)["f"]
