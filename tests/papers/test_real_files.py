"""The papers' studies on simulated files that have the real surveys' names and layouts."""

import zipfile
from pathlib import Path

import pandas as pd
import pytest

from interbirth.errors import InterbirthError
from interbirth.files import workflow_home
from interbirth.fitting import fit_model
from interbirth.intervals.building import survey_intervals
from interbirth.intervals.pools.pooling import pool_intervals
from interbirth.intervals.storage import read_intervals, write_intervals
from interbirth.jobs.plan import Plan
from interbirth.models.context import Context
from interbirth.models.result import Fit
from interbirth.simulation.recode import write_births_recode
from interbirth.simulation.specification import read_design
from interbirth.simulation.survey import simulate_survey
from interbirth.simulation.table import write_births_table
from interbirth.study.loading import load_study
from interbirth.summaries.published.comparison import compare_published
from interbirth.summaries.published.file import read_published


@pytest.fixture(autouse=True)
def _in_a_users_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("resources").mkdir()


def plan_of(paper):
    return Plan(load_study(workflow_home() / "config" / f"{paper}.yaml"), f"{paper}.yaml")


def draw(paper, survey, seed=1, **changes):
    design = read_design(workflow_home() / "resources/stand-ins" / f"{paper}.yaml")
    surveys = {survey: design.surveys[survey].model_copy(update=changes)}
    return simulate_survey(design.model_copy(update={"surveys": surveys}), survey, seed)


def download(survey, name, zipped):
    """Save a survey as DHS delivers it: with capitals in labels, and with companions in the zip."""
    for column in survey.women.select_dtypes("category"):
        survey.women[column] = survey.women[column].cat.rename_categories(str.title)
    path = Path("resources", name)
    write_births_recode(survey, path)
    if zipped:
        with zipfile.ZipFile(path.with_name(f"{name[:6]}DT.zip"), "w") as archive:
            archive.write(path, name)
            for suffix in (".DO", ".DCT", ".FRQ", ".MAP"):
                archive.writestr(f"{path.stem}{suffix}", "companion")
        path.unlink()


def comparison(plan, models):
    """Do what the workflow's jobs do, for some of the models."""
    study, files = plan.study, {name: Path(f"{name}.parquet") for name in plan.study.datasets}
    for name, survey in study.surveys.items():
        path = Path(plan.survey_files[name])
        write_intervals(
            survey_intervals(name, path, survey, study.variables, plan.wanted_columns)[0], files[name]
        )
    if "pooled" in files:
        pool_intervals({name: files[name] for name in study.surveys}, files["pooled"], study.variables)
    fits = {
        (dataset, model): fit_model(
            read_intervals(files[dataset], coded=True),
            study.expanded_models[model],
            Context(details=False),
            study.samples.get(study.expanded_models[model].sample),
        )
        for dataset, model in study.fits
        if model in models
    }
    numbers = [
        each for each in read_published(Path(plan.published_file), study) if each.model in ("", *models)
    ]
    return compare_published(numbers, study, fits, files)["comparison"]


def test_khan_reads_zipped_and_unzipped_files_and_joins_rangpur_to_rajshahi():
    names = {"bd2004": "BDBR4JFL.dta", "bd2007": "BDBR51FL.DTA", "bd2011": "BDBR61FL.DTA"}
    surveys = {name: draw("khan-2016", name, size=500) for name in names}
    for name, survey in surveys.items():
        download(survey, names[name], zipped=name != "bd2004")
    plan = plan_of("khan-2016")
    assert not plan.simulated
    table = comparison(plan, ["no_frailty", "mother_frailty", "community_frailty"])
    assert table["obtained"].notna().all()
    assert list(table.query("row == 'Total' and column == 'Overall'")["obtained"]) == [500] * 3

    mothers = read_intervals("pooled.parquet").drop_duplicates("mother")
    assert list(mothers["division"].cat.categories) == [
        "barisal",
        "chittagong",
        "dhaka",
        "khulna",
        "rajshahi",
        "sylhet",
    ]
    # Code 6 is Sylhet in 2007 and Rangpur in 2011.
    divisions = pd.crosstab(mothers["survey"], mothers["division"])
    for name, survey in surveys.items():
        regions = survey.women["region"]
        assert divisions.loc[name, "sylhet"] == (regions == "Sylhet").sum()
        assert divisions.loc[name, "rajshahi"] == regions.isin(["Rajshahi", "Rangpur"]).sum()


