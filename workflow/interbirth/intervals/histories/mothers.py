"""Making sure that each row has a mother, and each mother one set of facts."""

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.intervals.runs import Runs
from interbirth.surveys.quality import Quality, is_common

MOTHERS_FIELDS = ("mother_birth_date", "interview_date", "union_date", "weight", "community", "stratum")


def identified(rows: pd.DataFrame, counted: pd.Series, unit: str, quality: Quality) -> pd.DataFrame:
    """Return the rows that name a mother. `counted` marks the rows that are births, or intervals."""
    nameless = rows["mother"].isna()
    lost = int((nameless & counted).sum())
    if is_common(lost, int(counted.sum())):
        raise InterbirthError(
            f"{lost:,} of its {counted.sum():,} {unit} have no mother's identifier. Fill it in on every row; "
            "merged cells in a spreadsheet hold it only on the first."
        )
    quality.count("dropped", "No mother's identifier", lost, unit)
    quality.count("dropped", "No mother's identifier and no birth", (nameless & ~counted).sum(), "rows")
    return (rows[~nameless] if nameless.any() else rows).astype({"mother": np.int64})


def one_value_each(rows: pd.DataFrame, quality: Quality) -> pd.DataFrame:
    """Give all of a mother's rows, which are in order of time, the same dates, weight and cluster."""
    mother = rows["mother"].to_numpy()
    mothers = Runs(mother)
    time = rows["birth_date" if "birth_date" in rows else "order"].fillna(np.inf).to_numpy()
    settled = {}
    for field in (field for field in MOTHERS_FIELDS if field in rows):
        values = rows[field].to_numpy()
        differs = mothers.varies(values)
        if field == "interview_date":
            settled[field], rule = mothers.spread(np.fmax, values), "The latest is used."
        else:
            if differs.any():
                known_at = np.where(np.isnan(values), np.inf, time)
                values = np.where(known_at == mothers.spread(np.minimum, known_at), values, np.nan)
            settled[field], rule = mothers.spread(np.fmin, values), "That of her first birth is used."
        quality.count("doubtful", f"{field} differs between a mother's rows", differs.sum(), "women", rule)
        if field not in ("interview_date", "union_date"):
            unknown = np.isnan(settled[field][mothers.starts]).sum()
            quality.count("doubtful", f"No {field}", unknown, "women", "Kept, except in fits that need it.")
    return rows.assign(**settled)
