"""The columns of the interval table."""

from collections.abc import Container

_DATES = "a row per birth"
_MOTHERS_AGE = "the mother's date of birth"
_SEX = "the child's sex"
_DEATHS = "the child's age at death"

# In the table's order, each with what a file must supply for it.
STANDARD_COLUMNS = {
    "survey": "nothing",
    "survey_year": "the date of the interview, or the survey's `year`",
    "mother": "the mother's identifier",
    "community": "the sampling cluster",
    "stratum": "the sampling stratum",
    "weight": "the sampling weight",
    "order": "the dates of births",
    "parity": _DATES,
    "children": _DATES,
    "duration": "the dates of births",
    "event": "the dates of births",
    "age": _MOTHERS_AGE,
    "age_at_first_birth": _MOTHERS_AGE,
    "age_at_interview": _MOTHERS_AGE,
    "deliveries": "the dates of births",
    "months_since_last_birth": "the date of the interview",
    "months_to_interview": "the date of the interview",
    "preceding_interval": "the dates of births",
    "previous_infant_death": _DEATHS,
    "index_male": _SEX,
    "index_boys": _SEX,
    "index_alive": "whether the child is alive",
    "index_infant_death": _DEATHS,
    "surviving_sons": "the child's sex and age at death",
    "surviving_daughters": "the child's sex and age at death",
    "composition": _SEX,
    "education": "the mother's schooling",
    "wealth": "a wealth index",
    "residence": "urban or rural residence",
    "region": "the region",
    "religion": "the mother's religion",
}
# These give way to a column of the file, or a recode, that has their name.
YIELDING_COLUMNS = {"index_month_code": _DATES, "index_death_age": _DEATHS, "index_twins": _DATES}
IDENTIFIERS = ("mother", "community", "stratum")
COMPOSITIONS = ("boy", "girl", "boy_girl", "boy_boy", "girl_girl", "three_plus")


def in_standard_order(names: list[str]) -> list[str]:
    """Return the standard columns in their order, and then the others as they come."""
    standard = [name for name in STANDARD_COLUMNS | YIELDING_COLUMNS if name in names]
    return standard + [name for name in names if name not in standard]


def set_aside(name: str) -> str:
    """Return the name under which a yielding column is kept when the study has one of its own."""
    return f"{name} (standard)"


def standard_name(name: str, columns: Container[str]) -> str:
    """Return the name under which a table with these columns holds what interbirth means by `name`."""
    return set_aside(name) if set_aside(name) in columns else name
