"""Fitting a Cox model, of the next birth or of the child's death, with or without a frailty."""

from dataclasses import replace

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.inference.estimate import Estimate
from interbirth.intervals.columns.standard import HAIR
from interbirth.models.children import death_ages, exclude_first_births, keep_children, numbers
from interbirth.models.context import Context
from interbirth.models.cox.blocks import Block, common_block
from interbirth.models.cox.estimation import Solution
from interbirth.models.cox.model import PartialModel
from interbirth.models.cox.variance import FrailtySearch
from interbirth.models.pieces import with_outcome
from interbirth.models.result import ESTIMATE_COLUMNS, Fit
from interbirth.models.rows import Selection, duration_rows, of_orders
from interbirth.study.kinds.cox import WITHIN_MOTHERS, CoxSettings


def at_risk(rows: pd.DataFrame, settings: CoxSettings) -> Selection:
    """For a model of deaths, return the children, with their age as the clock."""
    if not settings.of_deaths:
        return Selection(rows)
    children = Selection(rows[of_orders(rows, settings)])
    if children.rows.empty:
        return children
    keep_children(children, settings.under)
    exclude_first_births(children, settings.formula)
    newborn = numbers(children.rows, "months_to_interview") < 1 - HAIR
    children.exclude(newborn, "the child was born in the month of the interview")
    followed = np.minimum(numbers(children.rows, "months_to_interview"), settings.under)
    # A death at m completed months comes in month m + 1.
    month = np.floor(death_ages(children.rows) + HAIR) + 1
    children.rows = with_outcome(children.rows, np.minimum(month, followed), 1 * (month <= followed + HAIR))
    return children


def fit(rows: pd.DataFrame, settings: CoxSettings, context: Context) -> PartialModel:
    selection = duration_rows(rows, settings)
    selection.require(settings.random)
    block = common_block(selection, settings, context)
    if settings.strata and not settings.of_deaths:
        _refuse_strata_within_mothers(block)
    model = (FrailtyModel if settings.random else PartialModel)(
        selection, [block], block.design.terms, settings, context
    )
    model.risk_within = settings.under if settings.of_deaths else None
    return model


def _refuse_strata_within_mothers(block: Block) -> None:
    """The file's own identifier of the mother, or of her household, can have any name."""
    mother = pd.factorize(block.rows["mother"])[0]
    pairs = np.unique(block.stratum * len(mother) + mother)
    if (np.bincount(pairs // len(mother)) == 1).sum() > max(len(pairs) / 2, 1):
        raise FitFailure(
            f"Most mothers are alone in their stratum of {' and '.join(block.strata)}. That {WITHIN_MOTHERS}"
        )


class FrailtyModel(PartialModel):
    """Unless they are design-based, its errors are those of the likelihood."""

    settings: CoxSettings

    def maximised(self, block: Block) -> Solution:
        (level,) = self.settings.random
        self._search = FrailtySearch(super().maximised(block), level)
        return self._search.solution(self.context.optimum.get("variance"))

    def own_covariance(self) -> np.ndarray:
        return self.solutions[0].inverse

    def record(self) -> Fit:
        result, solution = super().record(), self.solutions[0]
        variance = solution.frailties.variance if solution.frailties else 0.0
        # The last parameter is the variance's log.
        estimate = (
            self.parameters["covariates"][-1].transformed(variance, variance)
            if variance
            else Estimate.known(0)
        )
        random = self._search.table(solution, float(estimate.std_error), self.settings)
        row = random.assign(part="random", flag=None)[[*ESTIMATE_COLUMNS, "flag", "note"]]
        covariance = Estimate.stack([self.coefficients("covariates"), estimate]).covariance
        covariance[-1, -1] = row["std_error"].item() ** 2
        labels, effective = [*result.covariance, f"random/{row['term'].item()}"], result.effective_params
        return replace(
            result,
            estimates=pd.concat([result.estimates, row], ignore_index=True) if len(result.estimates) else row,
            covariance=pd.DataFrame(covariance, labels, labels),
            n_params=solution.n_params + 1,
            effective_params=effective and effective + (not variance),
            details=result.details | {"random_effects": random},
            optimum=result.optimum | {"variance": variance},
        )
