import math

import numpy as np
import pyomo.environ as pyo
import pytest
from foreign_models import GMS

from admm4pop_cli import load


def model_with(expression, before=""):
    ending = "Model m /all/;\nSolve m using nlp min z;\n"
    return f"{before}\nVariables x, y, z;\nEquation e;\ne.. {expression} =E= z;\n{ending}"


def value_of(problem):
    return problem.evaluate(np.array([2.0, 3.0, 0.0]))[1][0]


@pytest.mark.parametrize(
    "expression, value",
    [
        ("SQR(X - Y) + Power(x + 1, 3)", 28),
        ("-x**2", -4),
        ("x**3**2", 64),
        ("x^2*y/4/3", 1),
        ("2*-x - -y", -1),
        ("[x + 1]*{y - 1}", 6),
        ("poly(x + 1, 1, 2, 3)", 34),
        ("y/x/(x + y) + abs(x - y)", 1.3),
        ("sqrt(8*x) + (x + 6)**1.33333333333333 + rpower(x, -1)", 20.5),
        ("max(x, y, 0) - min(1, x*y)", 2),
        ("sqrt(16)*x + exp(0) + 2**(-1) + max(1, 5, 2)", 14.5),
        ("power(x, 0) + (x + y)**1 + 1.e1 + .5E+1", 21),
        ("x**y + cvpower(2, x) + vcpower(y, 1.37) + 0**x", 12 + 3**1.37),
        ("log(x)*exp(y) + log2(x) + log10(y + 7)", math.log(2) * math.exp(3) + 2),
        ("arcsin(1/x) + arccos(1/x) + arctan(y - x)", 0.75 * math.pi),
        ("arctan2(y, -x) + arctan2(-1, x)", math.atan2(3, -2) + math.atan2(-1, 2)),
        ("arctan2(x - y, -1) + arctan2(x, 0) + arctan2(0, -x)", 0.75 * math.pi),
        ("sigmoid(x - y) + logit(1/y)", 1 / (1 + math.e) - math.log(2)),
        ("entropy(x + y) + entropy(x - 2) + entropy(0)", -5 * math.log(5)),
        ("centropy(x, y) + centropy(x, y, 1)", 2 * math.log(2 / 3) + 2 * math.log(3 / 4)),
        ("signpower(-x, 2) + signpower(1 - x - y, 0.5) + edist(x + 2, y) + div(y, x)", 0.5),
        ("x\n* a comment inside the equation\n   *y", 6),
    ],
)
def test_expressions(read, expression, value):
    assert value_of(read("gms", model_with(expression))) == pytest.approx(value)


@pytest.mark.parametrize(
    "before, expression, value",
    [
        ("$set N 3", "x**%n%", 8),
        ("$set N 3\n$if not set N $set N 4", "x**%N%", 8),
        ("$ifi 'A' == a $set N 4", "x**%N%", 16),
        ("$set N 2\n$if 'A' == 'a'\n$set N 4", "x**%N%", 4),
        ("$set N 2\n$goto over\n$set N 4\n$label over", "x**%N%", 4),
        ("$if set nostart $goto later\n$if NOT '%gams.u1%' == '' $include '%gams.u1%'", "x", 2),
        ("$if gamsversion 242 option intvarup = 0;", "x", 2),
        ("$onText\nSet i; it's prose\n$offText\n$offlisting offdigit\n$title A model", "y", 3),
        ("$eolcom //", "x // + y\n", 2),
        ("$inlinecom /* */", "x /* + y\n + y */ + 1", 3),
        ("$macro cube(a) ((a)*sqr(a))\n$macro mix(a, b) cube(a) - b", "mix(power(x, 1) + 1, y)", 24),
        ("$macro both x + y", "2*both", 7),
        ("Scalars a 'a gain; or so' / -2 /, b\n c /1e1/; b = a*a + c;", "b*x", 28),
    ],
)
def test_compile_time_lines_and_scalars(read, before, expression, value):
    assert value_of(read("gms", model_with(expression, before))) == pytest.approx(value)


def test_declarations_bounds_and_starts(read):
    problem = read(
        "gms",
        """
        FREE VARIABLE Cost "total, in euros"
        Positive Variables a flow of the river
                           b
        Negative Variable c; Binary Variable d; Integer Variable e / up 9, l 2 /;
        Equations one, two, unused;
        one.. a + b =g= c; TWO.. cost =n= 1;
        A.LO = -inf; b.fx = 3; c.lo = -2*b.up; c.L = -1; one.m = 4; a.scale = 10;
        Model m /all - unused/; m.optfile = 1; option nlp = conopt;
        Solve m maximizing COST using minlp;
        b.fx = 100; display 'solve m using nlp', b.l;
        """,
    )
    assert problem.entry_names() == ["Cost", "a", "b", "c", "d", "e"]
    assert problem.lower.tolist() == [-math.inf, -math.inf, 3, -6, 0, 0]
    assert problem.upper.tolist() == [math.inf, math.inf, 3, 0, 1, 9]
    assert problem.integer.tolist() == [False] * 4 + [True] * 2
    np.testing.assert_array_equal(problem.start, [np.nan, np.nan, 3, -1, np.nan, 2])
    assert (problem.sense, list(problem.constraint_names)) == ("maximize", ["one", "two"])
    assert problem.constraint_lower.tolist() == [0, -math.inf]


def test_equations_take_a_scalars_value_at_the_solve(read):
    text = model_with("k*x", "Scalar k /1/;").replace("Model", "k = 5;\nModel")
    assert value_of(read("gms", text)) == 10


def test_a_relaxed_model_type_drops_integrality(read):
    assert not read("gms", GMS.replace("%MINLP% min", "RMINLP min")).integer.any()


