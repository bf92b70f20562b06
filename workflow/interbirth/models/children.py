"""The children whose survival a model follows, and who is left out."""

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure, Message
from interbirth.intervals.columns.standard import standard_name
from interbirth.models.rows import Selection
from interbirth.study.formulas import formula_variables

# A loss that depends on the outcome biases the risks, so more than this share of the rows is not let pass.
SMALL_SHARE = 0.05
# From this age on, DHS and MICS record a death in whole years.
WHOLE_YEARS_FROM = 24


def keep_children(at_risk: Selection, under: int, followed: int = 0) -> None:
    """Keep the singletons whose fate is known, and who were born `followed` months before the interview."""
    age_column = standard_name("index_death_age", at_risk.rows)
    _require_survival(at_risk.rows, age_column)
    at_risk.require(["children", "months_to_interview"])
    at_risk.exclude(numbers(at_risk.rows, "children") > 1, "the delivery was of twins or more")
    too_recent = numbers(at_risk.rows, "months_to_interview") < followed
    at_risk.exclude(too_recent, f"the child was born less than {month_words(followed)} before the interview")
    at_risk.require(["index_alive"])
    if "survey" in at_risk.rows:
        _drop_surveys_without_ages(at_risk, age_column)
    age = death_ages(at_risk.rows)
    unknown, deaths = np.isnan(age), (age != np.inf).sum()
    at_risk.drop(unknown, "the child died at an unknown age")
    if unknown.sum() > SMALL_SHARE * deaths:
        gist = (
            f"{unknown.sum() / deaths:.0%} of the deaths have no age and are left out, so the risks are "
            "too low. Check the survey's `age_at_death` column."
        )
        at_risk.warnings.append(Message("deaths_without_age", gist))
    later = age[np.isfinite(age) & (age > WHOLE_YEARS_FROM)]
    if under > WHOLE_YEARS_FROM and under % 12 and len(later) and np.mean(later % 12 == 0) > 0.5:
        gist = (
            f"Deaths after age two are mostly recorded in whole years, so `under: {under}` counts those "
            f"below {under + -under % 12} months. Use a multiple of 12."
        )
        at_risk.warnings.append(Message("deaths_in_whole_years", gist))


def death_ages(rows: pd.DataFrame) -> np.ndarray:
    """Return each child's completed months at death: infinite if it lives, and NaN if not known."""
    return np.where(
        numbers(rows, "index_alive") == 0, numbers(rows, standard_name("index_death_age", rows)), np.inf
    )


def numbers(rows: pd.DataFrame, name: str) -> np.ndarray:
    if not pd.api.types.is_numeric_dtype(rows[name]):
        raise FitFailure(f"The outcome needs {name} as a number. Give its recode a name of its own.")
    return rows[name].to_numpy(float, na_value=np.nan)


def exclude_first_births(at_risk: Selection, formula: str) -> None:
    """A question about the preceding interval, or about its bands, is not about those who have none."""
    rows = at_risk.rows
    if "order" not in rows or "preceding_interval" not in rows:
        return
    first, lacking = rows["order"].to_numpy() <= 1, rows["preceding_interval"].isna().to_numpy()
    used = (rows[name].isna().to_numpy() for name in formula_variables(formula) if name in rows)
    if not lacking.all() and any((missing == lacking).all() for missing in used):
        at_risk.exclude(first & lacking, "a first birth has no preceding interval")


def _require_survival(rows: pd.DataFrame, age_column: str) -> None:
    elsewhere = "or use `datasets` to fit the model only where it exists."
    if "index_alive" not in rows or rows["index_alive"].isna().all():
        raise FitFailure(
            "These data do not say which children died. Name that column as `alive`, and the age at death "
            f"as `age_at_death`, under the survey's `columns`, {elsewhere}"
        )
    if age_column not in rows or (rows[age_column].isna().all() and (rows["index_alive"] == 0).any()):
        raise FitFailure(
            "These data have no age at death. Name that column as `age_at_death` under the survey's "
            f"`columns`, {elsewhere} An interval table stored by an earlier release lacks it too: rebuild "
            "that from the survey, with `interbirth run` or `read_survey`."
        )


def _drop_surveys_without_ages(at_risk: Selection, age_column: str) -> None:
    """To drop only their dead would leave surveys in which no child dies."""
    survey, names = pd.factorize(at_risk.rows["survey"], use_na_sentinel=False)
    deaths = np.bincount(survey, numbers(at_risk.rows, "index_alive") == 0)
    lacking = (deaths > 0) & (np.bincount(survey, np.isfinite(numbers(at_risk.rows, age_column))) == 0)
    if lacking.any():
        which = ", ".join(map(str, names[lacking]))
        at_risk.warnings.append(
            Message(
                "survey_without_ages", f"There are no ages at death in {which}, so the fit leaves that out."
            )
        )
        at_risk.drop(lacking[survey], "the survey has no ages at death")


def month_words(number: int) -> str:
    return f"{number} month{'s' * (number != 1)}"
