"""The ten lines of text that begin an AMPL .nl file, and the integrality that they imply."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...model.errors import InputError
from .draft import check_size
from .places import on_line

HEADER_LINES = 10
CUT_SHORT = ("the file ends too early", "Write it again; it may have been cut short.")

_BIG_ENDIAN = 2


class _Nonlinear(NamedTuple):
    """Holds a count for each place where a variable may be nonlinear."""

    both: int
    constraints: int
    objective: int


@dataclass(frozen=True)
class Header:
    variables: int
    constraints: int
    objectives: int
    nonlinear_constraints: int
    jacobian_entries: int
    gradient_entries: int
    nonlinear: _Nonlinear
    nonlinear_integers: _Nonlinear
    linear_binaries: int
    linear_integers: int
    big_endian: bool
    commented: bool

    def binaries(self) -> range:
        end = self.variables - self.linear_integers
        return range(end - self.linear_binaries, end)

    def integers(self, in_constraints: set[int], in_objective: set[int]) -> list[int]:
        """List the integer variables. They close each group of those that are nonlinear in one place.

        The arguments are all variables of the nonlinear constraints and of the objective.
        """
        groups: list[Sequence[int]] = [range(end) for end in self.nonlinear]
        both = in_constraints & in_objective
        # JuMP, which writes no comments, counts a nonlinear row's linear variables too, and may put the
        # objective's group before that of the constraints. The rows themselves show where each group is.
        if not self.commented and self.nonlinear == (len(both), len(in_constraints), len(in_objective)):
            groups = [sorted(both), sorted(in_constraints - both), sorted(in_objective - both)]
        groups.append(range(self.variables))
        counts = (*self.nonlinear_integers, self.linear_integers)
        return [index for group, count in zip(groups, counts, strict=True) for index in group[::-1][:count]]


def read_header(lines: list[str], file_size: int) -> Header:
    if len(lines) < HEADER_LINES:
        raise InputError(*CUT_SHORT, line=len(lines))
    variables, constraints, objectives = _counts(lines, 2, 3)[:3]
    check_size(variables, constraints, file_size)
    if objectives > 1:
        raise InputError(f"{objectives} objectives are not supported", "Keep one of them.", line=2)
    in_constraints, in_objective, in_both = _counts(lines, 5, 2)[:3]
    nonlinear = _Nonlinear(in_both, in_constraints, in_objective)
    binaries, integers, *discrete = _counts(lines, 7, 2)[:5]
    if max(*nonlinear, binaries + integers) > variables or any(map(int.__gt__, discrete, nonlinear)):
        raise InputError("the header's counts of variables contradict each other", line=7)
    return Header(
        variables=variables,
        constraints=constraints,
        objectives=objectives,
        nonlinear_constraints=_counts(lines, 3, 2)[0],
        jacobian_entries=_counts(lines, 8, 2)[0],
        gradient_entries=_counts(lines, 8, 2)[1],
        nonlinear=nonlinear,
        nonlinear_integers=_Nonlinear(*discrete),
        linear_binaries=binaries,
        linear_integers=integers,
        big_endian=_counts(lines, 6, 2)[2] == _BIG_ENDIAN,
        commented=any("#" in line for line in lines[:HEADER_LINES]),
    )


def _counts(lines: list[str], number: int, required: int) -> list[int]:
    """Read the counts on a header line, with zeros for those that older writers leave out."""
    words = lines[number - 1].partition("#")[0].split()
    if len(words) < required or not all(word.isdecimal() and len(word) < 20 for word in words):
        error = InputError(f"this header line needs {required} or more counts")
        raise on_line(error, number, lines[number - 1])
    return [*map(int, words), 0, 0, 0]
