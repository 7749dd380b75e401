notes:
  - >-
    $x_j$ is the wear of component $j$, $s_l$ the number of spares that were ordered $l$ periods ago, and
    $s_h$ the number on hand. The single-component policy gives each component its own spares.

what_was_run:
  - >-
    Every cost is computed by value iteration to the thesis' tolerance of 0.05 %, and we call it exact.
    Nothing here is simulated.
  - >-
    The base case and figures 7.10 and 7.12 keep the thesis' maximum inventory positions. Elsewhere the
    position is raised until the cost stops falling.
  - The thesis gives only the ranges of figures 7.5 to 7.9 and 7.11, so the levels within them are ours.

shared:
  - &map
    plot: decision-map
    options: {notation: paper}
    notes:
      - >-
        Each panel is headed ($s_1$, $s_2$, $s_h$). The thesis draws states with the same decisions as
        one panel. Only the number of replacements in a cell gets a verdict.
  - &swept
    from: "@study=cbm-sensitivity;@table=policies.parquet"
    notes:
      - &rules >-
        The curve of a rule such as (2, 3) is left out where it exceeds the maximum inventory position, or
        where its bounds already showed that it is not the best. The left axis is cut, so a curve that costs
        far more leaves the picture.
  - &costs
    y: average cost per time unit
    ceiling: 1.5
    series:
      optimal: approach=optimal;cost_rate
      single component: approach=single-component;cost_rate
      best ($S$ − 1, $S$): approach=base-stock;cost_rate
      (0, 1): "@table=min-max;approach=base-stock;order_up_to=1;@look=7;cost_rate"
      (1, 2): "@table=min-max;approach=base-stock;order_up_to=2;@look=8;cost_rate"
      (2, 3): "@table=min-max;approach=base-stock;order_up_to=3;@look=10;cost_rate"
  - &gaps
    y: increase over the optimal cost (%)
    series:
      single component: approach=single-component;delta_pct
      best ($S$ − 1, $S$): approach=base-stock;delta_pct
  - &replacement {from: sweep=replacement_cost, x: [replacement cost $c_r$, level]}
  - &holding {from: sweep=holding_cost, x: [holding cost $H$, level]}
  - &ordering {from: sweep=order_cost, x: [fixed cost per order $F$, level]}
  - &life {from: sweep=life in years, x: [expected lifetime in years 1/$μ$, level]}
  - &lead {from: sweep=lead_time, x: [lead time $T$, level]}
  - &rates {from: sweep=the lower of two rates, x: [deterioration rate $μ_1$, level]}
  - &components {from: sweep=components, x: [number of components $N$, level]}

