# The 729 instances of Kaya (2021), with the time of ordering as a decision of its own.
description: What a free choice of when to order gains over the best of the thesis' rule
model: fleet

parameters:
  machines: 1
  preventive_cost: 25
  unit_cost: 200

factors:
  downtime_cost: [50, 75, 150]   # the thesis' revenue rate
  holding_cost: [0.5, 1, 2]
  corrective_cost: [100, 200, 400]
  order_cost: [25, 50, 200]
  lead_time: [20, 30, 60]
  lifetime:   # the same mean, with less and less spread
    - {distribution: weibull, shape: 1.5, scale: 24.54}
    - {distribution: weibull, shape: 2, scale: 25}
    - {distribution: weibull, shape: 5, scale: 24.13}

approaches: [joint, thesis]
simulation: {seed: 0, precision: 0.01}
main_table: gains
search: {frontier: false}
