"""Writing a simulated survey as a DHS births recode in Stata's format."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from interbirth.simulation.survey import SimulatedSurvey

# A covariate's DHS variable and its first code. Any other covariate keeps its name, with codes from 1.
_COVARIATES = {
    "region": ("v024", 1),
    "residence": ("v025", 1),
    "education": ("v106", 0),
    "religion": ("v130", 1),
    "wealth": ("v190", 1),
}
_VALUE_LABELS = {
    "b0": {0: "single birth", 1: "1st of multiple", 2: "2nd of multiple"},
    "b4": {1: "male", 2: "female"},
    "b5": {0: "no", 1: "yes"},
}
_VARIABLE_LABELS = {
    "caseid": "case identification",
    "v000": "country code and phase",
    "v001": "cluster number",
    "v002": "household number",
    "v003": "respondent's line number",
    "v005": "women's individual sample weight (6 decimals)",
    "v006": "month of interview",
    "v007": "year of interview",
    "v008": "date of interview (cmc)",
    "v011": "date of birth (cmc)",
    "v012": "respondent's current age",
    "v017": "cmc start of calendar",
    "v021": "primary sampling unit",
    "v022": "sample strata for sampling errors",
    "v023": "stratification used in sample design",
    "v024": "region",
    "v025": "type of place of residence",
    "v106": "highest educational level",
    "v130": "religion",
    "v190": "wealth index",
    "v201": "total children ever born",
    "v509": "date of first cohabitation (cmc)",
    "vcal_1": "calendar",
    "bidx": "birth column number",
    "bord": "birth order number",
    "b0": "child is twin",
    "b3": "date of birth (cmc)",
    "b4": "sex of child",
    "b5": "child is alive",
    "b7": "age at death (months, imputed)",
    "b11": "preceding birth interval (months)",
    "b12": "succeeding birth interval (months)",
}


def write_births_recode(survey: SimulatedSurvey, path: Path) -> None:
    women, value_labels = _woman_variables(survey)
    births = _birth_variables(survey.births).join(women, on="mother")
    columns = [*women, "v201", "bidx", "bord", "b0", "b3", "b4", "b5", "b7", "b11", "b12"]
    recode = births.sort_values(["v001", "v002", "bidx"])[columns]
    for name in recode.select_dtypes("integer"):
        recode[name] = recode[name].astype(np.int32)
    recode.to_stata(
        path,
        write_index=False,
        version=118,
        data_label="Simulated by interbirth. It describes no real people.",
        # A fixed stamp makes the file the same, byte for byte, on every run.
        time_stamp=datetime(2000, 1, 1),
        variable_labels={name: label for name, label in _VARIABLE_LABELS.items() if name in recode},
        value_labels=value_labels | _VALUE_LABELS,
    )


def _woman_variables(survey: SimulatedSurvey) -> tuple[pd.DataFrame, dict[str, dict[int, str]]]:
    women = survey.women
    cluster, household = women["community"] + 1, women.groupby("community").cumcount() + 1
    strata = [name for name in ("region", "residence") if name in women]
    table = pd.DataFrame(
        {
            "caseid": [f"{one:8d}{other:4d}  2" for one, other in zip(cluster, household, strict=True)],
            "v000": survey.plan.code,
            "v001": cluster,
            "v002": household,
            "v003": 2,
            "v005": (1e6 * women["weight"] / women["weight"].mean()).round().astype(int),
            "v006": (women["interview_date"] - 1) % 12 + 1,
            "v007": (women["interview_date"] - 1) // 12 + 1900,
            "v008": women["interview_date"],
            "v011": women["mother_birth_date"],
            "v012": (women["interview_date"] - women["mother_birth_date"]) // 12,
            "v021": cluster,
            "v022": women.groupby(strata, observed=True).ngroup() + 1 if strata else 1,
        }
    )
    # Real surveys keep their strata in one or the other.
    table["v023"] = table["v022"]
    value_labels = {}
    for name in survey.plan.covariates:
        variable, first_code = _COVARIATES.get(name, (name, 1))
        table[variable] = women[name]
        if isinstance(women[name].dtype, pd.CategoricalDtype):
            table[variable] = women[name].cat.codes + first_code
            value_labels[variable] = dict(enumerate(women[name].cat.categories, first_code))
    if "union_date" in women:
        table["v509"] = women["union_date"]
    if "vcal_1" in women:
        table[["v017", "vcal_1"]] = women[["v017", "vcal_1"]]
    return table, value_labels


def _birth_variables(births: pd.DataFrame) -> pd.DataFrame:
    of_mother = births.groupby("mother")["birth_date"]
    of_delivery = births.groupby(["mother", "birth_date"])["birth_date"]
    delivery = of_delivery.ngroup()
    total, order = of_mother.transform("size"), of_mother.cumcount() + 1
    return pd.DataFrame(
        {
            "mother": births["mother"],
            "v201": total,
            "bidx": total - order + 1,
            "bord": order,
            "b0": (of_delivery.cumcount() + 1).where(of_delivery.transform("size") > 1, 0),
            "b3": births["birth_date"],
            "b4": 2 - births["male"].astype(int),
            "b5": births["age_at_death"].isna().astype(int),
            "b7": births["age_at_death"],
            # Twins share the intervals before and after their delivery.
            "b11": of_mother.diff().replace(0, np.nan).groupby(delivery).transform("max"),
            "b12": (-of_mother.diff(-1)).replace(0, np.nan).groupby(delivery).transform("max"),
        }
    )
