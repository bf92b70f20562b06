"""Writing the simulated file that stands in for a survey."""

from pathlib import Path

from interbirth.errors import InterbirthError
from interbirth.files import whole_file
from interbirth.simulation.recode import write_births_recode
from interbirth.simulation.specification import read_design
from interbirth.simulation.survey import simulate_survey
from interbirth.simulation.table import write_births_table

_WRITERS = {".dta": write_births_recode, ".csv": write_births_table}


def write_stand_in(design: Path, survey: str, output: Path, seed: int) -> None:
    """Simulate one of a design's surveys: as a DHS births recode if `output` is .dta, or a table if .csv."""
    write = _WRITERS.get(Path(output).suffix.lower())
    if write is None:
        raise InterbirthError(
            f"a stand-in cannot be written as {Path(output).name}. List a .dta or .csv name first "
            f"under surveys.{survey}.path."
        )
    checked = read_design(design)
    try:
        simulated = simulate_survey(checked, survey, seed)
    except InterbirthError as error:
        raise InterbirthError(f"{design}: {error}") from None
    with whole_file(output) as scratch:
        write(simulated, scratch)
