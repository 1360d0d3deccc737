"""Names in LP files that look like headings, or like arithmetic."""

import numpy as np
import pytest

from admm4pop_cli import solve

GUROBI = "\\ Model m\n\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
CPLEX = "\\ENCODING=ISO-8859-1\n\\Problem name: m\n\n"
SCIP = "\\ SCIP STATISTICS\n"
HEADINGS = ["bin", "Binary", "gen", "int", "end", "End", "st", "s.t.", "min", "bounds", "sos", "scenario"]


def test_an_integer_named_bin(read):
    text = "Maximize\n 2 bin + 3 k\nSubject To\n c1: 2 bin <= 7\n c2: 2 k <= 9\nGenerals\n bin  k\nEnd"
    assert solve(read("lp", text)).objective == pytest.approx(18)


@pytest.mark.parametrize("name", HEADINGS)
def test_a_variable_named_like_a_heading_at_the_start_of_any_line(read, name):
    text = """
        Maximize
         NAME + 2 k + 3
           NAME -
           NAME
        Subject To
         NAME - k <= 4
         c2: k + 5
           NAME + k >= 1
         c3:
           NAME
           <= 9
        Bounds
         NAME free
         -2 <=
           NAME
        Generals
         NAME k
        Binaries
         b
        End
        """
    problem = read("lp", text.replace("NAME", name))
    objective, rows = problem.evaluate(np.array([2.0, 3.0, 0.0]))
    assert problem.entry_names() == [name, "k", "b"]
    assert (objective, rows.tolist()) == (12, [-1, 16, 2])
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([-2, 0, 0], [np.inf, np.inf, 1])
    assert problem.integer.all()


@pytest.mark.parametrize(
    "ending, integer, upper",
    [
        ("bin\n k\ngen\n bin\nend", [True, True], [np.inf, 1]),
        ("bin\nk\nend", [False, True], [np.inf, 1]),
        ("Generals\nk bin\nBin\nk\nEnd", [True, True], [np.inf, 1]),
        ("Generals\n bin\n Binaries\n k\n End", [True, True], [np.inf, 1]),
    ],
)
def test_a_heading_beside_a_variable_of_its_name(read, ending, integer, upper):
    problem = read("lp", f"min\n2 bin + k\nst\nbin + k >= 1\n{ending}")
    assert (problem.integer.tolist(), problem.upper.tolist()) == (integer, upper)


def test_a_variable_named_free(read):
    problem = read("lp", "min\n 2 free + x\nbounds\n x free\ngeneral free\nend")
    assert (problem.integer.tolist(), problem.lower.tolist()) == ([True, False], [0, -np.inf])


@pytest.mark.parametrize(
    "text, line",
    [
        ("min\n2 bin + k\nGenerals\nbin\nk\nEnd", 4),
        ("min\nk + 2 st\nSubject To\nk >= 1\nst\nk <= 3\nEnd", 5),
        ("min\n k\nGenerals\n bin k\nEnd", 4),
    ],
)
def test_where_both_would_do_the_file_is_refused(refusal, text, line):
    error = refusal("lp", text)
    assert "may be a variable or a heading" in error.cause and error.line == line


def test_a_heading_after_a_mistake_is_not_taken_for_a_factor(refusal):
    assert refusal("lp", "min\n x\nst\n x + y\nBounds\n x <= 3\nEnd").line == 4


def test_a_file_cut_after_a_variable_named_end(refusal):
    assert "no 'End'" in refusal("lp", "min\n 2 end + k\nGenerals\n end\n").cause


@pytest.mark.parametrize("heading", ["", " 2\n", " 3 \n r:", " 2 r:"])
def test_a_level_of_laziness_is_no_coefficient(read, heading):
    problem = read("lp", f"min\n x\nst\nLazy Constraints{heading} x + y >= 1\nEnd")
    assert problem.evaluate(np.array([2.0, 3.0]))[1].tolist() == [5]


def test_a_level_on_the_line_of_an_unnamed_row_is_refused(refusal):
    assert "level or a coefficient" in refusal("lp", "min\n x\nLazy Constraints 2 x >= 1\nEnd").cause


def test_a_scenario_is_not_taken_for_more_integers(refusal):
    assert "'Scenario'" in refusal("lp", "min\n x\nGenerals\n x\nScenario a\nBounds\n x <= 2\nEnd").cause


