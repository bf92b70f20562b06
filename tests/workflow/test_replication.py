import pandas as pd
import pytest

from summaries.samples import needs_r, run_r
from workflow.folders import INTERBIRTH, Folder, small_study


@needs_r
@pytest.mark.workflow
def test_a_pooled_paper_is_checked_once_however_it_is_edited(tmp_path):
    model = {"kind": "cox", "formula": "parity + residence", "weighted": True, "datasets": "pooled"}
    study = small_study() | {"models": {"main": model}, "paper": [{"flow": "main"}], "report": False}
    folder = Folder(tmp_path, study | {"stata": True})
    folder.jobs_run_by(*INTERBIRTH)
    package = folder.results / "paper/replication"
    assert sorted(path.name for path in package.iterdir()) == ["refit.R", "second_opinion.csv", "study.yaml"]
    assert pd.read_csv(package / "second_opinion.csv")["agrees"].tolist() == ["yes"]
    assert "R agrees" in run_r(package, "refit.R")
    totals = pd.read_csv(folder.results / "tables/flow.csv").set_index("step")["intervals"]
    assert (pd.read_stata(folder.results / "episodes/pooled.dta")["order"] > 0).sum() == totals["usable"]

    folder.study["paper"] += [{"curves": "main", "by": "wealth"}]
    again = {"check_study", "describe_sample/pooled/main", "gather_paper", "render_report"}
    assert folder.jobs_run_by(*INTERBIRTH) == again
    assert "wealth" in set(pd.read_csv(folder.results / "tables/characteristics.csv")["variable"])
