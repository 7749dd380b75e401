# Duijzer (2011), table 2. The thesis calls the sd of a third of a year a variance.
description: The plant's normal lifetime, and the Weibull distribution that is fitted to it
model: block-spares

parameters:
  machines: 8
  lifetime: {distribution: normal, mean: 730, sd: 121.6667}   # days
  unit_cost: 6000
  holding_cost: 3.04
  shortage_cost: 23040
  preventive_cost: 555
  corrective_cost: 1665
  order_cost: 0
  lead_time: 21
  emergency_order_cost: 600
  emergency_lead_time: 1

approaches: []
policies:
  - {name: thesis-optimum, ordering: average-skip,
     reorder_point: 3, order_gap: 2, age_factor: 0.802, interval: 690}

simulation: {seed: 0, replications: 20, horizon: 100000, warm_up: 0}
main_table: weibull-fit
