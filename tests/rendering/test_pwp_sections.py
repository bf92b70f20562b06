import numpy as np
import pytest

from interbirth.fitting import fit_model
from interbirth.models.storage import read_fit, write_fit
from interbirth.rendering.results import Results
from interbirth.rendering.words.numbers import order_words
from interbirth.study.definition import Study
from interbirth.summaries.descriptive.dataset import describe_dataset
from interbirth.summaries.progression.ratios import progression_tables
from interbirth.tidy import read_tables, write_tables
from pwp.histories import histories
from rendering.showing import by_name, cells, frame

pytestmark = pytest.mark.slow

TABLE = histories()


@pytest.fixture
def shown(tmp_path):
    """Return a function that gives a section's exhibits by name, from results that have been stored."""

    def show(section, table=TABLE, surveys=1, **model):
        study = Study(
            name="test",
            surveys={f"s{number}": {"path": "s.dta"} for number in range(surveys)},
            models={"m": {"kind": "pwp", "formula": "x + school", "orders": [0, None]} | model},
        )
        write_fit(fit_model(table, study.models["m"]), tmp_path / "fit")
        tables = describe_dataset(table, ["x", "school", "alive"], None, 1, True)
        write_tables(tables, tmp_path / "tables")
        fits = dict.fromkeys(study.fits, read_fit(tmp_path / "fit"))
        summaries = dict.fromkeys(study.datasets, read_tables(tmp_path / "tables"))
        return by_name(Results(study, fits, summaries), section)

    return show


def cell(level):
    return (TABLE["order"] == 2) & (TABLE["school"] == level)


def test_each_order_has_a_block_of_columns(shown):
    exhibits = shown("pwp")
    assert set(exhibits) == {
        f"{name}_s0_m"
        for name in ("ratios", "errors", "forest", "equal_effects", "proportionality", "effects_by_duration")
    } | {"medians_s0_m", "probabilities_s0_m", "joint_tests_s0"}
    settings = Study(
        name="a", surveys={"s": {"path": "s"}}, models={"m": {"kind": "pwp", "formula": "x + school"}}
    )
    x = fit_model(TABLE, settings.models["m"]).estimates.iloc[0]
    block = cells(exhibits["errors_s0_m"])["1st to 2nd birth"]
    assert block.loc["X"].tolist() == [f"{np.exp(x['estimate']):.2f}", f"{x['std_error']:.3f}", "<0.001"]
    assert block.loc["None", "HR"] == "Ref."
    assert block.loc["Intervals", "HR"] == str((TABLE["order"] == 1).sum())


@pytest.mark.parametrize(("births", "printed"), [(0, "no births"), (2, "few births")])
def test_a_flagged_cell_has_no_limits_no_p_and_no_point_in_the_forest(shown, births, printed):
    lost = cell("higher") & ((cell("higher") * TABLE["event"]).cumsum() > births)
    exhibits = shown("pwp", TABLE.assign(event=TABLE["event"].mask(lost, 0)))
    ratio, reason, p = cells(exhibits["errors_s0_m"]).loc["Higher", "2nd to 3rd birth"]
    assert (ratio[0], reason, p) == ("[" if births else "–", printed, "")
    points = exhibits["forest_s0_m"].figure.axes[2].get_lines()[1].get_xdata()
    assert np.isfinite(points).tolist() == [True, True]


def test_an_order_shows_the_reference_that_it_really_has(shown):
    block = cells(shown("pwp", TABLE[~cell("none")])["ratios_s0_m"])["2nd to 3rd birth"]
    assert block.loc[["None", "Primary"], "HR"].tolist() == ["", "Ref."]


def test_common_coefficients_have_one_block(shown):
    exhibits = shown("pwp", coefficients="common", weighted=True)
    assert cells(exhibits["ratios_s0_m"]).columns.tolist() == [
        ("All orders", each) for each in ("HR", "95% CI", "p")
    ]
    assert "equal_effects_s0_m" not in exhibits


@pytest.mark.parametrize(
    ("formula", "names"), [("1", ["medians_s0_m", "probabilities_s0_m"]), ("x + wealth", [])]
)
def test_a_fit_without_coefficients_shows_no_ratios(shown, formula, names):
    assert list(shown("pwp", formula=formula)) == names


def test_both_sections_say_when_order_zero_is_conditional(shown):
    mothers = TABLE[(TABLE["order"] > 0) | (TABLE["event"] == 1)]
    assert any("conditional on a birth" in note for note in shown("pwp", mothers)["ratios_s0_m"].notes)
    assert any("conditional on a birth" in name for name in shown("progression", mothers))
    assert not any("conditional on a birth" in name for name in shown("progression"))


def test_progression_ratios_stand_by_order_with_their_notes(shown):
    exhibits = shown("progression")
    ratio = progression_tables(TABLE, 1, True)["progression"].query("order == 1").iloc[0]
    column = cells(exhibits["ratios_s0"])["1st to 2nd"]
    assert column.iloc[1] == f"{ratio['ratio']:.3f} ({ratio['ci_low']:.3f}, {ratio['ci_high']:.3f})"
    letter = column["Cohort, aged 45 or more"].removeprefix("– ")
    assert f"{letter} Undefined: the women's ages at interview are not known." in exhibits["ratios_s0"].notes
    assert cells(exhibits["delivery_frequencies_s0"]).index.tolist() == [
        *["X", "Mean (SD)", "School", "None", "Primary", "Higher", "Alive", "No", "Yes", "All women"]
    ]


def test_a_hundred_surveys_give_few_exhibits(shown):
    table = TABLE.assign(months_to_interview=TABLE["duration"] + 5 * TABLE["event"])
    exhibits = shown("progression", table, surveys=100)
    assert len(exhibits) < 10
    assert len(frame(exhibits["ratios_by_survey"])) == 303
    assert len(frame(exhibits["preceding_birth_by_survey"])) == 101
    assert len(shown("pwp", surveys=100)) == 10
    assert "ratios_s0_m" in shown("pwp", surveys=100, datasets=["each"])


@pytest.mark.parametrize("mothers", [1, 12])
def test_a_tiny_survey_prints_no_ratio(shown, mothers):
    assert not any(name.startswith("ratios") for name in shown("progression", histories(mothers), surveys=2))


def test_orders_in_words():
    assert [order_words(order) for order in (0, 2, 11, 21)] == [
        "Union to 1st",
        "2nd to 3rd",
        "11th to 12th",
        "21st to 22nd",
    ]
