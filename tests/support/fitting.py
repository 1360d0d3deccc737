"""Noisy samples of a curve, and SciPy's fit from the true parameters."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from admm4pop_cli import load

_FUNCTIONS = {"exp": np.exp, "sin": np.sin, "log": np.log, "tanh": np.tanh, "sqrt": np.sqrt}


class Sample(NamedTuple):
    """The model's parameters are the first letters of the alphabet."""

    model: str
    truth: tuple
    x: np.ndarray
    y: np.ndarray

    @staticmethod
    def of(model, truth, x, noise=0.03, seed=0):
        clean = Sample(model, truth, x, x).curve(truth)
        return Sample(
            model, truth, x, clean + noise * clean.std() * np.random.default_rng(seed).normal(size=len(x))
        )

    @property
    def names(self):
        return "abcdefgh"[: len(self.truth)]

    def curve(self, values):
        return eval(
            self.model.replace("^", "**"),
            _FUNCTIONS | {"x": self.x},
            dict(zip(self.names, values, strict=True)),
        )

    def problem(self, loss="sum(r^2)", fields=None, data=None, **keys):
        document = {
            "parameters": {"x": self.x, "y": self.y, **(data or {})},
            "variables": {name: (fields or {}).get(name, {}) for name in self.names},
            "define": {"r": f"{self.model} - y"},
            "minimize": loss,
        }
        return load(document | keys)

    def by_scipy(self, weights=1.0, **options):
        """The variables are scaled by the truth, so `jac` is too."""
        truth, tight = np.array(self.truth, dtype=float), dict.fromkeys(("xtol", "ftol", "gtol"), 1e-15)
        found = least_squares(
            lambda p: weights * (self.curve(p * truth) - self.y),
            np.ones(len(truth)),
            "3-point",
            **tight,
            **options,
        )
        found.x, found.jac = found.x * truth, found.jac / truth
        return found
