"""R's ns(): a cubic spline that is straight beyond its outer knots, and leaves the constant to the intercept.

formulaic's cr() holds the constant, and puts its knots at quantiles of the distinct values, not of the rows.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from formulaic import FactorValues

from interbirth.errors import InterbirthError


def natural_spline(
    x: pd.Series,
    df: int | None = None,
    knots: Sequence[float] | None = None,
    lower_bound: float | None = None,
    upper_bound: float | None = None,
    *,
    _state: dict[str, Any],
) -> Any:
    from scipy.interpolate import BSpline  # Slow to import, and rarely needed.

    values = x.to_numpy(float)
    if not _state:
        low = values.min() if lower_bound is None else lower_bound
        high = values.max() if upper_bound is None else upper_bound
        if knots is None:
            if not isinstance(df, int) or df < 1:
                raise InterbirthError("a spline needs its degrees of freedom, as in ns(age, 4), or `knots`.")
            inside = values[(values >= low) & (values <= high)]
            knots = list(np.quantile(inside, np.linspace(0, 1, df + 1)[1:-1]))
        # Where many rows share a value, two knots can meet. They then count as one.
        _state["knots"] = [low, *sorted({knot for knot in knots if low < knot < high}), high]
    low, *inner, high = _state["knots"]
    if low == high:
        return values * 0
    basis = BSpline(np.r_[[low] * 4, inner, [high] * 4], np.eye(len(inner) + 4)[:, 1:], 3)
    # The combinations of the basis that have no curvature at either end.
    straight = np.linalg.qr(basis([low, high], nu=2).T, mode="complete")[0][:, 2:]
    within = values.clip(low, high)
    columns = basis(within)
    if (within != values).any():
        columns += basis(within, nu=1) * (values - within)[:, None]
    return FactorValues(dict(enumerate((columns @ straight).T, 1)), kind="numerical")
