import json
from math import inf

import numpy as np
import pytest
from foreign_models import FIXED_MPS, MPS

from admm4pop_cli import InputWarning


def model_with(ending="", head="", rows=" L c\n", columns=" x cost 1 c 1\n"):
    return f"NAME a model\n{head}ROWS\n N cost\n{rows}COLUMNS\n{columns} y cost 1\n{ending}ENDATA\n"


def values_of(problem):
    objective, rows = problem.evaluate(np.array([2.0, 3.0]))
    return objective, *rows


@pytest.mark.parametrize(
    "marked, bounds, expected",
    [
        (False, "", (0, inf, False)),
        (False, " UP b x 4", (0, 4, False)),
        (False, " UP b x -4", (-inf, -4, False)),
        (False, " UP b x -4\n LO b x -5", (-5, -4, False)),
        (False, " MI b x", (-inf, inf, False)),
        (False, " FR x", (-inf, inf, False)),
        (False, " fx x 1.5D1", (15, 15, False)),
        (False, " LO b x -1e30\n UP b x Inf", (-inf, inf, False)),
        (False, " BV b x 1", (0, 1, True)),
        (True, " BV b x\n LO b x 1", (1, 1, True)),
        (False, " BV x 1", (0, 1, True)),
        (False, " LI b x -10E20\n UI b x 3", (-inf, 3, True)),
        (True, "", (0, 1, True)),
        (True, " LO b x 0", (0, inf, True)),
        (True, " PL b x", (0, inf, True)),
    ],
)
def test_bounds(read, marked, bounds, expected):
    columns = " m 'MARKER' 'INTORG'\n x c 1\n m 'MARKER' 'INTEND'\n" if marked else " x c 1\n"
    problem = read("mps", model_with(f"BOUNDS\n{bounds}\n", columns=columns))
    assert (problem.lower[0], problem.upper[0], problem.integer[0]) == expected
    assert (problem.upper[1], problem.integer[1]) == (inf, False)


@pytest.mark.parametrize(
    "kind, width, lower, upper",
    [("L", 2, 3, 5), ("L", -2, 3, 5), ("G", -2, 5, 7), ("E", 2, 5, 7), ("E", -2, 3, 5), ("G", 1e30, 5, inf)],
)
def test_ranges(read, kind, width, lower, upper):
    problem = read("mps", model_with(f"RHS\nRHS c 5\nRANGES\n c {width}\n", rows=f" {kind} c\n"))
    assert (problem.constraint_lower[0], problem.constraint_upper[0]) == (lower, upper)


@pytest.mark.parametrize("head", ["OBJSENSE MAX\n", "OBJSENSE\n    MAXIMIZE\n", "OBJSENSE\nMAX\n"])
def test_the_sense(read, head):
    problem = read("mps", model_with("RHS\n r cost -10\n", head))
    assert (problem.sense, values_of(problem)) == ("maximize", (15, 2))


def test_the_sense_in_the_comment_of_pulp(read):
    assert read("mps", "*SENSE:Maximize\n" + model_with()).sense == "maximize"


def test_further_n_rows_have_no_limits_unless_one_is_the_objective(read):
    problem = read("mps", model_with("RHS\n r c 1\n", rows=" N c\n"))
    assert (values_of(problem), problem.constraint_upper[0]) == ((5, 2), inf)
    assert values_of(read("mps", model_with(head="OBJNAME\n c\n", rows=" N c\n"))) == (2, 5)


def test_lazy_rows_are_ordinary_ones(read):
    assert read("mps", model_with(rows="LAZYCONS 2\n G c\n")).constraint_lower.tolist() == [0]


@pytest.mark.parametrize(
    "section, expected",
    [
        ("QUADOBJ\n x x 2\n y x 10", (69, 2)),
        ("QSECTION cost\n x x 2\n x y 10", (69, 2)),
        ("QMATRIX\n x x 2\n x y 10\n y x 10", (69, 2)),
        ("QCMATRIX c\n x x 1\n x x 1\n x y 10\n y x 10", (5, 130)),
        ("QSECTION c\n x x 2\n x y 10", (5, 66)),
    ],
)
def test_quadratic_sections(read, section, expected):
    assert values_of(read("mps", model_with(section + "\n"))) == expected


def test_the_fixed_format_has_spaces_in_names_and_blank_fields(read):
    text = FIXED_MPS.replace("    z         second", "              second").replace("BND", "   ")
    text = text.replace("second               2", "second               2   $ a comment")
    problem = read("mps", text)
    assert (problem.entry_names(), list(problem.constraint_names)) == (["x 1", "y", "z"], ["row 1", "second"])
    assert problem.evaluate(np.array([2.0, 3.0, 5.0]))[1].tolist() == [11, 3]
    assert problem.upper.tolist() == [2, inf, 7]


def test_a_mistake_in_a_fixed_file_is_found_where_it_is(refusal):
    error = refusal("mps", FIXED_MPS.replace("RHS       second", "RHS       secnod"))
    assert (error.line, error.remedy) == (16, "Did you mean 'second'?")


