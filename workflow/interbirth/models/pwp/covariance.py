"""The middle of the sandwich: clustered on the mother, or by the survey's design."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.sparse import csc_array, csr_array

from interbirth.inference.design import SamplingDesign

MOTHERS_AT_A_TIME = 20_000


def clusters_of(rows: pd.DataFrame, sampling: SamplingDesign | None) -> np.ndarray:
    """Return the independent unit that each row belongs to."""
    return sampling.cluster[rows.index] if sampling else rows["mother"].to_numpy()


def variance_of_sums(
    rows: Sequence[pd.DataFrame], values: Sequence[np.ndarray], sampling: SamplingDesign | None
) -> np.ndarray:
    """Return the joint variance of the column sums of several matrices, each with rows of its own.

    A mother's intervals lie in different blocks, so the variance spans them all.
    """
    size = sum(matrix.shape[1] for matrix in values)
    if sampling and size:
        return sampling.score_variance(*sums_by_cluster(rows, values, sampling))
    adders, _ = _adders(rows, None)
    variance = np.zeros((size, size))
    for start in range(0, adders[0].shape[0], MOTHERS_AT_A_TIME):
        some = slice(start, start + MOTHERS_AT_A_TIME)
        sums = np.hstack([adder[some] @ matrix for adder, matrix in zip(adders, values, strict=True)])
        variance += sums.T @ sums
    return variance


def sums_by_cluster(
    rows: Sequence[pd.DataFrame], values: Sequence[np.ndarray], sampling: SamplingDesign
) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrices' sums side by side, and for each cluster a position in the interval table."""
    adders, positions = _adders(rows, sampling)
    return np.hstack([adder @ matrix for adder, matrix in zip(adders, values, strict=True)]), positions


def _adders(
    rows: Sequence[pd.DataFrame], sampling: SamplingDesign | None
) -> tuple[list[csr_array], np.ndarray]:
    cluster, clusters = pd.factorize(np.concatenate([clusters_of(each, sampling) for each in rows]))
    positions = np.empty(len(clusters), int)
    positions[cluster] = np.concatenate([each.index for each in rows])
    adders = [
        csc_array((np.ones(len(own)), own, np.arange(len(own) + 1)), shape=(len(clusters), len(own))).tocsr()
        for own in np.split(cluster, np.cumsum([len(each) for each in rows])[:-1])
    ]
    return adders, positions
