"""In other programs' formats, bounds or limits with no value between them make a problem infeasible."""

import json

import numpy as np
import pytest

from admm4pop_cli import Settings, Solver, load, solve
from admm4pop_cli.cli.ampl import run_ampl
from admm4pop_cli.reformulate.lifting.qop import build_qop

LP = "min\n x + y\nst\n c: {row}\n two: s^2 = 1\nbounds\n {bound}\n{more}end"
GAMS = "Variables x, objvar; Equation e; e.. objvar =e= sqrt(x) + 1/x; x.lo = 3; x.up = -2;"
MPS = "ROWS\n N cost\nCOLUMNS\n x cost 1\nBOUNDS\n LO b x 3\n UP b x 2\nENDATA"
NL = (
    "g3 1 1 0\n 1 1 1 1 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 1 1\n 0 0\n 0 0 0 0 0\n"
    "C0\nn0\nO0 0\nn0\nr\n0 {row}\nb\n0 {bounds}\nk0\nJ0 1\n0 1\nG0 1\n0 1\n"
)
POEMA = {
    "type": "polynomial",
    "nvar": 1,
    "objective": {"set": "inf", "polynomial": {"terms": [[1, [2]]]}},
    "constraints": [{"set": [3, 2], "polynomial": {"terms": [[1, [1]]]}}],
}
BOUNDS = ["x.lower", "x.upper"]
MODELS = {
    "bounds.lp": (LP.format(row="x y >= 1", bound="3 <= x <= 2", more=""), BOUNDS),
    "row.lp": (LP.format(row="3 <= x y <= 2", bound="x <= 9", more=""), ["c"]),
    "integer.lp": (LP.format(row="x y >= 1", bound="0.2 <= x <= 0.8", more="general\n x\n"), BOUNDS),
    "binary.lp": (LP.format(row="x y >= 1", bound="x >= 2", more="binary\n x\n"), BOUNDS),
    "bounds.gms": (GAMS, BOUNDS),
    "bounds.mps": (MPS, BOUNDS),
    "bounds.nl": (NL.format(row="0 9", bounds="3 2"), ["x1.lower", "x1.upper"]),
    "row.nl": (NL.format(row="3 2", bounds="0 9"), ["c1"]),
    "row.json": (json.dumps(POEMA), ["c1"]),
}
SETTINGS = [{}, {"algorithm": "paper"}, {"certify": True}, {"no_polish": True}, {"time_limit": 1e-9}]


@pytest.fixture(params=MODELS)
def model(request, write):
    text, conflict = MODELS[request.param]
    return write(f"suite/{request.param}", text), conflict


@pytest.mark.parametrize("settings", SETTINGS)
def test_the_status_is_infeasible_with_the_conflict(model, settings):
    path, conflict = model
    for result in (solve(path, Settings(**settings)), Solver(path, Settings(**settings)).solve()):
        assert (result.status, result.conflict) == ("infeasible", conflict)
        assert result.max_violation >= 0.1


def test_the_message_gives_both_ends(read):
    assert "the lower bound of x, 3, is above the upper, 2" in solve(read("mps", MPS)).message


def test_solve_and_validate(model, invoke):
    assert invoke("solve", model[0]).exit_code == 4
    shown = invoke("validate", model[0])
    assert shown.exit_code == 0 and "no feasible point exists" in shown.stderr


@pytest.mark.parametrize("target", ["out.yaml", "out.json", "out.pip"])
def test_a_converted_file_is_infeasible_too(model, invoke, target):
    assert invoke("convert", model[0], target).exit_code == 0
    assert solve(target).status == "infeasible"


def test_the_reformulation_keeps_both_ends(model, invoke):
    assert invoke("reformulate", model[0]).exit_code == 0
    qop = build_qop(load(model[0]), keeps_crossings=True)
    rows, opposite = qop.B.toarray(), np.add.outer(qop.b, qop.b) < 0
    assert (opposite & ~(rows[:, None] + rows).any(axis=2)).any()


def test_range_check_and_the_ampl_protocol(write, invoke, tmp_path):
    write("suite/m.nl", MODELS["bounds.nl"][0])
    assert invoke("range", "suite/m.nl", "x1").exit_code == 4
    [found] = json.loads(invoke("check", "suite").stdout)["problems"]
    assert found["status"] == "infeasible"
    assert run_ampl(["suite/m", "-AMPL"]) == 0
    assert (tmp_path / "suite/m.sol").read_text().endswith("objno 0 200\n")


@pytest.mark.parametrize("algorithm", ["tuned", "paper"])
@pytest.mark.parametrize(
    "ends", [{"row": "2.0000001 2", "bounds": "0 9"}, {"row": "0 9", "bounds": "2.0000001 2"}]
)
def test_ends_that_cross_within_the_tolerance_meet(read, ends, algorithm):
    problem = read("nl", NL.format(**ends))
    result = solve(problem, Settings(algorithm=algorithm))
    assert (result.status, result.objective) == ("solved", pytest.approx(2, abs=1e-5))
    assert solve(problem, Settings(algorithm=algorithm, feasibility_tol=1e-9)).status == "infeasible"


def test_ends_that_meet_are_no_part_of_another_conflict(read):
    text = "min\n x\nst\n c: y >= 5\nbounds\n 2.0000001 <= x <= 2\n y <= 1\nend"
    assert solve(read("lp", text)).conflict == ["c", "y.upper"]
