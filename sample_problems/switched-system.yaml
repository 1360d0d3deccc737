name: switched-system
description: >
  Hybrid system identification. A first-order system switches between two poles at unknown times. One of
  the two prediction errors is near zero at each step, so their product is too, whichever mode is active.
parameters:
  K: 15
  u: [-0.25, -0.5, -0.06, -0.47, 0.2, 0.99, 0.91, -0.13, 0.31, 0.17, 0.29, -0.36, -0.61, 0.17, 0.39]
  y: [1.0, 0.68, 0.12, -0.11, -0.59, 0.48, 1.43, 2.2, -1.23, 0.93, 1.0, 1.18, 0.71, -0.99, -0.7, -0.25]
variables:
  pole: {size: 2, lower: -1, upper: 1}
define:
  error: y[k+1] - pole*y[k] - u[k] for k in 1..K
minimize: sum(prod(error[k, :])^2 for k in 1..K)
constraints:
  ordered: pole[1] <= pole[2]
# Each product is linear in the poles' sum and product. Linear least squares gives those two, and the
# poles are the roots of a quadratic.
expect:
  objective: 0.00409119004
  solution: {pole: [-0.500559, 0.902398]}
