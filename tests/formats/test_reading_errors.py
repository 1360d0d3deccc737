"""An error names the file, the line and the cause, points at the place and suggests the fix."""

import pytest
from reading import read, refusal

from admm4pop_cli.formats.load import problem_from_text


@pytest.mark.parametrize(
    ("text", "pointed", "words"),
    [
        ("1/2x", "x", "(1/2)*x"),
        ("y(1)", "y(1)", "y[1]"),
        ("x(n + 1)", "x(n + 1)", "x*(...)"),
        ("x 2", "2", "2*x"),
        ("1 000*x", "000*x", "1000"),
        ("1,5*x", ",5*x", "1.5"),
        ("1_000*x", "_000*x", "without '_'"),
        ("x/(n - 3)", "n - 3)", "division by zero"),
        ("z/(0*x)", "0*x)", "division by zero"),
        ("y[0]", "0]", "1 to 3"),
        ("y[-1]", "-1]", "out of range"),
        ("M[3, 1]", "3, 1]", "1 to 2"),
        ("y[1.5]", "1.5]", "whole"),
        ("sum(y[i+1] for i in 1..n)", "i+1] for i in 1..n)", "at i = 3"),
        ("x + y", "y", "y[i]"),
        ("x[1]", "x[1]", "no index"),
        ("M[1][2]", "[2]", "A[i, j]"),
        ("1 + xz", "xz", "x*z"),
        ("y2", "y2", "y[2]"),
        ("X", "X", "Did you mean 'x'"),
        ("sum(w for i in 1..0)", "w for i in 1..0)", "not declared"),
        ("erf(x)", "erf(x)", "exp, expm1"),
        ("ceil(x)", "x)", "cannot hold a variable"),
        ("(-2)^x", "^x", "negative number"),
        ("|x|", "|x|", "abs(x)"),
        ("sqrt(-1)*x", "sqrt(-1)*x", "no finite value"),
        ("sum(y[n] for n in 1..2)", "n in 1..2)", "already a name"),
        ("2*(x + (z)", "(x + (z)", "never closed"),
        ("x + 1)", ")", "closes nothing"),
        ("x +", "", "ends"),
        ("x <= 1", "<= 1", "constraints"),
        ("x + 1e999*z", "1e999*z", "infinite"),
        ("x + 1e200*1e200*z", "1e200*1e200*z", "infinite"),
        ("nan*x", "nan*x", "NaN"),
        ("x + (inf - inf)", "inf - inf)", "NaN"),
        ("__import__('os')", "__import__('os')", "not a function"),
        ("x + 'z", "'z", "never closed"),
    ],
)
def test_faulty_expression(text, pointed, words):
    error = refusal(read, minimize=text)
    assert error.excerpt[error.pointer :] == pointed
    assert words in f"{error.cause} {error.remedy}"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x < 1", "'<='"),
        ("x > 1", "'>='"),
        ("x != 1", "not supported"),
        ("x + 1", "two sides"),
        ("2 <= x <= 1", "crossed"),
    ],
)
def test_faulty_constraint(text, words):
    assert words in str(refusal(read, constraints=[text]))


def test_a_number_that_may_be_a_product_is_refused():
    assert "2*e1" in refusal(problem_from_text, "variables: [e1]\nminimize: 2e1").remedy


