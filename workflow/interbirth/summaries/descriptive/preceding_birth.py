"""The DHS reports' table of months since the preceding birth, by their own definition."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from interbirth.intervals.columns.standard import set_aside, standard_name
from interbirth.intervals.histories.twins import each_twin
from interbirth.summaries.descriptive.groups import categories, rows_by_code
from interbirth.summaries.life_tables import whole_months

BACKGROUND = ["residence", "region", "education", "wealth"]
COLUMNS = [
    *["mother", "order", "duration", "event", "months_to_interview"],
    *["children", "parity", "age_at_interview", "index_male", "index_alive", *BACKGROUND],
    *["index_twins", set_aside("index_twins")],
]
RECENT_MONTHS = 60
# Each band with the month at which it starts.
BANDS = {"up to 17": 0, "18-23": 18, "24-35": 24, "36-47": 36, "48-59": 48, "60+": 60}
TOTAL = "(total)"
_BANDED = {
    "age_at_interview": {"under 20": 0, "20-29": 20, "30-39": 30, "40+": 40},
    "birth_order": {"2-3": 2, "4-6": 4, "7+": 7},
    "index_male": {"female": 0, "male": 1},
    "index_alive": {"dead": 0, "living": 1},
}


def preceding_birth_table(table: pd.DataFrame, weight: np.ndarray | None) -> pd.DataFrame:
    """Tabulate the children born in the last five years, first deliveries aside. Each twin counts."""
    since_birth = table["months_to_interview"] - table["duration"]
    recent = np.flatnonzero((table["order"] > 0) & (table["event"] == 1) & (since_birth < RECENT_MONTHS))
    births = _after_the_last_twin(
        pd.DataFrame({name: table[name].iloc[recent] for name in COLUMNS if name in table}, copy=False)
    )
    children = _children_born(table, recent)
    weighted = children if weight is None else children * weight[recent]
    months = whole_months(births["duration"].to_numpy(float))
    band = np.digitize(months, list(BANDS.values())) - 1

    records = []
    for variable, column in _characteristics(births):
        _, levels, codes = categories(variable, column)
        for code, rows in rows_by_code(codes).items():
            if (total := weighted[rows].sum()) > 0:
                percents = 100 * np.bincount(band[rows], weighted[rows], len(BANDS)) / total
                numbers = [int(children[rows].sum()), np.nan if weight is None else total]
                median = interpolated_median(months[rows], weighted[rows])
                records.append([variable, levels[code], *percents, *numbers, median])
    return pd.DataFrame(records, columns=["variable", "level", *BANDS, "births", "weighted_births", "median"])


def interpolated_median(months: np.ndarray, weight: np.ndarray) -> float:
    """Return the median of completed months, taking the births of its month as spread evenly over it."""
    in_month = np.bincount(months, weight) / weight.sum()
    through = in_month.cumsum()
    month = int(np.searchsorted(through, 0.5 - 1e-12))
    return float(month + 1 - (through[month] - 0.5) / in_month[month])


def _after_the_last_twin(births: pd.DataFrame) -> pd.DataFrame:
    """After twins the preceding birth is the last-born, whose sex and survival stand for the delivery's."""
    if (column := standard_name("index_twins", births)) not in births:
        return births
    last = each_twin(births[column].to_numpy()).drop_duplicates("row", keep="last")
    own = {}
    for name in (name for name in ("male", "alive") if f"index_{name}" in births):
        own[f"index_{name}"] = values = births[f"index_{name}"].to_numpy(float, copy=True)
        values[last["row"]] = last[name]
    return births.assign(**own)


def _children_born(table: pd.DataFrame, closed: np.ndarray) -> np.ndarray:
    """Return the size of the delivery that closes each interval. It opens the mother's next row."""
    if "children" not in table:
        return np.ones(len(closed))
    following = np.minimum(closed + 1, len(table) - 1)
    mother, order = table["mother"].to_numpy(), table["order"].to_numpy()
    is_next = (mother[following] == mother[closed]) & (order[following] == order[closed] + 1)
    return np.where(is_next, table["children"].iloc[following].fillna(1), 1.0)


def _characteristics(births: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    births = births.assign(birth_order=births["parity" if "parity" in births else "order"] + 1)
    for name, starts in _BANDED.items():
        if name in births:
            yield name, pd.cut(births[name], [*starts.values(), np.inf], right=False, labels=list(starts))
    for name in BACKGROUND:
        if name in births:
            yield name, births[name].astype("category")
    yield TOTAL, pd.Series(TOTAL, births.index, dtype="category")