conclusions:
  - claim: Deciding for both components together costs clearly less than deciding for each alone.
    from: "@study=cbm;@table=policies;approach=single-component"
    holds: [delta_pct > 1]
    evidence: The single-component policy costs {delta_pct:.1f} % more in the base case, by the exact costs.
  - claim: Ordering by condition costs clearly less than the best ($s$, $S$) policy.
    from: "@study=cbm;@table=policies;approach=min-max"
    holds: [delta_pct > 1]
    evidence: The best ($s$, $S$) costs {delta_pct:.1f} % more in the base case, by the exact costs.
  - claim: >-
      A threshold for each component is not optimal, since it can pay to keep the last spare when both are
      worn.
    from: "@study=cbm;@table=decisions;approach=optimal;on_order=0,0;on_hand=1"
    let: {one: "levels=0,2;replacements", both: "levels=2,2;replacements"}
    holds: [both < one]
    evidence: >-
      With one spare and none on order, the exact optimum makes {one:.0f} replacement in state (0, 2), and
      {both:.0f} in state (2, 2).
  - claim: The policies differ in their costs of holding and operating, and little in that of replacements (figure 7.4).
    from: "@study=cbm-sensitivity;@table=policies.parquet;case=figure 7.4"
    let:
      replacing: replacement_cost_rate.max() - replacement_cost_rate.min()
      holding: holding_cost_rate.max() - holding_cost_rate.min()
      operating: operating_cost_rate.max() - operating_cost_rate.min()
    holds: [replacing < holding, replacing < operating]
    evidence: >-
      Over the four policies, the exact costs have a range of {holding:.2f} for holding, {operating:.2f} for
      operating and {replacing:.2f} for replacements.
  - claim: >-
      As replacements get more expensive, both other policies lose relatively less against the optimum
      (figure 7.5).
    from: "@study=cbm-sensitivity;@table=policies.parquet;sweep=replacement_cost"
    let:
      single: approach=single-component;delta_pct
      rule: approach=base-stock;delta_pct
      a: level=2;single
      b: level=15;single
      c: level=2;rule
      d: level=15;rule
    holds: [single.is_monotonic_decreasing, rule.is_monotonic_decreasing]
    evidence: >-
      The exact gap falls from {a:.1f} to {b:.1f} % for the single-component policy, and from {c:.1f} to
      {d:.1f} % for the best ($S$ − 1, $S$).
  - claim: The best ($S$ − 1, $S$) is (1, 2) for a low holding cost, and (0, 1) for a high one (figure 7.6).
    from: "@study=cbm-sensitivity;@table=policies.parquet;sweep=holding_cost;approach=base-stock"
    let: {low: level=0.2;order_up_to, high: level=2.2;order_up_to}
    holds: [low == 2, high == 1]
    evidence: By the exact costs, the best $S$ is {low:.0f} for $H$ = 0.2, and {high:.0f} for $H$ = 2.2.
  - claim: Above $H$ = 1.1, the single-component policy holds no spares, and its gap shrinks (figure 7.6).
    from: "@study=cbm-sensitivity;@table=policies.parquet;sweep=holding_cost;approach=single-component;@keep=holding_cost > 1.1"
    let: {held: holding_cost_rate.max(), first: level=1.2;delta_pct, last: level=2.2;delta_pct}
    holds: [held < 1e-6, delta_pct.is_monotonic_decreasing]
    evidence: Its exact cost of holding is at most {held:.3f} there, and its gap goes from {first:.1f} to {last:.1f} %.
  - claim: As holding gets more expensive, the optimal policy replaces more often (figure 7.7).
    from: "@study=cbm-sensitivity;@table=policies.parquet;sweep=holding_cost;approach=optimal"
    let: {low: level=0.2;replacement_cost_rate, high: level=2.2;replacement_cost_rate}
    holds: [high > low]
    evidence: >-
      Its exact cost of replacements is {low:.2f} for $H$ = 0.2, and {high:.2f} for $H$ = 2.2. It rises in jumps,
      and may fall slightly between them.
  - claim: With a very high holding cost, the optimal policy holds no spares (figure 7.7).
    from: "@study=cbm-sensitivity;@table=policies.parquet;case=dear storage;approach=optimal"
    holds: [holding_cost_rate < 0.005]
    evidence: For $H$ = 10 its exact cost of holding is {holding_cost_rate:.3f}.
  - claim: With a fixed cost per order, (0, 2) becomes the best ($s$, $S$), and its gap shrinks (figure 7.8).
    from: "@study=cbm-sensitivity;@table=policies.parquet;sweep=order_cost;approach=min-max"
    let:
      first: "@keep=reorder_point == 0 and order_up_to == 2;order_cost.min()"
      free: level=0;delta_pct
      costly: level=4;delta_pct
      point: level=4;reorder_point
      top: level=4;order_up_to
    holds: [point == 0, top == 2, costly < free]
    evidence: >-
      By the exact costs, (0, 2) is first the best at $F$ = {first:.1f}. The gap is {free:.1f} % for $F$ = 0, and
      {costly:.1f} % for $F$ = 4.
  - claim: The single-component policy costs clearly more than the optimum for every cost per order (figure 7.8).
    from: "@study=cbm-sensitivity;@table=policies.parquet;sweep=order_cost;approach=single-component"
    let: {least: delta_pct.min()}
    holds: [least > 1]
    evidence: Its smallest exact gap is {least:.1f} %.
  - claim: Beyond a lifetime of 7 years, the best ($S$ − 1, $S$) falls ever further behind the optimum (figure 7.9).
    from: "@study=cbm-sensitivity;@table=policies.parquet;sweep=life in years;approach=base-stock;level=7|8|9|11|13|15"
    let: {short: level=7;delta_pct, long: level=15;delta_pct}
    holds: [delta_pct.is_monotonic_increasing]
    evidence: Its exact gap is {short:.1f} % at 7 years, and {long:.1f} % at 15.
  - claim: For lifetimes above 9 years, the single-component policy beats the best ($S$ − 1, $S$) (figure 7.9).
    from: "@study=cbm-sensitivity;@table=policies.parquet;sweep=life in years;level=11|13|15"
    let: &pair
      single: approach=single-component;cost_rate
      rule: approach=base-stock;cost_rate
      least: (100 * (1 - single / rule)).min()
    holds: [least > 0]
    evidence: At 11, 13 and 15 years, its smallest exact saving is {least:.1f} %.
  - claim: The best ($S$ − 1, $S$) is closer to the optimum for lead times of 2, 5 and 9 than between them (figure 7.10).
    from: "@study=cbm-sensitivity;@table=policies.parquet;sweep=lead_time;approach=base-stock"
    let: {close: level=2|5|9;delta_pct.max(), between: level=3|4|6|7|8;delta_pct.min()}
    holds: [close < between]
    evidence: Its exact gap is at most {close:.1f} % for those three, and at least {between:.1f} % for the others.
  - claim: Sharing the spares is worth more for a long lead time than for a short one (figure 7.10).
    from: "@study=cbm-sensitivity;@table=policies.parquet;sweep=lead_time;approach=single-component"
    let: {short: level=2;delta_pct, long: level=9;delta_pct}
    holds: [long > short]
    evidence: The exact gap of the single-component policy is {short:.1f} % for $T$ = 2, and {long:.1f} % for $T$ = 9.
  - claim: If the two rates differ much, the single-component policy beats the best ($S$ − 1, $S$) (figure 7.11).
    from: "@study=cbm-sensitivity;@table=policies.parquet;sweep=the lower of two rates;level=0.05"
    let: *pair
    holds: [single < rule]
    evidence: For $μ_1$ = 0.05 their exact costs are {single:.2f} and {rule:.2f}.
  - claim: For every pair of rates in figure 7.11, the best ($S$ − 1, $S$) costs at least 10 % more than the optimum.
    from: "@study=cbm-sensitivity;@table=policies.parquet;sweep=the lower of two rates;approach=base-stock"
    let: {least: delta_pct.min()}
    holds: [least >= 10]
    evidence: Its smallest exact gap is {least:.1f} %.
  - claim: >-
      The best ($S$ − 1, $S$) is (0, 1) for one component, (1, 2) for two to four and (2, 3) for more, and it
      never costs 0.5 more than the optimum (figure 7.12).
    from: "@study=cbm-components;@table=policies.parquet;sweep=components"
    let:
      tops: approach=base-stock;order_up_to
      rule: approach=base-stock;cost_rate
      best: approach=optimal;cost_rate
      most: (rule - best).max()
    holds: ["tops.tolist() == [1, 2, 2, 2, 3, 3]", most < 0.5]
    evidence: By the exact costs, the largest excess over the optimum is {most:.2f}.
  - claim: A maximum inventory position of 2 is large enough for a lead time of 5.
    from: "@study=cbm-sensitivity;@table=policies;approach=optimal"
    let: {limited: sweep=lead_time;level=5;cost_rate, free: case=more room;cost_rate}
    holds: [limited <= free * 1.0005]
    evidence: The exact optimum costs {limited:.4f} with that limit, and {free:.4f} without it.
  - claim: The more components there are, the more they gain by sharing their spares.
    from: "@study=cbm-components;@table=swept-losses;sweep=components in 20 instances"
    let: {gaps: single-component_pct, two: level=2;gaps, six: level=6;gaps}
    holds: [gaps.is_monotonic_increasing]
    evidence: Over 20 instances, the exact mean gap of the single-component policy is {two:.0f} % for two, and {six:.0f} % for six.
  - claim: The mean gap of the best ($S$ − 1, $S$) is smaller for many components than for few (figure 7.13).
    from: "@study=cbm-components;@table=swept-losses;sweep=components in 20 instances"
    let: {gaps: base-stock_pct, one: level=1;gaps, six: level=6;gaps}
    holds: [six < one]
    evidence: Its exact mean gap is {one:.1f} % for one component, and {six:.1f} % for six.
  - claim: On average the best ($S$ − 1, $S$) costs over 5 % more than the optimum, for one to six components.
    from: "@study=cbm-components;@table=swept-losses;sweep=components in 20 instances"
    let: {gaps: base-stock_pct, smallest: gaps.min(), others: min-max_pct, wider: others.min()}
    holds: [smallest > 5]
    evidence: Its smallest exact mean gap is {smallest:.1f} %. That of the best ($s$, $S$) is {wider:.1f} %.