@pytest.mark.parametrize("zipped", [False, True])
def test_adeniyi_has_four_closed_intervals_for_each_woman(zipped):
    download(draw("adeniyi-2020", "ng2018", size=400), "NGBR7BFL.DTA", zipped)
    plan = plan_of("adeniyi-2020")
    assert not plan.simulated
    table = comparison(plan, ["five_births_weibull"]).set_index("term")
    assert table["obtained"].notna().all()
    assert list(table.loc[["n_mothers", "n_events"], "obtained"]) == [400, 1600]


def test_najafi_on_older_women_alone_gives_cohort_ratios_but_no_yadava_kumar():
    survey = draw("najafi-vosough-2017", "hamadan", ages={55: 1, 60: 1})
    write_births_table(survey, Path("resources/hamadan.csv"))
    table = comparison(plan_of("najafi-vosough-2017"), ["gap_time"])
    is_yadava_kumar = table["term"].str.startswith("yadava_kumar")
    assert table.loc[is_yadava_kumar, "obtained"].isna().all()
    assert table.loc[is_yadava_kumar, "remark"].str.contains("Undefined").all()
    assert table.loc[~is_yadava_kumar, "obtained"].isna().sum() <= 2
    reached = [(survey.births.groupby("mother").size() >= count).sum() for count in range(1, 5)]
    cohort = table.query("term == 'cohort'")["obtained"]
    assert list(cohort) == pytest.approx(
        [now / before for now, before in zip(reached, [812, *reached], strict=False)]
    )


def test_van_soest_and_saha_takes_both_areas():
    for seed, area in enumerate(["icddrb", "comparison"]):
        survey = draw("van-soest-saha-2018", "comparison", seed, size=1500 + seed)
        write_births_table(survey, Path(f"resources/matlab-{area}.csv"))
    table = comparison(plan_of("van-soest-saha-2018"), ["no_heterogeneity"])
    assert table["obtained"].notna().all()
    assert list(table.query("row == 'Mothers'")["obtained"]) == [1500, 1501]
    assert list(table.query("term == 'n_params'")["obtained"]) == [81, 81]


def test_matlabs_published_coefficients_give_its_table_5_on_the_stand_in():
    plan = plan_of("van-soest-saha-2018")
    study, file = plan.study, Path("comparison.parquet")
    assert plan.simulated
    assert study.datasets == ["comparison"]
    write_births_table(draw("van-soest-saha-2018", "comparison", size=3000), Path("births.csv"))
    arguments = study.surveys["comparison"], study.variables, plan.wanted_columns
    write_intervals(survey_intervals("comparison", Path("births.csv"), *arguments)[0], file)
    numbers = [
        each for each in read_published(Path(plan.published_file), study, True) if each.model == "benchmark"
    ]
    # This simulation must take nothing from the fit but the spelling of its terms.
    terms = [(each.part, each.term, 0.0, 1.0) for each in numbers if each.quantity == "estimate"]
    fit = Fit("dynamic_panel", True, pd.DataFrame(terms, columns=["part", "term", "estimate", "std_error"]))

    tables = compare_published(numbers, study, {("comparison", "benchmark"): fit}, {"comparison": file})
    simulated = tables["from_coefficients"].set_index(["part", "term"])
    assert list(simulated.loc["benchmark", "obtained"]) == pytest.approx([68.5, 35.95, 2.75, 2.56], rel=0.1)
    assert -6 < simulated.loc["no_replacement"].loc["births", "obtained"] < -3
    assert tables["comparison"].query("dataset == 'icddrb'")["remark"].str.contains("icddr,b area").all()


def test_real_and_simulated_surveys_are_never_mixed():
    Path("resources/BDBR51DT.ZIP").touch()
    with pytest.raises(InterbirthError, match=r"(?s)BDBR4JFL.*BDBR61FL") as refusal:
        plan_of("khan-2016")
    assert "BDBR51" not in str(refusal.value)
