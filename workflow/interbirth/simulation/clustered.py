"""Cluster samples with informative weights, from any simulated population of mothers.

Communities are formed from finished histories, so the population still follows its model exactly, and the
true values stay known however alike neighbours are.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

STRATA = 5


def in_communities(
    table: pd.DataFrame, size: int, likeness: float, rng: np.random.Generator, alike_in: Sequence[str] = ()
) -> pd.DataFrame:
    """Put the mothers in communities of this size, which are sorted by the columns `alike_in`.

    `likeness` is about the correlation between two neighbours' paces of childbearing.
    """
    mothers = table.groupby("mother")[list(alike_in)].first()
    pace = _pace(table, "mother")
    mothers["pace"] = np.sqrt(likeness) * pace + np.sqrt(1 - likeness) * rng.normal(size=len(pace))
    in_order = mothers.sort_values([*alike_in, "pace"]).index
    return table.assign(community=in_order.get_indexer(table["mother"]) // size)


class Population:
    """An interval table whose communities can be sampled.

    A community's chance grows with its pace of childbearing, and `spread` is the standard deviation of
    the log chances. Where the column `reversed_by` is positive it falls instead, so that an unweighted
    fit has that column's effect wrong.
    """

    def __init__(self, table: pd.DataFrame, spread: float = 0.0, reversed_by: str | None = None) -> None:
        self.table = table.sort_values(["community", "mother"], kind="stable", ignore_index=True)
        communities = self.table.groupby("community")
        self._rows = list(communities.indices.values())
        side = np.where(communities[reversed_by].mean() > 0, -1, 1) if reversed_by else 1
        self._chance = np.exp(spread * side * _pace(self.table, "community"))

    def survey(self, clusters: int, rng: np.random.Generator) -> pd.DataFrame:
        """Draw as many clusters in each stratum, with replacement. A weight is one over the chance."""
        stratum = np.arange(len(self._rows)) % STRATA
        chance = self._chance / np.bincount(stratum, self._chance)[stratum]
        drawn = np.concatenate(
            [
                rng.choice(len(chance), clusters // STRATA, p=chance * (stratum == each))
                for each in range(STRATA)
            ]
        )
        cluster = np.repeat(np.arange(len(drawn)), [len(self._rows[each]) for each in drawn])
        rows = self.table.iloc[np.concatenate([self._rows[each] for each in drawn])].reset_index(drop=True)
        return rows.assign(
            mother=rows.groupby([cluster, "mother"]).ngroup(),
            community=cluster,
            stratum=stratum[drawn][cluster],
            weight=1 / chance[drawn][cluster],
        )


def _pace(table: pd.DataFrame, level: str) -> np.ndarray:
    """Return each unit's births per month, as normal scores."""
    totals = table.groupby(level)[["event", "duration"]].sum()
    # The average interval is added to each, so that short histories are not the extreme ones.
    rate = (totals["event"] + 1) / (totals["duration"] + totals["duration"].sum() / totals["event"].sum())
    return np.asarray(ndtri(rate.rank() / (len(rate) + 1)))
