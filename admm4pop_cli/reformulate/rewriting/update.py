"""Rewriting a problem by copying its numbers into the rewriting of another that has the same terms."""

import numpy as np

from ... import core
from ...core.arrays import Bounds, Floats, Ints, gather_segments, lengths_of, slices_of
from ...core.records import amended
from ...model.problem import Problem
from .forms import SLACK_SHARE
from .rewriting import Rewriting
from .sharing import first_equal_symbols, share_definitions

_FIRST_NUMBER = 2  # coefficients are numbered from here, since rewriting adds some that are 1


class RewritingUpdate:
    """It holds while no choice of the rewriting would differ: which definitions are equal, and which kinks
    may be epigraphs.
    """

    def __init__(self, reference: Rewriting) -> None:
        """The reference must be a rewriting that it `suits`."""
        self._reference, problem, forms = reference, reference.problem, reference.forms
        sizes = [len(table.coefficient) for table in problem.tables]
        numbers = np.arange(_FIRST_NUMBER, _FIRST_NUMBER + sum(sizes), dtype=float)
        numbered = problem.with_coefficients(*(numbers[part] for part in slices_of(*sizes)))
        first = first_equal_symbols(problem)
        shared = share_definitions(numbered, first)
        polynomial = shared if forms is None else forms.for_coefficients_of(shared).polynomial_problem()
        placed = polynomial.coefficients()
        self._source, self._sign = np.abs(placed).astype(np.int64), np.sign(placed)
        self._parts = slices_of(*(len(table.coefficient) for table in polynomial.tables))

        # These coefficients have to equal those: a shared definition's, and the 1 of a bare argument.
        starts, repeats = problem.definitions.row_start, np.flatnonzero(first != np.arange(len(first)))
        bare = np.zeros(0, dtype=np.int64) if forms is None else starts[forms.bare_definitions]
        own, originals = (
            gather_segments(starts, each - problem.size)[1] for each in (repeats, first[repeats])
        )
        self._these = _FIRST_NUMBER + np.concatenate([own, bare])
        self._those = np.concatenate([_FIRST_NUMBER + originals, np.ones_like(bare)])
        has_factors = np.concatenate([lengths_of(table.term_start) > 0 for table in problem.tables])
        self._signed = _FIRST_NUMBER + np.flatnonzero(has_factors)
        if forms is not None:
            self._signs = self._signs_of(problem, _numbers(problem), *_ranges(problem))

    @staticmethod
    def suits(rewriting: Rewriting) -> bool:
        """Whether it has no selectors, directions, spins or objective variables, which keep their own
        numbers.
        """
        forms, variables = rewriting.forms, rewriting.objective_variables
        is_plain = forms is None or not (forms.has_sides or (variables and len(variables.row)))
        return is_plain and rewriting.problem.spin is None and rewriting.polynomial is not rewriting.problem

    def rewrite(self, problem: Problem) -> Rewriting | None:
        """`problem` has the reference's terms. None where it calls for other choices."""
        reference, forms, numbers = self._reference, self._reference.forms, _numbers(problem)
        if len(self._these) and (numbers[self._these] != numbers[self._those]).any():
            return None
        polynomial, fields = reference.polynomial, {}
        lower, upper = problem.lower, problem.upper
        if forms is not None:
            ranges, trend = _ranges(problem)
            if forms.has_kinks and self._signs_of(problem, numbers, ranges, trend) != self._signs:
                return None
            hidden = problem.size + forms.definition
            lower, upper = (
                np.concatenate([lower, ranges[0][hidden]]),
                np.concatenate([upper, ranges[1][hidden]]),
            )
            forms = amended(forms, problem=problem)
        for name in ("constraint_lower", "constraint_upper"):
            own = getattr(problem, name)
            fields[name] = np.concatenate([own, getattr(polynomial, name)[len(own) :]])
        coefficients = numbers[self._source] * self._sign
        polynomial = polynomial.with_coefficients(*(coefficients[part] for part in self._parts))
        polynomial = amended(polynomial, lower=lower, upper=upper, **fields)
        return amended(reference, problem=problem, polynomial=polynomial, forms=forms)

    def _signs_of(self, problem: Problem, numbers: Floats, ranges: Bounds, trend: Ints) -> bytes:
        """Packs up all that decides which way a kink may be relaxed."""
        limits = np.isfinite(np.concatenate([problem.constraint_lower, problem.constraint_upper]))
        signs = np.sign(np.concatenate([numbers[self._signed], *ranges])) + 0.0
        return signs.tobytes() + limits.tobytes() + trend.tobytes()


def _numbers(problem: Problem) -> Floats:
    """Lays out the coefficients by their numbers, with the 1 that rewriting adds at the place 1."""
    return np.concatenate([(0.0, 1.0), *(table.coefficient for table in problem.tables)])


def _ranges(problem: Problem) -> tuple[Bounds, Ints]:
    return core.definition_ranges(problem.definitions, problem.bounds, problem.operations, SLACK_SHARE)
