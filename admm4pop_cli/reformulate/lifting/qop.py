"""The paper's quadratic optimization problem (QOP), in the paper's letters."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.arrays import Flags, Floats, Ints, lengths_of, sum_by
from ...core.curves import Curves
from ...core.polynomials import Polynomials
from ...model.errors import InputError
from ...model.problem import Problem
from ..algebra.rows import unit_rows
from ..flatten import Flattened, flatten, whole_bounds
from .lift import Lifted, lift

NO_CONSTRAINT = -1


@dataclass(frozen=True, eq=False, kw_only=True)
class QOP:
    """Minimize x'Ax/2 + a'x + constant with Bx <= b, Cx = c and x_i*x_j = x_k for each triple (i, j, k).

    Beyond the paper, x_k = f(x_i) for each curve. A is positive semidefinite, and no index occurs twice among
    the triples and curves. The variables are the user's, then the sub-expressions that `flat` keeps, then the
    products, then one for each row of `factors`.
    """

    A: sparse.csr_array
    a: Floats
    constant: float
    B: sparse.csr_array
    b: Floats
    C: sparse.csr_array
    c: Floats
    triples: Ints  # one row each
    curves: Curves
    integers: Ints  # these variables are in no triple or curve

    flat: Flattened
    lifted: Lifted
    factors: sparse.csr_array  # copies and linear forms, in the variables of `lifted`
    B_constraint: Ints  # the user's constraint that each row stands for, or NO_CONSTRAINT
    B_sign: Floats  # -1 where the row is a lower limit, turned round
    C_constraint: Ints

    @property
    def size(self) -> int:
        return len(self.a)

    @property
    def sign(self) -> int:
        """The user's objective is this times the QOP's."""
        return -1 if self.flat.problem.sense == "maximize" else 1

    def extend(self, point: Floats) -> Floats:
        """The user's point, followed by the values that the added variables have there."""
        values = self.lifted.extend(self.flat.extend(point))
        return np.concatenate([values, self.factors @ values])

    def constraint_multipliers(self, B_multipliers: Floats, C_multipliers: Floats) -> Floats:
        """Turns the rows' Lagrange multipliers into the optimum's rates of change with the user's limits."""
        constraint = np.concatenate([self.B_constraint, self.C_constraint])
        rates = -self.sign * np.concatenate([self.B_sign * B_multipliers, C_multipliers])
        own = constraint != NO_CONSTRAINT
        return sum_by(constraint[own], rates[own], len(self.flat.problem.constraints))


def build_qop(problem: Problem, keeps_crossings: bool = False) -> QOP:
    """Crossed bounds and limits are made to meet, as for any solve, unless it `keeps_crossings`."""
    flat = flatten(problem, keeps_arguments=False)
    lifted = lift(flat)
    _refuse_overflow(problem, lifted)
    triples, curves, factors = _disjoint_sets(lifted)
    size = lifted.size + factors.shape[0]
    A, a, constant = _objective(lifted.rows.take(np.array([0])), size)

    # Every linear row as lower <= row <= upper: the constraints, the added factors, then the bounds.
    rows = sparse.vstack(
        [
            _matrix(lifted.rows.take(np.arange(1, len(lifted.rows))), size),
            sparse.hstack([-factors, sparse.identity(factors.shape[0])], format="csr"),
            sparse.eye(flat.size, size, format="csr"),
        ],
        format="csr",
    )
    row_lower, variable_lower = _own_lower_ends(flat) if keeps_crossings else (flat.row_lower[1:], flat.lower)
    lower = np.concatenate([row_lower, np.zeros(factors.shape[0]), variable_lower])
    upper = np.concatenate([flat.row_upper[1:], np.zeros(factors.shape[0]), flat.upper])
    equal = lower == upper
    equal[len(equal) - flat.size :] = False  # bounds stay exact in relaxed mode, even those that fix a value
    equalities = np.flatnonzero(equal)
    inequalities, side = np.nonzero(np.isfinite([lower, upper]).T & ~equal[:, None])
    B_sign = np.where(side == 0, -1.0, 1.0)
    B = sparse.csr_array(rows[inequalities])
    B.data *= B_sign.repeat(lengths_of(B.indptr))

    return QOP(
        A=A,
        a=a,
        constant=constant,
        B=B,
        b=np.where(side == 0, -lower[inequalities], upper[inequalities]),
        C=sparse.csr_array(rows[equalities]),
        c=upper[equalities],
        triples=triples,
        curves=curves,
        integers=np.flatnonzero(flat.integer),
        flat=flat,
        lifted=lifted,
        factors=factors,
        B_constraint=np.where(inequalities < len(problem.constraints), inequalities, NO_CONSTRAINT),
        B_sign=B_sign,
        C_constraint=np.where(equalities < len(problem.constraints), equalities, NO_CONSTRAINT),
    )


