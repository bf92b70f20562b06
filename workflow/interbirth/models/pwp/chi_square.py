"""Tests that several estimates or scores are all zero."""

import numpy as np
from scipy.special import chdtrc, fdtrc

from interbirth.inference.design import SamplingDesign
from interbirth.models.identification import dependent_columns

TEST_COLUMNS = ["chi_square", "df", "p_value"]


def joint_test(values: np.ndarray, variance: np.ndarray, sampling: SamplingDesign | None) -> list[float]:
    """Return TEST_COLUMNS. The statistic and its p-value are NaN if the variance is singular."""
    df = len(values)
    if not (np.diag(variance) > 0).all() or dependent_columns(variance):
        return [np.nan, df, np.nan]
    statistic = float(values @ np.linalg.solve(variance, values))
    if sampling is None:
        return [statistic, df, chdtrc(df, statistic)]
    # A variance from few clusters is noisy, and the chi-square would reject too often: the adjusted Wald F.
    design_df = len(sampling.stratum) - int((np.bincount(sampling.stratum) > 1).sum())
    left = design_df - df + 1
    return [statistic, df, fdtrc(df, left, statistic * left / (df * design_df)) if left > 0 else np.nan]
