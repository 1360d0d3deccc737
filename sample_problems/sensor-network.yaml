name: sensor-network
description: >
  Locate five sensors from simulated, noisy distances to their neighbours. Four anchors have known places.
tables:
  anchors:
    key: name
    columns: [name, east, north]
    rows: [[NW, 0, 10], [NE, 10, 10], [SW, 0, 0], [SE, 10, 0]]
  ranges: {csv: sensor-network.csv}
sets:
  nodes: ranges.from, ranges.to
  axes: [east, north]
variables:
  place: {over: [nodes, axes], lower: 0, upper: 10}
minimize: sum((norm(place[a, :] - place[b, :]) - distance)^2 for (a, b, distance) in ranges)
constraints:
  anchored: place[a, :] == anchors[a, :] for a in anchors
# The best of twenty Gauss-Newton runs from random places.
expect:
  objective: 0.0450782017
  solution: {"place[silo,east]": 4.977479, "place[silo,north]": 6.015831}
