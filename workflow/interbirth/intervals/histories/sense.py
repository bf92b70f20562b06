"""Asking whether whole histories make sense, where each column alone does."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError, Message
from interbirth.intervals.histories.identity import SHORTEST_PREGNANCY
from interbirth.intervals.runs import Runs
from interbirth.study.surveys import Survey
from interbirth.surveys.codes.deaths import MONTHS_IN
from interbirth.surveys.codes.fields import combined
from interbirth.surveys.quality import Quality, is_common
from interbirth.surveys.records import Records

# Below this many mothers, intervals or deaths, a share says little.
_ENOUGH = 30
# Of histories that are wrongly joined, far fewer than this share could be one woman's.
_NEARLY_ALL = 0.9
# Most women are mothers by this age, and no survey of recent births goes back further than these years.
_MOTHERS_BY, _LONGEST_RECALL = 25, 20
# What `fingerprints` reads of an interval table.
FINGERPRINT_COLUMNS = ("order", "duration", "index_month_code", "months_to_interview", "age")


def check_histories(
    table: pd.DataFrame, rows: pd.DataFrame, records: Records, survey: Survey, quality: Quality
) -> None:
    """Refuse or doubt a survey's histories. `rows` are its screened rows, and `table` its intervals."""
    _check_months(table, survey, quality)
    if "birth_date" not in rows:
        return
    births = rows if rows["is_birth"].all() else rows[rows["is_birth"]]
    # Where births add up to each mother's count of children, none is missing or under another name.
    if "children_ever_born" not in rows:
        _check_identifier(births, records, quality)
        _check_reach(births, quality)
    if (
        "age_at_death" in rows
        and survey.columns
        and survey.columns.age_at_death
        and not survey.observed_until_age
    ):
        _check_deaths(births, records.sources["age_at_death"], survey, quality)


def _check_months(table: pd.DataFrame, survey: Survey, quality: Quality) -> None:
    closed = table["duration"].to_numpy()[(table["event"] == 1) & (table["order"] > 0)]
    share = np.mean(np.abs(closed - 12 * np.round(closed / 12)) < 1e-6) if len(closed) else 0
    has_no_month = survey.columns and isinstance(survey.columns.sources().get("birth_date", ("",))[-1], int)
    if has_no_month or (len(closed) >= _ENOUGH and share > 1 / 3):
        gist = (
            "Births seem to be dated in whole years, so answers in months are rough, short intervals are "
            "undercounted, and two births in one year count as twins. If the file has the months, name them "
            "under `birth_date`."
        )
        particular = f"{share:.0%} of closed intervals are multiples of 12 months, where 8% would be."
        quality.caution("Births dated in whole years", Message("whole_years", gist, particular, "duration"))


def _check_identifier(births: pd.DataFrame, records: Records, quality: Quality) -> None:
    """Find an identifier that gives one woman several names: a coarser one then joins sound histories."""
    mother, dates = births["mother"].to_numpy(), births["birth_date"].to_numpy()
    facts = [births[name].to_numpy() for name in ("mother_birth_date", "interview_date") if name in births]
    count = len(Runs(mother))
    for names, key in _coarser_identifiers(births, records):
        woman, distinct = pd.factorize(key)
        if not is_common(count - len(distinct), count):
            continue
        # The births are nearly in this order already, which a stable sort on one key turns to account.
        order = np.argsort(woman * (np.ptp(dates) + 1) + dates, kind="stable")
        women = Runs(woman[order])
        is_seam = (np.diff(mother[order], prepend=-1) != 0) & ~women.is_first
        clashes = is_seam & (np.diff(dates[order], prepend=np.nan) < SHORTEST_PREGNANCY)
        is_joined = women.reduce(np.maximum, is_seam)
        is_sound = is_joined & ~women.reduce(np.maximum, clashes)
        for fact in facts:
            is_sound &= ~women.varies(fact[order])
        # Without her date of birth, only the births themselves can show that two women are not one.
        is_dated = "mother_birth_date" in births
        if is_sound.sum() < max((_NEARLY_ALL if is_dated else 0.97) * is_joined.sum(), _ENOUGH):
            continue
        cause = f"The identifier seems to split women: {count:,} mothers would be {len(women):,}"
        if names:
            kept = [part.name for part in records.mother_parts if part.name not in names]
            cause += f" without {', '.join(names)}. Write `mother: [{', '.join(kept)}]` under `columns`."
            if is_dated:
                raise InterbirthError(f"t{cause[1:]}")
        else:
            cause += " if neighbouring rows with the same dates of her own were joined. Check `mother`."
        quality.caution("One woman under several identifiers", Message("split_women", cause, "", "duration"))
        return


def _coarser_identifiers(births: pd.DataFrame, records: Records) -> Iterator[tuple[list[str], np.ndarray]]:
    """Yield the columns to leave out of the identifier, if any, and each birth's woman then."""
    places, parts = births.index.to_numpy(), records.mother_parts
    for left_out in parts if len(parts) > 1 else ():
        yield [left_out.name], combined([part for part in parts if part is not left_out])[places]
    if "mother_birth_date" in births:
        in_file = np.argsort(places, kind="stable")
        woman = np.empty(len(places), int)
        names = births.columns.intersection(["mother_birth_date", "interview_date", "weight", "community"])
        woman[in_file] = Runs(*(births[name].fillna(-1).to_numpy()[in_file] for name in names)).of_row
        mothers = Runs(births["mother"].to_numpy())
        yield [], mothers.spread(np.minimum, woman)


