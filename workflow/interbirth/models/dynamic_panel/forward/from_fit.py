"""Simulating from a fit: the counterfactuals, and the benchmark beside the data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure, Message
from interbirth.models.dynamic_panel.equations import LINKS, Parameters
from interbirth.models.dynamic_panel.forward.counterfactuals import FAMILIES_AT_A_TIME, counterfactual_table
from interbirth.models.dynamic_panel.forward.covariates import first_births
from interbirth.models.dynamic_panel.forward.scenarios import scenarios_for
from interbirth.models.dynamic_panel.forward.simulator import MOST_BIRTHS, SHARE_MALE, Simulator
from interbirth.models.dynamic_panel.histories import Histories
from interbirth.models.dynamic_panel.measures import measures
from interbirth.models.result import Fit
from interbirth.study.kinds.dynamic_panel import DynamicPanelSettings


def with_simulations(
    fit: Fit,
    histories: Histories,
    settings: DynamicPanelSettings,
    estimate: Parameters,
    draws: Sequence[Parameters],
    seed: int,
) -> Fit:
    """Add the tables `counterfactuals` and `check_of_fit`, or a warning that says why there are none."""
    births = histories.rows
    weight = pd.Series(histories.weight, births.index)
    male = births.get("index_male", pd.Series(dtype=float)).dropna()
    try:
        first, cautions = first_births(histories)
        rows = {name: histories.rows_of(name) for name in histories.designs}
        share_male = np.average(male, weights=weight[male.index]) if len(male) else SHARE_MALE
        link = LINKS[settings.mortality_link]
        simulator = Simulator(
            histories.designs, rows, first, link, share_male, weight[first.index].to_numpy()
        )
        scenarios = scenarios_for(histories.designs, settings.girls_as_boys)
        table = counterfactual_table(simulator, scenarios, estimate, draws, settings.simulations, seed)
        # These histories are held whole, so a large survey gets fewer of them.
        repeats = min(settings.simulations, 1 + 2 * FAMILIES_AT_A_TIME // len(first))
        simulated = simulator.histories(estimate, repeats, seed)
    except FitFailure as failure:
        warning = Message("no_simulation", f"There are no counterfactuals and no check of fit. {failure}")
        return replace(
            fit, warnings=[*fit.warnings, warning], facts=fit.facts | {"simulation_warnings": [warning]}
        )

    endless = (simulated["order"] == MOST_BIRTHS).sum() / (repeats * len(first))
    if endless > 0.001:
        gist = (
            f"{endless:.1%} of the simulated histories reach {MOST_BIRTHS} births, where they are stopped. "
            "A square of order or age probably runs away beyond the data."
        )
        cautions.append(Message("endless_histories", gist))
    kept = births["mother"].isin(first["mother"])
    check = pd.DataFrame(
        {
            "observed": measures(births[kept], histories.weight[kept]),
            "simulated": measures(
                simulated, simulator.weight[simulator.mothers(repeats)[simulated["mother"]]]
            ),
        }
    )
    return replace(
        fit,
        warnings=[*fit.warnings, *cautions],
        facts=fit.facts
        | {"simulations": settings.simulations, "draws": len(draws), "simulation_warnings": cautions},
        details=fit.details
        | {"counterfactuals": table, "check_of_fit": check.rename_axis("measure").reset_index()},
    )
