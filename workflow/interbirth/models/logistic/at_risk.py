"""The rows at risk of each outcome, and who is left out."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.intervals.columns.standard import standard_name
from interbirth.intervals.runs import Runs
from interbirth.models.rows import Selection, of_orders
from interbirth.study.formulas import formula_variables
from interbirth.study.kinds.logistic import LogisticSettings

# No formula or file can supply this name.
OUTCOME = "`outcome`"
# A loss that depends on the outcome biases the risks, so more than this share of the rows is not let pass.
SMALL_SHARE = 0.05
# From this age on, DHS and MICS record a death in whole years.
WHOLE_YEARS_FROM = 24


@dataclass
class AtRisk(Selection):
    """Its rows have the column OUTCOME, which is 1 or 0."""

    # The reasons in `dropped` that follow from the question, and are no fault of the data.
    expected: list[str] = field(default_factory=list)

    @property
    def outcome(self) -> np.ndarray:
        return self.rows[OUTCOME].to_numpy(float)

    def exclude(self, unwanted: np.ndarray | pd.Series, reason: str) -> None:
        self.expected.append(reason)
        self.drop(unwanted, reason)

    def numbers(self, name: str) -> np.ndarray:
        if not pd.api.types.is_numeric_dtype(self.rows[name]):
            raise FitFailure(f"The outcome needs {name} as a number. Give its recode a name of its own.")
        return self.rows[name].to_numpy(float, na_value=np.nan)


def rows_at_risk(rows: pd.DataFrame, settings: LogisticSettings) -> AtRisk:
    if settings.among == "exposed" and not settings.of_deaths:
        rows = _with_follow_up(rows)
    at_risk = AtRisk(rows[of_orders(rows, settings)])
    if at_risk.rows.empty:
        raise FitFailure("No interval is left in this sample and these orders.")
    (_children if settings.of_deaths else _intervals)(at_risk, settings)
    at_risk.require(["mother", *settings.random, *(["weight"] if settings.weighted else [])])
    if settings.weighted:
        at_risk.drop(at_risk.rows["weight"] == 0, "the weight is 0")
    _exclude_first_births(at_risk, settings.formula)
    at_risk.require_formula(settings.formula)
    _require_both_outcomes(at_risk, settings)
    return at_risk


def outcome_words(settings: LogisticSettings) -> tuple[str, str]:
    """Return how to say that none of some rows has the outcome, and that all have."""
    predicate = "child dies" if settings.of_deaths else "interval is short"
    return f"no {predicate}", f"every {predicate}"


def _intervals(at_risk: AtRisk, settings: LogisticSettings) -> None:
    under = settings.under
    at_risk.require(["duration", "event"])
    if settings.among == "closed":
        at_risk.exclude(at_risk.rows["event"] == 0, "the interval is open")
    else:
        _require_follow_up(at_risk)
        too_recent = at_risk.numbers("months_to_interview") < under
        at_risk.exclude(too_recent, f"the interval began less than {_months(under)} before the interview")
        cut_short = (at_risk.rows["event"] == 0) & (at_risk.rows["duration"] < under)
        at_risk.drop(cut_short, f"observation ended within {_months(under)}")
    at_risk.drop(at_risk.rows["duration"] == 0, "the interval lasts 0 months")
    at_risk.rows = at_risk.rows.assign(**{OUTCOME: at_risk.rows["duration"] < under})


def _with_follow_up(rows: pd.DataFrame) -> pd.DataFrame:
    """Add up a history that has no dates: it gives the time to its end if it runs on to an open interval."""
    known = rows.get("months_to_interview", pd.Series(np.nan, rows.index))
    if "order" not in rows or known.notna().all():
        return rows.assign(months_to_interview=known)
    mother, order = pd.factorize(rows["mother"])[0], rows["order"].to_numpy(float)
    backwards = np.lexsort((-order, mother))
    duration, event = (rows[name].to_numpy(float)[backwards] for name in ("duration", "event"))
    mothers, order = Runs(mother[backwards]), order[backwards]
    links = np.where(mothers.is_first, event == 0, (event == 1) & (mothers.previous(order) == order + 1))
    # Running sums of fractions would put an exact `under` on either side of itself.
    total = mothers.running_total(np.where(links, duration, np.nan)).round(6)
    return rows.assign(months_to_interview=known.fillna(pd.Series(total, rows.index[backwards])))


def _require_follow_up(at_risk: AtRisk) -> None:
    unknown = np.isnan(at_risk.numbers("months_to_interview"))
    if unknown.mean() > SMALL_SHARE:
        raise FitFailure(
            f"For {unknown.mean():.0%} of the intervals it is not known how long before the interview they "
            "began. Without dates, that needs each mother's history through to her open interval, uncut by a "
            "sample. Add the column `months_to_interview`, or use `among: closed` or `kind: parametric`."
        )
    at_risk.drop(unknown, "the time to the interview is not known")


def _children(at_risk: AtRisk, settings: LogisticSettings) -> None:
    under, age_column = settings.under, standard_name("index_death_age", at_risk.rows)
    _require_survival(at_risk.rows, age_column)
    at_risk.require(["children", "months_to_interview"])
    at_risk.exclude(at_risk.numbers("children") > 1, "the delivery was of twins or more")
    too_recent = at_risk.numbers("months_to_interview") < under
    at_risk.exclude(too_recent, f"the child was born less than {_months(under)} before the interview")
    at_risk.require(["index_alive"])
    if "survey" in at_risk.rows:
        _drop_surveys_without_ages(at_risk, age_column)
    dead, age = at_risk.numbers("index_alive") == 0, at_risk.numbers(age_column)
    at_risk.rows = at_risk.rows.assign(**{OUTCOME: dead & (age < under)})
    unknown = dead & np.isnan(age)
    at_risk.drop(unknown, "the child died at an unknown age")
    if unknown.sum() > SMALL_SHARE * dead.sum():
        at_risk.warnings.append(
            f"{unknown.sum() / dead.sum():.0%} of the deaths have no age and are left out, so the risks are "
            "too low. Check the survey's `age_at_death` column."
        )
    later = age[dead & (age > WHOLE_YEARS_FROM)]
    if under > WHOLE_YEARS_FROM and under % 12 and len(later) and np.mean(later % 12 == 0) > 0.5:
        at_risk.warnings.append(
            f"Deaths after age two are mostly recorded in whole years, so `under: {under}` counts those "
            f"below {under + -under % 12} months. Use a multiple of 12."
        )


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


def _drop_surveys_without_ages(at_risk: AtRisk, age_column: str) -> None:
    """To drop only their dead would leave surveys in which no child dies."""
    survey, names = pd.factorize(at_risk.rows["survey"], use_na_sentinel=False)
    deaths = np.bincount(survey, at_risk.numbers("index_alive") == 0)
    lacking = (deaths > 0) & (np.bincount(survey, np.isfinite(at_risk.numbers(age_column))) == 0)
    if lacking.any():
        which = ", ".join(map(str, names[lacking]))
        at_risk.warnings.append(f"There are no ages at death in {which}, so the fit leaves that out.")
        at_risk.drop(lacking[survey], "the survey has no ages at death")


def _exclude_first_births(at_risk: AtRisk, formula: str) -> None:
    """A question about the preceding interval, or about its bands, is not about those who have none."""
    rows = at_risk.rows
    if "order" not in rows or "preceding_interval" not in rows:
        return
    first, lacking = rows["order"].to_numpy() <= 1, rows["preceding_interval"].isna().to_numpy()
    used = (rows[name].isna().to_numpy() for name in formula_variables(formula) if name in rows)
    if not lacking.all() and any((missing == lacking).all() for missing in used):
        at_risk.exclude(first & lacking, "a first birth has no preceding interval")


def _require_both_outcomes(at_risk: AtRisk, settings: LogisticSettings) -> None:
    advice = f"Check that `under: {settings.under}` is in months, or widen the sample."
    if at_risk.rows.empty:
        causes = "; ".join(f"{reason} ({count:,})" for reason, count in at_risk.dropped.items())
        raise FitFailure(f"No row is left at risk: {causes}. {advice}")
    outcome = at_risk.outcome
    if outcome.min() == outcome.max():
        words = outcome_words(settings)[int(outcome[0])]
        raise FitFailure(f"Among the {len(outcome):,} {settings.unit} at risk, {words}. {advice}")


def _months(number: int) -> str:
    return f"{number} month{'s' * (number != 1)}"
