"""Kaplan-Meier curves of a fit's rows, with design-based limits and the numbers at risk."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import pandas as pd

from interbirth.summaries.descriptive.birth_curves import FEWEST_AT_RISK, MONTHS, MOST_LEVELS
from interbirth.summaries.descriptive.groups import MOST_GROUPS, Grouping, categories, everyone, grouped
from interbirth.summaries.samples.analysed import Analysed

_FIGURES = ["share", "std_error", "ci_low", "ci_high", "at_risk"]
COLUMNS = ["variable", "level", "month", *_FIGURES, "df", "statistic", "p_value", "missing", "changing"]


def curves_table(sample: Analysed, variables: Iterable[str]) -> pd.DataFrame:
    """Return the share with the outcome by each month: of everyone, and of each level of each variable."""
    groupings = [everyone(len(sample.rows)), *(_grouping(name, sample.rows[name]) for name in variables)]
    parts = [_curves(sample, each) for each in groupings if 0 < len(each.levels) <= MOST_GROUPS]
    return pd.concat(parts, ignore_index=True).reindex(columns=COLUMNS).astype({"at_risk": int})


def _curves(sample: Analysed, grouping: Grouping) -> pd.DataFrame:
    known = grouping.codes >= 0
    own, group = sample[known], grouping.codes[known].astype(int)
    tables, errors = own.life_tables(group)
    last = np.floor(sample.horizon or MONTHS[-1])
    months = np.arange(int(min(last, own.months.max())) + 1)
    figures = np.stack([own.closed_by(month, tables, errors) for month in months.tolist()], axis=-1)
    curves = pd.DataFrame(
        {
            "variable": grouping.variable,
            "level": np.repeat(np.array(grouping.levels, object), len(months)),
            "month": np.tile(months, len(grouping.levels)),
            **{name: values.ravel() for name, values in zip(_FIGURES, figures, strict=True)},
            **(own.test(group)._asdict() if len(grouping.levels) > 1 else {}),
            "missing": sample.is_first.sum() - own.is_first.sum(),
            "changing": grouping.variable in sample.changing,
        }
    )
    curves.loc[curves["at_risk"] < FEWEST_AT_RISK, _FIGURES[:-1]] = np.nan
    return curves


def _grouping(name: str, column: pd.Series) -> Grouping:
    """Cut a number with many values into thirds, at round numbers."""
    if grouping := grouped(name, column):
        return grouping
    if column.nunique() <= MOST_LEVELS:
        return categories(name, column)
    values = column.to_numpy(float, na_value=np.nan)
    decimals = -int(np.floor(np.log10(np.nanstd(values) / 2)))
    cuts = np.unique(np.nanquantile(values, [1 / 3, 2 / 3]).round(max(decimals, 0)))
    words = [f"{cut:.10g}" for cut in cuts]
    labels = [f"under {words[0]}", *map(" to under ".join, pairwise(words)), f"{words[-1]} or more"]
    if not (values % 1 > 0).any():
        spans = ((low, high - 1) for low, high in pairwise([np.nanmin(values), *cuts]))
        labels[:-1] = [f"{low:.0f}" + f" to {high:.0f}" * bool(high != low) for low, high in spans]
    return categories(name, pd.Series(pd.cut(values, [-np.inf, *cuts, np.inf], right=False, labels=labels)))
