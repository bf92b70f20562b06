"""The joint model of infant death, spacing and stopping. docs/methods/dynamic-panel.md derives it."""

from interbirth.models.dynamic_panel.fitting import fit
from interbirth.models.dynamic_panel.forward.published import counterfactuals_from

__all__ = ["counterfactuals_from", "fit"]
