"""The random effects of a model, and where their parameters sit."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

Distribution = Literal["gamma", "normal"]


@dataclass(frozen=True)
class Effect:
    """One level's effects. Its parameters are the lower triangle of a root of their covariance matrix.

    A root needs no bounds: the likelihood is smooth and level where a variance is zero.
    """

    level: str
    distribution: Distribution
    # Columns of `Intervals.slopes`.
    slopes: tuple[int, ...] = ()

    @property
    def dimension(self) -> int:
        return 1 + len(self.slopes)

    @property
    def size(self) -> int:
        return self.dimension * (self.dimension + 1) // 2

    @property
    def on_diagonal(self) -> np.ndarray:
        return np.equal(*np.tril_indices(self.dimension))

    def root(self, parameters: np.ndarray) -> np.ndarray:
        root = np.zeros((self.dimension, self.dimension))
        root[np.tril_indices(self.dimension)] = parameters
        return root

    def multiplies_hazard(self, proportional: bool) -> bool:
        """Whether the effect is one factor on the hazard of all a group's rows."""
        return self.distribution == "gamma" or (proportional and not self.slopes)


# No effect, one level's, or the mother's and then the community's. Their parameters follow the fixed ones.
Effects = tuple[Effect, ...]


def positions(effects: Effects, fixed: int) -> dict[Effect, slice]:
    """Return where each effect's parameters are, among all."""
    ends = fixed + np.cumsum([effect.size for effect in effects], dtype=int)
    return {effect: slice(end - effect.size, end) for effect, end in zip(effects, ends, strict=True)}


def without(effects: Effects, effect: Effect, component: int) -> Effects:
    """Return the model that lacks one variance. Component 0, the intercept, takes the slopes along."""
    if component == 0:
        return tuple(other for other in effects if other != effect)
    fewer = replace(effect, slopes=effect.slopes[: component - 1] + effect.slopes[component:])
    return tuple(fewer if other == effect else other for other in effects)
