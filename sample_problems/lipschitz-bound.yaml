name: lipschitz-bound
description: >
  An upper bound on the Lipschitz constant, in the maximum norm, of a ReLU network with one hidden layer:
  the largest directional derivative over all directions and all slopes of the hidden units.
parameters:
  inputs: 4
  units: 8
  hidden_weight:
    - [-0.8, -0.5, -0.3, 0.0]
    - [-0.1, 0.2, -0.1, 0.5]
    - [0.7, 0.1, -1.0, -0.1]
    - [-0.8, 1.9, -1.7, 1.2]
    - [0.8, -0.3, 1.2, 1.5]
    - [0.1, 2.2, 0.8, -2.0]
    - [-1.3, 0.3, -0.3, 0.5]
    - [-0.4, -0.8, 0.6, 0.6]
  output_weight: [0.3, -0.2, 1.2, 0.2, 0.2, 3.3, -2.6, -1.5]
variables:
  direction: {size: inputs, lower: -1, upper: 1}
  slope: {size: units, lower: 0, upper: 1}
maximize: (output_weight*slope) @ hidden_weight @ direction
# The objective is linear in each variable, so a corner of the box is optimal. All corners were tried.
expect:
  objective: 23.45
