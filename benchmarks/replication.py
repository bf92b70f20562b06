"""What the simulations of coverage share: seeds, and shares with their Monte Carlo errors."""

from collections.abc import Callable, Mapping
from zlib import crc32

import numpy as np
import pandas as pd

import interbirth
from interbirth.models.result import Fit

Outcomes = Mapping[str, float]
HEADER = ["Model", "Outcome", "Surveys", "Percent (Monte Carlo error)"]


def generator(name: str, *numbers: int) -> np.random.Generator:
    return np.random.default_rng([crc32(name.encode()), *numbers])


def replicate(name: str, times: int, trial: Callable[[np.random.Generator], Outcomes]) -> pd.DataFrame:
    """Return a row of outcomes for each trial. A trial whose fit fails has a blank one."""
    outcomes: list[Outcomes] = []
    for number in range(times):
        try:
            outcomes.append(trial(generator(name, 1, number)))
        except interbirth.InterbirthError:
            outcomes.append({})
    return pd.DataFrame(outcomes, dtype=float)


def percent(shares: pd.Series) -> str:
    """Return the mean over trials, and its Monte Carlo standard error in brackets."""
    return f"{100 * shares.mean():.1f} ({100 * shares.sem():.1f})"


def summary_rows(name: str, outcomes: pd.DataFrame) -> list[list[object]]:
    """Return the name, the outcome, the trials that had it, and its percentage."""
    return [
        [name, outcome, f"{shares.count()} of {len(outcomes)}", percent(shares)]
        for outcome, shares in outcomes.items()
    ]


def covered(fit: Fit, part: str, truth: Mapping[str, float]) -> pd.Series:
    """Say for each term whether its limits hold the truth. Blank limits do not."""
    found = fit.estimates[fit.estimates["part"] == part].set_index("term").loc[list(truth)]
    return pd.Series(truth).between(found["ci_low"], found["ci_high"])
