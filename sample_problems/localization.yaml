name: localization
description: >
  Locate a device from noisy ranges to five base stations, by least squares on the squared ranges. The
  stations stand almost in a line, so the device's mirror image is a second, worse minimum.
parameters:
  stations: len(station)
  station: [[0, 0], [4, 0.6], [8, -0.3], [12, 0.8], [6, 1.5]]
  distance: [6.35, 3.45, 5.21, 7.66, 2.74]
variables: [east, north]
minimize: sum((norm([east, north] - station[i, :])^2 - distance[i]^2)^2 for i in 1..stations)
# A grid over the whole area, refined by Gauss-Newton steps from its best point.
expect:
  objective: 0.458798766
  solution: {east: 4.993504, north: 3.937171}