@pytest.mark.parametrize("model_type, integer", [("%MINLP%", True), ("%nlp%", True), ("%RMINLP%", False)])
def test_a_model_type_that_is_never_set_stands_for_itself(read, model_type, integer):
    text = GMS.replace("$if not set MINLP $set MINLP MINLP", "").replace("%MINLP%", model_type)
    assert read("gms", text).integer[2] == integer


def test_any_other_name_for_the_model_type_must_be_set(refusal):
    assert "'%TYPE%' is never set" in refusal("gms", GMS.replace("%MINLP%", "%TYPE%")).cause


@pytest.mark.parametrize(
    "statements, lower, upper, integer",
    [
        ("Variable x; x.up = 5; Positive Variable x;", 0, 5, False),
        ("Variable x; x.lo = -2; Positive Variable x;", -2, math.inf, False),
        ("Variable x; x.fx = 1; Binary Variable x;", 1, 1, True),
        ("Variable x / up 5 /; Integer Variable x;", 0, 5, True),
        ("Variable x; x.prior = inf; Binary Variable x;", 0, 1, False),
        ("Variable x; x.up = x.lo + 3; Positive Variable x;", 0, 3, False),
        ("Variable x; Scalar k; k = 3; Scalar k; x.up = k;", -math.inf, 3, False),
        ("Variable x; Scalar k; x.up = k; Scalar k / 4 /;", -math.inf, 4, False),
    ],
)
def test_declarations_come_before_all_assignments(read, statements, lower, upper, integer):
    problem = read("gms", model_with("x", statements))
    assert (problem.lower[0], problem.upper[0], problem.integer[0]) == (lower, upper, integer)


def test_a_type_declared_after_the_solve_is_not_passed_over(read, refusal):
    assert read("gms", model_with("x") + "Positive Variable w 'like x, y';").size == 3
    error = refusal("gms", model_with("x") + "Positive Variables w, Y;")
    assert "the type of 'Y'" in error.cause and error.line == 7


def test_objvar_is_minimized_when_there_is_no_solve_statement(read):
    problem = read("gms", GMS.partition("Model")[0])
    assert (problem.sense, problem.evaluate(np.arange(4.0))[0]) == ("minimize", 3)


def test_a_file_that_pyomo_wrote(tmp_path):
    model = pyo.ConcreteModel()
    model.a, model.b = pyo.Var(bounds=(-1, 4), initialize=2), pyo.Var(domain=pyo.Binary, initialize=1)
    model.goal = pyo.Objective(expr=model.a)
    model.row = pyo.Constraint(expr=(model.a - 3 * model.b) ** 3 / 2 <= 8)
    model.write(str(tmp_path / "model.gms"), io_options={"symbolic_solver_labels": True})
    problem = load(tmp_path / "model.gms")
    assert problem.evaluate(np.nan_to_num(problem.start))[1][0] == -0.5
    assert dict(zip(problem.entry_names(), problem.upper, strict=True)) == {
        "a": 4,
        "b": 1,
        "GAMS_OBJECTIVE": math.inf,
    }


@pytest.mark.parametrize(
    "expression, cause",
    [
        ("1 + floor(x)", "floor of a variable"),
        ("power(x, y)", "constant exponent"),
        ("(-2)**x", "negative number"),
        ("arctan2(x)", "cannot take 1"),
        ("sigmoid(x, y)", "cannot take 2"),
        ("errorf(x)", "'errorf'"),
        ("sum(i, x)", "'sum' over a set"),
        ("x$(1 > 0)", "dollar conditions"),
        ("xx", "'xx' is not declared"),
        ("x y", "not 'y'"),
        ("1e999*x", "coefficient is inf"),
        ("x**9**9**9**9", "degree"),
        pytest.param("sqr(" * 50_000 + "x" + ")" * 50_000, "nested deeper", id="deep"),
    ],
)
def test_what_is_not_supported_is_refused_by_name_and_place(refusal, expression, cause):
    error = refusal("gms", model_with(expression))
    assert cause in error.cause and "in equation 'e'" in error.cause and error.line == 4


def test_the_message_points_at_the_function(refusal):
    error = refusal("gms", model_with("1 + ceil(x + 1) + y"))
    assert error.excerpt[error.pointer :].startswith("ceil(")


@pytest.mark.parametrize(
    "before, cause",
    [
        ("$include other.gms", "'$include'"),
        ("$call 'touch proof'", "'$call'"),
        ("Set i /1*3/;", "statement 'set'"),
        ("Variable w(i);", "indexed variable 'w'"),
        ("SOS1 Variable w;", "sos1"),
        ("Semicont Variable w;", "semicont"),
        ("Equation lost;", "'lost' is declared but never defined"),
        ("option limrow = 0, intVarUp = 1;", "intVarUp"),
        ("w.lo = 1;", "'w' is not declared"),
    ],
)
def test_what_is_not_supported_is_refused(refusal, before, cause):
    error = refusal("gms", model_with("x", before))
    assert cause in error.cause and error.line == 1


def test_a_second_solve_is_refused(refusal):
    assert refusal("gms", model_with("x") + "x.up = 1;\nsolve m using nlp max z;").line == 8


@pytest.mark.parametrize(
    "before",
    [
        "$macro y y + 1",
        "$set a xx\n" + "$set a %a%%a%\n" * 60,
        "$macro d(a) a a\n$macro y " + "d(" * 40 + ")" * 40,
    ],
    ids=["endless", "variables", "macros"],
)
def test_substitution_has_a_limit(refusal, before):
    assert "limit" in refusal("gms", model_with("x", before)).cause
