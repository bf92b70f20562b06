import pytest

from interbirth.questions.answering import answer
from interbirth.rendering.exhibits import Figure, Table
from interbirth.rendering.results import Results
from interbirth.study.definition import Study
from questions.support import DEATH, fitted, table
from rendering.showing import cells, of_type

FORMULA = "age + index_male + residence"


def shown(settings, labels=None, **question):
    """Return the answers, and the table and figure that the report makes of them."""
    study = Study.model_validate(
        {
            "name": "s",
            "surveys": {"a": {"path": "a.dta"}},
            "models": {"m": {"kind": "parametric", "formula": FORMULA, **settings}},
            "questions": {"q": {"model": "m", **question}},
            "labels": labels or {},
        }
    )
    fit = fitted(FORMULA, **settings)
    reply = answer(fit, table(), study.questions["q"])
    results = Results(study, {("a", "m"): fit}, tables={study.asked[0].folder: reply.tables()})
    (printed,), (drawn,) = (of_type(results, "questions", kind) for kind in (Table, Figure))
    return reply.answers, printed, drawn


@pytest.mark.slow
def test_scenarios_show_their_contrasts_and_say_what_was_held():
    scenarios = {"today": {}, "older": {"age": {"at_least": 70}}}
    answers, printed, _ = shown(DEATH, {"q": "Later births"}, scenarios=scenarios)
    risk, _, _, fraction = answers["estimate"][1:]
    older, notes = cells(printed).loc["Older"], " ".join(printed.notes)
    assert printed.title == "Later births"
    assert older["Estimate"].startswith(f"{1000 * risk:.1f} (") and older["Estimate"].endswith("†")
    assert older["Attributable fraction, %"].replace("−", "-").startswith(f"{100 * fraction:.1f} (")
    assert "raised to 70 where it is less" in notes and "causal only if" in notes
    assert "Left as observed: index child is a boy and residence." in notes


@pytest.mark.slow
def test_a_number_over_many_values_is_a_curve_with_its_band():
    vary = {"age": {"from": 20, "to": 35, "step": 3}, "index_male": [0, 1]}
    answers, _, drawn = shown({}, vary=vary, within=30)
    panel = drawn.figure.axes[1]
    girls, boys = panel.get_legend_handles_labels()[0]
    chances = answers[answers["contrast"].isna() & (answers["measure"] == "within_30")]["estimate"]
    assert list(boys.get_xdata()) == list(girls.get_xdata()) == [20, 23, 26, 29, 32, 35]
    assert list(boys.get_ydata()) == pytest.approx(list(100 * chances[1::2]))
    assert len(panel.collections) == 2


@pytest.mark.slow
def test_the_terms_of_a_gap_stand_under_its_composition():
    _, printed, _ = shown({}, decompose={"residence": ["urban", "rural"]}, within=30)
    assert "rural less urban" in printed.title
    assert list(cells(printed).index[1:]) == [
        "Whole gap",
        "Due to composition",
        "Mother's age (years)",
        "Index child is a boy",
        "Due to effects",
    ]
