"""Prentice-Williams-Peterson gap-time models. docs/methods/pwp.md has the formulas.

Nothing is imported here, so that the report can read `flags` without loading the model.
"""
