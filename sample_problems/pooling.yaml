name: pooling
description: >
  Blend three crudes into two fuels. Two of the crudes share a tank, so its sulfur content is unknown, and
  multiplies the flows that leave it.
tables:
  crudes:
    key: name
    rows:
      - {name: sour, cost: 6, sulfur: 3.2}
      - {name: sweet, cost: 15, sulfur: 0.8}
      - {name: medium, cost: 10, sulfur: 2.0}
  fuels:
    key: name
    rows:
      - {name: heating, price: 9, limit: 2.6, demand: 120}
      - {name: diesel, price: 15, limit: 1.5, demand: 180}
  streams:
    key: name
    columns: [name, from, to]
    rows:
      - [sour in, sour, tank]
      - [sweet in, sweet, tank]
      - [tank to heating, tank, heating]
      - [tank to diesel, tank, diesel]
      - [bypass to heating, medium, heating]
      - [bypass to diesel, medium, diesel]
sets:
  pools: [tank]
  sources: streams.from
  nodes: streams.from, streams.to
variables:
  flow: {over: streams, lower: 0}
  sulfur: {over: sources, lower: 0, upper: 4}
define:
  inflow: sum(flow[s] for s in streams if s.to == n) for n in nodes
  outflow: sum(flow[s] for s in streams if s.from == n) for n in nodes
  sulfur_in: sum(sulfur[s.from]*flow[s] for s in streams if s.to == n) for n in nodes
maximize: fuels.price @ inflow[fuels] - crudes.cost @ outflow[crudes]
constraints:
  assay: sulfur[c] == c.sulfur for c in crudes
  balance: inflow[p] == outflow[p] for p in pools
  mixing: sulfur_in[p] == sulfur[p]*outflow[p] for p in pools
  quality: sulfur_in[f] <= f.limit*inflow[f] for f in fuels
  demand: inflow[f] <= f.demand for f in fuels
# With the tank's sulfur content fixed, this is a linear program. A scan over that content gives the best.
expect:
  objective: 525
  solution: {"sulfur[tank]": 0.8}
