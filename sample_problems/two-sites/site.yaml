description: One site of two-sites.yaml. It loses a share of what crosses its line, in either direction.
parameters: {price: 30, demand: 50, capacity: 100}
variables:
  make: {lower: 0, upper: capacity}
  export: {lower: -40, upper: 40}
define:
  cost: price*make + 0.1*make^2
minimize: cost
constraints:
  balance: make - export - 0.002*export^2 == demand
