# Salsabila (2020), section 5.1. For the thesis' own budget, which takes hours, add
#   --set search.genetic.budget=1 --set search.scenarios=15
description: Tuning the genetic algorithm, on a hundredth of the thesis' generations and a fifth of its scenarios
model: periodic-review

parameters:
  order_cost: 100
  backorder_cost: 25000
  preventive_cost: 4360
  corrective_cost: 9810
  variation: 0.1

approaches: [genetic]

cases:
  # One factor at a time, about the thesis' choice (table 5.2), which is the default.
  - name: 8p-3
    items: periodic-review/8p-3.csv
    defectives: periodic-review/8p-defectives.csv
    sweeps: &one-at-a-time
      search.genetic.mutation: [0.2, 0.4, 0.6, 0.8]
      search.genetic.crossover: [0.2, 0.4, 0.6, 0.8]
      search.genetic.population: [100, 300, 500, 700]
      search.genetic.generations: [10000, 30000, 50000, 70000]
      search.genetic.second_generations: [1000, 3000, 5000, 7000]
      search.genetic.patience: [0.05, 0.1, 0.2, 0.25]
  - name: 25p-1
    items: periodic-review/25p-1.csv
    defectives: periodic-review/25p-defectives.csv
    sweeps: *one-at-a-time
  - name: 25p-3
    items: periodic-review/25p-3.csv
    defectives: periodic-review/25p-defectives.csv
    sweeps: *one-at-a-time
  # The 64 combinations of table 5.1.
  - name: 8p-3
    items: periodic-review/8p-3.csv
    defectives: periodic-review/8p-defectives.csv
    factors: &two-levels
      search.genetic.mutation: [0.6, 0.8]
      search.genetic.crossover: [0.2, 0.8]
      search.genetic.population: [300, 700]
      search.genetic.generations: [10000, 50000]
      search.genetic.second_generations: [3000, 7000]
      search.genetic.patience: [0.2, 0.25]
  - name: 25p-1
    items: periodic-review/25p-1.csv
    defectives: periodic-review/25p-defectives.csv
    factors: *two-levels
  - name: 25p-3
    items: periodic-review/25p-3.csv
    defectives: periodic-review/25p-defectives.csv
    factors: *two-levels

search:
  scenarios: 3
  genetic: {budget: 0.01}

simulation: {seed: 0, replications: 2000}
main_table: tuning
