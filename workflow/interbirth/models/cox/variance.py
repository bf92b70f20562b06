"""A frailty's variance: the search for it, its limits, and its test against zero."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from interbirth.errors import FitFailure
from interbirth.inference.hypotheses import boundary_p_value
from interbirth.inference.limits import Z_95, p_values, variance_limits
from interbirth.models.cox.estimation import Solution
from interbirth.models.cox.frailty import Frailties, Groups
from interbirth.models.newton import Derivatives, ascent_step, maximise
from interbirth.study.kinds.cox import CoxSettings

# A smaller variance is 0, and its gamma functions would lose their precision.
NEGLIGIBLE = 1e-5
_LONGEST_LOG_STEP = 1.5
# Of each group's term in the likelihood, at the smallest variance.
_ROUNDING_ERROR = 1e-9


class FrailtySearch:
    """It moves the coefficients only in the directions that have a maximum without the frailty."""

    def __init__(self, plain: Solution, level: str) -> None:
        self._plain, self._level, sets = plain, level, plain.hazards.sets
        rows = plain.block.rows
        of_row = pd.factorize(rows[level])[0]
        if len(np.unique(of_row * len(rows) + sets.stratum)) == sets.stratum.max() + 1:
            raise FitFailure(
                f"No baseline is shared by more than one {level}, so the baselines absorb the frailty. "
                "Remove `random`, or use wider `strata` or a wider sample."
            )
        # A community's weight is the mean of its mothers'.
        first = ~rows["mother"].duplicated().to_numpy() | ~pd.Series(of_row).duplicated().to_numpy()
        weight = np.bincount(of_row[first], sets.weight[first]) / np.bincount(of_row[first])
        self._groups, self._log_frailty = Groups(sets, of_row, weight), np.zeros(len(weight))
        self._basis = block_diag(plain.maximum.directions, 1)

    def solution(self, start: float | None = None) -> Solution:
        rough = self._groups.rough_variance(self._plain.hazards)
        if not rough > NEGLIGIBLE:
            return self._plain
        origin = np.zeros(self._basis.shape[1] - 1)
        optimum = maximise(
            self._derivatives,
            np.append(origin, np.log(start or min(rough, 1))),
            slack=_ROUNDING_ERROR * len(self._log_frailty),
            longest_step=np.append(origin + np.inf, _LONGEST_LOG_STEP),
        )
        if not optimum.converged or np.linalg.eigvalsh(optimum.hessian)[-1] >= 0:
            raise FitFailure(
                f"The variance of the frailty by {self._level} has no maximum that could be found. The data "
                "may have too few events: remove `random`, or widen the sample."
            )
        frailties = self._frailties(optimum.parameters)
        inverse = self._basis @ np.linalg.inv(-optimum.hessian) @ self._basis.T
        return replace(
            self._plain, frailties=frailties, information=-frailties.derivatives[2], inverse=inverse
        )

    def table(self, solution: Solution, std_error: float, settings: CoxSettings) -> pd.DataFrame:
        """Return the variance's row of `random_effects`."""
        statistic = max(2 * (solution.loglik - self._plain.loglik), 0.0)
        if solution.frailties:
            variance, remark = solution.frailties.variance, None
            # A variance's sandwich is noisy, and least when the estimate is too low.
            low, high = variance_limits(
                variance, max(std_error, variance * np.sqrt(solution.inverse[-1, -1]))
            )
            if not settings.design_based:
                low = self._limit(solution, low or variance / 4) if statistic > Z_95**2 else 0.0
                high = self._limit(solution, high)
        else:
            variance, remark = 0.0, "On the boundary: the data show no such variation."
            # Unequal weights overstate the information by about their mean square.
            low, high = 0.0, self._limit(solution, 0.01, Z_95 * np.sqrt(np.mean(self._groups.sets.weight**2)))
            std_error = high / Z_95
        statistic = np.nan if settings.weighted else statistic
        by_ratio = boundary_p_value(statistic)
        # A ratio test ignores the design, so this one is one-sided on the design-based error.
        by_design = float(p_values(variance, std_error)) / 2 if variance else 1.0
        row = {
            "term": f"var({self._level})",
            "level": self._level,
            "distribution": "gamma",
            "estimate": variance,
            "std_error": std_error,
            "ci_low": low,
            "ci_high": high,
            "p_value": by_design if settings.design_based else by_ratio,
            "on_boundary": not variance,
            "kendall_tau": variance / (variance + 2),
            "tau_low": low / (low + 2),
            "tau_high": high / (high + 2),
            "lr_statistic": statistic,
            "lr_p_value": by_ratio,
            "note": remark,
        }
        return pd.DataFrame([row])

    def _frailties(self, parameters: np.ndarray) -> Frailties:
        moved, plain = self._basis @ parameters, self._plain
        start = Frailties(
            self._groups, plain.x, plain.coefficients + moved[:-1], np.exp(moved[-1]), self._log_frailty
        )
        return start.likeliest()

    def _derivatives(self, parameters: np.ndarray) -> Derivatives:
        frailties = self._frailties(parameters)
        loglik, gradient, hessian = frailties.derivatives
        if np.isfinite(loglik):
            self._log_frailty = frailties.log_frailty
        return loglik, gradient @ self._basis, self._basis.T @ hessian @ self._basis

    def _limit(self, top: Solution, variance: float, reach: float = Z_95) -> float:
        """From a guess, find the variance on that side at which the likelihood ratio's root is `reach`.

        Limits from the standard error alone miss too often where each group has few events.
        """
        estimate = top.frailties.variance if top.frailties else 0.0
        moved = np.linalg.lstsq(self._basis[:-1, :-1], top.coefficients - self._plain.coefficients)[0]
        for _ in range(20):
            loglik, gradient, hessian = self._derivatives(np.append(moved, np.log(variance)))
            step = ascent_step(gradient[:-1], hessian[:-1, :-1])
            root = np.sqrt(max(2 * (top.loglik - loglik) - gradient[:-1] @ step, 1e-9))
            slope = -(gradient[-1] + hessian[-1, :-1] @ step) / variance / root
            # Newton's step, which may not cross the estimate or zero.
            stretch = np.clip(1 + (reach - root) / slope / (variance - estimate), 1 / 4, 4)
            moved, variance = moved + step, max(estimate + stretch * (variance - estimate), variance / 4)
            if abs(root - reach) < 0.02 or variance < NEGLIGIBLE:
                break
        return float(variance)
