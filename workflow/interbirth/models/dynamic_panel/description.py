"""Aggregates of the mothers in a fit: descriptive statistics, and the curves behind the figures."""

import numpy as np
import pandas as pd

from interbirth.models.dynamic_panel.equations import normal_density
from interbirth.models.dynamic_panel.forward.families import REBUILT
from interbirth.models.dynamic_panel.histories import Histories, explained_by, past_infancy
from interbirth.models.dynamic_panel.measures import measures, median_interval

LOWESS_SPAN = 0.8
# A curve through fewer births than this would show single families.
_FEWEST_IN_A_CURVE = 25
_GRID_POINTS = 80


def describe(histories: Histories) -> dict[str, pd.DataFrame]:
    births, weight = histories.rows, histories.weight
    closed = (births["event"].to_numpy() == 1) & past_infancy(births)
    used = dict.fromkeys(name for design in histories.designs.values() for name in design.variables)
    return {
        "measures": pd.DataFrame(measures(births, weight).items(), columns=["measure", "value"]),
        "covariates": _covariates(births, weight, [name for name in used if name not in REBUILT]),
        "mortality_by_interval": _mortality_by_interval(births, weight),
        "interval_densities": _interval_densities(births[closed], weight[closed]),
    }


def _covariates(births: pd.DataFrame, weight: np.ndarray, names: list[str]) -> pd.DataFrame:
    """Return a percentage for each level or 0/1 column, and the mean and SD of any other number."""
    columns = {"age_at_first_birth": births["age"].where(births["order"] == 1)}
    columns |= {
        name: births[name] for name in ["age", "index_male", *names] if name in births and name not in columns
    }
    rows = []
    for name, column in columns.items():
        values, own = column.dropna(), weight[column.notna()]
        if not pd.api.types.is_numeric_dtype(values):
            shares = pd.Series(own / own.sum(), values.index).groupby(values, observed=True).sum()
            rows += [
                {"variable": name, "level": str(level), "percent": 100 * share}
                for level, share in shares.items()
            ]
        elif values.empty:
            continue
        elif values.isin([0, 1]).all():
            rows.append({"variable": name, "percent": 100 * np.average(values, weights=own)})
        else:
            sd = np.sqrt(np.cov(values.to_numpy(float), aweights=own)) if len(values) > 1 else np.nan
            rows.append({"variable": name, "mean": np.average(values, weights=own), "sd": sd})
    return pd.DataFrame(rows, columns=["variable", "level", "percent", "mean", "sd"])


def _mortality_by_interval(births: pd.DataFrame, weight: np.ndarray) -> pd.DataFrame:
    """Return the lowess of infant death on the log preceding interval, without 1% at either end."""
    later = explained_by("mortality", births)
    log_months = np.log(births["duration"].shift().to_numpy(float, na_value=np.nan)[later])
    if len(log_months) < _FEWEST_IN_A_CURVE:
        return pd.DataFrame(columns=["months", "deaths_per_1000"])
    shortest, longest = np.quantile(log_months, [0.01, 0.99])
    grid = np.linspace(shortest, longest, _GRID_POINTS)
    died = births["index_infant_death"][later].to_numpy(float)
    risk = np.array([_local_line(log_months - at, died, weight[later]) for at in grid])
    return pd.DataFrame({"months": np.exp(grid), "deaths_per_1000": 1000 * risk})


def _local_line(x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> float:
    """Return lowess at x = 0, without robustness steps, which would treat every death as an outlier.

    The lowess of statsmodels takes no weights.
    """
    distance, nearest = np.abs(x), int(LOWESS_SPAN * len(x) + 1e-10) - 1
    radius = np.partition(distance, nearest)[nearest]
    near = distance < radius
    if not near.any():
        return np.nan
    x, y, weight = x[near], y[near], weight[near] * (1 - (distance[near] / radius) ** 3) ** 3
    (spread, shared), _ = np.cov(x, y, aweights=weight, ddof=0)
    slope = shared / spread if np.ptp(x) else 0.0
    return float(np.average(y - slope * x, weights=weight))


def _interval_densities(closed: pd.DataFrame, weight: np.ndarray) -> pd.DataFrame:
    """Return kernel densities of the log interval, by the survival and sex of the child that opens it."""
    grid = np.linspace(np.log(6), np.log(240), _GRID_POINTS)
    sex = closed.get("index_male", pd.Series(np.nan, closed.index)).map({1: "boy", 0: "girl"})
    groups = [
        closed["index_infant_death"].map({1: "died", 0: "survived"}),
        sex if sex.notna().any() else sex.fillna("child"),
    ]
    columns = ["survival", "sex", "intervals", "median", "months", "density"]
    rows = []
    for group, months in closed["duration"].astype(float).groupby(groups):
        if len(months) >= _FEWEST_IN_A_CURVE and months.nunique() > 1:
            own = weight[closed.index.get_indexer(months.index)]
            about = (*group, len(months), median_interval(months, own))
            density = kernel_density(np.log(months.to_numpy()), own, grid)
            rows += [(*about, *point) for point in zip(np.exp(grid), density, strict=True)]
    return pd.DataFrame(rows, columns=columns)


def kernel_density(values: np.ndarray, weight: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Use a normal kernel of Scott's width, as does scipy.stats, which takes half a second to import."""
    share = weight / weight.sum()
    width = np.sqrt(np.cov(values, aweights=share)) * (share @ share) ** 0.2
    return normal_density((grid[:, None] - values) / width) @ share / width
