name: power-flow
description: >
  The cheapest way to supply a made-up grid of four buses, with alternating current. A bus has the voltage
  e + jf, and a line the admittance g + jb. All values are per unit.
tables:
  buses:
    key: name
    columns: [name, load, reactive load]
    rows: [[dam, 0, 0], [port, 0.4, 0.1], [town, 1.5, 0.5], [mill, 0.9, 0.4]]
  generators:
    key: bus
    columns: [bus, most, linear, quadratic]
    rows: [[dam, 2.5, 10, 2], [port, 2, 18, 3]]
  lines:
    columns: [from, to, g, b, rating]
    rows:
      - [dam, town, 3.8, -19, 1.1]
      - [dam, mill, 2.5, -10, 1.5]
      - [port, town, 5, -15, 1.5]
      - [town, mill, 2, -8, 1]
variables:
  e: {over: buses, start: 1}
  f: {over: buses, start: 0}
  p: {over: generators, lower: 0, upper: generators.most}
  q: {over: generators, lower: -1, upper: 1}
define:
  w: e^2 + f^2
  c: e[l.from]*e[l.to] + f[l.from]*f[l.to] for l in lines
  s: f[l.from]*e[l.to] - e[l.from]*f[l.to] for l in lines
  p_from: lines.g*(w[lines.from] - c) - lines.b*s
  q_from: lines.b*(c - w[lines.from]) - lines.g*s
  p_to: lines.g*(w[lines.to] - c) + lines.b*s
  q_to: lines.b*(c - w[lines.to]) + lines.g*s
minimize: generators.linear @ p + generators.quadratic @ p^2
constraints:
  reference: f["dam"] == 0
  voltage: 0.95^2 <= w <= 1.05^2
  heat: p_from^2 + q_from^2 <= lines.rating^2
  active: >
    (p[n] if n in generators else 0) - n.load
    == sum(p_from[l] for l in lines if l.from == n) + sum(p_to[l] for l in lines if l.to == n) for n in buses
  reactive: >
    (q[n] if n in generators else 0) - n.reactive_load
    == sum(q_from[l] for l in lines if l.from == n) + sum(q_to[l] for l in lines if l.to == n) for n in buses
# SLSQP on the same grid in complex numbers, with polar voltages.
expect:
  objective: 46.1228446
  solution: {p: {dam: 1.85583, port: 0.986491}}
