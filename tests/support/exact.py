"""Answers in rational arithmetic, for data taken as the doubles that they are."""

from fractions import Fraction


def solve_linear(matrix, right_side):
    """By Gauss-Jordan elimination."""
    rows = [[*map(Fraction, row), Fraction(value)] for row, value in zip(matrix, right_side, strict=True)]
    for k in range(len(rows)):
        rows[k:] = sorted(rows[k:], key=lambda row: row[k] == 0)
        rows[k] = [entry / rows[k][k] for entry in rows[k]]
        for row in rows[:k] + rows[k + 1 :]:
            row[:] = [entry - row[k] * pivot for entry, pivot in zip(row, rows[k], strict=True)]
    return [row[-1] for row in rows]


def dot(left, right):
    return sum(Fraction(a) * Fraction(b) for a, b in zip(left, right, strict=True))


def least_squares(matrix, target, equalities=()):
    """The least sum of squared residuals, and where it is. Each equality is a row and its right side."""
    columns, normals = list(zip(*matrix, strict=True)), [row for row, _ in equalities]
    system = [[dot(a, b) for b in columns] + [row[j] for row in normals] for j, a in enumerate(columns)]
    system += [[*row, *[0] * len(normals)] for row in normals]
    point = solve_linear(system, [dot(a, target) for a in columns] + [side for _, side in equalities])[
        : len(columns)
    ]
    return sum((dot(row, point) - Fraction(y)) ** 2 for row, y in zip(matrix, target, strict=True)), point
