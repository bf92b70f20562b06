"""Likelihoods with random effects, for the parametric and logistic models. A family supplies its formulas."""
