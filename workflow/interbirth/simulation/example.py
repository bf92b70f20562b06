"""A simulated survey of any size, from the demo's design. Benchmarks and tests draw on it."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from interbirth.files import workflow_home
from interbirth.intervals.building import survey_intervals
from interbirth.simulation.recode import write_births_recode
from interbirth.simulation.specification import Design, read_design
from interbirth.simulation.survey import simulate_survey
from interbirth.study.surveys import Survey

# Twenty coefficients beside the intercept.
EXAMPLE_FORMULA = (
    "age_at_first_birth + I(age_at_first_birth**2) + parity + index_alive + index_male + surviving_sons"
    " + age + education + wealth + residence + region"
)
_INTERVALS_PER_COMMUNITY = 100


def example_design(intervals: int, year: int = 2013) -> Design:
    """Return a design whose one survey, `example`, has this many intervals from order 1, or a few more."""
    demo = read_design(workflow_home() / "resources/stand-ins/demo.yaml")
    communities = max(intervals // _INTERVALS_PER_COMMUNITY, 24)
    changes = {"size": intervals, "counting": "deliveries", "communities": communities, "year": year}
    return demo.model_copy(
        update={"surveys": {"example": demo.surveys["sim2013"].model_copy(update=changes)}}
    )


def write_example_survey(path: str | Path, intervals: int, seed: int = 1, year: int = 2013) -> None:
    """Write the example as a DHS births recode in Stata's format."""
    write_births_recode(simulate_survey(example_design(intervals, year), "example", seed), Path(path))


def example_intervals(intervals: int, seed: int = 1) -> pd.DataFrame:
    """Return the example's interval table, order 0 included, as the ordinary ingestion builds it."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "ZZBR61FL.DTA")
        write_example_survey(path, intervals, seed)
        return survey_intervals("example", path, Survey(path=[str(path)]), {}, [])[0]
