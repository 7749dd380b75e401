# Items that share a calendar of stock reviews and preventive maintenance, over a finite horizon.
model: periodic-review

parameters:
  order_cost: 100          # per order of one item
  backorder_cost: 25000    # per unit and period
  preventive_cost: 4360    # per preventive maintenance, for all items together
  corrective_cost: 9810    # per item and period with failures
  variation: 0.1           # each demand's standard deviation as a share of its mean; 0 for none
  # demand: poisson        # in its place, for items that fail a few times a period or less

  # Mean failures in periods 1, 2, ... A table does as well: `items: items.xlsx`, with the columns
  # name, unit_cost, holding_cost, 1, 2, ...; or with the demand apart, in `failures: demand.csv`.
  items:
    - {name: seal, unit_cost: 1500, holding_cost: 15, failures: [6, 12, 20, 31, 40, 44, 52, 60]}
    - {name: bearing, unit_cost: 900, holding_cost: 10, failures: [3, 3, 5, 8, 8, 12, 15, 19]}

  # The mean units of each item that a maintenance replaces, 0, 1, ... periods after the last.
  defectives: [10, 14, 19, 25, 32, 40, 49, 59]

approaches: [sample-average]

# What you do today, for comparison. The lists have one entry per item.
policies:
  - {name: current, review_interval: 2, maintenance_multiple: 2,
     reorder_point: [90, 50], order_up_to: [170, 80]}

# Scenarios are added until the policy's cost is known within this share.
simulation: {seed: 0, precision: 0.01}
