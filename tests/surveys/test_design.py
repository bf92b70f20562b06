import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from interbirth.errors import InterbirthError
from surveys.support import doubts, larger_recode

BIRTHS = larger_recode()
RESTARTED = BIRTHS.assign(v021=(BIRTHS["v021"] - 1) % 4 + 1)


def groups(column):
    return list(pd.factorize(column)[0])


@pytest.mark.parametrize(("without", "role"), [([], "stratum"), (["v022"], "region")])
def test_cluster_numbers_that_start_again(read_frame, without, role):
    table, quality = read_frame(RESTARTED.drop(columns=without))
    assert groups(table["community"]) == groups(read_frame(BIRTHS)[0]["community"])
    assert f"start again in each {role}" in doubts(quality)


def test_a_list_of_columns_is_taken_as_it_stands(read_frame):
    table, quality = read_frame(RESTARTED, columns={"community": ["v021"]})
    assert table["community"].nunique() == 4
    assert "community: [v022, v021]" in doubts(quality)


def test_what_does_not_divide_a_cluster(read_frame):
    stray = BIRTHS.assign(v024=BIRTHS["v024"].mask(BIRTHS["caseid"] == "w000", 2))
    own_weights = BIRTHS.assign(v024=BIRTHS["v011"] % 5, v005=BIRTHS["v021"] * 100_000)
    assert [read_frame(data)[0]["community"].nunique() for data in (stray, own_weights)] == [12, 12]


@pytest.mark.parametrize(
    ("code", "year", "strata", "count"),
    [
        ("BD4", 2004, "v024 by v025", 6),
        ("BD5", 2007, "v023", 2),
        ("BD3", 1997, "v023 by v025", 4),
        ("BD3", 2000, "v023", 2),
        ("BD6", 2011, "v022", 3),
        ("KH5", 2010, "v022", 3),
    ],
)
def test_the_strata_that_the_dhs_program_gives(read_frame, code, year, strata, count):
    births = BIRTHS.assign(v000=code, v023=BIRTHS["v021"] // 7)
    births[["v008", "v011", "b3"]] += 12 * (year - 2015)
    table, quality = read_frame(births)
    assert table["stratum"].nunique() == count
    assert quality.set_index("item").loc["Strata", "detail"].startswith(f"From {strata}.")


def test_strata_that_the_file_lacks_and_strata_of_the_study(read_frame):
    table, quality = read_frame(BIRTHS.assign(v000="BD5", v023=0))
    assert table["stratum"].nunique() == 6
    assert "gives v023 for BD5" in doubts(quality)
    assert read_frame(BIRTHS.assign(v000="BD4"), columns={"stratum": "v022"})[0]["stratum"].nunique() == 3


def test_pairs_of_clusters_in_a_file_that_has_lost_its_code(read_frame):
    cluster = BIRTHS["caseid"].str[1:].astype(int) // 2
    births = BIRTHS.assign(v021=cluster, v022=cluster // 2, v024=1)
    assert "v022 pairs clusters" in doubts(read_frame(births.drop(columns="v000"))[1])
    assert not doubts(read_frame(births)[1])


def earlier(data):
    return data.assign(**{name: data[name] - 120 for name in ("v008", "v011", "b3")})


def test_two_rounds_are_named_and_can_be_split(read_frame):
    both = pd.concat([earlier(BIRTHS).assign(caseid="x" + BIRTHS["caseid"]), BIRTHS])
    assert "2005, 2015. List the file once for each" in doubts(read_frame(both)[1])
    with pytest.raises(InterbirthError, match=r"interviews in 2010, and it has none\. It has 2005, 2015"):
        read_frame(both, select={"interview_year": 2010})


def test_two_rounds_that_share_identifiers_are_refused_until_they_are_split(read_frame):
    both = pd.concat([earlier(BIRTHS).assign(v022=BIRTHS["v022"] + 3), BIRTHS])
    with pytest.raises(InterbirthError, match=r"select: \{interview_year: \[2005\]\}"):
        read_frame(both)
    table, quality = read_frame(both, select={"interview_year": 2015})
    assert_frame_equal(table, read_frame(BIRTHS)[0])
    assert not doubts(quality)


def test_long_fieldwork_is_one_round(read_frame):
    assert not doubts(read_frame(BIRTHS.assign(v008=1360 + 5 * BIRTHS["v021"]))[1])


def test_an_ipums_extract_gets_the_strata_of_the_dhs_file(read_frame):
    births = larger_recode().assign(
        v008=1250, v011=lambda rows: rows["v011"] - 136, b3=lambda rows: rows["b3"] - 136
    )
    names = {"caseid": "IDHSPID", "b3": "KIDDOBCMC", "v008": "INTDATECMC", "v021": "IDHSPSU"}
    names |= {"v022": "IDHSSTRATA", "v024": "GEO_BD2004", "v025": "URBAN"}
    extract = (
        births[list(names)].rename(columns=names).assign(SAMPLE=5004, GEO_BD1994_2014=1, GEO_BD2007=None)
    )
    table, quality = read_frame(extract)
    assert table["stratum"].equals(read_frame(births.assign(v000="BD4"))[0]["stratum"])
    assert quality.loc[quality["code"] == "population", "detail"].item() == "BD"
    assert "DHS Program gives geo_bd2004 and urban" in doubts(
        read_frame(extract.drop(columns="GEO_BD2004"))[1]
    )
