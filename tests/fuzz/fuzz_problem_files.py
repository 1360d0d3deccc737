"""Coverage-guided fuzzing of the readers of problem files. Anything but an InputError is a fault.

pip install atheris
python tests/fuzz/fuzz_problem_files.py expression|document|table [-max_total_time=60]
"""

import contextlib
import json
import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["admm4pop_cli"]):
    from admm4pop_cli.formats import limits
    from admm4pop_cli.formats.foreign.native_writer import write_yaml
    from admm4pop_cli.formats.load import problem_from_text
    from admm4pop_cli.formats.table import table_from_text
    from admm4pop_cli.formats.text import decode
    from admm4pop_cli.model.errors import InputError, InputWarning
    from admm4pop_cli.reformulate.flatten import flatten

ROOT = Path(__file__).parents[2]
PARAMETERS = {"n": 3, "c": [1, 2, 3], "A": [[1, 0], [2, 3]]}
VARIABLES = {"x": None, "e1": {"type": "spin"}, "y": {"size": 3}, "M": {"size": [2, 2]}, "f": {"over": "t"}}
MODEL = {
    "parameters": PARAMETERS,
    "sets": {"s": ["a", "b", 7]},
    "tables": {"t": {"key": "k", "rows": [{"k": "a", "to": "b", "v": 1}, {"k": "b", "to": 7, "v": None}]}},
    "variables": VARIABLES,
}


def use(problem):
    """What is read must also be evaluated, named, rewritten as polynomials, and written back."""
    with np.errstate(all="ignore"):
        point = np.linspace(0.5, 1.5, problem.size)
        values = np.hstack(problem.evaluate(point))
        assert len(list(problem.constraint_names)) == len(problem.constraints)
        flat = flatten(problem)
        flat.restore(flat.extend(point))
        again = problem_from_text(write_yaml(problem)[0])
        assert (
            np.allclose(np.hstack(again.evaluate(point)), values, equal_nan=True)
            or not np.isfinite(values).all()
        )


def read_expression(data):
    text = data.decode("utf-8", "ignore")
    for sections in (
        {"minimize": text},
        {"constraints": [text]},
        {"parameters": PARAMETERS | {"p": text}},
        {"define": {"d": text}, "minimize": "sum(d)"},
        {"sets": {"u": text}, "variables": {"v": {"over": "u"}}},
        {"variables": {"v": {"over": ["t", "s"], "start": text}}},
    ):
        with contextlib.suppress(InputError):
            use(problem_from_text(json.dumps(MODEL | sections)))
    for given in ({"n": text}, {text: 1}):
        with contextlib.suppress(InputError):
            problem_from_text(json.dumps(MODEL), parameters=given)


def read_document(data):
    with contextlib.suppress(InputError):
        use(problem_from_text(decode(data, "fuzz"), folder=ROOT / "tests/formats/stored"))


def read_table(data):
    for headed in (True, False):
        with contextlib.suppress(InputError):
            table = table_from_text(decode(data, "fuzz"), "fuzz", ["w"], headed=headed)
            table.numbers(table.find_column("w") if headed else 0)


TARGETS = {
    "expression": (
        read_expression,
        [
            "3x^2 y[1] - 1e-3*M[1, 2]/2 + sqrt(2)(x − 1)²",
            "0 <= sum(c[j]*(y[j] - x)^i for j in i+1..n) <= c[i] for i in 1..n",
            "prod(prod(2y[k]^k for k in 1..j) + A[i, j] for i in 1..2, j in 1..i)^2",
            "2*c + log(c)",
            "sum((c - 1)^x + (c - 1)*log((c - 1)/y) + y^(c/7.1) + (x*A[1, 2])^y) + tanh(x)^0.33",
            "atan2(y, x) + atan2(c - 2, y) + atan2(x, c - 2) <= huber(y - c, 2) + huber(c, x)",
            "x/(1 + y[1])^0.6 + max(abs(y - c)) - min(x, 0, e1) + norm(M[1, :], M[:, 2] @ A)",
            "A @ M[:, i] <= y[i..i+1] if i % 2 == 1 else [x, 1] for i in 1..len(A)",
            "sum(f[r]*r.v for r in t if r.to == k or not r.k in ['b']) == t['a'].v for k in s if k != 7",
            "v*f[k] for (k, to, v) in t if (k, to) in t and to in s and k < 2",
            "y @ y + y[1..2] @ transpose(A) @ M[2, :] + sum(y^-c) + prod(y[c] for i in c)",
            "t.to, s, 1..n",
            "t.v[a]",
        ],
    ),
    "document": (
        read_document,
        [
            (ROOT / "tests/formats/stored/version-1.yaml").read_text(),
            json.dumps(
                MODEL | {"solver": {"set": {"n": 1.5, "t.v[a]": 2}}, "expect": {"solution": {"f": {"a": 1}}}}
            ),
            (ROOT / "sample_problems/pooling.yaml").read_text(),
            "parameters: {p: {a: {u: 1}, b: {v: [1]}}}\ntables:\n  t: {csv: version-1.csv, columns: [a, b]}\n"
            "variables:\n  x: {over: [[a, b], 1..2], lower: {a: [0, 1]}}\n",
            "variables:\n  x: &a {lower: 0}\n  y: {<<: *a}\n"
            "constraints:\n  - 0 <= x +\n    y <= 1\n  - >\n    x = 1\n",
        ],
    ),
    "table": (read_table, ["u,w\n1,0.5\n2,3\n", 'sep=;\nTitle\n\nu;W\n1;"1.234,5"\n# note\n2;−3\n']),
}

if __name__ == "__main__":
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", InputWarning)
    # Low limits keep each run short, and put the refusals within the fuzzer's reach.
    limits.MAX_RANGE_LENGTH = limits.MAX_VARIABLES = limits.MAX_TERMS = 2000
    target, seeds = TARGETS[sys.argv[1]]
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds):
            Path(corpus, str(number)).write_text(seed, encoding="utf-8")
        atheris.Setup([sys.argv[0], corpus, *sys.argv[2:]], target)
        atheris.Fuzz()
