"""Birth histories from given coefficients of the dynamic panel, by that model's own simulator."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from interbirth.models.dynamic_panel.forward.given import simulate_histories
from interbirth.simulation.hazards import INFANT_MONTHS
from interbirth.simulation.specification import LEVEL, DynamicPanel
from interbirth.study.kinds.dynamic_panel import DynamicPanelSettings


def simulate_panel(women: pd.DataFrame, process: DynamicPanel, rng: np.random.Generator) -> pd.DataFrame:
    """Return a row for each birth. Each woman's `start` is her first."""
    equations = {part: _formula(terms) for part, terms in process.coefficients.items() if part != "random"}
    estimates = [(*name, value) for name, value in process.true_values().items()]
    first = np.floor(women["start"])
    histories = simulate_histories(
        DynamicPanelSettings.model_validate({"equations": equations}),
        pd.DataFrame(estimates, columns=["part", "term", "estimate"]),
        women.assign(
            age=(first - women["mother_birth_date"]) / 12, months_to_interview=women["interview_date"] - first
        ),
        seed=int(rng.integers(2**32)),
    )
    age = rng.choice(12, len(histories), p=INFANT_MONTHS)
    has_died = (histories["index_infant_death"] == 1) & (age <= histories["months_to_interview"])
    return pd.DataFrame(
        {
            "mother": histories["mother"],
            "birth_date": (histories["interview_date"] - histories["months_to_interview"]).astype(int),
            "male": histories["index_male"] == 1,
            "age_at_death": np.where(has_died, age, np.nan),
        }
    )


def _formula(terms: Iterable[str]) -> str:
    return " + ".join(dict.fromkeys("1" if term == "Intercept" else LEVEL.sub(r"\1", term) for term in terms))
