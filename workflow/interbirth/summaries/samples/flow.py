"""From the rows of the survey's file to those of a fit, with the reason for each that is left out."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from interbirth.models.result import Fit
from interbirth.models.rows import of_orders
from interbirth.study.kinds.base import ModelSettings


class Step(NamedTuple):
    """A total is the one before it, less what was excluded between them and with what was added."""

    step: str
    intervals: float
    mothers: float = np.nan
    role: Literal["total", "excluded", "added"] = "excluded"
    # What a total counts.
    unit: str = ""
    is_sample: bool = False


def flow_table(
    table: pd.DataFrame, qualities: Sequence[pd.DataFrame], fit: Fit, settings: ModelSettings
) -> pd.DataFrame:
    """`qualities` has the quality table of each survey in the dataset."""
    quality = pd.concat([each[["dataset", "status", "item", "count", "unit"]] for each in qualities])
    of_births = quality["dataset"][quality["unit"] == "births"].unique()
    # A file of births has no row for the interval from the union, and few models use it.
    from_union = (table["order"] == 0).to_numpy() & table["survey"].isin(of_births).to_numpy()
    added = int(from_union.sum()) if settings.order_span[0] == 0 else 0
    table = table if added else table.loc[~from_union, ["mother", "order"]]
    steps = [
        *_reading(quality, len(table) - added),
        Step("intervals from the union to the first birth", added, role="added"),
        Step("usable", len(table), table["mother"].nunique(), "total", "intervals"),
        *_choosing(table, fit, settings),
    ]
    flow = pd.DataFrame([step for step in steps if step.intervals or step.role == "total"])
    return flow.astype({"intervals": "Int64", "mothers": "Int64"})


def _reading(quality: pd.DataFrame, deliveries: int) -> Iterator[Step]:
    def rows(status: str, *units: str) -> pd.DataFrame:
        return quality[(quality["status"] == status) & quality["unit"].isin(units)]

    # Pregnancies that ended without a live birth are taken out before the births are counted.
    read = pd.concat([rows("read", "births", "intervals"), rows("dropped", "pregnancies")])
    units = set(read["unit"])
    unit = "pregnancies" if units == {"births", "pregnancies"} else units.pop() if len(units) == 1 else "rows"
    yield Step("read", read["count"].sum(), rows("read", "women")["count"].sum(), "total", unit)
    dropped = rows("dropped", "births", "intervals", "pregnancies")
    for reason, count in dropped.groupby("item", sort=False)["count"].sum().items():
        yield Step(reason[0].lower() + reason[1:], count)
    siblings = read["count"].sum() - dropped["count"].sum() - deliveries
    yield Step("further children of a multiple birth, which opens one interval", siblings)


def _choosing(table: pd.DataFrame, fit: Fit, settings: ModelSettings) -> Iterator[Step]:
    if not fit.converged:
        yield Step("analysed", np.nan, np.nan, "total", settings.unit)
        return
    first, last = settings.order_span
    orders = f"below {first}" if last is None else f"not {first}" + f" to {last}" * (last > first)
    steps = [Step(f"the order is {orders}", (~of_orders(table, settings)).sum())]
    if "sample" in fit.facts:
        words = f"the condition {fit.specification['query']} is not met"
        steps.append(Step(words, fit.facts["sample"]["dropped"], is_sample=True))
    steps += [Step(reason, count) for reason, count in fit.dropped.items()]
    yield from steps
    yield Step("other reasons", len(table) - sum(step.intervals for step in steps) - (fit.n_obs or 0))
    yield Step("analysed", fit.n_obs or 0, fit.n_mothers or 0, "total", settings.unit)
