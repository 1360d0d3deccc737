name: robot-map
description: >
  A simulated robot drives twice around a block. It measures each step, and recognizes six places on its second
  lap. Find the poses that agree best with all of these measurements.
parameters:
  n: 32
tables:
  moves: {csv: robot-map.csv}
variables:
  x: {size: n}
  y: {size: n}
  c: {size: n}
  s: {size: n}
minimize: >
  sum((x[j] - x[i] - c[i]*ahead + s[i]*left)^2 + (y[j] - y[i] - s[i]*ahead - c[i]*left)^2
  + (c[j] - c[i]*cos(turn) + s[i]*sin(turn))^2 + (s[j] - s[i]*cos(turn) - c[i]*sin(turn))^2
  for (i, j, ahead, left, turn) in moves)
constraints:
  heading: c^2 + s^2 == 1
  origin: "[x[1], y[1], c[1], s[1]] == [0, 0, 1, 0]"
# By Gauss-Newton steps in the headings' angles, from dead reckoning.
expect:
  objective: 0.0288490056
  solution: {"x[32]": -0.152011}
