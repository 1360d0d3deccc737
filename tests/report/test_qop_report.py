import io
import json

import numpy as np
import pytest
from rich.console import Console
from scipy import sparse

from admm4pop_cli import load
from admm4pop_cli.formats.load import problem_from_text
from admm4pop_cli.reformulate.lifting.qop import build_qop
from admm4pop_cli.report.encode import json_chunks
from admm4pop_cli.report.qop import print_qop, qop_to_dict

PROBLEM = """
variables: {p: {lower: 0}, q: , r: {type: integer}}
maximize: 3*p*q + 4*p*r - (p + q - 1)^2 + 7
constraints: {"cap[red]": p^2 <= 11, link: p + q == 2}
"""


def as_json(problem):
    return json.loads("".join(json_chunks(qop_to_dict(build_qop(problem)))))


def dense(matrix):
    places = (np.array(matrix["rows"]) - 1, np.array(matrix["columns"]) - 1)
    return sparse.coo_array((matrix["values"], places), matrix["shape"]).toarray()


def printed(problem):
    console = Console(file=io.StringIO(), width=100)
    print_qop(build_qop(problem), console)
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def test_the_json_alone_is_enough_to_rebuild_the_problem():
    qop = as_json(problem_from_text(PROBLEM))
    known = {"p": 0.5, "q": 1.5, "r": 3.0}
    for kinds in (["variable", "expression"], ["copy", "linear form"], ["product"]):
        for index, variable in enumerate(qop["variables"], 1):
            if variable["kind"] in kinds:
                known[f"x{index}"] = eval(variable["stands_for"], {}, known)
    x = np.array([known[f"x{index + 1}"] for index in range(len(qop["a"]))])
    i, j, k = np.array(qop["triples"]).T - 1
    assert x[i] * x[j] == pytest.approx(x[k])
    assert dense(qop["C"]) @ x == pytest.approx(qop["c"], abs=1e-12)
    assert dense(qop["B"]) @ x - qop["b"] == pytest.approx([0.25 - 11, -0.5])
    assert x @ dense(qop["A"]) @ x / 2 + qop["a"] @ x + qop["constant"] == pytest.approx(-(2.25 + 6 - 1 + 7))
    assert (qop["negated"], qop["integers"]) == (True, [3])


def test_the_json_never_abridges_a_linear_form():
    terms = " + ".join(f"{index}.1*y[{index}]" for index in range(1, 31))
    qop = as_json(
        problem_from_text(f"variables: {{t: , y: {{size: 30}}}}\nminimize: {terms.replace('*y', '*t*y')}")
    )
    (form,) = (v["stands_for"] for v in qop["variables"] if v["kind"] == "linear form")
    weights = -dense(qop["C"])[0, :31]
    assert eval(form, {f"x{index}": 1 for index in range(1, 32)}) == pytest.approx(weights.sum(), rel=1e-14)


def test_a_terminal_gets_formulas(samples):
    lines = printed(load(samples / "paper-experiment-1.yaml"))
    assert "6 variables, 0 inequalities, 2 equalities, 2 triples" in lines
    assert "x1^2 + x2^2 + x3^2 + x4^2 + 5*x1 - 7*x2 + 2*x3 + x5" in lines
    assert {"x1 + x5 == 10 coupling", "x2*x3 == x5", "x2 variable x[2]", "x6 copy x2"} <= set(lines)


def test_names_stay_text_and_a_negated_objective_is_told():
    text = "\n".join(printed(problem_from_text(PROBLEM)))
    assert "<= 11 cap[red]" in text
    assert "maximizes its negative" in text


def test_a_large_problem_is_abridged(samples):
    lines = printed(load(samples / "paper-experiment-2.yaml"))
    assert len(lines) < 70
    assert {"and 487 more", "x503 product x1*x3"} <= set(lines)