def _check_reach(births: pd.DataFrame, quality: Quality) -> None:
    """Find histories that start some years before the interview, and not with the first birth."""
    months_ago = (births["interview_date"] - births["birth_date"]).to_numpy()
    firsts = births.iloc[Runs(births["mother"].to_numpy()).starts]
    reach = np.quantile(months_ago, 0.995)
    if len(firsts) < _ENOUGH or reach > 12 * _LONGEST_RECALL:
        return
    if "mother_birth_date" in births:
        age_then = (firsts["interview_date"] - reach - firsts["mother_birth_date"]) / 12
        is_cut = (share := np.mean(age_then > _MOTHERS_BY)) > 0.05
        sign = f"though {share:.0%} of the mothers were over {_MOTHERS_BY} by then"
    else:
        # Whole histories thin out towards their start.
        is_cut = reach <= 12 * 11 and np.mean(months_ago > 0.8 * reach) > 0.12
        sign = "though many come just after that"
    if is_cut:
        gist = (
            f"The file does not seem to hold full birth histories: hardly a birth is over {reach / 12:.0f} "
            f"years before the interview, {sign}. Orders, parities and preceding intervals are then wrong, "
            "and long intervals are missed. Use a file with every birth."
        )
        quality.caution("Only recent births", Message("recent_births", gist, "", "duration"))


def _check_deaths(births: pd.DataFrame, name: str, survey: Survey, quality: Quality) -> None:
    """No child dies after the interview, so the time since each birth shows the unit of the ages."""
    dead = births[(births["alive"] == 0) & (births["age_at_death"] > 0)]
    ages, since = dead["age_at_death"].to_numpy(), (dead["interview_date"] - dead["birth_date"]).to_numpy()
    unit = survey.death_age_unit

    def late(if_in: str) -> int:
        # A year's grace allows for ages that were rounded up.
        return int((ages * MONTHS_IN[if_in] / MONTHS_IN[unit] > since + 12).sum())

    largest = next((each for each in reversed(MONTHS_IN) if late(each) <= 0.01 * len(ages)), None)
    fix = (
        f"They would fit {largest}{' or days' * (largest == 'weeks')}. Give the survey that `death_age_unit`."
        if largest
        else "Check `death_age_unit`, or name a column of dates as `death_date`."
    )
    if is_common(late(unit), len(ages)) and late(unit) > 3:
        raise InterbirthError(
            f"if the ages at death in column {name} were {unit}, {late(unit):,} children would have died "
            f"over a year after the interview. {fix} If some are codes, list them under `codes: unknown`."
        )
    detail = f"Kept. Check column {name}, and `death_age_unit`."
    quality.count("doubtful", "Death over a year after the interview", late(unit), "births", detail)
    # In the right unit, some ages come near the time since the birth, and would pass it in a larger one.
    if largest and MONTHS_IN[largest] > MONTHS_IN[unit] and len(ages) >= _ENOUGH:
        gist = f"The ages at death in column {name} are very low for {unit}. {fix}"
        quality.caution(
            "Ages at death may be in another unit", Message("death_age_unit", gist, "", "index_death_age")
        )


def fingerprints(table: pd.DataFrame) -> np.ndarray:
    """Return a number for each mother whose history is long enough to be hers alone."""
    later = table.loc[table["order"] > 0, table.columns.intersection(FINGERPRINT_COLUMNS)].astype(float)
    order = later["order"].to_numpy()
    if not len(order):
        return np.zeros(0, np.uint64)
    mothers = Runs(np.cumsum(np.diff(order, prepend=np.inf) <= 0))
    # Her own birth and her first three deliveries stay the same if she is interviewed again.
    is_dated = "age" in later and "index_month_code" in later
    facts = later[["age", "index_month_code"]] if is_dated else later
    hashes = pd.util.hash_pandas_object(facts, index=False).to_numpy() * ((order <= 3) | (not is_dated))
    return mothers.reduce(np.add, hashes)[mothers.sizes >= (3 if is_dated else 4)]


def shared_women(surveys: Mapping[str, np.ndarray]) -> Iterator[Message]:
    """Yield a warning for each survey that has the women of an earlier one, given their `fingerprints`."""
    if len(surveys) < 2:
        return
    names, distinct = list(surveys), [pd.unique(each) for each in surveys.values()]
    sizes = np.array([len(each) for each in distinct])
    survey = np.repeat(np.arange(len(names)), sizes)
    first = pd.Series(survey).groupby(np.concatenate(distinct)).transform("first").to_numpy()
    pairs = pd.DataFrame({"first": first, "survey": survey})[first != survey].value_counts(sort=False)
    # Histories that match by chance do so within a survey too.
    chance = [1 - size / max(len(each), 1) for size, each in zip(sizes, surveys.values(), strict=True)]
    for (one, other), count in pairs.items():
        share = count / min(sizes[one], sizes[other])
        if count > 3 and share > 0.05 + 4 * max(chance[one], chance[other]):
            gist = (
                f"{names[one]} and {names[other]} seem to hold the same women, who count twice in the pool. "
                "Remove one survey, part them with `select`, or give the models `datasets: each`."
            )
            particular = f"{share:.0%} of the smaller one's longer histories are in both."
            yield Message("same_women", gist, particular, "duration")
