"""Long data is read in blocks and as arrays, which must change nothing but the memory that it takes."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from admm4pop_cli import InputError, load
from admm4pop_cli.core import polynomials
from admm4pop_cli.formats import table, table_numbers

X = np.linspace(0.5, 2, 9)
C = np.array([0, 1, 2, 0, 0, 3, 1, 0, 2.5])
FAMILIES = {
    "c*x + exp(c*x - 1) - c <= 0": C * X + np.exp(C * X - 1) - C,
    "x^c + c^x <= 0": X**C + C**X,
    "sum(c[j]*x[j] for j in 2..i) + x[1] <= 0 for i in 1..9": np.cumsum(C * X) + X[0],
    "prod(x[j] + 1 for j in 2..i) <= 0 for i in 1..9": np.cumprod(X + 1) / (X[0] + 1),
    "sum(prod(x[k] for k in 1..j) for j in 1..i) <= 0 for i in 1..9": np.cumsum(np.cumprod(X)),
    "max(c[j]*x[j] - 1 for j in i..9) + min(c[i]*x[i], 0) <= 0 for i in 1..9": np.full(9, 4),
}


@pytest.mark.parametrize("block", [1, 3, 1000])
def test_rows_are_the_same_in_blocks_of_any_size(block, monkeypatch):
    monkeypatch.setattr(polynomials, "BLOCK_TERMS", block)
    document = {"parameters": {"c": C}, "variables": {"x": {"size": 9}}}
    problem = load(document | {"constraints": [*FAMILIES]})
    np.testing.assert_allclose(problem.evaluate(X)[1], np.concatenate([*FAMILIES.values()]), atol=1e-14)
    with pytest.raises(InputError, match="degree is 1,200"):
        load(document | {"minimize": "sum((((x + c)^20 + 1)^20 + 1)^3)"})


def outcome(text):
    try:
        found = table.table_from_text(text, "data.csv", is_array=False)
        return [found.numbers(c).tolist() for c in range(len(found.header))], [*found.cells], [*found.lines]
    except InputError as error:
        return str(error)


CELLS = st.sampled_from(
    ["1", "-2.5", ".5", "3.", "+1e-3", "007", "1.234"] * 9 + ["", "1e999", "e", "1-2", "1_0"]
)


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=150)
@given(
    st.lists(st.lists(CELLS, min_size=2, max_size=2) | st.lists(CELLS, max_size=3), max_size=5),
    st.sampled_from(",\t; |"),
    st.sampled_from(["", "\n", "\n\n"]),
)
def test_a_table_of_numbers_is_what_its_texts_give(rows, delimiter, ending):
    text = "\n".join(map(delimiter.join, [["t", "y"], *rows])) + ending
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table_numbers, "_BLOCK_CHARACTERS", 7)
        found = outcome(text)
        patch.setattr(table, "read_numbers", lambda *_: None)
        assert found == outcome(text)


def test_an_array_is_copied_and_may_be_replaced():
    matrix = np.arange(6).reshape(3, 2).T
    problem = load({"parameters": {"A": matrix}, "variables": {"x": {"size": 3, "upper": "A[2, :]"}}})
    matrix[:] = 0
    assert problem.upper.tolist() == [1, 3, 5]
    assert problem.source.rebuild({}, {"A[2,1]": 9}).upper.tolist() == [9, 3, 5]
    assert problem.source.rebuild({}, {}).upper.tolist() == [1, 3, 5]


@pytest.mark.parametrize("source", ["file", "arrays"])
def test_a_fit_takes_little_more_memory_than_its_tables(source, tmp_path, monkeypatch):
    monkeypatch.setattr(polynomials, "BLOCK_TERMS", 2000)
    count = 50_000
    t = np.linspace(0, 5, count)
    y = 2 * np.exp(-t)
    np.savetxt(tmp_path / "run.csv", np.c_[t, y], "%.9g", ",", header="t,y", comments="")
    data = {"parameters": {"t": t, "y": y}}
    if source == "file":
        data = {"tables": {"d": {"csv": tmp_path / "run.csv"}}, "parameters": {"t": "d.t", "y": "d.y"}}
    load({"variables": ["x"]})  # which imports the reader
    tracemalloc.start()
    problem = load(data | {"variables": ["a", "b", "c"], "minimize": "sum((y - a*exp(-b*t) - c)^2)"})
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert problem.evaluate(np.array([2, 1, 0.5]))[0] == pytest.approx(count / 4)
    assert kept < 260 * count and peak < 340 * count  # the tables have 208 bytes for each sample
