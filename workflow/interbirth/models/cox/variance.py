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
        if solution.frailties:
            variance, remark = solution.frailties.variance, None
            low, high = variance_limits(variance, std_error)
        else:
            variance, remark = 0.0, "On the boundary: the data show no such variation."
            low, high = 0.0, self._profile_limit()
            std_error = high / Z_95
        statistic = np.nan if settings.weighted else max(2 * (solution.loglik - self._plain.loglik), 0.0)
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

    def _profile_limit(self) -> float:
        """Return the variance at which the profile log-likelihood lies 1.92 below its top at zero."""
        # Unequal weights overstate the information by about their mean square.
        allowed = Z_95**2 / 2 * np.mean(self._groups.sets.weight**2)
        parameters = np.append(np.zeros(self._basis.shape[1] - 1), np.log(0.01))
        for _ in range(20):
            loglik, gradient, hessian = self._derivatives(parameters)
            step = ascent_step(gradient[:-1], hessian[:-1, :-1])
            fall = max(self._plain.loglik - loglik - gradient[:-1] @ step / 2, 1e-9)
            if abs(fall / allowed - 1) < 0.002:
                break
            # The fall grows as a power of the variance, usually between the first and the second.
            rise = np.log(allowed / fall) / np.clip(-gradient[-1] / fall, 0.5, 2)
            parameters += np.append(step, np.clip(rise, -_LONGEST_LOG_STEP, _LONGEST_LOG_STEP))
        return float(np.exp(parameters[-1]))
