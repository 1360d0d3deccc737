name: paper-experiment-1
description: >
  The first experiment of Cerone, Fosson, Pirrera and Regruto (arXiv 2502.01439), with q at the middle
  of the paper's ranges. It has a second, worse minimum.
parameters:
  q: [5, -7, 2]
variables:
  x: {size: 3}
minimize: x[1]^2*x[2]^2 + x[2]*x[3] + x @ x + q @ x
constraints:
  coupling: x[2]*x[3] + x[1] == 10
# The constraint gives x[1], and the best x[3] is then a formula in x[2]. What remains is a rational
# function of x[2], whose stationary points are the roots of one polynomial: this is the global minimum.
expect:
  objective: 7.86968343
  solution: {x: [-0.056105, 4.820424, 2.086145]}