@pytest.mark.parametrize(
    "signature, name",
    [
        *[("", name) for name in ("ship[San-Diego]", "f[(1,-2),3e+07]", "g[h[1],a/x/b]")],
        *[(GUROBI, name) for name in ("ship[San-Diego]", "a-b", "a*b", "a^2", "g(k-1)", "a\\b")],
    ],
)
def test_names_with_operators(read, signature, name):
    problem = read("lp", f"{signature}min\n x + [ 4 {name} ^2 ] / 2\nst\n {name}: x - {name} >= -1\nEnd")
    objective, rows = problem.evaluate(np.array([2.0, 3.0]))
    assert (problem.entry_names(), list(problem.constraint_names)) == (["x", name], [name])
    assert (objective, rows[0]) == (20, -1)


def names_with(characters, *forms):
    return [form.replace("_", character) for character in characters for form in forms]


@pytest.mark.parametrize(
    "signature, names",
    [
        (CPLEX, names_with("!\"#$%&(),;?@_`'{}~|[]", "_a", "a_", "a_2") + ["(a,b)", "((a", "a.b"]),
        (GUROBI, names_with("!\"#$%&(),.;?@_`'{}~|[]/*", "_a", "a_", "a_2") + ["(1,2)", "a_1/2/3"]),
        (GUROBI, names_with("+-^<=>", "a_", "a_b")),
        ("", ["(a,b)", "('a',1)"]),
    ],
)
@pytest.mark.parametrize("bounds", ["", "Bounds\n 0 <= NAME <= 2\nGenerals\n NAME\n"])
def test_every_character_that_a_solver_writes_in_a_name(read, signature, names, bounds):
    goal = "min\n x - 2 NAME + [ 2 x * NAME + 4 NAME ^2 ] / 2"
    text = f"{signature}{goal}\nst\n NAME: NAME - x >= -1\n{bounds}End"
    for name in names:
        problem = read("lp", text.replace("NAME", name))
        objective, rows = problem.evaluate(np.array([2.0, 3.0]))
        assert (problem.entry_names(), list(problem.constraint_names)) == (["x", name], [name])
        assert (objective, rows[0], problem.integer[1]) == (20, 1, bool(bounds))


@pytest.mark.parametrize("name", ["x/2", "(x)", "exp(x)"])
def test_a_formula_in_another_variable_is_a_name_only_with_a_signature_and_a_bound(read, refusal, name):
    text, bound = f"min\n x + {name}\n", f"Bounds\n {name} <= 1\n"
    assert read("lp", f"{GUROBI}{text}{bound}End").entry_names() == ["x", name]
    assert "under Bounds" in refusal("lp", f"{GUROBI}{text}End").remedy
    assert refusal("lp", f"{text}{bound}End").line == 2


@pytest.mark.parametrize("signature", [CPLEX, GUROBI])
@pytest.mark.parametrize("row", ["2 (x + y) >= 1", "x / y >= 1", "[x + y >= 1", "x >= y"])
def test_a_signature_does_not_hide_a_mistake_added_by_hand(refusal, signature, row):
    assert row in refusal("lp", f"{signature}min\n x + y\nst\n {row}\nEnd").excerpt


def test_for_cplex_a_dash_subtracts(read):
    assert read("lp", f"{CPLEX}min\n a-b\nEnd").evaluate(np.array([2.0, 3.0]))[0] == -1


def test_several_objectives_of_gurobi_are_named(refusal):
    text = f"{GUROBI}Minimize multi-objectives\n OBJ0: Priority=1 Weight=1\n  x\nEnd"
    assert "several objectives" in refusal("lp", text).cause


def test_without_a_signature_a_dash_subtracts(read):
    assert read("lp", "min\n a-b\nEnd").evaluate(np.array([2.0, 3.0]))[0] == -1


def test_a_bound_shows_that_a_word_is_a_name(read):
    assert read("lp", f"{GUROBI}min\n x + x*y\nBounds\n x*y <= 1\nEnd").entry_names() == ["x", "x*y"]


@pytest.mark.parametrize(
    "signature, word", [(GUROBI, "x-y"), (GUROBI, "2a"), (GUROBI, "-a"), (GUROBI, "12"), (SCIP, "a^2")]
)
def test_a_name_that_may_be_arithmetic_is_refused(refusal, signature, word):
    error = refusal("lp", f"{signature}min\n x\nst\n c: x + {word} >= 1\nEnd")
    assert error.cause.startswith(f"'{word}' may be") and word in error.excerpt


def test_a_label_that_begins_with_a_digit_is_no_coefficient(refusal):
    assert "expected a number, not '2nd'" in refusal("lp", f"{GUROBI}min\n x + 2nd: y\nEnd").cause
