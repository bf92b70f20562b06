"""Fitting a gap-time model: a Cox model of the interval, with a baseline hazard for each order."""

from dataclasses import replace

import numpy as np
import pandas as pd

from interbirth.inference.hypotheses import equality_test
from interbirth.models.alike import Alike
from interbirth.models.context import Context
from interbirth.models.cox.blocks import common_block
from interbirth.models.cox.estimation import Flag
from interbirth.models.cox.model import PartialModel
from interbirth.models.pwp.by_order import blocks_by_order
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

    def part_for(self, row: pd.Series) -> str | None:
        own = (each for each in self.solutions if each.block.order in (None, row["order"]))
        return next((each.block.part for each in own if not each.is_blank), None)

    def record(self) -> Fit:
        result = super().record()
        counts = self.intervals["event"].astype(int).groupby(self.intervals["order"].astype(int))
        details = {"orders": counts.agg(intervals="size", births="sum").reset_index()}
        if self.settings.coefficients == "by_order":
            details["equal_effects"] = self._equal_effects(result)
        # Users' programs know a term that the orders absorb by this flag.
        result.estimates.loc[result.estimates["flag"] == Flag.ABSORBED, "flag"] = Flag.COLLINEAR.value
        facts = {"coefficients": self.settings.coefficients}
        return replace(result, facts=facts | result.facts, details=details | result.details)

    def _equal_effects(self, result: Fit) -> pd.DataFrame:
        """Test each term across orders, over the coefficients that are reliable and mean the same thing."""
        alike, tests = Alike(), []
        for block in self.blocks:
            alike.add(block.design, self.reliable(block.part))
        order_of = np.repeat(
            [block.order or 0 for block in self.blocks], [len(block.names) for block in self.blocks]
        )
        values, covariance = result.estimates["estimate"].to_numpy(), result.covariance.to_numpy()
        for (_, term), sets in alike.sets().items():
            orders = ", ".join(map(str, np.unique(order_of[np.concatenate(sets)])))
            tests.append([term, orders, *equality_test(values, covariance, sets, self.freedom)])
        return pd.DataFrame(tests, columns=["term", "orders", "chi_square", "df", "p_value"])
