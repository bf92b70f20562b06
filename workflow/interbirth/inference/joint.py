"""The joint error of several vectors, each estimated from rows of its own, as a PWP model's orders are."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.sparse import csc_array, csr_array

from interbirth.inference.design import MOST_UNITS, SamplingDesign


def sums_by_cluster(
    design: SamplingDesign, positions: Sequence[np.ndarray], influence: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return what `design.estimate` takes: the sums side by side, and a position for each cluster."""
    adders, first = _adders([design.cluster[each] for each in positions])
    sums = np.hstack([adder @ each for adder, each in zip(adders, influence, strict=True)])
    return sums, np.concatenate(positions)[first]


def independent_covariance(units: Sequence[np.ndarray], influence: Sequence[np.ndarray]) -> np.ndarray:
    """Return the exact sandwich for independent units, however many they are."""
    adders, size = _adders(units)[0], sum(each.shape[1] for each in influence)
    covariance = np.zeros((size, size))
    for start in range(0, adders[0].shape[0], MOST_UNITS):
        some = slice(start, start + MOST_UNITS)
        sums = np.hstack([adder[some] @ each for adder, each in zip(adders, influence, strict=True)])
        covariance += sums.T @ sums
    return covariance


def _adders(units: Sequence[np.ndarray]) -> tuple[list[csr_array], np.ndarray]:
    """Return the matrices that sum each vector's rows by unit, and a row of each unit among them all."""
    unit, distinct = pd.factorize(np.concatenate(units))
    row = np.empty(len(distinct), int)
    row[unit] = np.arange(len(unit))
    adders = [
        csc_array((np.ones(len(own)), own, np.arange(len(own) + 1)), shape=(len(row), len(own))).tocsr()
        for own in np.split(unit, np.cumsum([len(each) for each in units])[:-1])
    ]
    return adders, row
