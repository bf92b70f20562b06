import numpy as np
import pandas as pd
import pyreadstat
import pytest

import interbirth
from interbirth.commands.init.command import init
from interbirth.errors import InterbirthError
from interbirth.simulation.example import write_example_survey
from interbirth.study.loading import load_study
from surveys.support import larger_recode, read, recode, save


@pytest.fixture
def study_of(tmp_path):
    def written(*files):
        init(files, tmp_path / "study.yaml")
        return load_study(tmp_path / "study.yaml")

    return written


@pytest.fixture
def register():
    random = np.random.default_rng(1)
    mother = np.repeat(np.arange(200), 3)
    born = 1150 + mother % 40 + random.integers(12, 50, (200, 3)).cumsum(axis=1).ravel()
    return pd.DataFrame(
        {
            "child_id": np.arange(600),
            "MotherID": mother,
            "birth_yr": 1900 + (born - 1) // 12,
            "birth_mo": (born - 1) % 12 + 1,
            "dob": [f"{13 + number % 9}/03/{1970 + number % 7}" for number in mother],
            "interviewed": "2015-06-20",
            "gender": random.choice(["M", "F"], 600),
            "birth_weight": random.normal(3, 0.4, 600),
            "schooling": np.array(["none", "primary"])[mother % 2],
            "caste": np.array(["a", "b", "c"])[mother % 3],
        }
    )


@pytest.mark.slow
def test_a_recode_gets_every_kind_of_model_and_they_converge(tmp_path, study_of, capsys):
    write_example_survey(tmp_path / "ZZBR61FL.DTA", 12_000)
    study = study_of(tmp_path / "zzbr61fl.dta")
    assert list(study.surveys) == ["zz2013"]
    assert {model.kind for model in study.models.values()} == {"cox", "parametric", "pwp", "dynamic_panel"}
    assert study.models["child_deaths"].outcome == "child_death"
    assert [entry.kind for entry in study.paper] == [
        "flow",
        "characteristics",
        "curves",
        "ratios",
        "forest",
        "ratios",
    ]
    assert "interviews in 2013" in capsys.readouterr().out
    assert {(model.errors, model.weighted) for model in study.models.values()} == {("design", True)}
    assert "index_dead" in study.models["by_order"].formula
    assert "index_alive" not in (tmp_path / "study.yaml").read_text()
    table = read(tmp_path / "ZZBR61FL.DTA")[0]
    for name in ("by_duration", "community_frailty", "by_order"):
        assert "wealth" in study.expanded_models[name].formula
        assert interbirth.fit(table, **study.expanded_models[name].model_dump()).converged


def test_the_columns_of_a_table_of_births_are_guessed_and_marked(tmp_path, study_of, register):
    study = study_of(save(register, tmp_path / "My register.csv"))
    assert study.surveys["my_register"].columns.model_dump(exclude_none=True) == {
        "mother": ["MotherID"],
        "birth_date": {"year": "birth_yr", "month": "birth_mo"},
        "mother_birth_date": "dob",
        "interview_date": "interviewed",
        "sex": "gender",
        "education": "schooling",
    }
    assert (tmp_path / "study.yaml").read_text().count("# guess") == 6
    assert study.models["mother_frailty"].formula == "order + age + index_male + education + caste"
    assert not study.models["mother_frailty"].design_based


def test_the_logistic_example_runs_once_its_signs_are_removed(tmp_path, study_of, register):
    path = save(register, tmp_path / "a.csv")
    survey = study_of(path).surveys["a"]
    above, start, example = (tmp_path / "study.yaml").read_text().partition("  # short_intervals:")
    (tmp_path / "study.yaml").write_text(above + (start + example).replace("  # ", "  "))
    model = load_study(tmp_path / "study.yaml").models["short_intervals"]
    table = read(path, ["caste"], columns=survey.columns.model_dump(exclude_none=True))[0]
    assert model.kind == "logistic"
    assert interbirth.fit(table, **model.model_dump()).converged


def test_a_table_of_intervals_and_its_unit_are_guessed(tmp_path, study_of):
    data = pd.DataFrame(
        {"id": [1, 1, 2], "parity": [1, 2, 1], "prev.ivl": 1, "next.ivl": [2.1, 3, 4], "event": [1, 0, 0]}
    )
    survey = study_of(save(data, tmp_path / "fert.csv")).surveys["fert"]
    assert (survey.columns.duration, survey.columns.order, survey.time_unit) == (
        "next.ivl",
        "parity",
        "years",
    )


