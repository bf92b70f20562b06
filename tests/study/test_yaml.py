import pytest

from interbirth.errors import InterbirthError
from interbirth.jobs.plan import as_written
from interbirth.study.definition import Study
from interbirth.study.loading import load_study

STUDY = """\
name: 007
surveys:
  010:
    path: a.csv
    select: {district: [010, 089, TRUE, no, 1:30, 1.10, 1e3, 0x1F, 1_000, 2001-01-01, 7]}
    columns: {mother: id, birth_date: born, interview_date: {year: 2011, month: 06}}
variables:
  x: {bands: {no: -.inf, 01: 010, 1: 12.50}, allow_absent: yes}
models:
  m:
    kind: pwp
    formula: 1
    weighted: TRUE
    orders: [01, ~]
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "s.yaml").write_text(STUDY)
    return tmp_path / "s.yaml"


def test_codes_stay_as_typed_and_numbers_are_decimal(path):
    study = load_study(path)
    survey, model = study.surveys["010"], study.models["m"]
    assert study.name == "007"
    assert " ".join(survey.select["district"]) == "010 089 true no 1:30 1.10 1e3 0x1f 1_000 2001-01-01 7"
    assert survey.columns.sources()["interview_date"] == (2011, 6)
    assert str(survey.columns.interview_date.month) == "6"
    assert study.variables["x"].bands == {"no": float("-inf"), "01": 10, "1": 12.5}
    assert (model.weighted, model.orders, model.formula) == (True, (1, None), "1")
    assert Study.model_validate(as_written(study)) == study


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("weighted: TRUE", "wieghted: true", "line 13: models.m: unknown key"),
        ("weighted: TRUE", "weighted: perhaps", "line 13: models.m.weighted"),
        ("weighted: TRUE", "sample: absent", "line 13: models.m.sample"),
        ("variables:", "samples:\n  a: ! (age < 20)\nvariables:", "line 8: YAML drops a !"),
        ("variables:", "samples:\n  a: !is.na(age)\nvariables:", "line 8: YAML drops a !"),
        ("variables:", "samples: {a: inlist(age, 1, 2)}\nvariables:", "line 7: .* in quotes"),
    ],
)
def test_a_refusal_gives_the_line(path, old, new, words):
    path.write_text(STUDY.replace(old, new))
    with pytest.raises(InterbirthError, match=words):
        load_study(path)
