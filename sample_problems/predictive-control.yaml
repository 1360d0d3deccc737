name: predictive-control
description: >
  One step of nonlinear model predictive control: steer a Van der Pol oscillator towards rest over N Euler
  steps with a limited force. The controller applies force[1].
parameters:
  N: 20
  step: 0.15
  position_now: 1
  velocity_now: 0.5
variables:
  position: {size: N + 1}
  velocity: {size: N + 1}
  force: {size: N, lower: -1, upper: 1}
minimize: sum(position[2..N+1]^2 + velocity[2..N+1]^2 + 0.1*force^2)
constraints:
  first_position: position[1] == position_now
  first_velocity: velocity[1] == velocity_now
  motion: position[k+1] == position[k] + step*velocity[k] for k in 1..N
  acceleration: >
    velocity[k+1] == velocity[k] + step*((1 - position[k]^2)*velocity[k] - position[k] + force[k])
    for k in 1..N
# Simulating the states leaves the forces as the only unknowns. L-BFGS-B reaches this value from each of
# five random starts.
expect:
  objective: 13.6026825
