name: ratings
description: >
  Simulated viewers have each rated 8 of 20 films. Two tastes explain the ratings, and so predict the others.
tables:
  seen: {csv: ratings.csv}
variables:
  taste: {size: [32, 2]}
  appeal: {size: [2, 20]}
minimize: sum((taste[viewer, :] @ appeal[:, film] - stars)^2 for (viewer, film, stars) in seen)
# The best of ten runs of alternating least squares.
expect:
  objective: 0.591102959
