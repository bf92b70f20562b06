"""Counterfactuals from published coefficients in place of fitted ones."""

import pandas as pd

from interbirth.models.dynamic_panel.forward.given import simulate_counterfactuals
from interbirth.models.dynamic_panel.histories import whole_histories
from interbirth.study.kinds.dynamic_panel import DynamicPanelSettings


def counterfactuals_from(
    estimates: pd.DataFrame, settings: DynamicPanelSettings, intervals: pd.DataFrame, seed: int
) -> pd.DataFrame:
    """Simulate forward from the first births of the mothers whom a fit would use."""
    births = whole_histories(intervals, settings.formulas()).rows
    return simulate_counterfactuals(settings, estimates, births[births["order"] == 1], seed)
