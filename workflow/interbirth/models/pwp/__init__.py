"""Prentice-Williams-Peterson gap-time models. docs/methods/cox.md has the formulas."""

from interbirth.models.pwp.fitting import fit

__all__ = ["fit"]
