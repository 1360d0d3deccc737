name: paper-experiment-2
description: >
  The second experiment of Cerone, Fosson, Pirrera and Regruto (arXiv 2502.01439): fit a first-order
  system by its simulation error. The data are simulated with alpha = 0.8, beta = -0.6, a standard
  Gaussian input and output noise of variance 1e-4.
parameters:
  K: 500
  u: {csv: paper-experiment-2.csv, column: input}
  w: {csv: paper-experiment-2.csv, column: output}
variables:
  alpha:
  beta:
  y: {size: K}
minimize: sum((y - w[1..K])^2)
constraints:
  dynamics: y[k+1] == alpha*y[k] + beta*u[k+1] for k in 1..K-1
# For a fixed alpha the output is linear in y[1] and beta, so a scan over alpha with linear least squares
# gives the exact fit.
expect:
  objective: 0.0478312952
  solution: {alpha: 0.799906, beta: -0.60005}
