# Duijzer (2011), tables 3 and 4.
description: The two examples that the thesis works by hand
model: block-spares

parameters:
  machines: 2
  initial_ages: [0, 1]
  lifetime: {distribution: deterministic, value: 2}
  unit_cost: 10
  holding_cost: 15
  shortage_cost: 45
  preventive_cost: 30
  corrective_cost: 90
  order_cost: 0   # joint ordering places no normal order
  lead_time: 0
  emergency_order_cost: 120
  emergency_lead_time: 2

approaches: []
policies:
  - {name: table-3, ordering: joint, reorder_point: 1, order_gap: 1, age_factor: 0, interval: 3}
  - {name: table-4, ordering: joint, reorder_point: 1, order_gap: 1, age_factor: 0.5, interval: 3}

simulation: {replications: 1, horizon: 10, warm_up: 0}
main_table: trace
