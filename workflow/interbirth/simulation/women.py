"""Drawing a survey's women, before any of their births."""

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from interbirth.simulation.specification import Category, Derived, Drawn, Number, Round
from interbirth.simulation.terms import term_values

# The share of the variance in advantage that lies between communities.
_BETWEEN_COMMUNITIES = 0.5
_LOG_WEIGHT_SD = 0.3


def draw_women(survey: Round, size: int, rng: np.random.Generator) -> pd.DataFrame:
    """Return those of `size` women whose history has started by the interview.

    Dates are century-month codes. `start`, the union or the first birth, also has a fraction of a month.
    """
    community = rng.integers(survey.communities, size=size)
    local_advantage = rng.normal(size=survey.communities)
    advantage = _correlated(local_advantage[community], _BETWEEN_COMMUNITIES**0.5, rng)

    def draw(covariate: Category | Number) -> pd.Categorical | np.ndarray:
        if covariate.per == "mother":
            return _values(covariate, _even_quantiles(covariate, advantage, rng))
        return _values(covariate, _even_quantiles(covariate, local_advantage, rng)[community])

    first_month = 12 * (survey.year - 1900) + survey.month
    interview = (first_month + rng.integers(survey.fieldwork_months, size=survey.communities))[community]
    age_at_start = np.asarray(draw(survey.age_at_start))
    born = interview + rng.random(size) - _months_of_age(survey, age_at_start, rng)
    women = pd.DataFrame(
        {
            "community": community,
            "weight": rng.lognormal(0, _LOG_WEIGHT_SD, survey.communities)[community],
            "survey_year": survey.year,
            "interview_date": interview,
            "mother_birth_date": np.floor(born).astype(int),
            "birth_year": 1900 + (np.floor(born).astype(int) - 1) // 12,
            "age_at_start": age_at_start,
            "start": born + 12 * age_at_start,
        }
    )
    for name, covariate in survey.covariates.items():
        women[name] = (
            term_values(covariate.equals, women) if isinstance(covariate, Derived) else draw(covariate)
        )
    women = women[women["start"] < women["interview_date"]].reset_index(drop=True)
    return women.assign(mother=women.index)


def _months_of_age(survey: Round, age_at_start: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    size = len(age_at_start)
    if survey.window_months:
        return 12 * age_at_start + rng.uniform(0, survey.window_months, size)
    shares = np.array(list(survey.ages.values()))
    # The last month is left out, so that nobody's month codes put her in the next age group.
    return 12 * rng.choice(list(survey.ages), size, p=shares / shares.sum()) + rng.uniform(0, 59, size)


def _correlated(normal: np.ndarray, correlation: float, rng: np.random.Generator) -> np.ndarray:
    return correlation * normal + (1 - correlation**2) ** 0.5 * rng.normal(size=len(normal))


def _even_quantiles(covariate: Drawn, advantage: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    # Ranks keep the design's margins, however few communities there are.
    ranks = _correlated(advantage, covariate.advantage, rng).argsort().argsort()
    return (ranks + 0.5) / len(ranks)


def _values(covariate: Category | Number, quantiles: np.ndarray) -> pd.Categorical | np.ndarray:
    if isinstance(covariate, Category):
        edges = np.cumsum(list(covariate.shares.values()))
        return pd.Categorical.from_codes(
            np.searchsorted(edges, quantiles * edges[-1]), list(covariate.shares)
        )
    above = covariate.mean - covariate.minimum
    values = gammaincinv((above / covariate.sd) ** 2, quantiles) * covariate.sd**2 / above
    return np.round(covariate.minimum + values, 2)
