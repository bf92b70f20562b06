"""A simulated survey file, and what is stored about the rows of models fitted to it."""

import shutil
import subprocess

import numpy as np
import pytest

from interbirth.fitting import fit_model
from interbirth.intervals.building import survey_intervals
from interbirth.models.context import Context
from interbirth.models.preparation import Specification
from interbirth.study.kinds import model_settings
from interbirth.study.surveys import Survey
from interbirth.summaries.samples.tables import describe_sample
from summaries.histories import births

needs_r = pytest.mark.skipif(
    not shutil.which("Rscript")
    or subprocess.run(["Rscript", "-e", "find.package('survey')"], capture_output=True).returncode,
    reason="needs R with survey",
)
ROLES = ["mother", "child", "birth_date", "interview_date", "mother_birth_date", "alive", "age_at_death"]
COLUMNS = {role: role for role in [*ROLES, "community", "stratum", "weight"]}
HOSTILE = 'ঢাকা "); stop("x\\'


def survey(folder, name="s", seed=1):
    """Return the interval table and the quality table. One history has a gap, and one birth is late."""
    rows = births(seed)
    rows = rows.assign(
        stratum=(rows["community"] + 7) // 8,
        school=np.array(["none", "primary", "higher"])[(rows["mother"] + rows["community"]) % 3],
        place=np.where(rows["community"] % 2, "town", HOSTILE),
        union_date=rows["mother_birth_date"] + 220,
    )
    rows.loc[rows["mother"] % 50 == 7, "school"] = None
    rows.loc[rows.index[rows["child"] == 3][0], "birth_date"] = np.nan
    rows.loc[rows.index[-1], "birth_date"] = 1401
    rows.to_csv(folder / f"{name}.csv", index=False, encoding="utf-8")
    settings = Survey(path=[f"{name}.csv"], columns=COLUMNS | {"union_date": "union_date"})
    return survey_intervals(name, folder / f"{name}.csv", settings, {}, ["school", "place"])


def fitted(table, query=None, **keys):
    settings = model_settings({"kind": "parametric", "formula": "age + school", **keys})
    return fit_model(table, settings, Context(details=False), query), Specification(settings, query)


def described(table, *qualities, further=(), **keys):
    return describe_sample(*fitted(table, **keys), table, qualities, further)


def run_r(folder, *arguments):
    done = subprocess.run(["Rscript", *arguments], cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
