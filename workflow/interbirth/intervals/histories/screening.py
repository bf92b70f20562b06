"""Leaving out, and counting, the births that cannot be used. docs/intervals.md lists the cases."""

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.intervals.histories.identity import identified, one_value_each, one_woman_each
from interbirth.intervals.runs import Runs
from interbirth.surveys.quality import Quality, is_common
from interbirth.surveys.records import Records

_CHILD_FIELDS = ["mother", "child", "birth_date", "male", "alive", "age_at_death"]


def screen_births(records: Records, until_age: int | None, quality: Quality) -> pd.DataFrame:
    """Return the usable rows, sorted by mother and date, and still indexed by their places in the file.

    A woman with no birth by the interview keeps one row, without a `birth_date`.
    """
    rows = _without_padding(records.rows, quality)
    quality.count("read", "Births", rows["is_birth"].sum(), "births")
    rows = identified(rows, rows["is_birth"], "births", quality)
    order = np.lexsort((rows["birth_date"], rows["mother"]))
    rows = pd.DataFrame({name: rows[name].to_numpy()[order] for name in rows}, rows.index[order], copy=False)
    quality.count("read", "Women", len(Runs(rows["mother"].to_numpy())), "women")
    rows = one_woman_each(rows, records, quality)
    rows = one_value_each(rows, quality)
    if until_age:
        rows = _observed_until(rows, until_age, quality)
    if "age_at_death" in rows and (until_age or "death_date" in rows):
        rows = _alive_at_the_end(rows, quality)
    rows = _without_repeats(rows, quality)
    rows = _whole_histories(rows, until_age, quality)
    rows = _up_to_the_interview(rows, until_age, quality)
    if not rows["is_birth"].any():
        raise InterbirthError(
            "it has no usable birth: each one is undated or falls after the interview. "
            "Check `birth_date` and `interview_date` under `columns`."
        )
    quality.count("used", "Births", rows["is_birth"].sum(), "births")
    return rows


def _without_padding(rows: pd.DataFrame, quality: Quality) -> pd.DataFrame:
    """Take a blank row beside a woman's others for an undated birth, unless her count shows it to be none."""
    undated = rows["birth_date"].isna()
    if not undated.any():
        return rows
    in_doubt = undated & rows["mother"].notna() & rows["mother"].duplicated(keep=False)
    if not in_doubt.any():
        return rows
    is_padding = pd.Series(False, rows.index)
    if "children_ever_born" in rows:
        women = rows.groupby("mother")
        dated = women["birth_date"].transform("count")
        is_padding = in_doubt & (dated == women["children_ever_born"].transform("max"))
    rows = rows.assign(is_birth=(rows["is_birth"] | in_doubt) & ~is_padding)
    stands_for_her = undated.groupby(rows["mother"]).transform("all").eq(True) & ~rows["mother"].duplicated()
    spare = is_padding & ~stands_for_her
    quality.count("dropped", "Blank rows beyond a woman's children ever born", spare.sum(), "rows")
    return rows[~spare]


def _observed_until(rows: pd.DataFrame, age: int, quality: Quality) -> pd.DataFrame:
    """End each woman's observation at a birthday, or at an earlier interview."""
    birthday = rows["mother_birth_date"] + 12 * age
    end = (
        birthday.mask(rows["interview_date"] < birthday, rows["interview_date"])
        if "interview_date" in rows
        else birthday
    )
    is_first = ~rows["mother"].duplicated()
    quality.count("note", f"Observed until age {age}", (is_first & (end == birthday)).sum(), "women")
    # Even in completed families, the last birth may come 15 years before the birthday.
    unfinished = (
        is_first & (end == birthday) & (end > rows["birth_date"].max() + 12 * max(age - 35, 1))
    ).sum()
    if is_common(unfinished, is_first.sum()):
        item = f"Age {age} is reached long after the file's last birth"
        detail = (
            "Their open intervals run to it. If the register stops earlier, give that as `interview_date`."
        )
        quality.count("doubtful", item, unfinished, "women", detail)
    return rows.assign(interview_date=end)


def _alive_at_the_end(rows: pd.DataFrame, quality: Quality) -> pd.DataFrame:
    death = rows["death_date"] if "death_date" in rows else rows["birth_date"] + rows["age_at_death"]
    dies_later = death > rows["interview_date"]
    quality.count(
        "note", "Death after the end of observation", dies_later.sum(), "births", "Counted as alive."
    )
    return rows.assign(
        alive=rows["alive"].mask(dies_later, 1), age_at_death=rows["age_at_death"].mask(dies_later)
    )


