# Berthaut, Gharbi and Dhouib (2011), section 6.
description: The three maintenance rules as capacity, costs and repair times vary
model: hedging-point

parameters:
  demand_rate: 400
  max_production_rate: 500
  holding_cost: 1
  backlog_cost: 20
  corrective_cost: 3000
  preventive_cost: 500
  lifetime: {distribution: weibull, shape: 2, scale: 20}
  corrective_time: {distribution: lognormal, mean: 1, sd: 0.5}
  preventive_time: {distribution: lognormal, mean: 0.5, sd: 0.1}

sweeps:   # one parameter at a time
  max_production_rate: [450, 475, 500, 550, 600, 700]
  backlog_cost: [5, 10, 20, 35, 50]
  corrective_cost: [500, 1500, 3000, 5000]
  corrective_time.mean: [0.5, 1, 1.5, 2]
  corrective_time.sd: [0, 0.25, 0.5, 0.75, 1]

# Direct searches, so that the curves show the rules and not the error of a fit.
approaches: [ARP-direct, BRP-direct, MBRP-direct]

simulation: {seed: 0, replications: 10, horizon: 1000000, warm_up: 0}
