"""Problems whose answers follow from a line of algebra."""

# x = y = -sqrt(r / 2), so the objective is -sqrt(2 r) and its rate of change is -1 / sqrt(2 r).
CIRCLE = """\
parameters: {r: 2}
variables: [x, y]
minimize: x + y
constraints:
  circle: x^2 + y^2 == r
"""

# Least squares for a constant is the mean.
MEAN = """\
parameters:
  w: {csv: data.csv, column: w}
  shift: 0
variables: [m]
minimize: sum((m - w[k] - shift)^2 for k in 1..3)
"""
MEAN_DATA = "w\n1\n2\n6\n"

# Minima near x = -1 (the lower one) and x = 1.
TWO_WELLS = """\
variables:
  x: {lower: -2, upper: 2}
minimize: (x^2 - 1)^2 + 0.1x
"""

INFEASIBLE = """\
variables:
  x: {lower: 0, upper: 1}
constraints: [x >= 2]
"""

# More starts than any test waits for.
ENDLESS = """\
variables:
  x: {size: 60, lower: -2, upper: 2}
minimize: sum((x[i]^2 - 1)^2 + 0.3 x[i]*x[i+1] for i in 1..59)
solver: {starts: 1000000}
"""

HOSTILE_NAME = "=1+1 [red]$x^$ <b>&\x1b[31m\x9b\u202e"
