# One machine with one critical component, and spares that are bought in batches.
# Use any units of time and money, as long as they are the same throughout.
model: age-batch

parameters:
  revenue_rate: 150      # earned per unit of time while the machine works
  holding_cost: 1        # per spare on the shelf and unit of time
  preventive_cost: 25    # to replace a working component
  corrective_cost: 200   # to replace a failed one
  unit_cost: 200         # per spare
  order_cost: 50         # per order
  lead_time: 30
  # Or gamma (shape, scale), lognormal or normal (mean, sd), exponential (mean),
  # uniform (low, high), deterministic (value).
  lifetime: {distribution: weibull, shape: 2, scale: 25}

# `exact` is the best policy of the thesis' rule.
# The thesis' approaches are best, A1, A2 and S1 to S5.
approaches: [exact]

# What you do today, for comparison.
policies:
  - {name: current, threshold: 14, order_quantity: 7}

# To see what follows from an assumption, list its values. Factors are fully crossed.
# factors:
#   lead_time: [20, 30, 60]
#   lifetime.shape: [1.5, 2, 5]

# Runs grow until the 95 % half-width is within this share of the profit.
simulation: {seed: 0, precision: 0.01}
