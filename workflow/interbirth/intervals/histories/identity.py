"""Making sure that each row has a mother, each identifier one woman, and each woman one set of facts."""

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.intervals.runs import Runs
from interbirth.surveys.quality import Quality, is_common
from interbirth.surveys.records import Records

SHORTEST_PREGNANCY = 7
_LONGEST_CHILDBEARING = 480
_FACTS = ("mother_birth_date", "union_date", "interview_date", "weight", "community", "stratum")
# Two birth dates of her own are slips in up to this share of mothers.
_SLIPS = 0.01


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


def one_woman_each(rows: pd.DataFrame, records: Records, quality: Quality) -> pd.DataFrame:
    """Leave out the identifiers that women share. `rows` is sorted by mother and date."""
    mothers = Runs(rows["mother"].to_numpy())
    differs = {fact: mothers.varies(rows[fact].to_numpy()) for fact in _FACTS if fact in rows}
    signs = _signs_of_two(rows, mothers, differs, records, quality)
    is_shared = np.any([np.zeros(len(mothers), bool), *signs.values()], axis=0)
    advice = records.rounds or "If women share an identifier, list more columns under `mother`."

    def first(chosen: np.ndarray) -> str:
        return records.identifiers["mother"][rows["mother"].iloc[mothers.starts[chosen.argmax()]]]

    if is_shared.any():
        sign = max(signs, key=lambda each: signs[each].sum())
        with_others = int((mothers.sizes > 1).sum())
        if is_common(int(is_shared.sum()), with_others):
            raise InterbirthError(
                f"mother '{first(signs[sign])}' has {sign}; identifiers that seem to stand for two women: "
                f"{is_shared.sum():,} of {len(mothers):,}. {advice}"
            )
        item = "Two women under one identifier"
        detail = f"Most often she has {sign}. They are left out. {advice}"
        quality.count("doubtful", item, is_shared.sum(), "identifiers", detail)
        quality.count("dropped", item, is_shared.sum(), "women", "The whole history is left out.")
        births = rows["is_birth"].to_numpy()[is_shared[mothers.of_row]].sum()
        quality.count("dropped", f"{item}: these women's births", births, "births")
    _report_scattered(rows, mothers, is_shared, quality)

    if "mother_birth_date" in differs and (has_two := differs["mother_birth_date"] & ~is_shared).any():
        count = int(has_two.sum())
        if count > max(_SLIPS * len(mothers), 3) or count > len(mothers) / 10:
            raise InterbirthError(
                f"mother '{first(has_two)}' has two birth dates of her own; mothers like her: {count:,}. "
                f"Correct the dates. {advice}"
            )
        item = f"Mother with two birth dates of her own, in {records.sources['mother_birth_date']}"
        detail = f"The commoner is used or, in a tie, that of her first birth. {advice}"
        quality.count("doubtful", item, count, "women", detail)
        rows = _with_commonest(rows, "mother_birth_date", has_two[mothers.of_row])
    return rows[~is_shared[mothers.of_row]] if is_shared.any() else rows


def one_value_each(rows: pd.DataFrame, quality: Quality) -> pd.DataFrame:
    """Give all of a mother's rows, which are in order of time, the same dates, weight and cluster."""
    mother = rows["mother"].to_numpy()
    mothers = Runs(mother)
    time = rows["birth_date" if "birth_date" in rows else "order"].fillna(np.inf).to_numpy()
    settled = {}
    for field in (field for field in _FACTS if field in rows):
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


