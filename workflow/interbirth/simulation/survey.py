"""A whole simulated survey, of the size that its design asks for."""

from dataclasses import dataclass
from zlib import crc32

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.intervals.recodes.recoding import recoded
from interbirth.simulation.hazards import simulate_hazards
from interbirth.simulation.specification import Design, Hazards, Round
from interbirth.simulation.terms import term_values
from interbirth.simulation.women import draw_women

# A condition that fewer than one woman in this many meets is taken for a mistake.
_RAREST = 200


@dataclass(frozen=True)
class SimulatedSurvey:
    """Women, numbered from 0 in `mother`, and their births in order of date."""

    plan: Round
    women: pd.DataFrame
    # mother, birth_date, male, and age_at_death in months, which is missing for the living.
    births: pd.DataFrame


def simulate_survey(design: Design, name: str, seed: int) -> SimulatedSurvey:
    """Draw one of a design's surveys. The same design, name and seed give the same survey."""
    if name not in design.surveys:
        advice = did_you_mean(name, design.surveys) or f" It has: {', '.join(design.surveys)}."
        raise InterbirthError(f"the design has no survey '{name}'.{advice}")
    plan = design.surveys[name]
    rng = np.random.default_rng([seed, crc32(name.encode())])
    size = min(plan.size, 2000)
    while size <= _RAREST * max(plan.size, 100):
        women, births = _histories(draw_women(plan, size, rng), design, rng)
        counts = term_values(plan.counting, _with_totals(women, births))
        if counts.sum() >= plan.size:
            last = np.searchsorted(counts.cumsum(), plan.size)
            return SimulatedSurvey(plan, women.loc[:last], births[births["mother"] <= last])
        size = int(1.15 * size * plan.size / max(counts.sum(), 1)) + 10
    raise InterbirthError(f"hardly any simulated woman of '{name}' counts. Check its ages and `counting`.")


def _histories(
    women: pd.DataFrame, design: Design, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    women = recoded(women, design.variables)
    if isinstance(design.process, Hazards):
        return simulate_hazards(women, design.process, rng)
    # The panel brings in the formula parser, which is slow to import.
    from interbirth.simulation.panel import simulate_panel

    return women, simulate_panel(women, design.process, rng)


def _with_totals(women: pd.DataFrame, births: pd.DataFrame) -> pd.DataFrame:
    dates = births.groupby("mother")["birth_date"]
    return women.assign(
        deliveries=dates.nunique().reindex(women.index, fill_value=0),
        months_since_last_birth=women["interview_date"] - dates.max(),
        age_at_interview=(women["interview_date"] - women["mother_birth_date"]) / 12,
    )
