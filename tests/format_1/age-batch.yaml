model: age-batch
parameters:
  revenue_rate: 150
  holding_cost: 1
  preventive_cost: 25
  corrective_cost: 200
  unit_cost: 200
  order_cost: 50
  lead_time: 30
  lifetime: {distribution: weibull, shape: 2, scale: 25}
approaches: [best, A1, S5, exact]
policies:
- {name: current, threshold: 14, order_quantity: 7}
simulation: {replications: 2, cycles: 100}
factors:
  lead_time: [20, 30]