def _signs_of_two(
    rows: pd.DataFrame, mothers: Runs, differs: dict[str, np.ndarray], records: Records, quality: Quality
) -> dict[str, np.ndarray]:
    """Return, for each sign that no one slip explains, the mothers who show it."""
    dates = rows["birth_date"].to_numpy()
    signs = {}
    if "child" in rows:
        has_two = _two_first_children(rows, mothers, records.identifiers["child"])
        is_slip = has_two & _is_one_woman(rows, mothers, differs) if has_two.any() else has_two
        detail = "Her other columns show one woman, so it is taken for a slip. Births are ordered by date."
        quality.count("doubtful", "Two children with the number 1", is_slip.sum(), "women", detail)
        signs["two first children"] = has_two & ~is_slip
    changing = {fact: chosen for fact, chosen in differs.items() if chosen.any()}
    if not changing:
        return signs
    gaps = dates - mothers.previous(dates)
    is_close = (gaps > 0) & (gaps < SHORTEST_PREGNANCY)
    is_long = mothers.reduce(np.fmax, dates) - mothers.reduce(np.fmin, dates) > _LONGEST_CHILDBEARING
    for fact, chosen in changing.items():
        values = rows[fact].to_numpy()
        changes = np.abs(values - mothers.previous(values)) > 0
        two = "two birth dates of her own" if fact == "mother_birth_date" else f"two values of {fact}"
        signs[f"{two}, on births too close for one woman"] = mothers.reduce(np.maximum, is_close & changes)
        signs[f"{two}, and births over 40 years apart"] = chosen & is_long
        if fact != "mother_birth_date" and "mother_birth_date" in changing:
            signs[f"two birth dates of her own, and {two}"] = chosen & changing["mother_birth_date"]
    return signs


def _two_first_children(rows: pd.DataFrame, mothers: Runs, names: list[str]) -> np.ndarray:
    is_one = np.array([*(name.lstrip("0") == "1" for name in names), False])
    is_first = is_one[rows["child"].fillna(-1).to_numpy(int)]
    dates = rows["birth_date"].to_numpy()
    if np.bincount(mothers.of_row[is_first]).max(initial=0) < 2:
        return np.zeros(len(mothers), bool)
    has_two = mothers.varies(np.where(is_first, dates, np.nan))
    # A column that numbers only the twins of a delivery is the same for most of a mother's children.
    counts_children = 2 * mothers.varies(rows["child"].to_numpy()).sum() > mothers.varies(dates).sum()
    return has_two & counts_children


def _is_one_woman(rows: pd.DataFrame, mothers: Runs, differs: dict[str, np.ndarray]) -> np.ndarray:
    """Say whose rows agree on her, and add up to her children or, with no count, repeat only one number."""
    agrees = ~np.any([np.zeros(len(mothers), bool), *differs.values()], axis=0)
    adds_up = np.zeros(len(mothers), bool)
    if "mother_birth_date" in rows:
        dates = rows["birth_date"].to_numpy()
        gaps = dates - mothers.previous(dates)
        repeats = mothers.reduce(np.add, rows.duplicated(["mother", "child"]).to_numpy(int))
        is_dated = np.isfinite(mothers.reduce(np.fmax, rows["mother_birth_date"].to_numpy()))
        adds_up = (
            is_dated & (repeats == 1) & ~mothers.reduce(np.maximum, (gaps > 0) & (gaps < SHORTEST_PREGNANCY))
        )
    if "children_ever_born" in rows:
        counts = mothers.reduce(np.fmax, rows["children_ever_born"].to_numpy())
        adds_up = np.where(np.isnan(counts), adds_up, counts == mothers.sizes)
    return agrees & adds_up


def _report_scattered(rows: pd.DataFrame, mothers: Runs, is_shared: np.ndarray, quality: Quality) -> None:
    """In a file that keeps each woman's rows together, an identifier that comes back may be another's."""
    index = rows.index.to_numpy()
    # Rows that were dropped leave no gaps.
    places = np.cumsum(np.bincount(index))[index]
    spans = mothers.reduce(np.maximum, places) - mothers.reduce(np.minimum, places) + 1
    is_scattered = (spans > mothers.sizes) & ~is_shared
    if (mothers.sizes > 1).sum() >= 50 and is_scattered.sum() < (mothers.sizes > 1).sum() / 4:
        detail = "Each is kept as one woman. If women share an identifier, list more columns under `mother`."
        item = "Identifier that comes back later in the file"
        quality.count("doubtful", item, is_scattered.sum(), "identifiers", detail)


def _with_commonest(rows: pd.DataFrame, field: str, chosen: np.ndarray) -> pd.DataFrame:
    hers = rows.loc[chosen, ["mother", field]].dropna()
    hers["uses"] = hers.groupby(["mother", field])[field].transform("size")
    commonest = hers.loc[hers.groupby("mother")["uses"].idxmax()].set_index("mother")[field]
    return rows.assign(**{field: rows[field].mask(chosen, rows["mother"].map(commonest))})
