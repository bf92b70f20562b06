"""Small invented surveys, and ways to save and read them."""

import numpy as np
import pandas as pd
import pyreadstat

from interbirth.intervals.building import survey_intervals
from interbirth.study.surveys import Survey
from interbirth.study.variables import Variable

COLUMNS = {"mother": "id", "birth_date": "born", "mother_birth_date": "dob", "interview_date": "seen"}
LABELS = {
    "v024": {1: "North", 2: "South"},
    "v025": {1: "Urban", 2: "Rural"},
    "v106": {0: "No education", 1: "Primary", 2: "Secondary", 3: "Higher", 9: "Missing"},
    "b4": {1: "Male", 2: "Female"},
}


def recode():
    """Return a births recode of three mothers. The first has twins, of whom the boy died at two months."""
    women = pd.DataFrame(
        {
            "caseid": ["   1  1  2", "   1 11  2", "  11  1  2"],
            "v000": "ZZ6",
            "v001": [1, 1, 11],
            "v005": [1_500_000, 500_000, 1_000_000],
            "v008": [1386, 1386, 1387],
            "v011": [1000, 1100, 1050],
            "v021": [1, 1, 11],
            "v022": [1, 1, 2],
            "v024": [1, 1, 2],
            "v025": [1, 1, 2],
            "v106": [3, 0, 1],
            "v201": [4, 1, 2],
            "v509": [1230, 1370, 1310],
        }
    )
    births = pd.DataFrame(
        {
            "bord": [1, 2, 3, 4, 1, 1, 2],
            "b3": [1246, 1270, 1270, 1306, 1386, 1300, 1330],
            "b4": [2, 1, 2, 1, 1, 1, 1],
            "b5": [0, 0, 1, 1, 1, 0, 1],
            "b7": [11, 2, None, None, None, 12, None],
        }
    )
    return pd.concat([women.loc[women.index.repeat(women["v201"])].reset_index(drop=True), births], axis=1)


def larger_recode(women=120, seed=1):
    """Return a births recode of 12 clusters in 3 regions. Each woman has 1 to 4 children; 1 in 8 has died."""
    random = np.random.default_rng(seed)
    counts = random.integers(1, 5, women)
    her = np.repeat(np.arange(women), counts)
    cluster, is_dead = her % 12, random.random(len(her)) < 1 / 8
    gaps = pd.Series(random.integers(12, 40, len(her))).groupby(her)
    return pd.DataFrame(
        {
            "caseid": [f"w{number:03d}" for number in her],
            "v000": "ZZ6",
            "v005": 1_000_000,
            "v008": 1386,
            "v011": 900 + her % 97,
            "v021": cluster + 1,
            "v022": cluster // 4 + 1,
            "v024": cluster // 4 + 1,
            "v025": cluster % 2 + 1,
            "v201": counts[her],
            "bord": gaps.cumcount() + 1,
            "b3": 1190 + gaps.cumsum(),
            "b4": np.where(np.arange(len(her)) % 25 < 13, 1, 2),
            "b5": 1 - is_dead,
            "b7": np.where(is_dead, random.choice([0, 3, 9, 11, 12, 24], len(her)), np.nan),
        }
    )


def doubts(quality):
    rows = quality[quality["status"] == "doubtful"]
    return "\n".join(rows["item"] + ". " + rows["detail"])


def widened(births, pattern="{}_{:02d}"):
    """Return the women's recode of a births recode."""
    of_births = [name for name in births if name.startswith("b")]
    women = births.drop(columns=of_births).drop_duplicates("caseid").set_index("caseid")
    latest_first = births.iloc[::-1]
    for slot, rows in latest_first.groupby(latest_first.groupby("caseid").cumcount() + 1):
        for name in of_births:
            women[pattern.format(name, slot)] = rows.set_index("caseid")[name]
    return women.reset_index()


def save(data, path, labels=None):
    labels = {name: codes for name, codes in (labels or {}).items() if name in data}
    suffix = path.suffix.lower()
    if suffix in (".dta", ".sav"):
        write = pyreadstat.write_dta if suffix == ".dta" else pyreadstat.write_sav
        write(data, path, variable_value_labels=labels)
    elif suffix == ".xpt":
        pyreadstat.write_xport(data, path)
    elif suffix == ".parquet":
        data.to_parquet(path, index=False)
    elif suffix == ".xlsx":
        data.to_excel(path, index=False)
    else:
        data.to_csv(path, index=False, sep="\t" if ".tsv" in path.suffixes else ",")
    return path


def read(path, wanted=(), variables=None, name="s", **settings):
    """Return the interval table and the quality table."""
    variables = {key: Variable.model_validate(given) for key, given in (variables or {}).items()}
    survey = Survey.model_validate({"path": str(path), **settings})
    return survey_intervals(name, path, survey, variables, list(wanted))


def read_text(folder, text, columns=None, saved_as="utf-8", **options):
    path = folder / "births.csv"
    path.write_bytes(text.encode(saved_as))
    return read(path, columns=COLUMNS | (columns or {}), **options)


def counted(quality, item, status=None):
    """Return the total of the rows whose item contains these words."""
    rows = quality[quality["item"].str.contains(item, regex=False)]
    return rows.loc[rows["status"] == status, "count"].sum() if status else rows["count"].sum()


def values(column):
    return [None if pd.isna(value) else value for value in column]
