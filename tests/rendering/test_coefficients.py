import numpy as np
import pytest

from interbirth.models.result import Factor, Fit, Terms, wald_rows
from interbirth.rendering.fits.coefficients import ESTIMATES, coefficient_table
from interbirth.rendering.fits.forest import forest_figure
from interbirth.rendering.fits.terms import Block
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import Labels
from interbirth.study.definition import Study
from rendering.showing import frame

STUDY = Study.model_validate(
    {
        "name": "s",
        "surveys": {"a": {"path": "a"}},
        "models": {
            "flex": {"kind": "parametric", "formula": "1", "baseline": ["weibull", "spline"], "df": [3, 4]}
        },
        "labels": {"v714": "Working", "I(parity>=3)": "Large family", "residence.urban": "Town"},
    }
)
LABELS = Labels(STUDY)


def block(title, levels, effects, **more):
    columns = {f"residence[T.{level}]": [Factor("residence", level)] for level in levels[1:]}
    estimates = wald_rows("covariates", list(columns), np.log(effects), np.full(len(effects), 0.1))
    terms = Terms(columns, {"residence": levels})
    return Block(title, Fit("parametric", True, estimates, terms=terms, ratio="hazard ratio", **more))


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("I(age ** 2)", "Mother's age (years), squared"),
        ("I(survey_year - 2007)", "Survey year, from 2007"),
        ("log(preceding_interval)", "Log of preceding interval (months)"),
        ("C(v714, contr.treatment('no'))", "Working"),
        ("I(parity >= 3)", "Large family"),
        ("I(order >= 4)", "Birth order ≥ 4"),
        ("bs(age, df=3)[2]", "Mother's age (years), spline 2"),
        ("np.maximum(surviving_sons - 1, 0)", "Surviving sons beyond 1"),
        ("center(`my income`)", "My income, centred"),
    ],
)
def test_terms_in_words(expression, words):
    assert LABELS.expression(expression) == words


def test_expanded_models_in_words():
    assert [LABELS.model(name) for name in STUDY.expanded_models] == [
        "Flex (Weibull)",
        "Flex (spline 3 df)",
        "Flex (spline 4 df)",
    ]


def test_each_block_shows_its_own_reference_and_leaves_absent_levels_blank():
    blocks = [block("A", ["urban", "rural", "camp"], [2, np.nan]), block("B", ["rural", "camp"], [0.5])]
    table = coefficient_table("T", blocks, LABELS)
    assert frame(table).to_numpy().tolist() == [
        ["Residence", "", "", "", ""],
        ["Town", "Ref.", "", "", ""],
        ["Rural", "2.00", "(1.64, 2.43)", "Ref.", ""],
        ["Camp ‡", "–", "", "0.50", "(0.41, 0.61)"],
    ]
    assert "cannot be compared" in table.notes[-1]
    estimates = frame(coefficient_table("T", blocks, LABELS, ESTIMATES))
    assert estimates.iloc[2, 1:3].tolist() == ["0.693***", "0.100"]


def test_an_effect_that_changes_with_duration_is_not_shown_as_one_ratio():
    varying = block("A", ["urban", "rural", "camp"], [2, 3], facts={"time_varying": ["residence[T.rural]"]})
    assert frame(coefficient_table("T", [varying], LABELS)).iloc[2, 1] == "varies"
    drawn = next(
        line for line in forest_figure("F", [varying], LABELS).figure.axes[0].lines if line.get_label() == "A"
    )
    assert drawn.get_xydata().tolist() == [pytest.approx([3, 3])]


def test_numbers():
    assert [numbers.fixed(value) for value in (-0.001, -1234.567, np.nan, None)] == [
        "0.00",
        "−1,234.57",
        "",
        "",
    ]
    assert numbers.ratio_cells(*np.log([0.9953, 0.9944, 0.9962])) == ("0.9953", "(0.9944, 0.9962)")
    assert [numbers.p_value(p) for p in (0.0004, 0.0496, np.nan)] == ["<0.001", "0.050", ""]
    assert numbers.to_digits(numbers.with_limits(1.23456, 1, np.nan) + "*", 3) == "1.235 (1.000, –)*"
