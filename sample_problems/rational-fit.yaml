name: rational-fit
description: >
  Fit the rate law of an enzyme that its own substrate inhibits, by least squares on simulated rates.
parameters:
  s: [0.1, 0.2, 0.5, 1, 2, 3, 5, 8, 12, 20]
  rate: [0.61, 1.25, 2.62, 3.78, 4.73, 4.72, 4.34, 3.75, 2.95, 2.01]
variables:
  top: {lower: 0}
  half: {lower: 0}
  inhibition: {lower: 0}
minimize: sum((top*s/(half + s + s^2/inhibition) - rate)^2)
# Levenberg-Marquardt, from the values that the data were simulated with.
expect:
  objective: 0.0273876584
  solution: {top: 9.16118, half: 1.241293, inhibition: 5.942768}
