# Machines that each run one unit, renewed in blocks and at failure from one stock of spares.
# Time moves in whole periods, so choose a period that is much shorter than a unit's life.
model: block-spares

parameters:
  machines: 5
  lifetime: {distribution: weibull, shape: 3, scale: 50}
  unit_cost: 0
  holding_cost: 1             # per spare on the shelf and period
  shortage_cost: 20           # per down machine and period
  preventive_cost: 20         # per replacement in a block
  corrective_cost: 100        # per replacement at failure
  order_cost: 5               # a normal order, placed ahead of a block
  lead_time: 5
  emergency_order_cost: 30    # an order when the stock runs low
  emergency_lead_time: 1

# Without "-direct", an ordering is tuned by a response surface, as in the thesis.
approaches: [joint-direct, average-skip-direct, average-failure-direct, no-blocks]

# What you do today, for comparison.
policies:
  - {name: current, ordering: joint, reorder_point: 1, order_gap: 2, age_factor: 0.5, interval: 30}

# Runs grow until the 95 % half-width is within this share of the cost.
simulation: {seed: 0, precision: 0.01}
