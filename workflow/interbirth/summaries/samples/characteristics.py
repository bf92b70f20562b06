"""A paper's Table 1: who is in a fit, and how the outcome differs between them before any adjustment."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from interbirth.inference.limits import limits
from interbirth.models.kaplan_meier import ROUNDING, Curve
from interbirth.summaries.descriptive.deliveries import MOST_LEVELS
from interbirth.summaries.descriptive.groups import MISSING, Grouping, categories, everyone, grouped
from interbirth.summaries.samples.analysed import Analysed

COLUMNS = ["variable", "level", "intervals", "events", "share", "df", "statistic", "p_value"]
COLUMNS += ["median", "median_low", "median_high", "risk", "risk_low", "risk_high", "mean", "sd", "changing"]


def characteristics_table(sample: Analysed, variables: Iterable[str], coded: Collection[str]) -> pd.DataFrame:
    """Return a row for everyone, with no variable, and one for each level or number.

    The numbers in `coded` stand for levels. A category with very many has only its count.
    """
    records = list(_levels(sample, everyone(len(sample.rows))))
    for name in variables:
        column = sample.rows[name]
        known = column.notna().to_numpy()
        grouping = categories(name, column) if name in coded else grouped(name, column)
        if not known.any() or (grouping and len(grouping.levels) > MOST_LEVELS):
            own = [_counts(sample, known)]
        elif grouping:
            test = sample[known].test(grouping.codes[known].astype(int))._asdict()
            own = [
                row | test for row in _levels(sample[known], grouping._replace(codes=grouping.codes[known]))
            ]
        else:
            values = column.to_numpy(float, na_value=np.nan)[known]
            own = [_counts(sample, known) | _moments(sample[known], name, values)]
        if not known.all():
            own.append({"level": MISSING, **_counts(sample, ~known)})
        records += [row | {"variable": name, "changing": name in sample.changing} for row in own]
    table = pd.DataFrame(records).reindex(columns=COLUMNS)
    return table.assign(changing=table["changing"].eq(True)).astype({"df": "Int64"})


def _levels(sample: Analysed, grouping: Grouping) -> Iterator[dict[str, Any]]:
    name, levels, codes = grouping
    shares = np.bincount(codes, _weights(sample, name))
    outcomes = _outcomes(sample, codes.astype(int)) if name not in sample.changing else [{}] * len(levels)
    for code, (level, outcome) in enumerate(zip(levels, outcomes, strict=True)):
        yield {
            "level": level,
            **_counts(sample, codes == code),
            "share": shares[code] / shares.sum(),
            **outcome,
        }


def _moments(sample: Analysed, name: str, values: np.ndarray) -> dict[str, Any]:
    weight, count = _weights(sample, name), sample.is_first.sum()
    mean = np.average(values, weights=weight)
    variance = np.average((values - mean) ** 2, weights=weight) * count / (count - 1 or np.nan)
    return {"mean": mean, "sd": np.sqrt(variance), **sample.test(values)._asdict()}


def _weights(sample: Analysed, name: str) -> np.ndarray:
    """Each interval counts once or, for a column that changes within it, each month."""
    return sample.weight * (sample.months - sample.entry if name in sample.changing else sample.is_first)


def _counts(sample: Analysed, chosen: np.ndarray) -> dict[str, Any]:
    intervals = np.count_nonzero(np.diff(sample.positions[chosen], prepend=-1))
    return {"intervals": intervals, "events": int(sample.event[chosen].sum())}


def _outcomes(sample: Analysed, group: np.ndarray) -> Iterator[dict[str, float]]:
    """Yield each group's risk, or its median with Woodruff's limits."""
    tables, errors = sample.life_tables(group)
    # Without the first months a curve is conditional, and these would be too.
    from_start = tables.at_risk[:, 1] > 0
    if sample.horizon:
        risk, _, low, high, _ = np.where(from_start, sample.closed_by(sample.horizon, tables, errors), np.nan)
        for figures in zip(risk, low, high, strict=True):
            yield dict(zip(["risk", "risk_low", "risk_high"], figures, strict=True))
        return
    times = sample.clock[0]
    halfway = (tables.survival <= 0.5 + ROUNDING).argmax(axis=1)
    for code, error in enumerate(tables.std_errors(np.arange(len(times)) == halfway[:, None], errors)):
        seen = (tables.at_risk[code] > 0) & from_start[code]
        survival = tables.survival[code, seen]
        curve = Curve(
            times[seen], survival, 0 * survival, tables.at_risk[code, seen], tables.births[code, seen]
        )
        low, high = (replace(curve, survival=each).median() for each in limits(survival, error))
        yield {"median": curve.median(), "median_low": low, "median_high": high}