@pytest.mark.parametrize(
    ("change", "message"), [({"interviewed": None}, "interview_date"), ({"dob": "04/03/1970"}, "date_order")]
)
def test_what_cannot_be_guessed_is_marked_to_do(tmp_path, study_of, register, capsys, change, message):
    study_of(save(register.assign(**change), tmp_path / "a.csv"))
    assert "cannot run yet" in capsys.readouterr().out
    assert message in (tmp_path / "study.yaml").read_text().split("TO DO")[1].split("  a:")[0]


def test_each_sample_of_a_file_becomes_a_survey(tmp_path, study_of):
    both = pd.concat([recode(), recode().assign(v000="ZZ7")])
    surveys = study_of(save(both, tmp_path / "a.dta"), save(recode(), tmp_path / "b.sav")).surveys
    assert {name: survey.select for name, survey in surveys.items()} == {
        "zz6": {"v000": ["zz6"]},
        "zz7": {"v000": ["zz7"]},
        "dhs2015": {},
    }


def test_names_in_a_file_never_become_code_or_keys(tmp_path, study_of, register):
    names = {"caste": "print(1)", "gender": "sex\nseed: 7 # x", "MotherID": "mother: id"}
    study = study_of(save(register.rename(columns=names), tmp_path / "yes.csv"))
    assert study.seed == 1
    assert study.surveys["yes"].columns.sex == names["gender"]
    assert "print" not in study.models["no_frailty"].formula


def test_a_study_is_never_overwritten(tmp_path, study_of):
    (tmp_path / "study.yaml").write_text("mine")
    with pytest.raises(InterbirthError, match="never overwrites"):
        study_of(save(recode(), tmp_path / "a.dta"))
    assert (tmp_path / "study.yaml").read_text() == "mine"


def test_a_refused_file_leaves_no_study(tmp_path, study_of):
    for file, message in {
        save(recode().query("bord > 1"), tmp_path / "kr.dta"): "births recode",
        save(pd.DataFrame({"hhid": [1], "hv001": [1]}), tmp_path / "hr.dta"): "household recode",
        tmp_path / "absent.dta": "no such file",
    }.items():
        with pytest.raises(InterbirthError, match=message):
            study_of(file)
    assert not (tmp_path / "study.yaml").exists()


def test_wealth_stays_in_the_models_of_surveys_labelled_in_two_languages(tmp_path, study_of):
    write_example_survey(tmp_path / "a.dta", 2_000)
    data, about = pyreadstat.read_dta(tmp_path / "a.dta")
    french = dict(enumerate(["Le plus pauvre", "Pauvre", "Moyen", "Riche", "Le plus riche"], 1))
    save(data, tmp_path / "b.dta", about.variable_value_labels | {"v190": french})
    assert "wealth" in study_of(tmp_path / "a.dta", tmp_path / "b.dta").models["no_frailty"].formula


def test_mics_files_of_several_countries(tmp_path, study_of):
    schooling = {
        "Côte d'Ivoire MICS5 Datasets": ["Aucun", "Primaire", "Secondaire et plus"],
        "Malawi MICS6 SPSS Datasets": ["Pre-primary or none", "Primary", "Lower secondary", "Higher"],
    }
    for seed, (folder, labels) in enumerate(schooling.items()):
        births = larger_recode(400, seed)
        woman = pd.factorize(births["caseid"])[0]
        mics = {"HH1": 1, "HH2": woman, "LN": 1, "BH4C": births["b3"], "WDOI": 1386}
        (tmp_path / folder).mkdir()
        data = pd.DataFrame(mics | {"welevel": woman % len(labels)})
        save(data, tmp_path / folder / "bh.sav", {"welevel": dict(enumerate(labels))})
    study = study_of(*(tmp_path / folder / "bh.sav" for folder in schooling))
    assert list(study.surveys) == ["cote_divoire2015", "malawi2015"]
    assert study.models["mother_frailty"].formula == "order + education + survey"
    assert study.variables["education"].groups == {
        "no education": ["aucun", "pre-primary or none"],
        "primary": ["primaire", "primary"],
        "secondary or more": ["secondaire et plus", "lower secondary", "higher"],
    }


def test_a_pattern_that_the_shell_left_is_expanded(tmp_path, study_of):
    for name in ("AABR61FL.DTA", "BBBR61FL.DTA"):
        save(recode(), tmp_path / name)
    assert list(study_of(tmp_path / "*.DTA").surveys) == ["aa2015", "bb2015"]
