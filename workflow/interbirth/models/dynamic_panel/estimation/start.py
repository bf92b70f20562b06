"""Starting values, from a separate fit of each equation."""

import numpy as np
from scipy.special import ndtr

from interbirth.errors import FitFailure
from interbirth.models.dynamic_panel.equations import LINKS, MORTALITY_EQUATIONS, PROBIT, Link
from interbirth.models.dynamic_panel.histories import Histories, open_months
from interbirth.models.newton import Derivatives, maximise

_USUAL_PROGRESSION = 0.85


def separate_fits(histories: Histories, mortality_link: str) -> tuple[dict[str, np.ndarray], float]:
    """Return the coefficients by equation, and the standard deviation of the interval's error."""
    matrices = {name: design.matrix for name, design in histories.designs.items()}
    link = LINKS[mortality_link]
    coefficients = {
        name: _binary_fit(histories.rows_of(name)["index_infant_death"].to_numpy(float), matrices[name], link)
        for name in MORTALITY_EQUATIONS
    }
    rows = histories.rows_of("interval")
    closed = rows["event"].to_numpy() == 1
    log_months, spacing = np.log(rows["duration"].to_numpy(float)[closed]), matrices["interval"][closed]
    coefficients["interval"], _, rank, _ = np.linalg.lstsq(spacing, log_months)
    squares, freedom = np.sum((log_months - spacing @ coefficients["interval"]) ** 2), closed.sum() - rank
    if freedom < 1 or squares < 1e-10 * freedom:
        raise FitFailure(
            f"The interval equation fits its {closed.sum():,} closed intervals exactly. "
            "Use fewer terms or a larger sample."
        )
    error_sd = np.sqrt(squares / freedom)
    if "progression" in matrices:
        # After a last birth, the outcome is the chance that she goes on, given how long she has waited.
        waited = np.log(open_months(rows[~closed])) - matrices["interval"][~closed] @ coefficients["interval"]
        waiting = _USUAL_PROGRESSION * ndtr(-waited / error_sd)
        goes_on = np.ones(len(rows))
        goes_on[~closed] = waiting / (waiting + 1 - _USUAL_PROGRESSION)
        coefficients["progression"] = _binary_fit(goes_on, matrices["progression"], PROBIT)
    return coefficients, float(error_sd)


def _binary_fit(outcome: np.ndarray, matrix: np.ndarray, link: Link) -> np.ndarray:
    """An outcome between 0 and 1 counts partly as each."""
    share, sign = np.array([outcome, 1 - outcome]), np.array([[1.0], [-1.0]])

    def derivatives(coefficients: np.ndarray) -> Derivatives:
        index = sign * (matrix @ coefficients)
        chance = link.probability(index)
        slope, curvature = link.log_derivatives(index, chance)
        pull, bend = (share * sign * slope).sum(axis=0), (share * curvature).sum(axis=0)
        return float((share * np.log(chance)).sum()), pull @ matrix, (matrix.T * bend) @ matrix

    # A few steps are enough. Separation is for the joint fit to find and name.
    return maximise(derivatives, np.zeros(matrix.shape[1]), max_steps=6).parameters
