paper: Kaya 2021
citation: >-
  Kaya, T. B. (2021). A joint policy for preventive maintenance and spare part inventory control.
  Master's thesis, Middle East Technical University.
studies: [full-factorial]

reasons:
  sampling: sampling error of two runs, 4 √2 times our standard deviation over 60 seeds.
  rounding: rounding of the printed value and of the printed Weibull scale.
  count: 1 % of the instances, for a count whose sampling error is smaller still.
  spread: >-
    the sampling error of an average gap in an independent implementation. A gap this small is
    mostly sampling error of the simulation search.
  jump: >-
    sampling error, and 1.3 points by which an independent implementation misses these cells. The
    measure jumps at τ = L, and a fifth of these policies lie within 1 of that.

notes:
  spare-availability:
    cause: Spare availability is averaged by cycle, and counts running time
    erratum: >-
      The published spare availability is the mean of each cycle's own share, and where τ > L it
      counts the last component's running time. Ours follows the thesis' definition. Where the two
      differ, we meet the published value once we repeat both mistakes (thesis_spare_available_pct).
  uptime:
    cause: Up-time is averaged by cycle
    erratum: >-
      The published up-time is the mean of each cycle's own share, not total up-time over total
      time. Ours follows the thesis' definition. Where the two differ, we meet the published
      value once we repeat the mistake (thesis_uptime_pct).
  search-noise:
    noisy: >-
      A gap near 0.1 % is mostly sampling error of the simulation search, so the number of instances on
      each side of 0.1 moves by tens between seeds.
  bands:
    noisy: Many gaps lie near a boundary between two ranges, so those counts move by tens between seeds.
  significance:
    noisy: >-
      All instances share five replications, so counts of significant differences move together,
      by up to 160 between seeds.
