"""The joint model of infant death, spacing and stopping. docs/methods/dynamic-panel.md derives it."""

from interbirth.models.dynamic_panel.fitting import fit, own_rows
from interbirth.models.dynamic_panel.forward.given import (
    counterfactuals_from,
    simulate_counterfactuals,
    simulate_histories,
)

__all__ = ["counterfactuals_from", "fit", "own_rows", "simulate_counterfactuals", "simulate_histories"]
