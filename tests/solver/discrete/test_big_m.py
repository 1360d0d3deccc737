"""A large coefficient on a binary buys no slack."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from solving import problem, solved

from admm4pop_cli import solve
from admm4pop_cli.solver.measures import measure

BINARY = {"type": "binary"}
BIG = st.sampled_from([1e3, 1e6, 1e8, 1e10])


@pytest.mark.parametrize("row", ["x + 1e8*b <= 100000002", "x - 1e8*(1 - b) <= 2", "x + 1e8*b*b - 1e8 <= 2"])
def test_a_row_that_is_off_by_one_unit_is_violated(row):
    model = problem({"x": {}, "b": BINARY}, None, row)
    assert [measure(model, np.array([x, 1.0]), 1e-6).feasible for x in (2, 3)] == [True, False]


def schedule(lengths, deadline, big):
    count = len(lengths)
    return problem(
        {"s": {"size": count, "lower": 0}, "before": {"size": [count, count], **BINARY}},
        f"min sum(s[i] for i in 1..{count})",
        f"s[i] + p[i] <= s[j] + M - M*before[i, j] for i in 1..{count}, j in i+1..{count}",
        f"s[j] + p[j] <= s[i] + M*before[i, j] for i in 1..{count}, j in i+1..{count}",
        f"s[i] + p[i] <= {deadline} for i in 1..{count}",
        parameters={"p": lengths, "M": big},
    )


@settings(max_examples=8)
@given(st.lists(st.integers(1, 9), min_size=3, max_size=4), BIG)
def test_jobs_on_one_machine_go_shortest_first(lengths, big):
    result = solve(schedule(lengths, sum(lengths), big))
    assert result.status == "solved"
    assert result.objective == pytest.approx(sum(itertools.accumulate(sorted(lengths)[:-1])), abs=1e-5)


@pytest.mark.parametrize("big", [1e3, 1e7, 1e10])
def test_two_jobs_that_cannot_both_meet_the_deadline(big):
    assert solve(schedule([4, 3], 5, big)).status == "infeasible"


@pytest.mark.parametrize("big", [1e4, 1e8, 1e11])
def test_a_fixed_charge_on_a_variable_without_a_bound(big):
    """Making nothing costs 9, and making 3 costs the charge of 2."""
    result = solved({"x": (0, None), "open": BINARY}, "min (x - 3)^2 + 2open", f"x <= {big}*open")
    assert result.solution == pytest.approx({"x": 3, "open": 1})


def test_a_row_that_is_switched_off_has_no_multiplier():
    result = solved({"x": (0, 5), "open": BINARY}, "max x - open", "x <= 1e7*open")
    assert (result.objective, result.multipliers[0]) == pytest.approx((4, 0), abs=1e-6)
