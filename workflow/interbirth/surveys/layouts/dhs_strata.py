"""The DHS surveys whose design's strata are not in v022.

The facts are from the DHS Program's Survey_strata.do (Shireen Assaf, after Kerry MacQuarrie; March 2021), at
github.com/DHSProgram/DHS-Analysis-Code. It covers full surveys, and not MIS, AIS or interim ones.
"""

from bisect import bisect

_DOMAIN, _DOMAIN_BY_RESIDENCE, _REGION_BY_RESIDENCE = "v023", "v023+v025", "v024+v025"
# Each set of columns, with the countries and phases (v000) that it is for.
_SURVEYS = {
    _DOMAIN: "AL5 AM4 AZ5 BD5 BF3 BJ4 CI3 CM4 EG2 ET4 GA3 GH3 GN3 ID2 ID3 KE2 KE3 KK3 KM6 KY3 LB6 MB4 MD3 "
    "MD4 ML3 MW2 MZ3 NG3 NG4 NM4 PE5 SN2 TR3 TR4 TR6 TZ2 UG3 UZ3 ZM3 ZW3 ZW4",
    _DOMAIN_BY_RESIDENCE: "BD3 BF4 BO4 BR2 BR3 DR2 GH4 GN4 GU3 HN5 JO5 KE4 MA4 ML4 ML5 MW4 MZ4 NC3 NC4 NI5 "
    "NP4 NP5 NP6 PE2 PE3 PH2 PH3 PH4 PK5 PK6 RW4 RW6 TR2",
    _REGION_BY_RESIDENCE: "BD4 BJ3 BJ6 CD5 CF3 CG5 CO2 CO3 DR3 DR4 DR5 EG3 EG4 GH2 GY4 HT4 HT5 IA2 IA3 ID4 "
    "ID5 JO2 JO3 KM3 LS4 LS5 MA2 MD2 NG2 NI2 NI3 NM2 NM5 PE4 PH5 PK2 PY2 RW2 SN4 ST5 SZ5 TD4 TG3 TR5 TZ3 "
    "UA5 UG4 UG5 UG6 VNT YE2 ZA3 ZM2 ZM4 ZW ZW5",
    "v101+v102": "BF2 BR BU CO DR EC EG ES GH GU ID KE LB LK MA ML MX OS PE SD SN TG TH TN TT UG",
    "sdepto+v102": "BO",
    "sdepart+v025": "HT3",
    "secozone+v024": "NP3",
    "sstrate": "CM2 CM3",
    "sstratum": "KH4",
}
# Where two surveys share a code: the years of the one that differs, and its columns.
_BY_YEAR: dict[str, list[tuple[tuple[int, ...], str]]] = {
    "BD3": [((1999, 2000), _DOMAIN)],
    "BO3": [((1993, 1994), _DOMAIN_BY_RESIDENCE)],
    "CO4": [((2000,), _DOMAIN_BY_RESIDENCE), ((2004, 2005), _REGION_BY_RESIDENCE)],
    "KH5": [((2005, 2006), _REGION_BY_RESIDENCE)],
    "LB5": [((2006, 2007), "scty+v025+v024")],
    "SN2": [((1992, 1993), _REGION_BY_RESIDENCE)],
}
_SYNONYMS = {"v024": "v101", "v025": "v102", "v101": "v024", "v102": "v025"}
# The usual design, for a file that has lost the columns of its own.
USUAL_STRATA = (("v024", "v025"), ("v101", "v102"))
# An IPUMS extract has no v000. These are the years in which each phase began, and the surveys out of step.
_PHASES = (0, 1990, 1994, 2000, 2006, 2010, 2016)
_OUT_OF_STEP = {
    **{"BD1993": 3, "BD2000": 3, "BO1993": 3, "GA2000": 3, "SN1997": 2, "ZW1999": 4},
    **dict.fromkeys(("CG2005", "HN2005", "HT2005", "KH2005", "ZW2005"), 5),
}
_DHS_COUNTRY = {"BI": "BU", "IN": "IA", "LR": "LB", "MG": "MD", "NA": "NM", "NE": "NI"}


def recode_of(country: str, year: float) -> str:
    """Return the v000 of a survey in this year and country, whose letters are those of a GEO_ column."""
    country = _DHS_COUNTRY.get(country.upper(), country.upper())
    return f"{country}{_OUT_OF_STEP.get(f'{country}{year:.0f}') or bisect(_PHASES, year)}"


def design_strata(recode: str, year: float) -> list[tuple[str, ...]]:
    """Return the ways to name a survey's strata, or nothing if v022 is right. `recode` is v000."""
    # The first phase has no number, though some programs add one.
    recode = recode.upper().removesuffix("1")
    of_year = (columns for years, columns in _BY_YEAR.get(recode, []) if year in years)
    of_phase = (columns for columns, surveys in _SURVEYS.items() if recode in surveys.split())
    columns = next(of_year, None) or next(of_phase, None)
    if columns is None:
        return []
    names = tuple(columns.split("+"))
    return list(dict.fromkeys([names, tuple(_SYNONYMS.get(name, name) for name in names)]))
