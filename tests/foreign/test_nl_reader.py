import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest
from foreign_models import NL
from hypothesis import given, settings
from hypothesis import strategies as st

from admm4pop_cli import load


def from_pyomo(model, folder):
    path = folder / "model.nl"
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    return load(path)


def objective_only(expression, variables=1, defined=""):
    header = f"g3 1 1 0\n {variables} 0 1 0 0\n 0 1\n 0 0\n 0 {variables} 0\n" + " 0 0 0 0 0\n" * 5
    return header + defined + "O0 0\n" + "\n".join(expression.split()) + "\nb\n" + "3\n" * variables


@pytest.mark.parametrize(
    ("name", "points"),
    [
        *(
            (name, [-0.7, 0.2])
            for name in ["exp", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"]
        ),
        *((name, [1e-9, 7]) for name in ("log", "log10")),
        ("asinh", [-1e9, -2, -1e-12, 0, 1e-12, 0.5, 1e9]),
        ("acosh", [1, 1 + 1e-12, 2, 1e9]),
        ("atanh", [-0.999999, 0, 1e-12, 0.5]),
    ],
)
def test_functions_keep_their_digits(name, points, tmp_path):
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.goal = pyo.Objective(expr=getattr(pyo, name)(model.x))
    problem = from_pyomo(model, tmp_path)
    found = [problem.evaluate(np.array([float(x)]))[0] for x in points]
    assert found == pytest.approx([getattr(math, name)(x) for x in points], rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("expression", "value"),
    [("o48 v0 v1", math.atan2(2, -3)), ("o5 v0 v1", 1 / 8), ("o78 n3 v0", 9), ("o76 v0 n0.37", 2**0.37)],
)
def test_functions_of_two_arguments(read, expression, value):
    assert read("nl", objective_only(expression, 2)).evaluate(np.array([2.0, -3]))[0] == pytest.approx(value)


TREES = st.recursive(
    st.sampled_from(["x", "y", "z", 2.0, -0.5]),
    lambda inner: st.tuples(
        st.sampled_from(["+", "-", "*", "square", "third", "named", "ratio", "root", "abs"]), inner, inner
    ),
    max_leaves=8,
)


def build(tree, model):
    if not isinstance(tree, tuple):
        return getattr(model, tree) if isinstance(tree, str) else tree
    operation, a, b = tree[0], build(tree[1], model), build(tree[2], model)
    if operation == "named":
        named = pyo.Expression(expr=a * b + a)
        model.add_component(f"e{len(model.component_map())}", named)
        return named * named + named
    if operation in ("ratio", "root", "abs"):
        return {"ratio": a / (b**2 + 1), "root": pyo.sqrt(a**2 + 1) * (b**2 + 2) ** -0.6, "abs": abs(a) - b}[
            operation
        ]
    return {"+": a + b, "-": a - b, "*": a * b, "square": a**2 - b, "third": a / 3 + b}[operation]


@settings(max_examples=40)
@given(TREES, TREES)
def test_values_agree_with_pyomo(tmp_path_factory, first, second):
    model = pyo.ConcreteModel()
    model.x, model.y, model.z = pyo.Var(initialize=0.3), pyo.Var(initialize=-1.1), pyo.Var(initialize=0.7)
    model.goal = pyo.Objective(expr=build(first, model) + model.x**2, sense=pyo.maximize)
    model.row = pyo.Constraint(expr=build(second, model) + model.x * model.y * model.z <= 3)
    problem = from_pyomo(model, tmp_path_factory.mktemp("nl"))
    objective, rows = problem.evaluate(problem.start)
    assert (problem.sense, list(problem.constraint_names)) == ("maximize", ["row"])
    assert objective == pytest.approx(pyo.value(model.goal))
    assert rows[0] - problem.constraint_upper[0] == pytest.approx(pyo.value(model.row.body) - 3)


@pytest.mark.parametrize("in_constraints, in_objective", list(itertools.product([0, 2, 4], repeat=2)))
def test_integrality_comes_from_the_order_of_variables(tmp_path, in_constraints, in_objective):
    model = pyo.ConcreteModel()
    domains = [pyo.Integers, pyo.Reals, pyo.Binary, pyo.Reals]
    sizes = {"both": 2, "row": in_constraints, "goal": in_objective, "linear": 4}
    keys = [(place, index) for place, size in sizes.items() for index in range(size)]
    model.v = pyo.Var(keys, domain=lambda _, place, index: domains[index])

    def body(place):
        return sum(v**2 if key[0] in ("both", place) else v for key, v in model.v.items())

    model.goal, model.row = pyo.Objective(expr=body("goal")), pyo.Constraint(expr=body("row") <= 1)
    problem = from_pyomo(model, tmp_path)
    expected = {v.name: v.is_integer() for v in model.v.values()}
    assert dict(zip(problem.entry_names(), problem.integer, strict=True)) == expected


@pytest.mark.parametrize(
    "in_row, in_goal, integers", [([1, 2], [0], [0, 2]), ([0], [1, 2], [0, 2]), ([2, 3], [0, 1], [1, 3])]
)
def test_integrality_in_the_order_that_jump_writes(read, in_row, in_goal, integers):
    def squares(indices):
        return "o0\n" * (len(indices) - 1) + "".join(f"o2\nv{i}\nv{i}\n" for i in indices)

    def zeros(indices):
        return f"{len(indices)}\n" + "".join(f"{i} 0\n" for i in indices)

    rows, goal = len(in_row), len(in_goal)
    text = (
        f"g3 1 1 0\n {rows + goal} 1 1 0 0 0\n 1 1\n 0 0\n {rows} {goal} 0\n 0 0 0 1\n 0 0 0 1 1\n"
        f" {rows} {goal}\n 0 0\n 0 0 0 0 0\nC0\n{squares(in_row)}O0 0\n{squares(in_goal)}r\n1 9\nb\n"
    )
    text += "3\n" * (rows + goal) + f"J0 {zeros(in_row)}G0 {zeros(in_goal)}"
    assert np.flatnonzero(read("nl", text).integer).tolist() == integers


def test_a_file_that_scip_wrote(tmp_path):
    model = pyscipopt.Model()
    x, n = model.addVar("x"), model.addVar("n", vtype="I")
    model.addCons(x * x * n <= 5)
    model.setObjective(3 * x)
    model.writeProblem(str(tmp_path / "model.nl"), verbose=False)
    problem = load(tmp_path / "model.nl")
    assert problem.integer.tolist() == [False, True]
    assert problem.evaluate(np.array([2.0, 5.0])) == (6, [20])


def test_names_come_from_col_and_row_files(write, read):
    assert read("nl", NL).entry_names() == ["x1", "x2", "x3"]
    files = [write("model.col", "a[1]\nflow['north sea']\nc\n"), write("model.row", "one\ntwo\ncost\n")]
    problem = read("nl", NL)
    assert problem.entry_names() == ["a[1]", "flow['north sea']", "c"]
    assert list(problem.constraint_names) == ["one", "two"]
    assert set(map(str, files)) < set(problem.input_files)
    np.testing.assert_array_equal(problem.start, [np.nan, 0.5, np.nan])


@pytest.mark.parametrize("content", [b"", b"a\nb\n", b"a\nb\nc\nd\ne\n", b"a\n\0\1b\nc\n", b"\x1f\x8b cut"])
def test_names_that_do_not_fit_are_passed_over(tmp_path, read, content):
    (tmp_path / "model.col").write_bytes(content)
    (tmp_path / "model.row").write_bytes(b"")
    problem = read("nl", NL)
    assert (problem.entry_names(), list(problem.constraint_names)) == (["x1", "x2", "x3"], ["c1", "c2"])


def test_scip_names_an_objective_that_is_not_there(tmp_path):
    model = pyscipopt.Model()
    model.addCons(model.addVar("x") * model.addVar("y") >= 2, "area")
    model.writeProblem(str(tmp_path / "model.nl"), verbose=False)
    problem = load(tmp_path / "model.nl")
    assert (problem.entry_names(), list(problem.constraint_names)) == (["x", "y"], ["area"])


def test_a_factored_power_keeps_its_digits(read):
    problem = read("nl", objective_only("o5 o1 v0 n10000 n4"))
    assert problem.evaluate(np.array([10000.5]))[0] == 0.5**4


def test_a_defined_variable_has_a_linear_part(read):
    text = objective_only("o2 v2 v3", 2, "V2 1 0\n1 3\no77\nv0\nV3 1 0\n2 2\nn1\n")
    assert read("nl", text).evaluate(np.array([2.0, 5.0]))[0] == 19 * 39


def test_functions_of_constants_are_evaluated(read):
    assert read("nl", objective_only("o2 o39 n16 o5 v0 o0 n1 n2")).evaluate(np.array([2.0]))[0] == 32


@pytest.mark.parametrize(
    "expression", ["o0 " * 20_000 + "v0 " * 20_001, "o0 v0 " * 20_000 + "v0"], ids=["left", "right"]
)
def test_a_sum_may_nest_once_for_each_term(read, expression):
    assert read("nl", objective_only(expression)).evaluate(np.ones(1))[0] == 20_001


@pytest.mark.parametrize(
    "expression, value",
    [
        ("o12 3 v0 n0 o16 v0", 4),
        ("o11 2 n7 o2 v0 v0", 7),
        ("o3 n0 v0", 0),
        ("o5 o16 v0 n1.5", 8),
        ("o5 v0 n-2", 1 / 16),
    ],
)
def test_operations_with_a_polynomial_form(write, expression, value):
    assert load(write("model.nl", objective_only(expression))).evaluate(np.array([-4.0]))[0] == value


@pytest.mark.parametrize(
    "expression, cause",
    [
        ("o13 v0", "floor of a variable"),
        ("o3 v0 n0", "division by zero"),
        ("o5 n-2 v0", "negative number"),
        ("o5 o5 o0 v0 n1 n100 n100", "degree is 10,000"),
        ("o35 v0 v0 v0", "if-then-else"),
        ("o43 n-1", "log has no finite value"),
        ("o2 nnan v0", "coefficient is nan"),
        ("v7", "no variable v7"),
        pytest.param("o1 v0 " * 5_000 + "v0", "nested too deeply", id="deep"),
    ],
)
def test_what_is_not_supported_is_refused_by_name_and_place(refusal, expression, cause):
    error = refusal("nl", objective_only(expression))
    assert cause in error.cause and "in the objective" in error.cause and error.line > 11


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("S4 1 scale", "S4 1 sosno", "special ordered sets"),
        ("r\n14.0", "r\n5 1 1", "'c1' is a complementarity"),
        ("C1\n", "L0\nn1\nC1\n", "logical constraints"),
        ("C1\n", "F0 0 1 gsl_erf\nC1\n", "'gsl_erf'"),
        (" 3 2 1 0 1", " 3 2 2 0 1", "2 objectives"),
        (" 3 2 1 0 1", " 9000000 2 1 0 1", "more variables and constraints than it can hold"),
        ("C1\n", "C0\n", "twice"),
    ],
)
def test_what_is_not_supported_is_refused(refusal, old, new, cause):
    assert cause in refusal("nl", NL.replace(old, new)).cause
