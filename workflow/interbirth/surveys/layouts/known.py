"""The layouts that are recognised by their columns: DHS, MICS, IPUMS-DHS and the World Fertility Survey."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from interbirth.errors import InterbirthError
from interbirth.surveys.column import Column
from interbirth.surveys.containers.table import Table
from interbirth.surveys.layouts.usual_labels import (
    DHS_LABELS,
    IPUMS_LABELS,
    MICS_LABELS,
    MISSING,
    WFS_LABELS,
    Labels,
    is_renumbered,
)
from interbirth.surveys.quality import Quality

CATEGORIES = ("education", "wealth", "residence", "region", "religion")
# The variable label of a MICS file's region. An accent may have been lost.
_REGION = re.compile(r"r[eé]?gi[oóã]?[no]|prov[ií]?nc(e|ia)|governorate|state|division|zone", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """Where a family of surveys keeps each role."""

    name: str
    # Alternatives, best first, between spaces. Columns that are needed together are joined by +.
    roles: Mapping[str, str]
    # The column whose values tell apart surveys that share a file.
    sample: str | None = None
    # Labels for files that have lost theirs, as CSV and SAS files have.
    labels: Labels = field(default_factory=dict)
    # A pattern for the birth columns that a file with a row per woman repeats: b3_01, b3_02...
    repeated: str | None = None
    # The dates that mark a place with no birth in such a file.
    no_birth: tuple[int, ...] = ()

    def alternatives(self, role: str) -> list[tuple[str, ...]]:
        return [tuple(option.split("+")) for option in self.roles[role].split()]

    def labelled(self, column: Column, quality: Quality) -> Column:
        """Return a column with the standard labels if it has none, and with the codes for missing."""
        standard = self.labels.get(column.name.lower(), {})
        levels = [code for code, label in standard.items() if label != MISSING]
        if levels and not column.labels and is_renumbered(column, levels):
            detail = (
                f"They are not {min(levels):g} to {max(levels):g}, as in {self.name}, and have no labels. "
                "Each is a level of its own. Name them with `groups` under `variables`."
            )
            quality.remark("doubtful", f"Codes of {column.name} are not the usual ones", detail)
            return column
        if column.labels:
            standard = {code: label for code, label in standard.items() if label == MISSING}
        return replace(column, labels={**standard, **column.labels})


def _in_each_calendar(name: str) -> str:
    return " ".join(name + suffix for suffix in ("", "_et", "_np", "_af"))


DHS = Layout(
    "DHS",
    {
        "mother": "caseid v001+v002+v003",
        "birth_date": "b3 p3",
        "mother_birth_date": "v011",
        "interview_date": "v008",
        "union_date": "v509",
        "sex": "b4 p4",
        "alive": "b5 p5",
        "age_at_death": "b7 p7 b6 p6",
        "child": "bord pord bidx",
        # The highest birth order shows a partial history as well as the count does.
        "children_ever_born": "v201 bord",
        "pregnancy_outcome": "p32",
        "community": "v021 v001",
        "stratum": "v022 v023",
        "weight": "v005",
        "education": "v106",
        "wealth": "v190",
        "residence": "v025 v102",
        "region": "v024 v101",
        "religion": "v130",
    },
    sample="v000",
    labels=DHS_LABELS,
    repeated=r"[bp](\d+[a-z]?|idx|ord)",
)
MICS = Layout(
    "MICS",
    {
        # WM3 is the woman's line only from the sixth round, and WM4 only before it.
        "mother": "hh1+hh2+ln wm1+wm2+ln wm1+wm2+wm3+wm4 hh1+hh2+wm3+wm4 wm1+wm2+wm3 wm1+wm2+wm4",
        "birth_date": "bh4c ccdob",
        "mother_birth_date": "wdob wm8c",
        "interview_date": "wdoi cmcdoiw wm6c",
        "union_date": "wdom",
        "sex": "bh3",
        "alive": "bh5",
        "age_at_death": "bh9c bh9u+bh9n bh9a+bh9b",
        "child": "bhln",
        "community": "psu hh1 wm1",
        "stratum": "stratum strata hh7+hh6",
        "weight": "wmweight",
        "education": "welevel melevel",
        "wealth": "windex5 wlthind5",
        "residence": "hh6",
        "region": "hh7 region hhreg hh7a province",
        "religion": "religion",
    },
    labels=MICS_LABELS,
)
IPUMS = Layout(
    "IPUMS-DHS",
    {
        "mother": "idhspid caseid",
        "birth_date": _in_each_calendar("kiddobcmc"),
        "mother_birth_date": _in_each_calendar("dobcmc"),
        "interview_date": _in_each_calendar("intdatecmc"),
        "union_date": _in_each_calendar("mar1stcmc"),
        "sex": "kidsex",
        "alive": "kidalive",
        "age_at_death": "kidagediedimp",
        "child": "kidbord bidx",
        "children_ever_born": "cheb kidbord",
        "community": "idhspsu psu clusterno",
        "stratum": "idhsstrata strata",
        "weight": "perweight",
        "education": "educlvl",
        "wealth": "wealthq",
        "residence": "urban",
        "religion": "religion",
    },
    sample="sample",
    labels=IPUMS_LABELS,
    repeated=r"kid[a-z]+(_et|_np|_af)?|bidx",
)
WFS = Layout(
    "WFS",
    {
        "birth_date": "b*2",
        "mother_birth_date": "v008",
        "interview_date": "v007",
        "union_date": "m012 v109",
        "sex": "b*3",
        "age_at_death": "b*5",
        "weight": "v006",
        "education": "v704",
        "residence": "v702",
        "region": "v701",
        "religion": "v706",
    },
    labels=WFS_LABELS,
    no_birth=(8888,),
)
OWN_TABLE = Layout("table", {name: name for name in CATEGORIES})

_OTHER_FILES = (
    (("hv001",), "a DHS household recode", "the births recode (BR) or the women's recode (IR)"),
    (("mv001",), "a DHS men's recode", "the births recode (BR) or the women's recode (IR)"),
    (("v001",), "a DHS file without the dates of births (b3)", "the births recode (BR), and `join` this"),
    (("hh1", "hh2"), "a MICS file without a birth history", "bh.sav, which not every MICS survey has"),
    (("sample", "perweight"), "an IPUMS extract without KIDDOBCMC", "an extract of births that has it"),
)


def recognise(table: Table) -> Layout:
    for layout in (DHS, MICS, IPUMS):
        dates = [name for (name,) in layout.alternatives("birth_date")]
        interviews = [name for (name,) in layout.alternatives("interview_date")]
        slots = [name + slot for name in dates for slot in ("", "_01", "$01", "_1", "$1", ".01")]
        # b3 alone could be any questionnaire's third question in section B.
        is_sure = layout is not DHS or any(map(table.has, [*interviews, "caseid", "v001"]))
        if is_sure and any(map(table.has, slots)):
            return _with_regions(layout, table)
    return WFS if table.has("v007", "v008", "b012", "b022") else OWN_TABLE


def unrecognised(table: Table) -> InterbirthError:
    """Explain why a file with no `columns` cannot be read."""
    if (advice := other_file(table)) is not None:
        return InterbirthError(advice)
    return InterbirthError(
        "its columns are not those of a DHS, MICS, IPUMS or WFS birth history. Say which column is which "
        "under `columns`: mother, birth_date and interview_date, or mother, order, duration and event. "
        "With a row per woman, write * for the child's number. `interbirth init` proposes the columns."
    )


def other_file(table: Table) -> str | None:
    """Say so if this is one of a survey's files that hold no birth history."""
    for names, found, needed in _OTHER_FILES:
        if table.has(*names):
            return f"it is {found}. Use {needed}."
    return None


def _with_regions(layout: Layout, table: Table) -> Layout:
    """Add the columns of regions whose names differ from country to country."""
    if layout is IPUMS:
        # Each country has columns of its own, blank for the others. Those that span years are harmonised.
        names = sorted(
            (name for name in table.names if name.lower().startswith("geo_")), key=len, reverse=True
        )
        return replace(IPUMS, roles={**IPUMS.roles, "region": " ".join(names)})
    if layout is MICS and not table.has("hh7"):
        titled = [
            name for name, title in table.titles.items() if _REGION.fullmatch(title) and name.isidentifier()
        ]
        names = [*MICS.roles["region"].split(), *titled]
        strata = " ".join([MICS.roles["stratum"], *(f"{name}+hh6" for name in names[1:])])
        return replace(MICS, roles={**MICS.roles, "region": " ".join(names), "stratum": strata})
    return layout
