"""Fuzz the readers of other programs' formats, and the writers after them. Needs `pip install atheris`.

    python tests/fuzz/fuzz_foreign.py CORPUS_FOLDER -max_total_time=60

An input's first byte picks the format. An empty folder is given a seed for each.
"""

import sys
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["admm4pop_cli"]):
    from admm4pop_cli.cli.convert import write_as_polynomials
    from admm4pop_cli.formats import limits
    from admm4pop_cli.formats.checks import check_problem
    from admm4pop_cli.formats.foreign import gams, lp, mps, nl, poema, qplib, read_foreign  # noqa: F401
    from admm4pop_cli.formats.foreign.native_writer import write_yaml
    from admm4pop_cli.formats.load import problem_from_text
    from admm4pop_cli.model.errors import InputError

KINDS = ("nl", "gms", "lp", "pip", "qplib", "poema", "mps", "qps")
GAMS_PREAMBLE = (
    b"$macro f(a,b) a*b\n$eolcom #\n$oninline\n$goto l\n$label l\nScalar k /2/; k = poly(k,f(1,2));\n"
)
GUROBI_SIGNATURE = b"\\ LP format - for model browsing.\n"
GAMS_OPERATIONS = {
    "operations": b"max(x/y, abs(x)**0.6, -sqrt(y - 1))",
    "functions": b"x**y + 0**x*log(y)**0.37 + arctan2(x, y - 1) + centropy(x, 2)*signpower(asinh(y), 0.5)",
}


def read_and_write(data):
    if not data:
        return
    try:
        problem = read_foreign(KINDS[data[0] % len(KINDS)], data[1:], "input")
        check_problem(problem, may_cross=True)
        yaml_text = write_yaml(problem)[0]
    except InputError as error:
        str(error)
        return
    problem.evaluate(np.ones(problem.size))
    assert problem_from_text(yaml_text).size == problem.size
    try:
        pip_text = write_as_polynomials(problem)[0]
    except InputError:  # as for every function
        return
    assert read_foreign("pip", pip_text.encode(errors="replace"), "output").size >= problem.size


def seed(folder):
    sys.path.append(str(Path(__file__).parent.parent / "foreign"))
    from foreign_models import FILES

    for name, content in FILES.items():
        kind = name.partition(".")[2].replace("json", "poema")
        preamble = GAMS_PREAMBLE if kind == "gms" else b""
        (folder / name).write_bytes(bytes([KINDS.index(kind)]) + preamble + content)
    (folder / "gurobi.lp").write_bytes(bytes([KINDS.index("lp")]) + GUROBI_SIGNATURE + FILES["model.lp"])
    for name, formula in GAMS_OPERATIONS.items():
        model = b"Variables x, y, objvar; Equation e; e.. objvar =e= %b;" % formula
        (folder / f"{name}.gms").write_bytes(bytes([KINDS.index("gms")]) + model)


if __name__ == "__main__":
    limits.MAX_VARIABLES = limits.MAX_CONSTRAINTS = 1000  # so that no run is spent on mere size
    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    if not any(corpus.iterdir()):
        seed(corpus)
    atheris.Setup(sys.argv, read_and_write)
    atheris.Fuzz()
