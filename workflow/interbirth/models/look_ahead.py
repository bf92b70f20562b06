"""Warning of samples and covariates that rest on what happened after the interval began."""

from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from interbirth.errors import Message
from interbirth.intervals.columns.standard import STANDARD_COLUMNS
from interbirth.study.equivalents import standard_equivalent
from interbirth.study.expressions.spelling import candidate_names
from interbirth.study.kinds.base import ModelSettings
from interbirth.study.names import origins
from interbirth.study.variables import Variable

_SOUND_SAMPLES = {
    "months_since_last_birth": "For recent intervals, write months_to_interview < 60.",
    "deliveries": "Choose by `order` or `parity`, which count only the births so far.",
    "index_alive": "A model of the hazard can keep the months before a death: index_dead == 0.",
    "index_death_age": "A model of the hazard can keep the months before a death: index_dead == 0.",
}
# A column of another name is known by its values, if nearly all of enough rows agree.
_ENOUGH_ROWS, _MOST_ROWS, _NEARLY_ALL = 50, 10_000, 0.95


def hindsight_warnings(
    table: pd.DataFrame,
    settings: ModelSettings,
    query: str | None = None,
    variables: Mapping[str, Variable] | None = None,
) -> list[Message]:
    """Return the warnings for one model. `table` is the whole dataset, before the sample is taken."""
    outcomes, variables = settings.outcome_columns(), variables or {}
    later = [*outcomes, *settings.later_columns()]
    of_sample = [
        Message(
            "sample_looks_ahead",
            f"The sample is chosen by {words}. That is known only afterwards, so the choice can bias every "
            f"estimate. {_SOUND_SAMPLES.get(standard, 'Choose by what was known when the interval began.')}",
            subject=standard,
        )
        for standard, words in _found([query or ""], later, table, variables)
    ]
    of_formulas = [
        Message(
            "outcome_as_covariate",
            f"The model uses {words}. That is part of the outcome, so its effect is an artefact and distorts "
            "the others. Use only what was known when the interval began, such as age, order or "
            "preceding_interval.",
            subject=standard,
        )
        for standard, words in _found(settings.expressions(), outcomes, table, variables)
    ]
    return of_sample + of_formulas


def _found(
    texts: Iterable[str], among: Collection[str], table: pd.DataFrame, variables: Mapping[str, Variable]
) -> Iterator[tuple[str, str]]:
    for name in candidate_names(texts):
        for source, _ in origins(name, variables):
            standard, held = standard_equivalent(source)
            if standard == source and source not in (*STANDARD_COLUMNS, *among) and source in table:
                standard, held = standard_equivalent(_resembled(table.iloc[:_MOST_ROWS], source) or source)
            if standard in among:
                made_from = "" if source == name else f", a recode of {source}"
                yield standard, f"{name}{made_from}, which holds {held}"


def _resembled(table: pd.DataFrame, name: str) -> str | None:
    """Return the outcome that a column of the user's own repeats, if it does."""
    if not pd.api.types.is_numeric_dtype(table[name]):
        return None
    values, duration, event = (
        table[column].to_numpy(float, na_value=np.nan) for column in (name, "duration", "event")
    )
    if _agree(values[event == 1], duration[event == 1], 1) and np.nanstd(duration[event == 1]) > 3:
        return "duration"
    if any(all(_agree(values[event == e], abs(e - flip), 0) for e in (0, 1)) for flip in (0, 1)):
        return "event"
    if "order" not in table:
        return None
    # On her last row a mother's total is also the count so far, so only the earlier rows can tell.
    mother = pd.factorize(table["mother"])[0]
    her = pd.DataFrame({"order": table["order"].to_numpy(float), "open": np.where(event == 0, duration, -1)})
    last = her.groupby(mother).transform("max")
    earlier = ((her["order"] < last["order"]) & (last["open"] >= 0)).to_numpy()
    values, births, months = (np.asarray(each)[earlier] for each in (values, last["order"], last["open"]))
    # Twins add to the children and not to the deliveries.
    if _agree(values, births + 0.5, 0.5) and _agree(values, births, 0, share=0.75):
        return "deliveries"
    if _agree(values, months, 1) or (_agree(values, months / 12 - 0.5, 0.6) and np.nanmax(values) > 2):
        return "months_since_last_birth"
    return None


def _agree(values: np.ndarray, others: np.ndarray | int, within: float, share: float = _NEARLY_ALL) -> bool:
    gaps = np.abs(values - others)[~np.isnan(values)]
    return len(gaps) >= _ENOUGH_ROWS and bool((gaps <= within).mean() >= share)
