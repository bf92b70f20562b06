import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Survey
from interbirth.surveys.locating import survey_files
from interbirth.surveys.reading import column_names
from surveys.support import counted, larger_recode, read, save, widened

WHOLE = larger_recode(30)
BIRTHS = WHOLE.filter(regex="^[bc]")
WOMEN = WHOLE.filter(regex="^[cv]").drop_duplicates().iloc[::-1]


@pytest.fixture
def join(tmp_path):
    return lambda data, by="caseid", name="women.csv", labels=None: {
        "path": str(save(data, tmp_path / name, labels)),
        "by": by,
    }


def test_births_women_and_households_in_three_files(read_frame, join, tmp_path):
    homes = (
        WOMEN[["v021", "v024", "v025"]].drop_duplicates().rename(columns={"v021": "HV021", "v024": "hv024"})
    )
    joins = [
        join(WOMEN.drop(columns="v025"), "CASEID", "women.sav"),
        join(homes, {"v021": "hv021", "v024": "hv024"}, "homes.xlsx"),
    ]
    assert_frame_equal(read_frame(BIRTHS, join=joins)[0], read_frame(WHOLE)[0])
    path = tmp_path / "survey.dta"
    survey = Survey.model_validate({"path": str(path), "join": joins})
    assert [file.name for file in survey_files(path, survey)] == ["survey.dta", "women.sav", "homes.xlsx"]
    assert {"b3", "v008", "v025"} <= set(column_names(path, survey))


def test_a_file_with_a_row_per_woman_is_joined_before_it_is_lengthened(read_frame, join):
    assert_frame_equal(read_frame(widened(BIRTHS), join=join(WOMEN))[0], read_frame(WHOLE)[0])


@pytest.mark.parametrize("spelling", ["{:04d}", "{}.0", " {} ", "{:.2e}"])
def test_a_number_matches_itself_as_text(read_frame, join, spelling):
    whole = WHOLE.assign(caseid=WHOLE["caseid"].str[1:].astype(int))
    women = WOMEN.assign(caseid=[spelling.format(int(name[1:])) for name in WOMEN["caseid"]])
    assert_frame_equal(read_frame(whole[list(BIRTHS)], join=join(women))[0], read_frame(whole)[0])


def test_full_width_digits_are_the_same_identifier(read_frame, join):
    births = BIRTHS.copy()
    births.loc[0, "caseid"] = "w\uff10\uff10\uff10"
    assert_frame_equal(read_frame(births, join=join(WOMEN))[0], read_frame(WHOLE)[0])


def test_keys_that_each_file_has_encoded_match_by_label(read_frame, join):
    (ours, our_names), (theirs, their_names) = (pd.factorize(data["caseid"]) for data in (BIRTHS, WOMEN))
    women = join(
        WOMEN.assign(caseid=theirs), name="women.dta", labels={"caseid": dict(enumerate(their_names))}
    )
    found = read_frame(BIRTHS.assign(caseid=ours), {"caseid": dict(enumerate(our_names))}, join=women)[0]
    assert list(found["age"]) == list(read_frame(WHOLE)[0]["age"])


def test_rows_without_a_match_are_counted(read_frame, join):
    women = WOMEN.replace({"caseid": {"w000": "nobody", "w001": None, "w002": None}})
    table, quality = read_frame(BIRTHS, join=join(women))
    assert counted(quality, "No match in women.csv", "doubtful") == (BIRTHS["caseid"] <= "w002").sum()
    assert counted(quality, "that nothing matches") == 3
    assert table["mother"].nunique() == 27


@pytest.mark.parametrize(
    ("women", "by", "message"),
    [
        (pd.concat([WOMEN, WOMEN.tail(1)]), "caseid", "caseid = w000 matches 2 rows of women.csv"),
        (WOMEN, {"caseid": "v011"}, "no row finds a match"),
        (WOMEN.head(0), "caseid", "no row finds a match"),
        (WOMEN, {"caseid": "casid"}, r"join: .*women\.csv: it has no column 'casid'"),
        (WOMEN, "v011", "no column 'v011', which `join: by` names"),
    ],
)
def test_joins_that_cannot_work(read_frame, join, women, by, message):
    with pytest.raises(InterbirthError, match=message):
        read_frame(BIRTHS, join=join(women, by))


def test_a_joined_file_that_is_missing(read_frame, join):
    with pytest.raises(InterbirthError, match=r"there is no file .*Did you mean 'women.csv'"):
        read_frame(BIRTHS, join=join(WOMEN) | {"path": join(WOMEN)["path"].replace("women.", "woman.")})


@pytest.mark.parametrize("seed", range(5))
def test_a_join_agrees_with_pandas_and_reads_only_what_it_needs(read_frame, join, seed):
    random = np.random.default_rng(seed)
    women = WOMEN.assign(a=random.integers(0, 4, len(WOMEN)), b=random.integers(0, 4, len(WOMEN)))
    theirs = pd.DataFrame(random.integers(0, 5, (20, 3)), columns=["a", "b", "x"]).drop_duplicates(["a", "b"])
    # A column of lists would be refused if it were read.
    other = join(theirs.assign(y=[[1]] * len(theirs)), ["a", "b"], "homes.parquet")
    table = read_frame(BIRTHS.merge(women), wanted=["x"], join=other)[0]
    expected = women.merge(theirs, how="left").sort_values("caseid")["x"]
    np.testing.assert_array_equal(table.drop_duplicates("mother")["x"], expected)


def test_a_prefix_reaches_a_column_that_both_files_have(tmp_path):
    (tmp_path / "a.csv").write_text("id,born,place\n1,1200,x\n1,1230,x\n", encoding="utf-8")
    (tmp_path / "b.csv").write_text("id,born,seen,place\n1,900,1386,y\n", encoding="utf-8")

    def read_both(prefix, her_birth, wanted=()):
        columns = {"mother": "id", "birth_date": "born", "interview_date": f"{prefix}seen"}
        join = {"path": str(tmp_path / "b.csv"), "by": "id", "prefix": prefix}
        return read(tmp_path / "a.csv", wanted, columns=columns | her_birth, join=join)

    table = read_both("her_", {"mother_birth_date": "her_born"}, ["place", "her_place"])[0]
    assert table[["age", "place", "her_place"]].iloc[0].tolist() == [25, "x", "y"]
    for name in ("born", "born_y"):
        with pytest.raises(InterbirthError, match=r"Both the survey and b.csv have born.*`prefix`"):
            read_both("", {"mother_birth_date": name})
    assert counted(read_both("", {}, ["place"])[1], "place differs between two files", "doubtful") == 2
