"""Each kind of trap that `init` meets in a table of unknown layout, on simulated births."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

from interbirth.commands.init.command import init
from interbirth.errors import InterbirthError
from interbirth.intervals.building import survey_intervals
from interbirth.study.loading import load_study
from surveys.support import save

pytestmark = pytest.mark.slow

SEEN = 1400


def histories(seed=1, women=150):
    """Return births with century-month codes. One row in the table is one interval of order 1 or more."""
    random = np.random.default_rng(seed)
    own = random.integers(830, 1130, women)
    dates = (
        own[:, None] + random.integers(190, 270, (women, 1)) + random.integers(11, 60, (women, 7)).cumsum(1)
    )
    woman, order = np.nonzero((dates <= SEEN - 3) & (np.arange(7) < random.integers(1, 8, (women, 1))))
    return pd.DataFrame(
        {"woman": woman + 1, "born": dates[woman, order], "own": own[woman], "seen": SEEN - woman % 3}
    )


def unnamed(data):
    return data.set_axis([f"q{letter}" for letter in "abcdefghijkl"[: data.shape[1]]], axis=1)


def calendar(codes):
    return pd.to_datetime({"year": 1900 + (codes - 1) // 12, "month": (codes - 1) % 12 + 1, "day": 15})


def lengths(births):
    following = births.groupby("woman")["born"].shift(-1).fillna(births["seen"])
    return sorted(following - births["born"])


@pytest.fixture
def guessed(tmp_path):
    def survey(data, suffix=".csv"):
        path = save(data, tmp_path / f"a{suffix}") if isinstance(data, pd.DataFrame) else data
        init([path], tmp_path / "study.yaml")
        return load_study(tmp_path / "study.yaml").surveys["a"]

    return survey


def durations(survey):
    table = survey_intervals("a", Path(survey.path[0]), survey, {}, [])[0]
    return sorted(table.loc[table["order"] > 0, "duration"])


@pytest.mark.parametrize("seed", range(6))
def test_values_alone_show_the_roles_in_any_order_of_rows_and_columns(guessed, seed):
    births, random = histories(seed), np.random.default_rng(seed)
    data = births.assign(
        sex=random.integers(1, 3, len(births)),
        grams=random.integers(2000, 4500, len(births)),
        months_old=births["seen"] - births["born"],
        factor=births["woman"] ** 0.5,
    )
    survey = guessed(unnamed(data.iloc[random.permutation(len(data)), random.permutation(data.shape[1])]))
    assert durations(survey) == lengths(births)
    assert survey.columns.mother_birth_date


@pytest.mark.parametrize(
    "names",
    [
        ["mujer", "nacimiento", "nac_madre", "entrevista"],
        ["Nº mère", "Né le", "Mère née le", "Enquête"],
        ["mwanamke", "kuzaliwa", "mama", "mahojiano"],
        ["caseid", "datend", "cmbirth", "cmintvw"],
    ],
)
def test_names_in_any_language_and_names_that_mislead(guessed, names):
    columns = guessed(histories().set_axis(names, axis=1)).columns
    assert [*columns.mother, columns.birth_date, columns.mother_birth_date, columns.interview_date] == names


@pytest.mark.parametrize(
    "spell",
    [
        lambda dates: dates.dt.strftime("%d/%m/%Y"),
        lambda dates: dates.dt.strftime("%Y%m%d"),
        lambda dates: dates.dt.strftime("%d%m%Y"),
        lambda dates: dates.dt.year + (dates.dt.month - 0.5) / 12,
        lambda dates: (dates - pd.Timestamp("1899-12-30")).dt.days,
    ],
)
def test_dates_of_any_kind(guessed, spell):
    births = histories()
    data = births.assign(**{name: spell(calendar(births[name])) for name in ("born", "own", "seen")})
    assert durations(guessed(unnamed(data))) == lengths(births)


def pregnancies(births):
    losses = births.iloc[::4].assign(born=births["born"] - 10, result=4, weeks=3)
    rows = pd.concat([births.assign(result=1, weeks=9), losses]).sort_values(["woman", "born"])
    return rows.assign(start=rows["born"] - rows.pop("weeks"))


def test_the_dates_show_which_pregnancies_are_live_births(guessed):
    assert durations(guessed(unnamed(pregnancies(histories())))) == lengths(histories())


def test_live_births_may_have_several_codes(guessed):
    rows = pregnancies(histories()).reset_index(drop=True)
    rows.loc[(rows["result"] == 1) & (rows.index % 4 == 0), "result"] = 2
    assert durations(guessed(unnamed(rows))) == lengths(histories())


def test_a_file_of_women_without_births_gets_no_reading(guessed):
    women = histories(women=900).drop_duplicates("woman")
    data = pd.DataFrame({"hhid": women["woman"] // 3, "date": women["own"], "interview": SEEN})
    assert guessed(data).columns.birth_date == "FILL_IN"


def test_labels_show_which_pregnancies_are_live_births(guessed):
    rows = pregnancies(histories()).drop(columns="start")
    rows["result"] = rows["result"].map({1: "Nacido vivo", 4: "Aborto"})
    assert durations(guessed(unnamed(rows))) == lengths(histories())


def test_an_outcome_that_only_its_name_suggests_is_left_to_the_user(guessed, tmp_path):
    survey = guessed(histories().assign(outcome=lambda rows: 1 + (rows.index % 9 == 0)))
    with pytest.raises(InterbirthError, match="`select` is still FILL_IN"):
        durations(survey)
    assert "# select: {outcome: [1]}" in (tmp_path / "study.yaml").read_text()


def test_deaths_and_neighbouring_births_are_not_taken_for_births(guessed):
    births = histories()
    died = (births["born"] + births.index % 30).where(births.index % 3 > 0)
    data = births.assign(died=died, before=births.groupby("woman")["born"].shift())
    assert durations(guessed(unnamed(data.iloc[:, ::-1]))) == lengths(births)


def test_a_row_per_woman(guessed):
    births = histories()
    slots = births.assign(slot=births.groupby("woman").cumcount() + 1, sex=births.index % 2 + 1)
    wide = slots.pivot(index=["woman", "own", "seen"], columns="slot", values=["born", "sex"])
    wide = wide.set_axis([f"k{slot:02}{name}" for name, slot in wide.columns], axis=1).reset_index()
    survey = guessed(wide.rename(columns={"own": "v1", "seen": "v2"}).drop(columns="woman"))
    assert (survey.columns.birth_date, survey.columns.sex) == ("k*born", "k*sex")
    assert durations(survey) == lengths(births)


def test_numbered_marriages_beside_a_row_per_birth(guessed):
    births = histories()
    second = (births["own"] + 290).where(births["woman"] % 3 == 0)
    assert durations(guessed(births.assign(m1=births["own"] + 230, m2=second))) == lengths(births)


def test_a_household_is_not_taken_for_a_mother(guessed):
    births = histories()
    household = (births["woman"] * 0.8).astype(int)
    line = births["woman"] - births.groupby(household)["woman"].transform("min") + 2
    data = pd.concat([pd.DataFrame({"hhid": household, "nr": line}), births.drop(columns="woman")], axis=1)
    assert guessed(data).columns.mother == ["hhid", "nr"]


def test_seasons_in_a_month_column_are_unknown_months(guessed):
    births = histories()
    dates = calendar(births["born"])
    months = dates.dt.month.mask(births.index < 4, 21 + births.index % 4)
    survey = guessed(unnamed(births.drop(columns="born").assign(year=dates.dt.year, month=months)))
    assert survey.columns.birth_date.month == "qe"
    assert durations(survey) == lengths(births[~births["woman"].isin(births["woman"][:4])])


def test_two_readings_are_both_written_and_either_runs(guessed, tmp_path, capsys):
    births = histories()
    survey = guessed(unnamed(births.assign(partner=births["own"] - 24)))
    assert "qc and qe fit `mother_birth_date` equally well" in capsys.readouterr().out
    with pytest.raises(InterbirthError, match="still FILL_IN"):
        durations(survey)
    lines = [line for line in (tmp_path / "study.yaml").read_text().splitlines() if "FILL_IN" not in line]
    for name in ("qc", "qe"):
        chosen = f"mother_birth_date: {name}"
        (tmp_path / "chosen.yaml").write_text("\n".join(lines).replace(f"# {chosen}", chosen))
        assert load_study(tmp_path / "chosen.yaml").surveys["a"].columns.mother_birth_date == name


def test_variable_labels_decide_where_values_cannot(guessed, tmp_path):
    data = unnamed(histories().assign(partner=lambda rows: rows["own"] - 24))
    titles = {"qc": "Date of birth of respondent", "qe": "Husband's date of birth"}
    pyreadstat.write_dta(data, tmp_path / "a.dta", column_labels=titles)
    assert guessed(tmp_path / "a.dta").columns.mother_birth_date == "qc"


def test_a_name_is_not_believed_against_the_values(guessed):
    births = histories()
    data = births.rename(columns={"own": "mother_dob", "seen": "interview_date"})
    columns = guessed(data.assign(mother_dob=births["own"] - 500, interview_date=1200)).columns
    assert (columns.mother_birth_date, columns.interview_date) == (None, "FILL_IN")


def test_a_parish_register_is_followed_to_the_end_of_childbearing(guessed):
    births = histories()
    survey = guessed(
        unnamed(births.assign(born=births["born"] // 12 + 1700, own=births["own"] // 12 + 1700).iloc[:, :3])
    )
    assert (survey.observed_until_age, survey.columns.interview_date) == (50, None)
    assert len(durations(survey)) == len(births.groupby(["woman", births["born"] // 12]))


def test_a_flag_of_her_first_row_is_no_part_of_the_identifier(guessed):
    births = histories().rename(columns={"woman": "id_1"})
    births.insert(1, "mujer", ~births["id_1"].duplicated())
    assert guessed(births).columns.mother == ["id_1"]


@pytest.mark.parametrize(("name", "of_losses"), [("babysex", None), ("babysex", 9), ("birthord", None)])
def test_only_live_births_have_a_sex_or_a_birth_order(guessed, name, of_losses):
    births = histories().assign(q=1, **{name: lambda rows: rows.index % 2 + 1})
    losses = births.iloc[::5].assign(q=4, born=lambda rows: rows["born"] - 10, **{name: of_losses or np.nan})
    undated = births.iloc[::40].assign(q=6, born=np.nan, **{name: of_losses or np.nan})
    assert durations(guessed(pd.concat([births, losses, undated]))) == lengths(births)


@pytest.mark.parametrize("first", ["blank", "union"])
def test_the_previous_pregnancy_is_not_taken_for_the_birth(guessed, first):
    births = histories()
    previous = births.groupby("woman")["born"].shift()
    births.insert(1, "cmstart", previous.fillna(births["born"] - 15) if first == "union" else previous)
    assert guessed(births.rename(columns={"born": "cmend"})).columns.birth_date == "cmend"


def test_the_weight_of_a_subsample_is_passed_over(guessed):
    births = histories().assign(full_weight=lambda rows: 1 + rows["woman"] % 7 / 10)
    births["wgt"] = births["full_weight"].where(births["woman"] % 2 == 0)
    assert guessed(births).columns.weight == "full_weight"


@pytest.mark.parametrize("name", ["age_at_death_days", "died_on"])
def test_deaths_in_days_or_by_date(guessed, name):
    births = histories().assign(**{name: lambda rows: (rows["born"] + 1).where(rows.index % 6 == 0)})
    survey = guessed(births.assign(**{name: 0 * births[name] + 40}) if "days" in name else births)
    table = survey_intervals("a", Path(survey.path[0]), survey, {}, [])[0]
    assert set(table["index_death_age"].dropna()) == {1}


@pytest.mark.parametrize("key", ["woman", "id"])
def test_births_are_joined_to_the_women_in_the_same_file(guessed, tmp_path, capsys, key):
    births = histories()
    women = births.drop_duplicates("woman")[["woman", "own", "seen"]].set_axis([key, "born", "seen"], axis=1)
    rdata.write_rda(
        tmp_path / "all.rda",
        {"women": women, "a": births[["woman", "born"]], "prices": pd.DataFrame({"x": [1, 2], "y": [3, 4]})},
    )
    survey = guessed(tmp_path / "all.rda")
    assert "tables: women (joined), a (births), prices (not used)" in capsys.readouterr().out
    assert survey.columns.mother_birth_date == "women_born"
    assert durations(survey) == lengths(births)
