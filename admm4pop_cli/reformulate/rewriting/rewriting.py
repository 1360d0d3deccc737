"""The polynomial problem, and the ways between it and the user's."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ...core.operations import OPERATORS, Operation
from ...model.errors import InputError
from ...model.problem import Problem
from ...model.variable import Variable
from .forms import NO_FUNCTIONS, Forms, Functions
from .monotonicity import ObjectiveVariables
from .sharing import first_equal_symbols, share_definitions
from .spins import binary_values, spin_symbols, spin_values, with_binaries
from .zero_bases import settle_zero_bases

_UNNAMED = {Operation.POWER: "a power that is no simple fraction", Operation.NEGATIVE: "atan2()"}


@dataclass(frozen=True, eq=False)
class Rewriting:
    """`polynomial` has no names for what was added, and is `problem` itself if nothing was."""

    problem: Problem
    polynomial: Problem
    forms: Forms | None = None
    objective_variables: ObjectiveVariables | None = None

    @property
    def functions(self) -> Functions:
        """Lists the functions in the symbols of `polynomial`, whose definitions begin with the spins'."""
        if self.forms is None:
            return NO_FUNCTIONS
        found, spin, size = self.forms.functions, self.problem.spin, self.polynomial.size
        if spin is None:
            return found
        moved = spin_symbols(
            np.append(spin, np.zeros(size - len(spin), dtype=bool)), len(self.problem.definitions)
        )
        return found._replace(argument=moved[found.argument], definition=found.definition + spin.sum())

    @property
    def is_differentiable(self) -> bool:
        """Whether the problem as written has no kink, and no root whose base may be zero."""
        return self.forms is None or not (
            self.forms.has_kinks or self.forms.has_sides or len(self.forms.positive_roots)
        )

    def with_names(self) -> Problem:
        """The polynomial problem as one that can stand alone, for a format that has only polynomials."""
        if len(lacking := self.functions.without_rows().kind):
            spelling = {kind: f"{name}()" for name, kind in OPERATORS.items()} | _UNNAMED
            raise InputError(
                f"this format needs a polynomial form, and {spelling[lacking[0]]} has none",
                "Convert the problem to YAML or JSON, which keep functions.",
                file=next(iter(self.problem.input_files), None),
            )
        problem, polynomial = self.problem, self.polynomial
        variables, hidden = list(problem.variables), polynomial.size - problem.size
        variables += [Variable("hidden", (hidden,), problem.size)] * bool(hidden)
        rows = range(1, len(polynomial.constraints) - len(problem.constraints) + 1)
        names = [*problem.constraint_names, *(f"define_hidden[{row}]" for row in rows)]
        return replace(polynomial, variables=variables, constraint_names=names)

    def extend(self, point: Floats) -> Floats:
        """A point of the user's problem as one of the polynomial problem."""
        own = binary_values(self.problem, point)
        return own if self.forms is None else np.concatenate([own, self.forms.hidden_values(point)])

    def restore(self, point: Floats) -> Floats:
        """The user's variables, from a point that begins with those of the polynomial problem."""
        own = spin_values(self.problem, point[: self.problem.size])
        if self.forms is None or self.objective_variables is None:
            return own
        return self.objective_variables.recomputed(self.problem, settle_zero_bases(self.forms, own, point))


def rewrite(problem: Problem) -> Rewriting:
    has_named_symbols = any(len(named.symbols) for named in problem.named_definitions.values())
    if problem.operations is None and problem.spin is None and not has_named_symbols:
        return Rewriting(problem, problem)
    return _rewritten(problem)


@np.errstate(all="ignore")
def _rewritten(problem: Problem) -> Rewriting:
    shared = share_definitions(problem, first_equal_symbols(problem))
    if shared.operations is None:
        return Rewriting(problem, with_binaries(shared))
    objective_variables = ObjectiveVariables.find(shared)
    forms = Forms(shared, objective_variables)
    polynomial = replace(forms.polynomial_problem(), named_definitions={})
    return Rewriting(problem, with_binaries(polynomial), forms, objective_variables)
