import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering.results import Results
from interbirth.rendering.sections.summary.attention import needs_attention
from interbirth.study.definition import Study
from rendering.showing import by_name

STUDY = Study.model_validate(
    {
        "name": "s",
        "surveys": {"a": {"path": "a"}, "b": {"path": "b"}},
        "samples": {"young": "age < 30"},
        "models": {"m": {"kind": "pwp", "formula": "age", "sample": "young"}},
    }
)
QUALITY = pd.DataFrame([{"status": "used", "item": "Mothers", "count": 9, "unit": "women", "detail": None}])


def results(**by_dataset):
    fits = {(name, "m"): Fit("pwp", True, **({"n_obs": 650} | given)) for name, given in by_dataset.items()}
    return Results(STUDY, fits, {"a": {"quality": QUALITY}})


def test_the_total_of_rows_lost_comes_before_its_causes():
    dropped = {"v730 is missing": 83, "preceding_interval is missing": 264, "the interval lasts 0 months": 3}
    assert needs_attention(results(a={"dropped": dropped})) == [
        "'M', in a: 35.0% of the rows were left out: 26.4% because preceding_interval is missing and "
        "8.3% because v730 is missing."
    ]


def test_small_losses_that_add_up_are_reported():
    (line,) = needs_attention(results(a={"n_obs": 976, "dropped": dict.fromkeys("xyz", 8)}))
    assert "2.4% of the rows" in line


def test_a_warning_is_said_once_whatever_its_numbers():
    sizes = {"a": 1.4, "b": 1.5, "pooled": 1.6}
    found = results(**{name: {"warnings": [f"Too small. (By {size}.)"]} for name, size in sizes.items()})
    assert needs_attention(found) == ["'M', in a, b and the pool: Too small. (For 'M', in the pool: By 1.6.)"]


def test_the_report_says_what_a_sample_kept():
    found = results(a={"facts": {"sample": {"kept": 30, "dropped": 90}}})
    found.fits.update({key: Fit("pwp", False) for key in STUDY.fits if key not in found.fits})
    assert by_name(found, "quality")["samples"].rows == [["young: age < 30", "a", "M", "30", "90", "25.0"]]
