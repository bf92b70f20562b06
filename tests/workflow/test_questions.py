import pandas as pd
import pytest

import interbirth
from workflow.folders import INTERBIRTH

pytestmark = pytest.mark.workflow


def test_a_question_refits_nothing_and_its_failure_leaves_the_rest(folder):
    folder.study["questions"] = {
        "place": {"model": "frailty", "vary": {"residence": ["urban", "rural"]}},
        "rounds": {"model": "frailty", "decompose": {"survey": ["north", "south"]}, "within": 36},
        "hopeless": {"model": "collinear", "vary": {"age": [20, 30]}},
    }
    answered = {
        "place/north/frailty",
        "place/pooled/frailty",
        "rounds/pooled/frailty",
        "hopeless/north/collinear",
    }
    jobs = folder.jobs_run_by(*INTERBIRTH) - {"check_study", "render_report"}
    assert jobs == {f"answer_question/{each}" for each in answered}

    answers = (
        pd.read_csv(folder.results / "tables/answers.csv").set_index(["question", "dataset"]).sort_index()
    )
    assert answers.loc["hopeless", "note"].item().startswith("The fit failed")
    assert answers.drop("hopeless")["std_error"].notna().all()
    assert (folder.results / "figures/questions-rounds_pooled.png").exists()

    stored, episodes = (
        interbirth.read_fit(folder.results / "fits/pooled/frailty"),
        folder.results / "episodes/pooled.parquet",
    )
    for data in (episodes, pd.read_parquet(episodes)):
        again = interbirth.ask(stored, data, vary={"residence": ["urban", "rural"]})
        assert again["ci_low"].tolist() == pytest.approx(answers.loc[("place", "pooled"), "ci_low"].tolist())

    folder.study["questions"]["place"]["within"] = [18]
    jobs = folder.jobs_run_by(*INTERBIRTH) - {"check_study", "render_report"}
    assert jobs == {f"answer_question/place/{dataset}/frailty" for dataset in ("north", "pooled")}