def _without_repeats(rows: pd.DataFrame, quality: Quality) -> pd.DataFrame:
    """Drop the second copy of a row, where a child's number shows that it is not a twin."""
    if "child" not in rows:
        return rows
    dates = Runs(rows["mother"].to_numpy(), rows["birth_date"].to_numpy())
    suspects = (dates.sizes[dates.of_row] > 1) & rows["child"].notna().to_numpy()
    children = dates.of_row[suspects] * (rows["child"].max() + 1) + rows["child"].to_numpy()[suspects]
    if len(np.unique(children)) == len(children):
        return rows
    copies = np.zeros(len(rows), bool)
    copies[suspects] = rows.loc[suspects, rows.columns.intersection(_CHILD_FIELDS)].duplicated()
    if "children_ever_born" in rows:
        # If her rows add up as they are, these are twins who were given one number.
        mothers = Runs(rows["mother"].to_numpy())
        copies &= mothers.sizes[mothers.of_row] != mothers.spread(
            np.fmax, rows["children_ever_born"].to_numpy()
        )
    quality.count("dropped", "Repeated rows", copies.sum(), "births", "The same child is listed again.")
    return _keep(rows, ~copies)


def _whole_histories(rows: pd.DataFrame, until_age: int | None, quality: Quality) -> pd.DataFrame:
    mothers = Runs(rows["mother"].to_numpy())
    is_birth = rows["is_birth"].to_numpy()
    undated = rows["birth_date"].isna().to_numpy() & is_birth
    births = mothers.reduce(np.add, is_birth.astype(int))
    no_end = "No date of her own birth, so no end of observation" if until_age else "No date of interview"
    faults = {
        "A birth without a date": mothers.reduce(np.maximum, undated),
        no_end: np.isnan(rows["interview_date"].to_numpy()[mothers.starts]),
    }
    _require_dates(int(faults["A birth without a date"].sum()), int((births > 0).sum()))
    if "children_ever_born" in rows:
        reported = mothers.reduce(np.fmax, rows["children_ever_born"].to_numpy())
        differs = ~np.isnan(reported) & (births != reported) & ~faults["A birth without a date"]
        _require_full_histories(int(differs.sum()), int(((births > 0) | differs).sum()))
        faults["Births do not add up to children ever born"] = differs
    left_out = np.zeros(len(mothers), bool)
    for reason, has_fault in faults.items():
        new = has_fault & ~left_out
        quality.count("dropped", reason, new.sum(), "women", "The whole history is left out.")
        quality.count("dropped", f"{reason}: these women's births", births[new].sum(), "births")
        left_out |= new
    return _keep(rows, ~left_out[mothers.of_row])


def _require_dates(undated: int, mothers: int) -> None:
    if undated > max(mothers / 2, 3):
        raise InterbirthError(
            f"{undated:,} of its {mothers:,} mothers have a row without a birth date, and would be left out. "
            "Remove the rows that are not births, or name `children_ever_born` under `columns`."
        )


def _require_full_histories(differing: int, mothers: int) -> None:
    if is_common(differing, mothers):
        raise InterbirthError(
            f"it does not hold full birth histories: for {differing:,} of {mothers:,} mothers, the births "
            "listed do not add up to the children ever born. A children's recode (KR) has only the last "
            "five years. Use the births recode (BR) or the women's recode (IR), with all its rows. "
            "Or `mother` lists too few columns, so that women share an identifier, or too many."
        )


def _up_to_the_interview(rows: pd.DataFrame, until_age: int | None, quality: Quality) -> pd.DataFrame:
    end = "the end of observation" if until_age else "the interview"
    late = (rows["birth_date"] > rows["interview_date"]).to_numpy()
    quality.count(
        "dropped", f"Birth dated after {end}", late.sum(), "births", "The mother's other births stay."
    )
    if not until_age and is_common(late.sum(), rows["is_birth"].sum()):
        detail = "Check that all dates are in one calendar, and that `interview_date` is right."
        quality.count("doubtful", f"Many births come after {end}", late.sum(), "births", detail)
    if not late.any():
        return rows
    # A woman whose first birth is late was childless at the interview.
    rows = rows.assign(birth_date=rows["birth_date"].mask(late), is_birth=rows["is_birth"] & ~late)
    return _keep(rows, ~late | Runs(rows["mother"].to_numpy()).is_first)


def _keep(rows: pd.DataFrame, kept: np.ndarray) -> pd.DataFrame:
    return rows if kept.all() else rows[kept]
