import pytest

import interbirth
from interbirth.models.look_ahead import hindsight_warnings
from interbirth.simulation.example import write_example_survey
from interbirth.study.kinds import model_settings
from interbirth.study.variables import Variable


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("survey") / "ZZBR61FL.DTA"
    write_example_survey(path, 1500)
    table = interbirth.read_survey(path, keep=["v201"])
    return table.assign(
        hijos=table["v201"],
        gap=table["duration"].where(table["event"] == 1),
        is_last=1 - table["event"],
        youngest=table["months_since_last_birth"] // 12,
        so_far=table["parity"],
        waited=table["preceding_interval"],
    )


def warned(table, formula="age", sample=None, variables=None, **keys):
    recodes = {name: Variable.model_validate(given) for name, given in (variables or {}).items()}
    return hindsight_warnings(
        table, model_settings({"kind": "pwp", "formula": formula, **keys}), sample, recodes
    )


@pytest.mark.parametrize(
    "name",
    [
        "duration",
        "event",
        "deliveries",
        "months_since_last_birth",
        "v201",
        "V208",
        "bidx",
        "b12",
        "CM11",
        "CHEB",
        "b3_01",
        "hijos",
        "gap",
        "is_last",
        "youngest",
    ],
)
def test_the_outcome_is_named_in_a_sample_and_in_a_formula(table, name):
    assert f"sample is chosen by {name}," in warned(table, sample=f"age > 20 and {name} > 0")[0]
    assert f"model uses {name}," in warned(table, f"age + log({name})")[0]


@pytest.mark.parametrize(
    "name", ["months_to_interview", "order", "parity", "age_at_interview", "b11", "bord", "so_far", "waited"]
)
def test_what_was_known_at_the_start_stays_quiet(table, name):
    assert warned(table, name, f"{name} > 0") == []


def test_recodes_are_followed_to_their_source(table):
    variables = {"a": {"from": "v201"}, "b": {"from": "a"}, "v222": {"from": "age"}}
    assert "b, a recode of v201" in warned(table, sample="b > 2", variables=variables)[0]
    assert warned(table, "v222", variables=variables) == []


def test_what_is_the_outcome_depends_on_the_model(table):
    assert warned(table, "age_at_first_birth + index_alive") == []
    assert len(warned(table, "age_at_first_birth", "index_alive == 1", orders=[0, 3])) == 2


def test_a_fit_carries_the_warnings(table):
    variables = {"size": {"from": "v201", "bands": {"small": 0, "large": 4}}}
    fit = interbirth.fit(
        table, "age", kind="pwp", orders=[1, 2], sample="size == 'large'", variables=variables
    )
    assert "size, a recode of v201" in fit.warnings[0]


def test_rows_that_are_kept_for_being_missing_are_pointed_out(table):
    def doubts(sample):
        fit = interbirth.fit(table, "age", kind="pwp", orders=[1, 2], sample=sample)
        return [text for text in fit.warnings if "keeps rows that lack" in text]

    assert f"({(table['order'] == 1).sum()} intervals.)" in doubts("!(preceding_interval < 24)")[0]
    assert doubts("!(preceding_interval < 24) | is.na(preceding_interval)") == doubts("index_male != 0") == []
