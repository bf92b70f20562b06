"""Both checks of one fit: the second opinion, and its part of refit.R."""

from pathlib import Path

import pandas as pd

from interbirth.fitting import rebuild_model
from interbirth.models.result import Fit
from interbirth.study.kinds.base import ModelSettings
from interbirth.summaries.replication.r_code import no_refit_code, refit_code, write_rows
from interbirth.summaries.replication.regressions import NotElsewhere, family_of, regressions
from interbirth.summaries.replication.second_opinion import Opinion, second_opinion

_NOT_IN_PYTHON = "lifelines and statsmodels have no {}."
_NOT_IN_R = "R's survival and survey have no {}."


def check_fit(
    fit: Fit, settings: ModelSettings, table: pd.DataFrame, key: tuple[str, str], episodes: Path, seed: int
) -> tuple[Opinion, str]:
    """Return the opinion and the R code, and write the rows that the code reads into `episodes`."""
    dataset, name = key
    title = f"Model {name}, on {dataset}"
    if not fit.converged:
        reason = f"The fit failed. {fit.failure}"
        return Opinion(note=reason), no_refit_code(title, reason)
    try:
        family_of(settings)
    except NotElsewhere as lack:
        return Opinion(note=_NOT_IN_PYTHON.format(lack)), no_refit_code(title, _NOT_IN_R.format(lack))
    model, code = rebuild_model(fit, table), []
    for each in regressions(model, fit):
        file = f"{dataset}.refit/{name}.{each.part}.csv.gz"
        own_title = title if each.part == "covariates" else f"{title}, {each.part.replace('_', ' ')}"
        try:
            code.append(refit_code(own_title, each, file, settings.design_based))
            write_rows(each, model.context.sampling, episodes / file)
        except NotElsewhere as lack:
            code.append(no_refit_code(own_title, _NOT_IN_R.format(lack)))
    if not code:
        reason = "The model has no coefficient to compare."
        return Opinion(note=reason), no_refit_code(title, reason)
    try:
        opinion = second_opinion(model, fit, seed)
    except NotElsewhere as lack:
        opinion = Opinion(note=_NOT_IN_PYTHON.format(lack))
    return opinion, "\n".join(code)
