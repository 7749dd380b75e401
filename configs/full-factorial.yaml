# Kaya (2021), chapter 4. Change a level or a cost and run it again to see what follows.
description: Approximate and sequential policies against the best joint one, over 729 instances
model: age-batch

parameters:
  preventive_cost: 25
  unit_cost: 200

factors:
  revenue_rate: [50, 75, 150]
  holding_cost: [0.5, 1, 2]
  corrective_cost: [100, 200, 400]
  order_cost: [25, 50, 200]
  lead_time: [20, 30, 60]
  lifetime:   # the same mean, with less and less spread
    - {distribution: weibull, shape: 1.5, scale: 24.54}
    - {distribution: weibull, shape: 2, scale: 25}
    - {distribution: weibull, shape: 5, scale: 24.13}

approaches: [best, A1, A2, S1, S2, S3, S4, S5, exact]

search:
  step: 0.1          # the thesis' grid; leave it out if you change the unit of time
  judge_on: search   # the thesis evaluates policies on the numbers that chose `best`

simulation: {seed: 0, replications: 5, cycles: 2000}
