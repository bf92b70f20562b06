"""The sampling distribution of the maximum, apart from any direction in which the likelihood is flat."""

import numpy as np

# In the search's coordinates, a well-determined direction has a curvature of 0.01 or more.
_FLAT = 1e-4


class Uncertainty:
    def __init__(self, hessian: np.ndarray, cluster_scores: np.ndarray | None = None) -> None:
        """Given `SamplingDesign.deviations` of the scores, the covariance is design-based."""
        curvature, directions = np.linalg.eigh(-hessian)
        self._flat = directions[:, curvature <= _FLAT]
        # The covariance is this times its transpose.
        self.root = directions[:, curvature > _FLAT] / np.sqrt(curvature[curvature > _FLAT])
        self.inverse_information = self.root @ self.root.T
        if cluster_scores is not None:
            self.root = self.root @ np.transpose(np.linalg.qr(cluster_scores @ self.root, mode="r"))

    def std_error(self, gradients: np.ndarray) -> np.ndarray:
        """Return the errors of functions of the coordinates: NaN for one that a flat direction moves."""
        along_flat = np.linalg.norm(gradients @ self._flat, axis=-1)
        determined = along_flat <= 1e-3 * np.linalg.norm(gradients, axis=-1)
        return np.where(determined, np.linalg.norm(gradients @ self.root, axis=-1), np.nan)

    def deviations(self, at_least: int, seed: int) -> np.ndarray:
        """Return normal draws whose mean is exactly 0 and whose covariance is exactly the estimates'."""
        size = self.root.shape[1]
        normal = np.random.default_rng(seed).standard_normal((max(at_least, size + 1), size))
        orthonormal = np.linalg.qr(normal - normal.mean(axis=0))[0]
        return np.sqrt(len(normal) - 1) * orthonormal @ self.root.T
