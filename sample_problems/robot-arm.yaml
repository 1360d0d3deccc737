name: robot-arm
description: >
  Put the hand of a planar arm with three joints on a target, with the least turning from its present pose.
  The arm can bend either way, so there are several local optima.
parameters:
  length: [1, 0.8, 0.5]
  pose: [1.2, -0.3, 0]
  target: [1.4, 0.3]
variables:
  joint: {size: 3, lower: -2.5, upper: 2.5}
define:
  heading: sum(joint[1..k]) for k in 1..3
minimize: sum((joint - pose)^2)
constraints:
  across: dot(length, cos(heading)) == target[1]
  up: dot(length, sin(heading)) == target[2]
# The best of SLSQP from 30 random starts.
expect:
  objective: 1.90528088
  solution: {joint: [1.218640, -1.511099, -0.661946]}
