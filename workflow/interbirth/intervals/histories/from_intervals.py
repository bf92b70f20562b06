"""Tables that already have a row per interval."""

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.intervals.histories.identity import identified, one_value_each
from interbirth.intervals.runs import Runs
from interbirth.surveys.codes.deaths import MONTHS_IN
from interbirth.surveys.quality import Quality
from interbirth.surveys.records import Records


def screen_intervals(records: Records, quality: Quality) -> pd.DataFrame:
    """Return the usable rows, sorted by mother and order, and still indexed by their places in the file."""
    rows, names = records.rows, records.identifiers["mother"]
    quality.count("read", "Intervals", len(rows), "intervals")
    rows = identified(rows, pd.Series(True, rows.index), "intervals", quality)
    quality.count("read", "Women", rows["mother"].nunique(), "women")
    for field in ("order", "duration", "event"):
        quality.count("dropped", f"No {field}", rows[field].isna().sum(), "intervals")
        rows = rows.dropna(subset=field)
    if rows.empty:
        raise InterbirthError("no row has an order, a duration and an event. Check `columns`.")
    repeated = rows.duplicated(["mother", "order", "duration", "event"])
    quality.count(
        "dropped", "Repeated rows", repeated.sum(), "intervals", "The same interval is listed again."
    )
    rows = rows[~repeated].sort_values(["mother", "order"])
    clashes = rows[rows.duplicated(["mother", "order"])]
    if len(clashes):
        raise InterbirthError(
            f"mother '{names[clashes['mother'].iloc[0]]}' has two intervals of order "
            f"{clashes['order'].iloc[0]:g}; intervals like it: {len(clashes):,}. Correct the orders or, "
            "if women share an identifier, list more columns under `mother`."
        )
    return one_value_each(rows, quality)


def intervals_as_given(rows: pd.DataFrame, time_unit: str, quality: Quality) -> pd.DataFrame:
    """Return the intervals in months, with the columns that follow from them."""
    mother, order, event = (rows[name].to_numpy(np.int32) for name in ("mother", "order", "event"))
    duration = rows["duration"].to_numpy() * MONTHS_IN[time_unit]
    mothers = Runs(mother)
    follows_on = mothers.previous(order) == order - 1
    quality.count(
        "doubtful",
        "Orders that skip a number",
        (~follows_on & ~mothers.is_first).sum(),
        "intervals",
        "Kept as given. Twins may have been counted as two, or an interval may be missing.",
    )
    quality.count(
        "doubtful",
        "Open interval before a later one",
        ((event == 0) & ~mothers.is_last).sum(),
        "intervals",
        "Kept as given. Only a mother's last interval should be open: check the codes of `event`.",
    )
    is_open_end = mothers.is_last & (event == 0)
    table = {
        "mother": mother,
        "order": order,
        "duration": duration,
        "event": event,
        "deliveries": mothers.spread(np.maximum, order + event),
    }
    has_preceding = follows_on & (order > 1) & (mothers.previous(event) == 1)
    if has_preceding.any():
        table["preceding_interval"] = np.where(has_preceding, mothers.previous(duration), np.nan)
    if is_open_end.any():
        last = np.where(is_open_end & (order > 0), duration, np.nan)
        table["months_since_last_birth"] = mothers.spread(np.fmax, last)
    return pd.DataFrame(table)
