# One machine that meets a constant demand, with a stock of product to bridge its maintenance.
# Use any units of time and money, as long as they are the same throughout.
model: hedging-point

parameters:
  demand_rate: 400
  max_production_rate: 500
  holding_cost: 1          # per unit in stock and unit of time
  backlog_cost: 20         # per unit of backlog and unit of time
  corrective_cost: 3000    # per repair
  preventive_cost: 500     # per preventive action
  lifetime: {distribution: weibull, shape: 2, scale: 20}
  corrective_time: {distribution: lognormal, mean: 1, sd: 0.5}
  preventive_time: {distribution: lognormal, mean: 0.5, sd: 0.1}   # or a plain number

# By age, by the clock, and by the clock unless just repaired. Without "-direct", each is found by
# a response surface, as in the paper.
approaches: [ARP-direct, BRP-direct, MBRP-direct]

# What you do today, for comparison.
policies:
  - {name: current, rule: BRP, hedging_point: 300, interval: 7}

# Runs grow until the 95 % half-width is within this share of the cost.
simulation: {seed: 0, precision: 0.01}
