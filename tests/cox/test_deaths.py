import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter, CoxTimeVaryingFitter

from cox.support import children, cox
from interbirth import InterbirthError

TABLE = children()


def deaths(table, formula="index_male", **keys):
    return cox(table, formula, outcome="child_death", **keys)


def followed(table, under):
    end = np.minimum(table["months_to_interview"], under)
    died = table["index_death_age"] < end
    return table.assign(months=np.where(died, table["index_death_age"] + 1, end), died=died)


@pytest.mark.slow
def test_siblings_are_compared_as_in_lifelines():
    table = TABLE[TABLE["mother"] < 50]
    peer = CoxPHFitter().fit(followed(table, 24), "months", "died", strata="mother", formula="index_male")
    fitted = deaths(table, "index_male + rural", strata="mother", under=24)
    assert fitted.estimates["estimate"][0] == pytest.approx(peer.params_.item(), abs=1e-4)
    assert fitted.estimates["flag"].tolist() == [None, "absorbed"]
    assert (fitted.n_obs, fitted.n_events) == (150, followed(table, 24)["died"].sum())


def test_the_next_pregnancy_and_birth_match_a_row_for_each_month():
    table = followed(TABLE, 60)
    months = table.loc[table.index.repeat(table["months"])]
    month, closed = months.groupby(level=0).cumcount() + 1, months["event"] == 1
    rows = {
        "start": month - 1,
        "stop": month,
        "died": months["died"] & (month == months["months"]),
        "conceived": 1.0 * (closed & (month > months["duration"] - 9)),
        "born": 1.0 * (closed & (month > months["duration"])),
    }
    peer = CoxTimeVaryingFitter().fit(pd.DataFrame(rows).reset_index(drop=True), "died")
    fitted = deaths(TABLE, "next_conceived + next_born")
    assert fitted.estimates["estimate"].tolist() == pytest.approx(peer.params_.tolist(), abs=1e-4)
    assert fitted.n_obs == len(TABLE)


def test_every_child_is_followed_or_counted():
    table = TABLE.copy()
    table.loc[[1, 4], "children"] = 2
    table.loc[7, ["index_alive", "index_death_age"]] = 0, np.nan
    table.loc[11, ["months_to_interview", "duration"]] = 0
    fitted = deaths(table, "preceding_interval")
    assert fitted.dropped == {
        "the delivery was of twins or more": 2,
        "the child died at an unknown age": 1,
        "a first birth has no preceding interval": 400,
        "the child was born in the month of the interview": 1,
    }
    assert fitted.n_obs == len(table) - 404


def test_a_level_in_which_no_child_dies_is_named():
    spared = (TABLE["index_alive"] == 1) & (TABLE["mother"] % 7 == 0)
    fitted = deaths(TABLE.assign(spared=spared), "index_male + spared")
    assert fitted.estimates["flag"].tolist() == [None, "no_deaths"]
    assert "no child in this category dies" in fitted.warnings[0] and "spared" in fitted.warnings[0]


def test_each_age_has_a_likelihood_of_its_own():
    assert (
        len({each.likelihood for each in (deaths(TABLE), deaths(TABLE, under=12), cox(TABLE, "rural"))}) == 3
    )


@pytest.mark.parametrize(
    ("formula", "keys", "words"),
    [
        ("duration", {}, "next_conceived"),
        ("b12", {}, "the interval's length"),
        ("short", {"variables": {"short": {"from": "duration", "bands": {"yes": 0, "no": 24}}}}, "artefact"),
        ("index_dead", {}, "this model's outcome"),
        ("index_male", {"strata": "event"}, "known only after"),
        ("index_male", {"strata": "mother", "random": {"community": "gamma"}}, "absorbs a frailty"),
        ("index_male", {"orders": [0, 3]}, "no child"),
    ],
)
def test_what_the_death_decides_is_refused(formula, keys, words):
    with pytest.raises(InterbirthError, match=words):
        deaths(TABLE.assign(b12=TABLE["duration"]), formula, **keys)


def test_a_file_without_ages_at_death_is_refused():
    with pytest.raises(InterbirthError, match="no age at death"):
        deaths(TABLE.drop(columns="index_death_age"))
