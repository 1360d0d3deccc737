name: two-sites
description: >
  Two sites meet their own demand and trade over one line. Each is a part, made from one file.
  With --decentralized, each is solved in a process of its own. The figures are invented.
parts:
  north: {file: two-sites/site.yaml, set: {price: 20, demand: 40}}
  south: {file: two-sites/site.yaml, set: {price: 32, demand: 70}}
constraints:
  trade: north.export + south.export == 0
# The trade decides all else, so a search along that one number gives the answer.
expect:
  objective: 3457.597083
  solution: {north.export: 25.783263}
