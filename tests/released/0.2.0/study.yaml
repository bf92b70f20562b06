# Written for version 0.2.0. The files beside it are what that version stored for a simulated survey.
name: released
surveys:
  simulated: {path: simulated.dta}
variables:
  schooling: {from: education, groups: {some: [primary, secondary, higher]}, reference: no education}
  age_now: {from: current_age, bands: {under 25: 0, 25+: 25}}
samples:
  rural: residence == "rural" & age < 40
models:
  changing:
    kind: parametric
    formula: age_now + schooling + index_dead
    random: {mother: gamma}
    errors: design
  stopping: {kind: parametric, baseline: lognormal, formula: "ns(age, 2) + schooling", stopping: age}
  pieces: {kind: parametric, baseline: piecewise, formula: age + index_male, weighted: true}
  gap: {kind: pwp, coefficients: common, formula: age + schooling + index_dead, sample: rural, weighted: true}
  short: {kind: logistic, outcome: short_interval, under: 24, formula: age + schooling, random: {community: normal}}
  death: {kind: logistic, outcome: child_death, under: 12, formula: log(preceding_interval) + index_male, orders: [2, null], weighted: true}
  joint:
    kind: dynamic_panel
    heterogeneity: false
    errors: design
    equations: {first_mortality: age, mortality: log(preceding_interval), interval: index_infant_death + order, progression: age}
labels:
  schooling.some: Any schooling
