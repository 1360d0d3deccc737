"""The warm solver for linear programs, against SciPy's cold one."""

import numpy as np
import pytest
from scipy.optimize import linprog

from admm4pop_cli.core import LinearProgram
from admm4pop_cli.execution import highs
from admm4pop_cli.execution.highs import LpSolver


def dense_program(cost, matrix, reach=3.0):
    """Minimize cost . x with matrix @ x <= 1, and each entry of x within the reach."""
    rows, columns = matrix.shape
    return LinearProgram(
        cost,
        (np.full(columns, -reach), np.full(columns, reach)),
        columns * np.arange(rows + 1),
        np.tile(np.arange(columns), rows),
        matrix.ravel(),
        (np.full(rows, -np.inf), np.ones(rows)),
    )


def random_program(seed, rows=60, columns=30):
    random = np.random.default_rng(seed)
    return dense_program(random.normal(size=columns), random.normal(size=(rows, columns)))


@pytest.mark.parametrize("seed", range(8))
def test_each_program_of_a_sequence_has_its_own_optimum(seed):
    random, solver = np.random.default_rng(seed), LpSolver()
    for rows, reach, is_singular in [(5, 3.0, False), (5, 0.5, False), (5, 3.0, True), (7, 3.0, False)]:
        matrix = random.normal(size=(rows, 4))
        if is_singular:  # no basis of the last program survives this
            matrix = matrix[0] + 1e-13 * matrix
        program = dense_program(np.zeros(4), matrix, reach)
        for cost in random.normal(size=(2, 4)):
            found = solver.solve(program._replace(cost=cost))
            expected = linprog(cost, matrix, np.ones(rows), bounds=(-reach, reach))
            assert found.status == "optimal" and cost @ found.values == pytest.approx(expected.fun)
            assert found.reduced_costs == pytest.approx(cost - found.row_duals @ matrix, abs=1e-7)


@pytest.mark.parametrize("field", ["cost", "entry"])
def test_a_small_change_takes_few_pivots(field):
    solver, program = LpSolver(), random_program(0)
    solver.solve(program)
    cold = solver.pivots
    assert solver.solve(program._replace(**{field: getattr(program, field) + 1e-4})).status == "optimal"
    assert solver.pivots - cold < cold / 5


def test_outcomes_are_named_and_none_spoils_the_next_solve():
    solver, program = LpSolver(), dense_program(np.ones(2), np.ones((1, 2)))
    for status, changed in {
        "infeasible": program._replace(bounds=(np.ones(2), np.full(2, 3.0))),
        "unbounded": program._replace(bounds=(np.full(2, -np.inf), np.full(2, 3.0))),
        "failed": program._replace(entry=np.full(2, np.inf)),
    }.items():
        assert solver.solve(changed).status == status
        assert solver.solve(program).values.tolist() == [-3, -3]


def test_a_solve_ends_at_its_limits(monkeypatch):
    monkeypatch.setattr(highs, "PIVOTS_BETWEEN_POLLS", 3)
    for limit in ({"most_pivots": 3}, {"should_stop": lambda: True}, {"seconds": 0.0}):
        solver = LpSolver(presolve="off")
        assert solver.solve(random_program(0), **limit).status == "failed" and solver.pivots <= 3
        assert solver.solve(random_program(0), should_stop=lambda: False).status == "optimal"


def test_an_option_that_highs_refuses_is_not_passed_over():
    with pytest.raises(RuntimeError, match="refuses the option no"):
        LpSolver(no=1)
