# Olde Keizer (2016), section 7.4. For figure 7.A.1, add --set parameters.holding_cost=10.
description: Ordering by condition against (s, S) and against separate spares, in the base case
model: condition-based

parameters:
  components: 2
  failure_level: 4
  deterioration_rate: 0.2
  operating_cost: [0, 0, 0, 0, 100]
  replacement_cost: 5
  order_cost: 0
  holding_cost: 0.5
  lead_time: 3
  max_position: 2

approaches: [optimal, min-max, single-component]

search: {tolerance: 0.0005}
simulation: {replications: 10, warm_up: 0}
