# The demo: three simulated survey rounds, and every kind of model. Copy it to start a study of your own.
name: demo
title: Birth intervals in three simulated survey rounds

# These files do not exist, so the simulator writes them as DHS births recodes.
stand_in: resources/stand-ins/demo.yaml
surveys:
  sim2008: {path: resources/demo/ZZBR51FL.DTA}
  sim2013: {path: resources/demo/ZZBR61FL.DTA}
  sim2018: {path: resources/demo/ZZBR71FL.DTA}

models:
  # After Khan, Bari and Latif (2016), for each round and pooled. index_dead turns to 1 after a child's death.
  mother_frailty: &weibull
    kind: parametric
    baseline: weibull
    formula: age + parity + index_dead + I(survey_year - 2013) + education + wealth + residence
    random: {mother: gamma}
    errors: design
  no_frailty: {<<: *weibull, random: {}, datasets: [pooled]}
  community_frailty: {<<: *weibull, random: {community: gamma}, datasets: [pooled]}

  # Other baselines. A list gives a fit each, and the report ranks them.
  baseline: {<<: *weibull, baseline: [piecewise, spline], datasets: [pooled]}

  # Who stops, and how long the others wait.
  stopping:
    kind: parametric
    baseline: lognormal
    formula: age + education + residence
    stopping: age + parity + education + residence
    errors: design
    datasets: [pooled]

  # From the union to the fourth birth, with coefficients for each order.
  by_birth_order:
    kind: pwp
    formula: age + education + residence
    orders: [0, 3]
    weighted: true
    datasets: [pooled]

  # A Cox model, with a baseline for each round.
  cox:
    kind: cox
    formula: age + parity + index_dead + education + wealth + residence
    strata: survey
    weighted: true
    datasets: [pooled]

  # What a short interval does to the next child's survival.
  infant_death:
    kind: logistic
    outcome: child_death
    under: 12
    formula: log(preceding_interval) + index_male + age + residence
    orders: [2, null]
    weighted: true
    datasets: [pooled]

  # Infant death, spacing and stopping together, with counterfactuals.
  joint:
    kind: dynamic_panel
    equations:
      first_mortality: index_male + age
      mortality: log(preceding_interval) + previous_infant_death + index_male + age + residence
      interval: index_infant_death + order + residence
      progression: age + surviving_sons + surviving_daughters + residence
    errors: design
    datasets: [sim2008]

questions:
  # How many fewer infants would die if no interval were under two years?
  spacing_policy:
    model: infant_death
    scenarios:
      as observed: {}
      none under 24 months: {preceding_interval: {at_least: 24}}

# The manuscript's tables and figures, in order.
paper:
  - {flow: cox}
  - {characteristics: cox, terms: [age, education, wealth, residence]}
  - {curves: cox, by: education}
  - {ratios: [cox, baseline_spline]}
  - {forest: cox}
  - {answers: spacing_policy}

labels:
  spacing_policy: Infant deaths if no interval were under 24 months
  baseline_piecewise: Piecewise, mother frailty
  baseline_spline: Spline, mother frailty
  no_frailty: Weibull, no frailty
  mother_frailty: Weibull, mother frailty
  community_frailty: Weibull, community frailty
  stopping: Log-normal, with stopping
  cox: Cox
  joint: Joint model
  sim2008: Round 2008
  sim2013: Round 2013
  sim2018: Round 2018
