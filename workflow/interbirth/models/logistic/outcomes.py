"""The rows at risk of each outcome, and who is left out."""

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.intervals.runs import Runs
from interbirth.models.children import (
    SMALL_SHARE,
    death_ages,
    exclude_first_births,
    keep_children,
    month_words,
    numbers,
)
from interbirth.models.rows import Selection, of_orders
from interbirth.study.kinds.logistic import LogisticSettings

# No formula or file can supply this name.
OUTCOME = "`outcome`"


def rows_at_risk(rows: pd.DataFrame, settings: LogisticSettings) -> Selection:
    if settings.among == "exposed" and not settings.of_deaths:
        rows = _with_follow_up(rows)
    at_risk = Selection(rows[of_orders(rows, settings)])
    if at_risk.rows.empty:
        raise FitFailure("No interval is left in this sample and these orders.")
    (_children if settings.of_deaths else _intervals)(at_risk, settings)
    at_risk.require(["mother", *settings.random, *(["weight"] if settings.weighted else [])])
    if settings.weighted:
        at_risk.drop(at_risk.rows["weight"] == 0, "the weight is 0")
    exclude_first_births(at_risk, settings.formula)
    at_risk.require_formula(settings.formula)
    _require_both_outcomes(at_risk, settings)
    return at_risk


def outcome_words(settings: LogisticSettings) -> tuple[str, str]:
    """Return how to say that none of some rows has the outcome, and that all have."""
    predicate = "child dies" if settings.of_deaths else "interval is short"
    return f"no {predicate}", f"every {predicate}"


def _intervals(at_risk: Selection, settings: LogisticSettings) -> None:
    under = settings.under
    at_risk.require(["duration", "event"])
    if settings.among == "closed":
        at_risk.exclude(at_risk.rows["event"] == 0, "the interval is open")
    else:
        _require_follow_up(at_risk)
        too_recent = numbers(at_risk.rows, "months_to_interview") < under
        at_risk.exclude(too_recent, f"the interval began less than {month_words(under)} before the interview")
        cut_short = (at_risk.rows["event"] == 0) & (at_risk.rows["duration"] < under)
        at_risk.drop(cut_short, f"observation ended within {month_words(under)}")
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


def _require_follow_up(at_risk: Selection) -> None:
    unknown = np.isnan(numbers(at_risk.rows, "months_to_interview"))
    if unknown.mean() > SMALL_SHARE:
        raise FitFailure(
            f"For {unknown.mean():.0%} of the intervals it is not known how long before the interview they "
            "began. Without dates, that needs each mother's history through to her open interval, uncut by a "
            "sample. Add the column `months_to_interview`, or use `among: closed` or `kind: parametric`."
        )
    at_risk.drop(unknown, "the time to the interview is not known")


def _children(at_risk: Selection, settings: LogisticSettings) -> None:
    keep_children(at_risk, settings.under, followed=settings.under)
    at_risk.rows = at_risk.rows.assign(**{OUTCOME: death_ages(at_risk.rows) < settings.under})


def _require_both_outcomes(at_risk: Selection, settings: LogisticSettings) -> None:
    advice = f"Check that `under: {settings.under}` is in months, or widen the sample."
    if at_risk.rows.empty:
        causes = "; ".join(f"{reason} ({count:,})" for reason, count in at_risk.dropped.items())
        raise FitFailure(f"No row is left at risk: {causes}. {advice}")
    outcome = at_risk.rows[OUTCOME].to_numpy()
    if outcome.min() == outcome.max():
        words = outcome_words(settings)[int(outcome[0])]
        raise FitFailure(f"Among the {len(outcome):,} {settings.unit} at risk, {words}. {advice}")
