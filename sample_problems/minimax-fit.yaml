name: minimax-fit
description: The cubic whose largest error against the exponential, at 41 points from 0 to 1, is least.
parameters:
  degree: 3
  t: i/40 for i in 0..40
variables:
  c: {over: 0..degree}
minimize: max(abs(sum(c[k]*t^k for k in 0..degree) - exp(t)))
# As a linear program in the coefficients and the largest error.
expect:
  objective: 0.000543174351
  solution: {c: [0.999457, 1.016573, 0.421768, 0.27994]}
