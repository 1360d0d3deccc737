name: blending
description: >
  Blend three poultry feeds at the least cost, in tonnes. Each needs its nutrients, an ingredient may make up
  only a share of it, and stocks and emissions are limited. The figures are invented.
parameters:
  cap: 1100
tables:
  ingredients: {csv: blending-ingredients.csv, key: name}
  contents: {csv: blending-contents.csv, key: name}
  feeds: {csv: blending-feeds.csv, key: name}
sets:
  nutrients: [protein, energy, calcium]
variables:
  use:
    over: [ingredients, feeds]
    lower: 0
    upper: i.share*f.demand for i in ingredients, f in feeds
define:
  bought: sum(use[i, :]) for i in ingredients
  level: sum(contents[i, n]*use[i, f] for i in ingredients)/f.demand for f in feeds, n in nutrients
  cost: ingredients.cost @ bought
  emissions: ingredients.co2 @ bought
minimize: cost
constraints:
  demand: sum(use[:, f]) == f.demand for f in feeds
  stock: bought <= ingredients.available
  quality: level[f, n] >= feeds[f, n] for f in feeds, n in nutrients
  climate: emissions <= cap
# A linear program, so the simplex method gives the exact answer.
expect:
  objective: 403773.6777
