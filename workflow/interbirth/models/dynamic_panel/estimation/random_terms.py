"""The rows of the part `random`: variances, covariances, correlations, shares and the loading."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from interbirth.models.dynamic_panel.equations import EFFECTS
from interbirth.models.dynamic_panel.estimation.boundaries import LOADING, Boundaries, find_boundaries
from interbirth.models.dynamic_panel.estimation.coordinates import Coordinates
from interbirth.models.dynamic_panel.estimation.jets import Jet
from interbirth.models.dynamic_panel.estimation.uncertainty import Uncertainty
from interbirth.models.result import limits, wald_rows


@dataclass(frozen=True)
class _Scale:
    """A scale on which an estimate is close to normal, and from which its limits cannot leave its range."""

    forward: Callable[[float], float]
    slope: Callable[[float], float]
    back: Callable[[np.ndarray], np.ndarray]


def _variance_from(scaled: np.ndarray) -> np.ndarray:
    return np.sinh(np.clip(scaled, 0, 50)) ** 2


# asinh of the standard deviation is linear near 0 and logarithmic for large values.
_SCALES = {
    "var": _Scale(lambda v: np.arcsinh(np.sqrt(v)), lambda v: 0.5 / np.sqrt(v * (1 + v)), _variance_from),
    "share": _Scale(
        lambda s: np.arctanh(np.sqrt(s)),
        lambda s: 0.5 / np.sqrt(s) / (1 - s),
        lambda t: np.tanh(t.clip(0)) ** 2,
    ),
    "corr": _Scale(np.arctanh, lambda r: 1 / (1 - r * r), np.tanh),
    "sd": _Scale(np.log, lambda sd: 1 / sd, np.exp),
}


def random_rows(uncertainty: Uncertainty) -> tuple[pd.DataFrame, np.ndarray, Boundaries]:
    """Return the rows, each one's gradient in the coordinates, and the boundaries."""
    coordinates, point = uncertainty.coordinates, uncertainty.estimate.values
    effects = [name for name in EFFECTS if name in coordinates.bases and "mortality_sd" in coordinates.free]
    with np.errstate(all="ignore"):
        jets = _quantities(coordinates, point, effects)
    values = {term: float(jet.value) for term, jet in jets.items()}
    gradients = np.array([coordinates.widen(jet.gradient) for jet in jets.values()])
    errors = dict(zip(jets, uncertainty.std_error(gradients), strict=True))
    boundaries = find_boundaries(values, errors, effects, coordinates.at_cap(point))
    notes = boundaries.notes

    std_error = np.array([np.nan if term in notes else error for term, error in errors.items()])
    rows = wald_rows("random", list(jets), np.array(list(values.values())), std_error)
    for row, term in enumerate(jets):
        kind = term.split("(")[0]
        if (scale := _SCALES.get(kind)) and np.isfinite(std_error[row]):
            scaled = limits(scale.forward(values[term]), std_error[row] * scale.slope(values[term]))
            rows.loc[row, ["ci_low", "ci_high"]] = scale.back(np.array(scaled))
        if kind in ("var", "share", "sd"):
            # 0 is the edge of their range, where a Wald test does not hold.
            rows.loc[row, "p_value"] = np.nan
    return rows.assign(note=rows["term"].map(notes)), gradients, boundaries


def _quantities(coordinates: Coordinates, point: np.ndarray, effects: list[str]) -> dict[str, Jet]:
    structure = coordinates.structure(point)
    weights = structure.factor_weights()

    def covariance(first: str, second: str) -> Jet:
        z1, z2, z3 = (a * b for a, b in zip(weights[first], weights[second], strict=True))
        return z1 + z2 + z3

    variances = {name: covariance(name, name) for name in effects}
    jets = {f"var({name})": variance for name, variance in variances.items()}
    pairs = list(combinations(effects, 2))
    jets |= {f"cov({a},{b})": covariance(a, b) for a, b in pairs}
    jets |= {f"corr({a},{b})": covariance(a, b) / (variances[a] * variances[b]).sqrt() for a, b in pairs}
    for name, variance in variances.items():
        error_sd = coordinates.error_sds.get(name, structure.error_sd)
        jets[f"share({name})"] = variance / (variance + error_sd * error_sd)
    if effects:
        jets[LOADING] = structure.first_mortality_sd / structure.mortality_sd
    return jets | {"sd(interval_error)": structure.error_sd}
