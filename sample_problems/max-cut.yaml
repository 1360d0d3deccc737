name: max-cut
description: >
  Split the 12 nodes of a weighted graph into two sides so that the edges between the sides weigh the most.
parameters:
  nodes: 12
tables:
  edges: {csv: max-cut.csv}
variables:
  side: {size: nodes, type: spin}
maximize: sum(weight*(1 - side[i]*side[j])/2 for (i, j, weight) in edges)
# All 4,096 splits were tried.
expect:
  objective: 95