@pytest.mark.parametrize(
    ("text", "line", "column"),
    [
        ("variables: [x]\nminimize: x + w", 2, 15),
        ("variables: [x]\nMinimize: 'x + w'", 2, 16),
        ("variables: [x]\nminimize: >\n  x^2\n  + 2x\n  + w\n", 5, 5),
        ("variables: [x]\nconstraints:\n  - x <= 1\n  # note\n  - x +\n    w <= 2\n", 6, 5),
        ("variables: [x]\nconstraints:\n  1: x <= 1\n  2: w <= 2\n", 4, 6),
        ('{\n\t"name": "\\ud83d\\ude00",\n\t"variables": ["x"],\n\t"minimize": "x + w"\n}', 4, 19),
        ("parameters:\n  c:\n    - 1\n    - w\nvariables: [x]", 4, 7),
    ],
)
def test_the_place_of_an_undeclared_name(text, line, column):
    error = refusal(problem_from_text, text, "model.yaml")
    assert str(error).startswith(f"model.yaml:{line}:{column}: ")
    assert error.excerpt[error.pointer] == "w"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("name: a\nvarables: [x]", 2, "Did you mean 'variables'"),
        ("variables: [x]\nminimise: x", 2, "Did you mean 'minimize'"),
        ("variables:\n  x:\n    lb: 0", 3, "Did you mean 'lower'"),
        ("variables:\n  x: {lower:1}", 2, "space after the colon"),
        ("variables:\n  x: {lower: 1,5}", 2, "decimal point"),
        ("variables:\n  x: {type: interger}", 2, "Did you mean 'integer'"),
        ("variables:\n  w:\n  x: {lower: 2, upper: 1}", 3, "crossed"),
        ("variables:\n  x: {size: 2, lower: [0, 2], type: binary}", 2, "'x[2]'"),
        ("variables:\n  x: {lower: .nan}", 2, "NaN"),
        ('{"variables":\n{"x": {"lower": NaN}}}', 2, "NaN"),
        ("variables:\n  x: {lower: .inf}", 2, "+inf"),
        ("variables:\n  x: {start: inf}", 2, "infinite"),
        ("variables:\n  x: {size: 2, lower: [1, 2, 3]}", 2, "a list of 3"),
        ("variables:\n  x: {size: 0}", 2, "1 or more"),
        ("variables:\n  - x\n  - x", 3, "twice"),
        ("variables: [x-1]", 1, "cannot be a name"),
        ("variables: []", 1, "empty"),
        ("parameters: {x: 1}\nvariables: [x]", 2, "twice"),
        ("parameters:\n  a: [[1, 2], [3]]\nvariables: [x]", 2, "same size"),
        ("parameters:\n  a: b\n  b: a\nvariables: [x]", 2, "depends on itself"),
        ("parameters:\n  a:\nvariables: [x]", 2, "missing"),
        ("parameters:\n  a: {csv: absent.csv}\nvariables: [x]", 2, "no file 'absent.csv'"),
        ("parameters:\n  a: {cvs: run.csv}\nvariables: [x]", 2, "Did you mean 'csv'"),
        ("variables: [x]\nminimize: x\nmaximize: x", 3, "both"),
        ("variables: [x]\nversion: 2\nnew_key: 1", 2, "version 2"),
        ("variables: [x]\nsolver:\n  rho: -1", 3, "positive"),
        ("variables: [x]\nsolver:\n  tol: 1e999", 3, "positive"),
        ("variables: [x]\nsolver:\n  max_itr: 5", 3, "Did you mean 'max_iter'"),
        ("variables: [x]\nexpect:\n  atol: small", 3, "0 or more"),
        ("variables: [x]\nexpect:\n  status: optimal", 3, "'solved'"),
        ("variables: [x]\nexpect:\n  solution: {X: 1}", 3, "Did you mean 'x'"),
        ("variables: [x]\nminimize: x\nminimize: -x", 3, "twice"),
        ("variables: [x]\nminimize: x\nMINIMIZE: -x", 3, "twice"),
        ('{"variables": {"x": {},\n"y": {},\n"x": {}}}', 3, "twice"),
        ("variables: [x]\nminimize:\n  - x^2 + x", 2, "without the space"),
        ("variables: [x]\nminimize: - x^2", 2, "without the space"),
        ("variables: [x]\nconstraints:\n  - - x <= 1", 3, "without the space"),
        ("variables: [x, y]\nconstraints:\n  - x <= 1\n   - y <= 2", 4, "run together"),
        ("variables: [x, y]\nconstraints:\n  both: |\n    x <= 1\n    y <= 2\n", 5, "run together"),
        ("variables:\n\tx:", 2, "tabs"),
        ("variables: [x]\n---\nvariables: [y]", 3, "more than one document"),
        ("variables: !!python/object/apply:os.getcwd []", 1, "tag"),
        ("variables: &a [*a]", 1, "alias"),
        ("variables: [x]\nname: a\x1b[2J", 2, "\\x1b"),
    ],
)
def test_faulty_document(text, line, words):
    error = refusal(problem_from_text, text, "model.yaml")
    assert (error.file, error.line) == ("model.yaml", line)
    assert words in f"{error.cause} {error.remedy}"


def test_messages_hold_no_control_characters():
    for sections in ({"minimize": "x + \x1b[2J"}, {"\x1b[2J": 1}, {"constraints": {"\x1b[2J": "w <= 1"}}):
        assert "\x1b" not in str(refusal(read, **sections))


def test_half_a_character_is_refused():
    assert "\\u" in refusal(problem_from_text, '{"name": "\\ud800", "variables": ["x"]}').cause


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("variables: x, y", "a list of names"),
        ("variables: [x]\nconstraints:\n  x >= 1", "after '- '"),
        ("variables: [x, y]\nconstraints:\n  - x, y >= 0", "its own constraint"),
        ("variables: [x]\nminimize: sum(x^i for i in range(2))", "for i in 1..n"),
        ("variables: [x]\nminimize: sum(x^i for i in range(1, 3))", "for i in 1..n"),
    ],
)
def test_habits_from_textbooks_and_python_get_our_spelling(text, words):
    assert words in refusal(problem_from_text, text).remedy