items:
  - name: figure-7.1
    caption: The upper and lower bounds on the average cost in value iteration
    from: "@study=cbm;@table=convergence.parquet;approach=optimal"
    panels:
      - x: [iteration $n$, iteration]
        y: bound on the average cost
        series: {upper bound $M_n$: "@look=0;upper_bound", lower bound $m_n$: "@look=1;lower_bound"}

  - <<: *map
    name: figure-7.2
    caption: The optimal replacements and orders in the base case
    from: "@study=cbm;approach=optimal"

  - name: table-7.2
    caption: The ($S$ − 1, $S$) policies in the base case
    from: "@study=cbm;@table=min-max"
    stub: ["($S$ − 1, $S$) with"]
    rows: {$S$ = 1: reorder_point=0;order_up_to=1, $S$ = 2: reorder_point=1;order_up_to=2}
    columns: {Average cost per time unit: cost_rate, Iterations: "@format=.0f;iterations"}

  - <<: *map
    name: figure-7.3
    caption: The optimal replacements under the best ($S$ − 1, $S$) policy, which has $S$ = 2
    from: "@study=cbm;approach=min-max"

  - name: figure-7.4
    caption: The parts of the average cost under each policy
    from: "@study=cbm-sensitivity;case=figure 7.4"
    plot: cost-split

  - <<: *swept
    name: figure-7.5
    caption: The cost of each policy against the replacement cost, and its increase over the optimum
    panels: [{<<: [*replacement, *costs]}, {<<: [*replacement, *gaps]}]
  - <<: *swept
    name: figure-7.6
    caption: The cost of each policy against the holding cost, and its increase over the optimum
    panels: [{<<: [*holding, *costs]}, {<<: [*holding, *gaps]}]

  - name: figure-7.7
    caption: The parts of the optimal cost against the holding cost
    from: "@study=cbm-sensitivity;@table=policies.parquet;approach=optimal"
    panels:
      - <<: *holding
        y: average cost per time unit
        series:
          total: cost_rate
          operating: "@look=7;operating_cost_rate"
          replacement: "@look=8;replacement_cost_rate"
          holding: "@look=10;holding_cost_rate"

  - <<: *swept
    name: figure-7.8
    caption: The cost of each policy against the cost of an order, and its increase over the optimum
    panels:
      - <<: [*ordering, *costs]
        series:
          optimal: approach=optimal;cost_rate
          single component: approach=single-component;cost_rate
          best ($s$, $S$): approach=min-max;cost_rate
          (0, 1): "@table=min-max;approach=min-max;reorder_point=0;order_up_to=1;@look=7;cost_rate"
          (1, 2): "@table=min-max;approach=min-max;reorder_point=1;order_up_to=2;@look=8;cost_rate"
          (0, 2): "@table=min-max;approach=min-max;reorder_point=0;order_up_to=2;@look=11;cost_rate"
      - <<: [*ordering, *gaps]
        series:
          single component: approach=single-component;delta_pct
          best ($s$, $S$): approach=min-max;delta_pct
  - <<: *swept
    name: figure-7.9
    caption: The cost of each policy against the expected lifetime, and its increase over the optimum
    panels: [{<<: [*life, *costs]}, {<<: [*life, *gaps]}]
  - <<: *swept
    name: figure-7.10
    caption: The cost of each policy against the lead time, and its increase over the optimum
    panels: [{<<: [*lead, *costs]}, {<<: [*lead, *gaps]}]
    notes:
      - *rules
      - >-
        Erratum. These curves keep the thesis' maximum inventory positions. At a lead time of 5, its
        maximum of 2 is too low: a maximum of 3 costs 0.5 % less.
  - <<: *swept
    name: figure-7.11
    caption: >-
      The cost of each policy against $μ_1$, with $μ_2$ = 0.4 − $μ_1$, and its increase over the optimum
    panels: [{<<: [*rates, *costs]}, {<<: [*rates, *gaps]}]
  - name: figure-7.12
    caption: The cost of each policy against the number of components, and its increase over the optimum
    from: "@study=cbm-components;@table=policies.parquet"
    panels:
      - <<: [*components, *costs]
        series:
          optimal: approach=optimal;cost_rate
          single component: approach=single-component;cost_rate
          best ($S$ − 1, $S$): approach=base-stock;cost_rate
          (0, 1): approach=(0, 1);@look=7;cost_rate
          (1, 2): approach=(1, 2);@look=8;cost_rate
          (2, 3): approach=(2, 3);@look=10;cost_rate
      - {<<: [*components, *gaps]}
    notes:
      - The left axis is cut, so a curve that costs far more leaves the picture.
      - >-
        Erratum. The optimum keeps the thesis' maximum inventory positions. For three components, its
        maximum of 2 is too low: a maximum of 3 costs 0.3 % less.

  - name: figure-7.13
    caption: The mean increase over the optimal cost in the 20 instances of the thesis' appendix
    from: "@study=cbm-components;@table=policies.parquet"
    panels:
      - <<: *components
        from: sweep=components in 20 instances
        y: mean increase over the optimal cost (%)
        series:
          single component: approach=single-component;delta_pct.mean()
          best ($S$ − 1, $S$): approach=base-stock;delta_pct.mean()

  - <<: *map
    name: figure-7.A.1
    caption: The optimal replacements and orders for a holding cost of 10
    from: "@study=cbm-sensitivity;case=dear storage;approach=optimal"
    notes:
      - Each panel is headed ($s_1$, $s_2$, $s_h$).
      - Erratum. The thesis gives a cost of 2.26 for its policy. The optimum costs 2.2232.
