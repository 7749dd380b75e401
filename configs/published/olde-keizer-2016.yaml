paper: Olde Keizer 2016

reasons:
  exact: none, since it is a count.
  rounding: rounding of the printed figure, and for a cost the 0.05 % of value iteration.

notes:
  dear-storage:
    erratum: >-
      For a holding cost of 10 the paper gives 2.26 (0.46 + 1.80). An independent solver finds the
      optimum at 2.2232 (0.4686 + 1.7546).
  binding:
    erratum: >-
      A max position of 2 is called large enough here, but 3 costs less: 1.7357 against 1.744 for
      a lead time of 5, and 2.2267 against 2.2324 for three components.
