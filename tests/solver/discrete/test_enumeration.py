"""Small problems in integers alone are certified, and agree with plain brute force."""

import itertools
import json
import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from solving import problem

from admm4pop_cli import Settings, solve
from admm4pop_cli.execution.monitor import Monitor
from admm4pop_cli.solver.discrete import tables
from admm4pop_cli.solver.discrete.enumeration import enumerate_choices
from admm4pop_cli.solver.driver import run_solver

KINDS = {"binary": (0, 1), "spin": (-1, 1), "integer": (-1, 0, 1, 2)}
# Each reads the same in Python, with ** for ^.
FORMS = ["{} + {}", "({})^2 - {}", "abs({}) + {}", "max({}, {})", "({})*({})"]


def polynomial(random, size):
    terms = [
        f"{round(random.normal(), random.choice([0, 2]))}*"
        + "*".join(f"x{j}" for j in random.integers(size, size=random.integers(1, 4)))
        for _ in range(random.integers(1, 6))
    ]
    return " + ".join([*terms, "1"])


def value_of(text, point):
    return eval(text.replace("^", "**"), {f"x{j}": x for j, x in enumerate(point)})


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from(["min", "max"]), st.sampled_from(FORMS))
def test_random_problems_agree_with_brute_force(seed, sense, form):
    random = np.random.default_rng(seed)
    kinds = random.choice(list(KINDS), random.integers(1, 7), p=[0.7, 0.2, 0.1]).tolist()
    variables = {
        f"x{j}": {"type": kind, "lower": KINDS[kind][0], "upper": KINDS[kind][-1]}
        for j, kind in enumerate(kinds)
    }
    objective = form.format(polynomial(random, len(kinds)), polynomial(random, len(kinds)))
    rows = [polynomial(random, len(kinds)) for _ in range(random.integers(3))]
    result = solve(problem(variables, f"{sense} {objective}", *(f"{row} <= 0.5" for row in rows)))
    points = itertools.product(*(KINDS[kind] for kind in kinds))
    values = [value_of(objective, x) for x in points if all(value_of(row, x) <= 0.5 + 1e-9 for row in rows)]
    if not values:
        assert result.status == "infeasible"
        return
    best = {"min": min, "max": max}[sense](values)
    assert (result.status, result.certified, result.details["certificate"]["rigorous"]) == (
        "solved",
        True,
        True,
    )
    assert (result.objective, result.bound) == pytest.approx((best, best), abs=1e-9)
    assert "continuous" not in result.message


def test_twenty_binaries_are_certified():
    random = np.random.default_rng(0)
    gain, weight = random.normal(size=(20, 20)), random.integers(1, 30, 20)
    data = {"G": gain.tolist(), "w": weight.tolist()}
    result = solve(
        problem({"b": {"size": 20, "type": "binary"}}, "max b @ G @ b", "w @ b == 111", parameters=data)
    )
    points = (np.arange(2**20, dtype=np.int32)[:, None] >> np.arange(20, dtype=np.int32) & 1).astype(np.int8)
    points = points[points @ weight.astype(np.int16) == 111]
    assert result.certified and result.objective == pytest.approx(
        ((points @ gain) * points).sum(axis=1).max()
    )


def test_a_partition_of_large_numbers_loses_no_digits():
    sizes = (1e9 * np.random.default_rng(1).random(12)).round(2)
    result = solve(
        problem({"s": {"size": 12, "type": "spin"}}, "min (a @ s)^2", parameters={"a": sizes.tolist()})
    )
    least = min(abs(math.fsum(sizes * signs)) for signs in itertools.product((-1, 1), repeat=12))
    assert result.certified and result.objective == pytest.approx(least**2, rel=1e-12)


def test_a_choice_with_a_zero_divisor_is_left_out():
    result = solve(problem({"b": {"size": 3, "type": "binary"}}, "min (b[1] - 2)/(b[2] + 2*b[3])"))
    assert result.solution["b"] == [0, 1, 0] and not result.details["certificate"]["rigorous"]


def test_infeasibility_that_only_the_integers_cause_is_proved():
    rows = "b[1] + b[2] + b[3] + b[4] == 2*b[5] + 2*b[6]", "b[1] + b[2] + b[3] + b[4] == 1 + 2*b[7]"
    result = solve(problem({"b": {"size": 7, "type": "binary"}}, "min b[1]", *rows))
    assert (result.status, list(result.conflict)) == ("infeasible", ["c1", "c2"])


def test_a_stop_during_the_tables_claims_no_proof():
    result = solve(
        problem({"b": {"size": 12, "type": "binary"}}, "min (sum(b) - 3)^2"), Settings(time_limit=1e-9)
    )
    assert (result.certified, result.bound, result.termination) == (False, None, "time_limit")


def with_many_kinks(size, repeats):
    """`repeats` terms for each pair of binaries, all with that pair's kink."""
    ranges = f"for i in 1..{size}, j in 1..{size}, k in 1..{repeats}"
    objective = f"min sum(cos(i + j*j + 3*k)*b[i]*b[k]*abs(b[i] - 0.4*b[j] - 0.1) {ranges})"
    return problem({"b": {"size": size, "type": "binary"}}, objective)


def test_repeated_definitions_agree_with_brute_force():
    i, j, k = np.ogrid[:8, :8, :5]
    weights = np.cos(i + 1 + (j + 1) ** 2 + 3 * (k + 1))
    points = map(np.array, itertools.product((0, 1), repeat=8))
    least = min((weights * b[i] * b[k] * abs(b[i] - 0.4 * b[j] - 0.1)).sum() for b in points)
    result = solve(with_many_kinks(8, 5))
    assert result.certified and result.objective == pytest.approx(least, abs=1e-12)


def test_many_definitions_take_little_memory():
    kinked = with_many_kinks(16, 8)
    tracemalloc.start()
    try:
        outcome = enumerate_choices(kinked, Settings(), Monitor())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert outcome.claim == "minimum"
    assert peak < 100e6  # a full block for each definition would be 540 MB


def test_tables_that_would_not_fit_are_left_to_the_search(monkeypatch):
    monkeypatch.setattr(tables, "ENUMERATION", replace(tables.ENUMERATION, most_entries=1000))
    assert enumerate_choices(with_many_kinks(8, 2), Settings(), Monitor()) is None


@pytest.mark.parametrize("blocks", [0, 1])
def test_a_stop_within_a_block_keeps_the_best_choice_of_those_before(monkeypatch, blocks):
    monitor, begun, own = Monitor(), [], tables.Tables.definitions

    def definitions(self, block):
        if len(begun) == blocks:
            monitor.interrupt()
        begun.append(own(self, block))
        return begun[-1]

    monkeypatch.setattr(tables.Tables, "definitions", definitions)
    monkeypatch.setattr(tables, "ENUMERATION", replace(tables.ENUMERATION, block_size=64))
    result = run_solver(with_many_kinks(8, 2), Settings(), monitor)
    assert (result.termination, result.certified, len(begun)) == ("interrupted", False, blocks)
    assert not blocks or (result.status == "feasible" and result.objective < 0)


def test_the_result_of_an_enumeration_is_plain_json():
    result = solve(problem({"x": {"size": 4, "type": "binary"}}, "min x @ [1, -2, 3, -4]"))
    assert json.loads(json.dumps(result.to_dict()))["minima_truncated"] is False
