"""Logistic models of short intervals and of children's deaths."""

from interbirth.models.logistic.fitting import fit

__all__ = ["fit"]
