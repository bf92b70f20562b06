"""The table of baseline families."""

import numpy as np

from interbirth.models.mixed.baseline import Family, Shape
from interbirth.models.parametric.baselines import hazards
from interbirth.models.parametric.baselines.gamma import gamma

FAMILIES = {
    "exponential": Family(hazards.exponential, "hazard ratio", "Log hazard per month", constant=True),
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
    "piecewise": Family(hazards.piecewise, "hazard ratio", "Log hazard per month", constant=True),
}
