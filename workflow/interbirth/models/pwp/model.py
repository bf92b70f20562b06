"""Fitting a gap-time model: a Cox model of the interval, with a baseline hazard for each order."""

from dataclasses import replace

import numpy as np
import pandas as pd

from interbirth.models.context import Context
from interbirth.models.cox.blocks import common_block
from interbirth.models.cox.estimation import Flag
from interbirth.models.cox.model import PartialModel
from interbirth.models.pwp.by_order import blocks_by_order, equal_effects
from interbirth.models.result import Fit
from interbirth.models.rows import duration_rows
from interbirth.study.kinds.pwp import PwpSettings


def fit(rows: pd.DataFrame, settings: PwpSettings, context: Context) -> "PwpModel":
    selection = duration_rows(rows if "order" in rows else rows.assign(order=1), settings)
    if settings.coefficients == "by_order":
        return PwpModel(selection, *blocks_by_order(selection, settings, context), settings, context)
    block = common_block(selection, settings, context)
    return PwpModel(selection, [block], block.design.terms, settings, context)


class PwpModel(PartialModel):
    settings: PwpSettings

    def record(self) -> Fit:
        result, sampling = super().record(), self.context.sampling
        counts = self.intervals["event"].astype(int).groupby(self.intervals["order"].astype(int))
        details = {"orders": counts.agg(intervals="size", births="sum").reset_index()}
        if self.settings.coefficients == "by_order":
            freedom = sampling.freedom(self.rows.index.to_numpy()) if sampling else np.inf
            details["equal_effects"] = equal_effects(self.solutions, result.covariance.to_numpy(), freedom)
        # Users' programs know a term that the orders absorb by this flag.
        result.estimates.loc[result.estimates["flag"] == Flag.ABSORBED, "flag"] = Flag.COLLINEAR.value
        facts = {"coefficients": self.settings.coefficients}
        return replace(result, facts=facts | result.facts, details=details | result.details)
