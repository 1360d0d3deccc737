"""Input past a limit is refused before it is built."""

import gzip
import tracemalloc

import numpy as np
import pytest
from reading import refusal

from admm4pop_cli.formats import limits
from admm4pop_cli.formats.expressions.reader import ExpressionReader
from admm4pop_cli.formats.load import load_problem, problem_from_text

OBJECTIVE = "variables: [x]\nminimize: "


def aliases(form):
    return "a0: &a0 {x: 1}\n" + "".join(
        f"a{n}: &a{n} {form % ', '.join([f'*a{n - 1}'] * 9)}\n" for n in range(1, 12)
    )


def many(head, entry):
    """Each entry is within the limits."""
    return f"variables: [x]\n{head}\n" + "".join(f"  p{n}: {entry}\n" for n in range(30))


EXCESSES = {
    "many families": (many("parameters:", "2*k for k in 1..8000000"), "written out"),
    "many named ranges": (many("parameters:\n  n: 2000", "j for j in 0..n, k in 1..2*n"), "written out"),
    "many filters": (many("parameters:", "k for k in 1..8000000 if k > 3"), "written out"),
    "many sums": (many("parameters:", "1 + sum(k for k in 1..8000000)"), "written out"),
    "many lists": (many("parameters:", "[k for k in 1..8000000]"), "written out"),
    "many sets": (many("sets:", "0..8000000"), "all parameters"),
    "many definitions": (many("define:", "k*x for k in 1..8000000"), "written out"),
    "tower": (OBJECTIVE + "x^9^9^9", "no finite value"),
    "exponent": (OBJECTIVE + "x^1001", "degree"),
    "power of a power": (OBJECTIVE + "(x^100)^100", "degree"),
    "degree through definitions": (OBJECTIVE + "(x^100 + 1)^100", "degree"),
    "long product": (OBJECTIVE + "prod(x + i for i in 1..10^5)", "degree"),
    "range": (OBJECTIVE + "sum(x for i in 1..10^12)", "index values"),
    "endless range": (OBJECTIVE + "sum(x for i in -inf..inf)", "index values"),
    "two ranges": (OBJECTIVE + "sum(x for i in 1..10^4, j in 1..10^4)", "index values"),
    "family": ("variables: [x]\nconstraints: [x <= i for i in 1..10^9]", "index values"),
    "set": ("sets: {s: 1..10^12}\nvariables: [x]", "index values"),
    "filtered ranges": (OBJECTIVE + "sum(x for i in 1..10^4, j in 1..10^4 if i < j)", "index values"),
    "join": (OBJECTIVE + "sum(x for i in 1..10^4, j in 1..10^4 if i % 2 == j % 2)", "index values"),
    "vector in a family": (
        "variables: {x: {size: 10000}}\nconstraints: [x <= i for i in 1..10^4]",
        "entries",
    ),
    "matrix product": ("variables: {X: {size: [300, 300]}}\nminimize: sum(X @ X)", "entries"),
    "variable over sets": ("variables: {x: {over: [1..10^4, 1..10^4]}}", "variables"),
    "negative exponent": (OBJECTIVE + "x^-1001", "degree"),
    "choices": (OBJECTIVE + "x if 1 > 2 else " * 5000 + "x", "nested"),
    "conditions": (OBJECTIVE + "x if " + "(" * 500 + "1 > 2" + ")" * 500 + " else x", "nested"),
    "chain of products": ("variables: {x: {size: [1, 1]}}\nminimize: x" + " @ x" * 5000, "nested"),
    "terms": (OBJECTIVE + f"sum({'x + ' * 300}x for i in 1..10^5)", "terms"),
    "operands": (OBJECTIVE + f"sum({'i*' * 200}x for i in 1..10^6)", "written out"),
    "parentheses": (OBJECTIVE + "(" * 50000 + "x" + ")" * 50000, "nested"),
    "exponents": (OBJECTIVE + "x" + "^1" * 50000, "nested"),
    "YAML lists": ("variables:\n" + "- " * 50000 + "x", "nested"),
    "YAML brackets": ("variables: " + "[" * 50000 + "]" * 50000, "nest"),
    "JSON brackets": ('{"variables": ' + "[" * 50000 + "]" * 50000 + "}", "nested"),
    "shallower JSON brackets": ('{"variables": ' + "[" * 200 + "]" * 200 + "}", "nested"),
    "aliases": (aliases("[%s]"), "aliases"),
    "merges": (aliases("{<<: [%s]}"), "aliases"),
    "array": ("variables: {x: {size: [100000, 100000]}}", "variables"),
    "dimensions": ("variables: {x: {size: [1, 1, 1, 1, 1, 1, 1, 1, 1]}}", "dimensions"),
    "list of lists": (
        f"parameters: {{a: [{'1,' * 500}], b: [{'a,' * 500}], c: [{'b,' * 500}]}}\nvariables: [x]",
        "entries",
    ),
}


@pytest.mark.parametrize("case", EXCESSES)
def test_excess_is_refused_in_little_memory(case):
    text, words = EXCESSES[case]
    tracemalloc.start()
    try:
        error = refusal(problem_from_text, text)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert words in error.cause
    assert peak < 50e6


@pytest.mark.parametrize(
    "entry",
    [
        "k for k in 1..n",
        "k for k in 9..n - 9",
        "j*k for j in s, k in 0..n^2",
        "j for j in s, k in s if j == k",
        "j for j in s if j < 2, k in s",
        "j for j in s, k in 1..j",
        "sum(v) + 2*v^2 - max(v, 1) + len(v) + norm(v)^2 + v[1]",
        "v if n > 9 else sum(k for k in 1..10^6)",
        "sum(sum(k for k in s) for j in s)",
    ],
)
def test_what_is_just_within_the_limit_is_not_refused_ahead(entry, monkeypatch):
    text = f"sets: {{s: 1..n}}\nvariables: [x]\nparameters:\n  n: 20\n  v: k for k in s\n  w: {entry}"
    spent, own = [], ExpressionReader.objective
    monkeypatch.setattr(
        ExpressionReader, "objective", lambda self, x: spent.append(self.usage.operands) or own(self, x)
    )
    problem_from_text(text + "\nminimize: x")
    monkeypatch.setattr(limits, "MAX_OPERANDS", spent[0])
    problem_from_text(text)


def test_the_deepest_allowed_nesting_is_read():
    depth = limits.MAX_NESTING
    problem = problem_from_text(OBJECTIVE + "1*(" * depth + "x" + " + 1)^1" * depth)
    assert problem.evaluate(np.array([0.5]))[0] == depth + 0.5


def test_functions_may_be_nested_as_deeply():
    depth = limits.MAX_NESTING
    problem = problem_from_text(OBJECTIVE + "max(0, " * depth + "x" + " + 1)" * depth)
    assert problem.evaluate(np.array([0.5]))[0] == depth + 0.5


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_file_size_counts_after_decompression(pack, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    (tmp_path / "large.yaml").write_bytes(pack(b"variables: [x]" + b" " * 1000))
    assert "larger than the limit" in refusal(load_problem, tmp_path / "large.yaml").cause


def test_entries_are_counted_before_parsing(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_ENTRIES", 10)
    assert "entries in one file" in refusal(problem_from_text, "[" + "1," * 11).cause
