# Written for version 0.1.0. The files beside it are what that version stored for a simulated survey.
name: released
surveys:
  simulated: {path: simulated.dta}
variables:
  schooling: {from: education, groups: {some: [primary, secondary, higher]}, reference: no education}
  age_group: {from: age, bands: {under 20: 0, 20-29: 20, 30+: 30}}
samples:
  rural: residence == 'rural' and age < 40
models:
  frailty:
    kind: parametric
    formula: center(age) + I(age**2) + schooling + index_alive
    random: {mother: gamma}
  weighted: {kind: parametric, baseline: spline, df: 3, formula: age_group + C(index_male), weighted: true}
  gap: {kind: pwp, formula: age + schooling, orders: [1, 2], sample: rural}
  joint:
    kind: dynamic_panel
    heterogeneity: false
    counterfactuals: false
    equations: {first_mortality: age, mortality: log(preceding_interval), interval: index_infant_death + order, progression: age}
labels:
  schooling.some: Any schooling
