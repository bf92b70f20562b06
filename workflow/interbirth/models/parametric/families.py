"""The table of baseline families."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from interbirth.models.parametric import hazards
from interbirth.models.parametric.gamma_hazard import gamma


@dataclass(frozen=True)
class Shape:
    """A family's one parameter besides the intercept."""

    term: str
    words: str
    # On the scale that the hazard function takes, which is the log of the reported one if `logged`.
    start: float
    logged: bool = False
    positive: bool = True


@dataclass(frozen=True)
class Family:
    hazards: hazards.Hazards
    ratio: Literal["hazard ratio", "time ratio", "odds ratio"]
    intercept_words: str
    shape: Shape | None = None

    @property
    def proportional(self) -> bool:
        return self.ratio == "hazard ratio"


FAMILIES = {
    "exponential": Family(hazards.exponential, "hazard ratio", "Log hazard per month"),
    "weibull": Family(hazards.weibull, "hazard ratio", "Log scale", Shape("shape", "Weibull shape", 1.3)),
    "gompertz": Family(
        hazards.gompertz,
        "hazard ratio",
        "Log hazard at month 0",
        Shape("shape", "Gompertz shape, per month", 0.0, positive=False),
    ),
    "lognormal": Family(
        hazards.lognormal,
        "time ratio",
        "Log median in months",
        Shape("sigma", "Standard deviation of log duration", np.log(0.6), logged=True),
    ),
    "loglogistic": Family(
        hazards.loglogistic,
        "time ratio",
        "Log median in months",
        Shape("sigma", "Scale of log duration", np.log(0.35), logged=True),
    ),
    "gamma": Family(
        gamma, "time ratio", "Log mean in months", Shape("shape", "Gamma shape", np.log(2.5), logged=True)
    ),
    "spline": Family(hazards.spline, "hazard ratio", "Spline intercept"),
    "piecewise": Family(hazards.piecewise, "hazard ratio", "Log hazard per month"),
}
