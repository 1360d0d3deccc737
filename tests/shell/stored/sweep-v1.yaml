# A comment, which the first release took for part of the problem.
parameters: {r: 2}
variables: [x, y]
minimize: x + y
constraints:
  - x^2 + y^2 == r