def _own_lower_ends(flat: Flattened) -> tuple[Floats, Floats]:
    """Returns the lower ends of the rows and of the variables, as they were before flattening."""
    problem = flat.rewriting.polynomial
    return (
        np.append(problem.constraint_lower, flat.row_lower[1 + len(problem.constraints) :]),
        np.append(whole_bounds(problem)[0], flat.lower[problem.size :]),
    )


def _refuse_overflow(problem: Problem, lifted: Lifted) -> None:
    largest = np.finfo(float).max / 2  # the diagonal of A is twice a coefficient
    if not all((abs(rows.coefficient) <= largest).all() for rows in (lifted.rows, lifted.right)):
        raise InputError(
            "a coefficient of the lifted problem is too large for a floating-point number",
            "Choose units that bring the coefficients nearer to 1.",
            file=next(iter(problem.input_files), None),
        )


def _disjoint_sets(lifted: Lifted) -> tuple[Ints, Curves, sparse.csr_array]:
    """The paper's Remarks 2 and 3. Returns the triples, the curves, and what added variables stand for."""
    count, curves = len(lifted.left), lifted.flat.nodes.curves
    in_pairs = Polynomials.stack([lifted.left, lifted.right]).take(
        np.arange(2 * count).reshape(2, -1).T.ravel()
    )
    factors = _matrix(Polynomials.stack([in_pairs, unit_rows(curves.argument)]), lifted.size)
    index = factors.indices[factors.indptr[:-1]].astype(np.int64)
    added = np.flatnonzero(~_first_uses(factors, index, lifted))
    index[added] = lifted.size + np.arange(len(added))
    triples = np.column_stack(
        [index[: 2 * count].reshape(count, 2), np.arange(lifted.flat.size, lifted.size)]
    )
    return triples, curves._replace(argument=index[2 * count :]), factors[added]


def _first_uses(factors: sparse.csr_array, variable: Ints, lifted: Lifted) -> Flags:
    """The factors that need no new variable: each is one variable that nothing else claims."""
    # A product or a function's value is in its own set already, and the z-update must be free to round.
    available = np.concatenate([~lifted.flat.integer, np.zeros(len(lifted.left), dtype=bool)])
    available[lifted.flat.nodes.curves.symbol] = False
    plain = (lengths_of(factors.indptr) == 1) & (factors.data[factors.indptr[:-1]] == 1)
    candidates = np.flatnonzero(plain & available[variable])
    # Relaxed mode lets a copy drift, so the products that constraints use have the first claim.
    rows = lifted.rows
    constraint_symbols = rows.symbol[rows.term_start[rows.row_start[1]] :]
    in_constraints = np.isin(lifted.flat.size + candidates // 2, constraint_symbols)
    candidates = np.concatenate([candidates[in_constraints], candidates[~in_constraints]])
    first = np.zeros(len(variable), dtype=bool)
    first[candidates[np.unique(variable[candidates], return_index=True)[1]]] = True
    return first


def _objective(row: Polynomials, size: int) -> tuple[sparse.csr_array, Floats, float]:
    constant, linear, quadratic = (row.keep_terms(row.term_degree == degree) for degree in range(3))
    first, second = quadratic.symbol.repeat(quadratic.power).reshape(-1, 2).T
    half = sparse.csr_array((quadratic.coefficient, (first, second)), shape=(size, size))
    return half + half.T, sum_by(linear.symbol, linear.coefficient, size), float(constant.coefficient.sum())


def _matrix(rows: Polynomials, columns: int) -> sparse.csr_array:
    """Turns linear rows without a constant into a sparse matrix."""
    return sparse.csr_array((rows.coefficient, rows.symbol, rows.row_start), (len(rows), columns), copy=True)
