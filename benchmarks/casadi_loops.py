"""Two samples written for CasADi with their parameters as symbols, as a user of it would for a loop."""

from collections.abc import Callable
from typing import Any

import casadi
import numpy as np

from admm4pop_cli.core.arrays import Floats

HORIZON, STEP = 20, 0.15  # as in the sample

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
            "equality": [True] * (2 * HORIZON + 2),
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


def controller(label: str) -> Callable[[Floats], Callable[[], tuple[float, float]]]:
    """Each call starts from the last solution and its multipliers. What it returns reads the answer."""
    now = casadi.SX.sym("now", 2)
    states = [casadi.SX.sym("state", 2) for _ in range(HORIZON + 1)]
    unknowns, rows, cost = [], [], 0
    for k, (state, following) in enumerate(zip(states, states[1:], strict=False)):
        force, (position, velocity) = casadi.SX.sym("force"), casadi.vertsplit(state)
        rate = casadi.vertcat(velocity, (1 - position**2) * velocity - position + force)
        unknowns += [state, force]  # fatrop needs them, and the rows, in the order of their stages
        rows += [following - state - STEP * rate] + [state - now] * (k == 0)
        cost += casadi.sumsqr(following) + 0.1 * force**2
    model = {"x": casadi.vertcat(*unknowns, states[-1]), "p": now, "f": cost, "g": casadi.vertcat(*rows)}
    plugin, options = CONTROLLERS[label]
    solver = casadi.nlpsol(label.replace("-", "_"), plugin, model, _NO_EXTRAS | options)
    reach = np.array([np.inf, np.inf, 1] * HORIZON + [np.inf, np.inf])
    arguments = {"lbx": casadi.DM(-reach), "ubx": casadi.DM(reach), "lbg": casadi.DM(0), "ubg": casadi.DM(0)}

    def control(state: Floats) -> Callable[[], tuple[float, float]]:
        answer = solver(p=state.tolist(), **arguments)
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
