import numpy as np
import pytest
import statsmodels.formula.api as smf

import interbirth
from questions.support import SHORT, asked, fitted, table

GAP = {"residence": ["urban", "rural"]}


def parts(answers, measure):
    return answers.xs(("", "difference", measure), level=["group", "contrast", "measure"])["estimate"]


@pytest.mark.slow
def test_the_parts_are_those_worked_out_by_hand():
    rows = table().query("order >= 1 and months_to_interview >= 30")
    rows = rows.assign(y=1 * ((rows["event"] == 1) & (rows["duration"] < 30)))
    groups = [rows[rows["residence"] == level] for level in GAP["residence"]]
    fits = [smf.logit("y ~ age + order", each).fit(disp=0) for each in groups]
    (m11, m21), (m12, m22) = ([fit.predict(each).mean() for each in groups] for fit in fits)
    shift = groups[1][["age", "order"]].mean() - groups[0][["age", "order"]].mean()
    first, second = ((shift * fit.params)["age"] / (shift * fit.params).sum() for fit in fits)

    found = parts(asked(fitted("age * residence + order", **SHORT), decompose=GAP), "risk")
    assert found["total"] == pytest.approx(groups[1]["y"].mean() - groups[0]["y"].mean())
    assert found["composition"] == pytest.approx((m21 - m11 + m22 - m12) / 2, rel=1e-5)
    assert found["composition: age"] == pytest.approx(
        (first * (m21 - m11) + second * (m22 - m12)) / 2, rel=1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "further"),
    [
        ({"baseline": "lognormal", "weighted": True}, []),
        ({"kind": "pwp", "orders": [1, 3]}, ["order"]),
        ({"kind": "cox", "strata": "residence"}, []),
    ],
)
def test_the_parts_add_up_and_change_sign_with_the_order_of_the_groups(settings, further):
    fit = fitted("age + index_male", **settings)
    found, backwards = (
        parts(asked(fit, decompose={"residence": levels}, within=30), "within_30")
        for levels in (["urban", "rural"], ["rural", "urban"])
    )
    terms = found.filter(like=": ")
    assert {name.partition(": ")[2] for name in terms.index} == {"age", "index_male", *further}
    assert found["total"] == pytest.approx(found["composition"] + found["effects"])
    assert found["composition"] == pytest.approx(terms.sum())
    assert backwards.to_numpy() == pytest.approx(-found.to_numpy(), abs=1e-9)


@pytest.mark.slow
def test_groups_that_differ_only_in_their_strata_have_all_composition_there():
    rows = table().query("1 <= order <= 2")
    twice = rows.loc[[*rows.index, *rows.index, *rows.index[rows["order"] == 2]]]
    twice = twice.assign(copy=1 * (np.arange(len(twice)) >= len(rows)))
    fit = interbirth.fit(twice, "age", kind="pwp", coefficients="common")
    found = interbirth.ask(fit, twice, decompose={"copy": [0, 1]}, within=30).set_index("scenario")[
        "estimate"
    ]
    assert found["composition: age"] == pytest.approx(0, abs=1e-9)
    assert found["composition: order"] == pytest.approx(found["composition"])
    assert abs(found["composition"]) > 1e-3


def test_a_level_that_one_group_lacks_is_not_taken_to_have_no_effect():
    fit = fitted("age + index_male", sample="residence == 'urban' or index_male == 1", **SHORT)
    with pytest.raises(interbirth.InterbirthError, match="rural tell nothing of the effect of index_male"):
        asked(fit, decompose=GAP)


@pytest.mark.slow
def test_effects_that_change_with_duration_are_not_split_by_term():
    answers = asked(fitted(baseline="spline", time_varying="age"), decompose=GAP, within=30)
    assert set(parts(answers, "within_30").index) == {"total", "composition", "effects"}
    assert "not split by term" in answers.attrs["notes"][0]
