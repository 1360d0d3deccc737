"""The QOP has the paper's form, and is the same problem."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from admm4pop_cli import InputError, load
from admm4pop_cli.formats.load import problem_from_text
from admm4pop_cli.reformulate.lifting.qop import build_qop

NAMES = ["x", "y", "z", "n"]
LIMITS = {"== 1": (1, 1), "<= 2": (-np.inf, 2), ">= -3": (-3, np.inf)}

expressions = st.recursive(
    st.sampled_from([*NAMES, *NAMES, "2", "0.5", "(-3)"]),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-**"), inner),
        st.builds("({})^{}".format, inner, st.integers(2, 3)),
    ),
    max_leaves=6,
)
sums = st.lists(expressions, min_size=1, max_size=4).map(" + ".join)
points = st.lists(st.floats(-1.5, 1.5), min_size=4, max_size=4).map(np.array)


def value(text, point):
    return eval(text.replace("^", "**"), dict(zip(NAMES, point, strict=True)))


def assert_paper_form(qop):
    hessian = qop.A.toarray()
    assert np.array_equal(hessian, hessian.T)
    assert np.linalg.eigvalsh(hessian).min() >= -1e-9 * abs(hessian).max()
    claimed = [*qop.triples.ravel(), *qop.integers]
    assert len(set(claimed)) == len(claimed)
    assert qop.B.shape == (len(qop.b), qop.size)
    assert qop.C.shape == (len(qop.c), qop.size)


@settings(max_examples=100)
@given(
    sense=st.sampled_from(["minimize", "maximize"]),
    objective=sums,
    rows=st.lists(st.tuples(sums, st.sampled_from(list(LIMITS))), max_size=3),
    point=points,
)
def test_lifting_keeps_the_objective_and_every_constraint(sense, objective, rows, point):
    rows = [(f"x*y + {text}", relation) for text, relation in rows]
    qop = build_qop(
        problem_from_text(
            f"variables: {{x: {{lower: -1}}, y: , z: {{upper: 4}}, n: {{type: integer}}}}\n"
            f"{sense}: {objective}\n"
            f"constraints: {[f'{text} {relation}' for text, relation in rows]}"
        )
    )
    assert_paper_form(qop)
    x = qop.extend(point)
    close = {"rel": 1e-9, "abs": 1e-9 * max(1, abs(x).max())}
    i, j, k = qop.triples.T
    assert np.array_equal(x[:4], point)
    assert x[i] * x[j] == pytest.approx(x[k], **close)
    assert qop.sign * (x @ qop.A @ x / 2 + qop.a @ x + qop.constant) == pytest.approx(
        value(objective, point), **close
    )

    inequalities, equalities = [], []
    for text, relation in rows:
        lower, upper = LIMITS[relation]
        excess = value(text, point) - upper if upper < np.inf else lower - value(text, point)
        (equalities if lower == upper else inequalities).append(excess)
    assert qop.B @ x - qop.b == pytest.approx([*inequalities, -1 - point[0], point[2] - 4], **close)
    added = [0] * (qop.size - 4 - len(qop.triples))
    assert qop.C @ x - qop.c == pytest.approx(equalities + added, **close)


def test_experiment_1_is_the_papers_own_qop(samples):
    qop = build_qop(load(samples / "paper-experiment-1.yaml"))
    paper = np.array([0, 1, 2, 4, 3, 5])  # the paper numbers its two products the other way round
    assert sorted(paper[qop.triples].tolist()) == [[0, 5, 4], [1, 2, 3]]
    assert np.array_equal(qop.A.toarray()[paper][:, paper], np.diag([2, 2, 2, 0, 2, 0]))
    assert qop.a[paper].tolist() == [5, -7, 2, 1, 0, 0]
    assert qop.C.toarray()[:, paper].tolist() == [[1, 0, 0, 1, 0, 0], [0, -1, 0, 0, 0, 1]]
    assert qop.c.tolist() == [10, 0]
    assert not len(qop.b)


def test_experiment_2_has_a_product_and_a_copy_of_alpha_for_each_step(samples):
    qop = build_qop(load(samples / "paper-experiment-2.yaml", {"K": 50}))
    assert_paper_form(qop)
    assert qop.triples[:, 1].tolist() == list(range(2, 51))
    assert qop.factors.indices.tolist() == [0] * 48  # the first step takes alpha itself
    assert qop.size == 52 + 49 + 48


def test_a_range_gives_two_inequalities_and_a_fixed_variable_stays_a_bound():
    qop = build_qop(
        problem_from_text("variables: {x: {lower: 2, upper: 2}, y: }\nconstraints: [1 <= x + y <= 3]")
    )
    assert qop.B.toarray().tolist() == [[-1, -1], [1, 1], [-1, 0], [1, 0]]
    assert qop.b.tolist() == [-1, 3, -2, 2]
    assert not len(qop.c)


def test_the_square_of_a_long_sum_is_one_variable():
    qop = build_qop(
        problem_from_text("variables: {x: {size: 20000}}\nminimize: sum(x[i] for i in 1..20000)^2")
    )
    assert (qop.size, qop.A.nnz, qop.C.nnz) == (20001, 1, 20001)


def test_a_coefficient_that_overflows_is_refused():
    with pytest.raises(InputError, match="too large"):
        build_qop(problem_from_text("variables: [x]\nminimize: 1.5e308*x^2"))
