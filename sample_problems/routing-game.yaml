name: routing-game
description: >
  The Wardrop equilibrium of a routing game. Drivers choose among four parallel roads, each with the travel
  time free_time*(1 + 0.15*(flow/capacity)^4). The equilibrium minimizes the sum of these times' integrals,
  and the multiplier of `demand` is the travel time that all drivers share.
parameters:
  drivers: 10
  free_time: [10, 20, 25, 40]
  capacity: [2, 4, 3, 5]
  roads: len(capacity)
variables:
  flow: {size: roads, lower: 0}
minimize: free_time @ (flow + 0.03*flow^5/capacity^4)
constraints:
  demand: sum(flow) == drivers
# Every road in use takes the same time, and that time fixes each flow. A root search finds the time at
# which the flows add up to the demand.
expect:
  objective: 189.332042
  solution: {flow: [3.583287, 4.645138, 1.771574, 0.0]}
