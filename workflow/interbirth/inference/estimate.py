"""Estimates that carry each cluster's contribution, so that whatever is made from them gets its error."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from interbirth.inference.limits import Scale, limits


@dataclass(frozen=True)
class Estimate:
    """One number or a vector. Estimates from the same clusters combine by + - * / and `stack`."""

    values: np.ndarray
    # With one more axis, of clusters. The sums of their squares and products are the covariance.
    shares: np.ndarray
    # Of a design-based covariance: see `SamplingDesign.freedom`.
    freedom: float = np.inf

    # So that an array on the left of an operator leaves the work to this class.
    __array_ufunc__ = None

    @classmethod
    def known(cls, values: ArrayLike) -> Estimate:
        return cls(np.asarray(values, float), np.zeros((*np.shape(values), 0)))

    @classmethod
    def stack(cls, parts: Sequence[Estimate]) -> Estimate:
        """Join numbers and vectors into one vector."""
        shares = np.vstack([np.atleast_2d(each) for each in _aligned(parts)])
        return cls(np.hstack([each.values for each in parts]), shares, min(each.freedom for each in parts))

    @property
    def covariance(self) -> np.ndarray:
        return self.shares @ self.shares.T

    @property
    def std_error(self) -> np.ndarray:
        return np.linalg.norm(self.shares, axis=-1)

    def limits(self, scale: Scale = "own") -> tuple[np.ndarray, np.ndarray]:
        return limits(self.values, self.std_error, scale)

    def mapped(self, values: ArrayLike, jacobian: np.ndarray) -> Estimate:
        """Return a function of this vector, given its value and its derivatives: the delta method."""
        return Estimate(np.asarray(values, float), jacobian @ self.shares, self.freedom)

    def transformed(self, values: ArrayLike, slopes: ArrayLike) -> Estimate:
        """The same for a function of each number alone."""
        return Estimate(np.asarray(values, float), np.asarray(slopes)[..., None] * self.shares, self.freedom)

    def with_covariance(self, covariance: np.ndarray) -> Estimate:
        """Give this vector a model's own covariance, by the least change to its shares.

        They then still tell how it varies together with other estimates from the same clusters.
        """
        scale = np.sqrt(np.diag(covariance))
        divisor = np.where(scale > 0, scale, 1)
        spread, directions = np.linalg.eigh(covariance / np.outer(divisor, divisor))
        kept = spread > 1e-14
        roots, directions = np.sqrt(spread[kept]), directions[:, kept]
        whitened = (directions / roots / divisor[:, None]).T @ self.shares
        left, _, right = np.linalg.svd(_widened(whitened, len(whitened)), full_matrices=False)
        return Estimate(self.values, (scale[:, None] * directions * roots) @ left @ right)

    def __getitem__(self, which: Any) -> Estimate:
        return Estimate(self.values[which], self.shares[which], self.freedom)

    def __add__(self, other: Estimate | ArrayLike) -> Estimate:
        other = _as_estimate(other)
        return self._with(other, self.values + other.values, 1, 1)

    def __sub__(self, other: Estimate | ArrayLike) -> Estimate:
        other = _as_estimate(other)
        return self._with(other, self.values - other.values, 1, -1)

    def __mul__(self, other: Estimate | ArrayLike) -> Estimate:
        other = _as_estimate(other)
        return self._with(other, self.values * other.values, other.values, self.values)

    @np.errstate(all="ignore")
    def __truediv__(self, other: Estimate | ArrayLike) -> Estimate:
        other = _as_estimate(other)
        ratio = self.values / other.values
        return self._with(other, ratio, 1 / other.values, -ratio / other.values)

    def __rsub__(self, other: ArrayLike) -> Estimate:
        return Estimate.known(other) - self

    def __rmatmul__(self, matrix: np.ndarray) -> Estimate:
        return self.mapped(matrix @ self.values, matrix)

    __radd__, __rmul__ = __add__, __mul__

    def _with(self, other: Estimate, values: np.ndarray, by_self: ArrayLike, by_other: ArrayLike) -> Estimate:
        own, others = _aligned([self, other])
        shares = np.asarray(by_self)[..., None] * own + np.asarray(by_other)[..., None] * others
        return Estimate(np.asarray(values), shares, min(self.freedom, other.freedom))


def _as_estimate(given: Estimate | ArrayLike) -> Estimate:
    return given if isinstance(given, Estimate) else Estimate.known(given)


def _aligned(parts: Sequence[Estimate]) -> list[np.ndarray]:
    width = max(each.shares.shape[-1] for each in parts)
    return [_widened(each.shares, width) for each in parts]


def _widened(shares: np.ndarray, width: int) -> np.ndarray:
    """A constant has no clusters, and a covariance of high rank may need more than there are."""
    lacking = width - shares.shape[-1]
    return np.concatenate([shares, np.zeros((*shares.shape[:-1], lacking))], -1) if lacking > 0 else shares