@pytest.mark.parametrize(
    "lines, cause",
    [
        (" x c 2", "second coefficient"),
        (" x d 2", "no row 'd'"),
        (" z c nan", "expected a number"),
        (" z c 1e999", "coefficient is inf"),
        (" z c", "expected a variable, a row and a number"),
        (" m 'MARKER' 'SOSORG'", "'SOSORG'"),
        ("BOUNDZ", "no section 'BOUNDZ'"),
        ("ROWS\n G c", "declared twice"),
        ("ROWS\n N other 1 1 0 0", "several objectives"),
        ("RHS\n r c 1\n s cost 2", "second set"),
        ("RHS\n r c 1 c 2", "second value"),
        ("BOUNDS\n UP b x 1\n UP b x 2", "second upper bound"),
        ("BOUNDS\n UP b X 1", "no such variable"),
        ("BOUNDS\n UP b x", "expected a number"),
        ("BOUNDS\n SC b x 4", "semicontinuous"),
        ("QUADOBJ\n x y 1\n y x 1", "both triangles"),
        ("QMATRIX\n x x 1\nQUADOBJ", "second quadratic section"),
        ("SOS\n S1 s", "special ordered sets"),
        ("INDICATORS\n IF c y 1", "indicator"),
        ("OBJSENSE\n BEST", "MIN or MAX"),
        (" z $d 2", "no row '$d'"),
    ],
)
def test_what_is_unclear_or_not_supported_is_refused_by_name_and_place(refusal, lines, cause):
    error = refusal("mps", model_with(lines + "\n"))
    assert cause in error.cause and error.line == 8 + lines.count("\n")


@pytest.mark.parametrize("heading", ["QMATRIX", "QCMATRIX c"])
def test_half_a_matrix_is_refused(refusal, heading):
    error = refusal("mps", model_with(f"{heading}\n x y 1\n"))
    assert "not symmetric in 'x' and 'y'" in error.cause and error.line == 8


RECORDS = [
    *("OBJSENSE", " MAX", "ROWS", " N cost", " L $c", " G d", "COLUMNS", " m 'MARKER' 'INTORG'"),
    *(" $x cost 1 $c 2", " m 'MARKER' 'INTEND'", " y cost 1", " y $c 3 d 1", "RHS", " r $c 9"),
    *("RANGES", " $c 4 d 8", "BOUNDS", " UP b $x 4", " LO $x 1", " MI b y", " PL y", " FR b $q"),
    *("QUADOBJ", " $x y 2 $q 1", "QCMATRIX d", " y y 1", "ENDATA"),
]


@pytest.mark.parametrize("comment", ["", " $", " $ note", "\t$note", " $ 2 of 'MARKER' at $5 each"])
def test_a_dollar_begins_a_comment_after_any_record_but_may_begin_a_name(read, comment):
    problem = read("mps", "".join(f"{record}{comment}\n" for record in RECORDS))
    assert (problem.sense, problem.entry_names()) == ("maximize", ["$x", "y", "$q"])
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([1, -inf, -inf], [4, inf, inf])
    assert (problem.constraint_lower.tolist(), problem.constraint_upper.tolist()) == ([5, 0], [9, 8])
    objective, rows = problem.evaluate(np.array([2.0, 3.0, 5.0]))
    assert (objective, rows.tolist(), problem.integer.tolist()) == (27, [13, 12], [True, False, False])


def test_a_comment_may_stand_in_place_of_the_first_row(read):
    problem = read("mps", model_with(f" z $ in no row\n{' ' * 14}$ nor is this\n"))
    assert problem.entry_names() == ["x", "y", "z"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rest", ["\nIMPORTANCES\nx 2\n", " of this model\n", "\n x c 7\nENDATA\n"])
def test_text_after_the_end_is_ignored(read, rest):
    assert values_of(read("mps", model_with().rstrip() + rest)) == (5, 2)


def test_a_section_after_the_end_is_ignored_with_a_warning(read):
    with pytest.warns(InputWarning, match=r"model.mps:10: the section QMATRIX comes after ENDATA"):
        assert values_of(read("mps", model_with("ENDATA\nNAME q\nQMATRIX\n x x 2\n"))) == (5, 2)


def test_the_commands_take_it(invoke, write):
    """The best has z = 0, so y = (1 - x)/2, and 2.5 x^2 - 1.5 x + 5 is least at x = 0.3."""
    write("suite/model.mps", MPS)
    assert invoke("validate", "suite/model.mps").exit_code == 0
    assert invoke("convert", "suite/model.mps", "model.yaml").exit_code == 0
    objectives = [
        json.loads(invoke("solve", name).stdout)["objective"] for name in ("suite/model.mps", "model.yaml")
    ]
    assert objectives == pytest.approx([4.775] * 2)
    [found] = json.loads(invoke("check", "suite").stdout)["problems"]
    assert (found["name"], found["objective"]) == ("model.mps", pytest.approx(4.775))
