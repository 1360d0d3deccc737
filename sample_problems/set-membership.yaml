name: set-membership
description: >
  Set-membership identification. A first-order system is measured with an unknown noise of at most 0.1.
  What is the smallest pole that agrees with every sample? `admm4pop range` gives the interval of
  each parameter.
parameters:
  K: 20
  noise: 0.1
  u: [-0.61, 0.46, 0.37, 0.3, 0.5, 0.1, -0.95, 0.32, -0.45, -0.24,
      0.04, -0.41, 0.69, -0.23, 0.65, -0.44, -0.04, -0.21, -0.36, 0.15]
  w: [-0.92, 0.04, 0.64, 0.9, 1.26, 1.05, -0.61, 0.06, -0.74, -0.74,
      -0.55, -1.06, 0.27, -0.18, 0.85, 0.02, -0.11, -0.46, -0.72, -0.31]
variables:
  pole: {lower: -1, upper: 1}
  gain:
  y: {size: K}
minimize: pole
constraints:
  dynamics: y[k+1] == pole*y[k] + gain*u[k+1] for k in 1..K-1
  measured: -noise <= y - w[1..K] <= noise
# For a fixed pole, the least noise that explains the data is a linear program. A scan and a root search
# give the first pole at which it falls to 0.1.
expect:
  objective: 0.688090839
  solution: {gain: 1.493576}
