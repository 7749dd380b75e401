model: fleet
time_unit: days
currency: EUR
parameters:
  machines: 4
  lifetime: {distribution: weibull, shape: 2.5, scale: 400}
  lead_time: 8 weeks
  downtime_cost: 4000
  holding_cost: 1
  unit_cost: 1500
  order_cost: 150
  preventive_cost: 400
  corrective_cost: 3000
cases:
- {name: seal}
- {name: bearing, unit_cost: 600, lifetime.scale: 900, min_fill_rate_pct: 99}
policies:
- {name: current, threshold: never, min: 2, max: 4}
simulation: {replications: 4, horizon: 100000}
