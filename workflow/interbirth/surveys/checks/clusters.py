"""Making sure that one cluster number means one community."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from interbirth.surveys.codes.fields import identifiers
from interbirth.surveys.codes.missing import says_no_answer
from interbirth.surveys.column import Column
from interbirth.surveys.quality import Quality, is_common

# Where people of several regions share a community, as by place of birth, most are from one.
_DOMINANT = 0.8
_MANY_STRATA = 20


def nested_clusters(
    community: Column,
    areas: Mapping[str, Column],
    weight: np.ndarray | None,
    as_given: bool,
    quality: Quality,
) -> Column:
    """Return the communities, told apart by stratum or region if their numbers start again in each."""
    for role, area in areas.items():
        if _lies_within(community, area):
            continue
        known = area.without(says_no_answer(area, levels=True))
        rows = (community.index >= 0) & (known.index >= 0)
        cells = pd.DataFrame({"number": community.index[rows], "area": known.index[rows]})
        sizes = cells.groupby(["number", "area"]).size().groupby("number").agg(["size", "sum", "max"])
        shared = sizes[sizes["size"] > 1]
        # A stray record with the wrong area does not make a second community.
        mixed = shared[shared["max"] < _DOMINANT * shared["sum"]]
        restarts = is_common(len(mixed), len(sizes)) or len(mixed) > len(sizes) / 4
        if not (restarts or (role == "stratum" and len(shared))):
            continue
        advice = f"community: [{', '.join([*area.name.split(' + '), *community.name.split(' + ')])}]"
        if restarts and not as_given and not _one_weight_each(community, weight):
            nested = identifiers([_filled(known), community], Quality(""))
            detail = (
                f"{community.name} has {len(community.cells):,} numbers, which {area.name} divides into "
                f"{len(nested.cells):,} communities, as `{advice}` would. If smaller areas divide them, or "
                "none does, write such a list under `columns`. It is taken as it stands."
            )
            quality.remark("doubtful", f"Cluster numbers start again in each {role}", detail)
            community = nested
        else:
            detail = f"They are kept whole. If they are distinct communities, write {advice} under `columns`."
            quality.count("doubtful", f"Clusters in more than one {role}", len(shared), "clusters", detail)
    return community


def check_for_pairs(rows: pd.DataFrame, name: str, quality: Quality) -> None:
    """An old DHS survey with no code shows itself by strata that put clusters in twos and threes."""
    if "community" not in rows:
        return
    sizes = rows.groupby("stratum")["community"].nunique()
    if len(sizes) >= _MANY_STRATA and sizes.median() <= 3:
        detail = (
            "In old DHS surveys these are not the design's strata. Keep v000 or, from IPUMS, the "
            "survey's GEO_ column and DOMAIN, so that the right ones are taken. Or name `stratum` "
            "under `columns`."
        )
        quality.remark("doubtful", f"{name} pairs clusters", detail)


def _lies_within(community: Column, area: Column) -> bool:
    one_area = np.empty(len(community.cells) + 1, area.index.dtype)
    one_area[community.index] = area.index
    return bool((one_area[community.index] == area.index).all())


def _filled(area: Column) -> Column:
    """Keep the rows of no known area in a community of their own."""
    if not area.blank.any():
        return area
    index = np.where(area.blank, len(area.cells), area.index)
    return Column(area.name, index, np.array([*area.spellings, "?"], object))


def _one_weight_each(community: Column, weight: np.ndarray | None) -> bool:
    """Say whether each number has a weight of its own that it keeps across areas, as a real cluster does."""
    if weight is None:
        return False
    weights = pd.Series(weight).groupby(community.index).agg(["min", "max"])
    return bool((weights["min"] == weights["max"]).all() and weights["min"].nunique() > len(weights) / 2 > 1)
