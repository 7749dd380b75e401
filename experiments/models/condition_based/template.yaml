# Components that are inspected every period, and that share a pool of spares.
model: condition-based

parameters:
  components: 2
  failure_level: 4                   # levels run from 0 (new) to this
  deterioration_rate: 0.2            # mean levels gained in a period; or one per component
  operating_cost: [0, 0, 0, 0, 100]  # per component and period, at each level
  replacement_cost: 5                # or one for each level
  order_cost: 0                      # per order
  holding_cost: 0.5                  # per spare on hand and period
  lead_time: 3                       # periods
  # max_position: 2                  # left out, it is raised while the cost falls

approaches: [optimal, min-max, single-component]

# How you order today, for comparison.
policies:
  - {name: current, reorder_point: 1, order_up_to: 3}
