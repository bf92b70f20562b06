import pytest

from interbirth.models.storage import read_fit, write_fit
from interbirth.rendering.results import Results
from interbirth.study.definition import Study
from logistic.support import children, column, deaths, short
from rendering.showing import by_name, frame

pytestmark = pytest.mark.slow

FORMULA = "log(preceding_interval) + index_male"
DEATH = {"outcome": "child_death", "under": 12}
MODELS = {
    "few": DEATH | {"formula": FORMULA, "random": {"community": "normal"}},
    "more": DEATH | {"formula": f"{FORMULA} + school", "random": {"community": "normal"}},
    "siblings": DEATH | {"formula": FORMULA, "within_mother": True},
    "short": {"outcome": "short_interval", "under": 24, "formula": "1"},
}


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    folder, table, fits = tmp_path_factory.mktemp("fits"), children(30, community_sd=0.9), {}
    for name, model in MODELS.items():
        settings = {key: value for key, value in model.items() if key != "outcome"}
        write_fit((short if name == "short" else deaths)(table, details=True, **settings), folder / name)
        fits["a", name] = read_fit(folder / name)
    models = {name: {"kind": "logistic", **model} for name, model in MODELS.items()}
    study = Study.model_validate({"name": "s", "surveys": {"a": {"path": "a.dta"}}, "models": models})
    return fits, by_name(Results(study, fits), "logistic")


def row(table, label):
    return list(next(cells[1:] for cells in frame(table).to_numpy() if cells[0] == label))


def test_crude_empty_and_adjusted_stand_side_by_side(shown):
    fits, exhibits = shown
    table, more = exhibits["odds_ratios_a_few"], fits["a", "more"]
    titles = ["", "Crude", "Empty model", "Adjusted: Few", "Adjusted: More"]
    assert list(frame(table).columns.unique(0)) == titles
    assert row(table, "None")[::2] == ["Ref.", "", "", "Ref."]
    assert (
        row(table, "Intraclass correlation, community (%)")[6]
        == f"{100 * column(more)['icc(community)']:.1f}"
    )
    change = f"{100 * more.facts['change_in_variance']['community']:.1f}".replace("-", "−")
    assert row(table, "Change in variance, community (%)")[2::4] == ["Ref.", change]
    assert list(frame(exhibits["odds_ratios_a_siblings"]).columns.unique(0)) == ["", "Crude", "Adjusted"]


def test_deaths_are_per_thousand_and_short_intervals_per_cent(shown):
    fits, exhibits = shown
    for name, model, unit in (("child_death_12", "few", 1000), ("short_interval_24", "short", 100)):
        risk = fits["a", model].details["risks"]["estimate"][0]
        assert row(exhibits[f"risks_{name}_a"], "Whole sample")[0].startswith(f"{unit * risk:.1f} (")


def test_everyone_is_counted(shown):
    counts = shown[1]["at_risk_child_death_12_a"]
    printed = frame(counts).iloc[:, 1:].replace("", "0").map(lambda text: int(text.replace(",", "")))
    assert list(printed.iloc[0]) == list(
        printed.iloc[1 : [line.role for line in counts.lines].index("total") + 1].sum()
    )


def test_the_figure_has_a_line_for_each_model_that_gives_risks(shown):
    (axes,) = shown[1]["risk_of_death_a"].figure.axes
    assert [line.get_label() for line in axes.lines] == ["Few", "More", "Observed"]
