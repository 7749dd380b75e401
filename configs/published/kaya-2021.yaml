paper: Kaya 2021

reasons:
  sampling: sampling error of two runs, 4 √2 times our standard deviation over 20 seeds.
  rounding: rounding of the printed figure and of the printed Weibull scale.
  count: 1 % of the instances, for a count whose sampling error is smaller still.
  spread: >-
    the sampling error that an independent implementation showed between seeds, 0.3 for an average
    loss and 1.5 for a worst one.

notes:
  spare-availability:
    erratum: >-
      The published spare availability is too high wherever τ > L, most likely because it counts
      the last component's running time. We report the thesis' own definition. The check is the
      renewal formula, which needs no simulation.
  spare-availability-low:
    unknown: >-
      With L = 60 the best policies' published spare availability is 0.6 below the exact value,
      which is the check.
  uptime:
    unknown: >-
      The published up-time is below the exact value, by about 0.1 for the joint policies, S4 and
      S5, and by up to 2.5 for S1 to S3. The check is the renewal formula.
  search-noise:
    noisy: >-
      A loss near 0.1 % is mostly the luck of the simulation search, so the number of instances on
      each side of 0.1 moves by tens between seeds.
  bands:
    noisy: Many instances lie at the edge of this band, so its count moves by tens between seeds.
  significance:
    noisy: >-
      All instances share five replications, so counts of significant differences move together,
      by up to 160 between seeds.
