"""Cox models, and the partial likelihood that PWP models share. docs/methods/cox.md has the formulas."""

from interbirth.models.cox.fitting import at_risk, fit

__all__ = ["at_risk", "fit"]
