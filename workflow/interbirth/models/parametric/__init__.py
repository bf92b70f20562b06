"""Parametric models: any baseline with any random effects. docs/methods/parametric.md has the mathematics."""

from interbirth.models.parametric.model import fit

__all__ = ["fit"]
