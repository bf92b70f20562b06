"""However little a study has to show, it gets a report."""

import pytest

from rendering.studies import run_in_process

pytestmark = pytest.mark.slow

HEADER = "id,born,mother_born,seen,group\n"
BIRTHS = {"path": "births.csv", "columns": {"mother": "id", "birth_date": "born", "interview_date": "seen"}}
INTERVALS = {
    "path": "intervals.csv",
    "columns": {"mother": "id", "order": "order", "duration": "months", "event": "closed"},
}
MODELS = {
    "bare": {"kind": "parametric", "formula": "1", "baseline": ["exponential", "weibull"]},
    "frailty": {"kind": "parametric", "formula": "group", "random": {"mother": "gamma"}},
    "gap": {"kind": "pwp", "formula": "group", "orders": [0, 2]},
    "joint": {
        "kind": "dynamic_panel",
        "equations": dict.fromkeys(["first_mortality", "mortality", "interval"], "1"),
    },
}


def births(mothers, each):
    lines = [
        f"{mother},{1200 + mother + child * (20 + 7 * mother % 23)},950,1340,{'ab'[mother % 2]}"
        for mother in range(mothers)
        for child in range(each)
    ]
    return HEADER + "\n".join(lines)


FIRST_INTERVALS = "id,order,months,closed,group\n" + "\n".join(
    f"{woman},0,{9 + woman},{int(woman % 5 > 0)},{'ab'[woman % 2]}" for woman in range(30)
)


@pytest.mark.parametrize(
    ("files", "surveys", "models", "words"),
    [
        ({"births.csv": births(1, 2)}, {"a": BIRTHS}, {}, "0 models: 0 fits"),
        ({"births.csv": births(12, 1)}, {"a": BIRTHS}, MODELS, "5 fits, of which 5 failed"),
        ({"intervals.csv": FIRST_INTERVALS}, {"a": INTERVALS}, MODELS, "5 fits, of which 4 failed"),
        (
            {"births.csv": births(14, 3), "intervals.csv": FIRST_INTERVALS},
            {"a": BIRTHS, "b": BIRTHS, "c": INTERVALS},
            MODELS,
            "3 surveys and 5 models",
        ),
    ],
    ids=["one mother", "no closed interval", "only order 0", "unlike surveys of one year"],
)
def test_a_small_study_gets_a_report(tmp_path, files, surveys, models, words):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    run_in_process({"name": "small", "surveys": surveys, "models": models}, tmp_path, simulated=False)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert words in page
    assert ">nan" not in page
