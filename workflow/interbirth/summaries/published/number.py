"""One published number, and what a run obtains for it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from interbirth.inference.limits import Z_95
from interbirth.simulation.terms import factors_of

OF_ESTIMATES = ("estimate", "ratio", "ratio_log_se", "sqrt", "kendall_tau")
OF_COUNTERFACTUALS = ("counterfactual", "counterfactual_change")
OF_FITS = (*OF_ESTIMATES, "fit", *OF_COUNTERFACTUALS)
OF_ROWS = ("count", "percent", "mean", "sd", "median")
QUANTITIES = (*OF_FITS, *OF_ROWS, "progression")
# What the quantities of rows count or average over.
UNITS = ("women", "mothers", "deliveries")


@dataclass(frozen=True)
class PublishedNumber:
    """A row of a published-numbers file. docs/papers.md defines the columns."""

    table: str
    row: str
    column: str
    dataset: str
    model: str
    sample: str
    quantity: str
    part: str
    term: str
    among: str
    value: float
    std_error: float
    corrected: float
    note: str
    source: str
    # As the file has them, so that the report prints what the paper did.
    value_decimals: int
    std_error_decimals: int

    @property
    def target(self) -> float:
        return self.value if math.isnan(self.corrected) else self.corrected


class Obtained(NamedTuple):
    obtained: float = math.nan
    obtained_std_error: float = math.nan
    # Obtained less published, in the obtained standard error.
    difference_in_se: float = math.nan
    remark: str = ""


class NotObtained(Exception):
    """The run has nothing to set beside a published number. The message tells the report's reader why."""


def in_standard_errors(difference: float, std_error: float) -> float:
    return difference / std_error if std_error > 0 else math.nan


def from_limits(number: PublishedNumber, value: float, low: float, high: float) -> Obtained:
    """Return a result that has 95% limits, with the standard error that their width implies."""
    std_error = (high - low) / (2 * Z_95)
    return Obtained(value, std_error, in_standard_errors(value - number.target, std_error))


def spelling(term: str) -> str:
    """Return a term in a form that ignores spaces, capitals, the T. before a level and the factors' order."""
    return ":".join(sorted(factors_of(term.replace("[T.", "[").replace(" ", "").lower())))
