"""Choosing whole birth histories, and building each equation's design on the births that it explains."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure, Message
from interbirth.inference.design import SamplingDesign
from interbirth.models.dynamic_panel.equations import INFANCY_MONTHS, MORTALITY_EQUATIONS, months_at_risk
from interbirth.models.identification import centred_cross_products, require_independent
from interbirth.models.matrix import Design, build_design
from interbirth.models.rows import Selection
from interbirth.study.formulas import formula_variables

_NEEDED_AT_EVERY_BIRTH = ["mother", "order", "duration", "event", "children", "age", "months_to_interview"]
_SEX = "the child's sex (`sex` under the survey's `columns`)"
_DEATH = "the child's survival and age at death (`alive` and `age_at_death` under the survey's `columns`)"
_SOURCES = {
    "index_infant_death": _DEATH,
    **dict.fromkeys(
        ["index_male", "index_boys", "composition", "surviving_sons", "surviving_daughters"], _SEX
    ),
}
_OWN_SURVIVAL = ["index_infant_death", "index_alive", "surviving_sons", "surviving_daughters"]
_FROM_SECOND_BIRTH = ["preceding_interval", "previous_infant_death"]
_OUTCOMES = ["duration", "event"]
LATER_OUTCOMES = ["deliveries", "months_since_last_birth"]
_LARGE_LOSS = 0.1


@dataclass(frozen=True)
class Histories:
    """A row per birth, sorted by mother and order, and still indexed by position in the interval table."""

    rows: pd.DataFrame
    # By equation. A design's rows are those that `explained_by` marks.
    designs: dict[str, Design]
    # By birth: its mother's weight. Mothers have a mean of 1.
    weight: np.ndarray
    dropped: dict[str, int]
    warnings: list[Message]

    def rows_of(self, equation: str) -> pd.DataFrame:
        return self.rows[explained_by(equation, self.rows)]


def whole_histories(
    rows: pd.DataFrame, formulas: dict[str, str], weights: SamplingDesign | None = None
) -> Histories:
    """Keep the mothers of single births for whom every equation has what it needs."""
    _refuse_misplaced_columns(formulas)
    _require_columns(rows, formulas)
    selection = Selection(rows[rows["order"] != 0])
    selection.require(["mother"])
    births = selection.rows.assign(mother=pd.factorize(selection.rows["mother"])[0])
    births = births.sort_values(["mother", "order"])
    _require_whole(births)
    selection.rows = births

    _WholeMothers(selection).drop(births["children"] > 1, "there was a multiple birth")
    singles = selection.rows
    _WholeMothers(selection).require(_NEEDED_AT_EVERY_BIRTH)
    _WholeMothers(selection).drop(
        (selection.rows["event"] == 1) & (selection.rows["duration"] <= 0), "a closed interval lasts 0 months"
    )
    if weights:
        _WholeMothers(selection).require(["weight"])
        _WholeMothers(selection).drop(selection.rows["weight"] == 0, "the weight is 0")
    for equation in MORTALITY_EQUATIONS:
        _WholeMothers(selection, equation).require(["index_infant_death"])
    for equation, formula in formulas.items():
        _WholeMothers(selection, equation).require_formula(formula)
    _require_outcomes(selection)

    designs = {name: _design(name, formula, selection.rows) for name, formula in formulas.items()}
    warnings = [
        Message(
            "outcome_as_term",
            f"{name} is an outcome of the whole history, so the estimates are biased. Take it out.",
            subject=name,
        )
        for name in LATER_OUTCOMES
        if any(name in design.variables for design in designs.values())
    ]
    births = selection.rows
    is_first = births["order"].to_numpy() == 1
    weight = weights.weights_of(births[is_first])[is_first.cumsum() - 1] if weights else np.ones(len(births))
    return Histories(births, designs, weight, selection.dropped, [*_losses(singles, births), *warnings])


def explained_by(equation: str, births: pd.DataFrame) -> np.ndarray:
    """Mark the births at which an equation adds a term to the likelihood."""
    if equation in MORTALITY_EQUATIONS:
        is_first = births["order"].to_numpy() == 1
        return past_infancy(births) & (is_first == (equation == "first_mortality"))
    return (births["event"].to_numpy() == 1) | (open_months(births) > 0)


def past_infancy(births: pd.DataFrame) -> np.ndarray:
    return births["months_to_interview"].to_numpy(float) >= INFANCY_MONTHS


def open_months(births: pd.DataFrame) -> np.ndarray:
    return months_at_risk(births["age"].to_numpy(float), births["months_to_interview"].to_numpy(float))


class _WholeMothers(Selection):
    """The births that one equation explains, or all. Dropping one drops her other births too."""

    def __init__(self, whole: Selection, equation: str | None = None) -> None:
        super().__init__(whole.rows[explained_by(equation, whole.rows)] if equation else whole.rows)
        self.whole = whole

    def drop(self, unusable: np.ndarray | pd.Series, reason: str) -> None:
        mothers = self.rows["mother"][np.asarray(unusable)]
        self.whole.drop(self.whole.rows["mother"].isin(mothers), f"{reason} in the mother's history")
        self.rows = self.rows[~self.rows["mother"].isin(mothers)]


def _refuse_misplaced_columns(formulas: dict[str, str]) -> None:
    for equation, formula in formulas.items():
        for name in formula_variables(formula):
            if name in _OUTCOMES:
                raise FitFailure(
                    f"{name} is an outcome of the model. Take it out of the {equation} equation."
                )
            if name in _OWN_SURVIVAL and equation in MORTALITY_EQUATIONS:
                raise FitFailure(
                    f"{name} holds the child's own survival, which the {equation} equation explains. "
                    "Take it out. The death of the child before is previous_infant_death."
                )
            if name in _FROM_SECOND_BIRTH and equation != "mortality":
                raise FitFailure(
                    f"A first birth has no {name}, so the {equation} equation cannot use it. Take it out. "
                    "The death of the child that opens an interval is index_infant_death."
                )


def _require_columns(rows: pd.DataFrame, formulas: dict[str, str]) -> None:
    def lacking(names: list[str]) -> list[str]:
        return [name for name in names if name not in rows or rows[name].isna().all()]

    if absent := lacking(_NEEDED_AT_EVERY_BIRTH):
        raise FitFailure(
            f"These rows have no {', '.join(absent)}. The dynamic panel needs whole birth histories: a file "
            "with a row per birth, its date, the mother's date of birth and the date of the interview. "
            "A table with a row per interval is not enough."
        )
    used = [name for formula in formulas.values() for name in formula_variables(formula) if name in _SOURCES]
    absent = lacking(["index_infant_death", *used])
    # Without deaths the surviving counts are absent whether or not sex is known.
    if "index_infant_death" in absent and not lacking(["index_male"]):
        absent = ["index_infant_death"]
    if absent:
        raise FitFailure(
            f"The dynamic panel needs {' and '.join(dict.fromkeys(_SOURCES[name] for name in absent))}, "
            "which this dataset lacks. Supply that, or use `datasets` to fit the model only where it exists."
        )


def _require_whole(births: pd.DataFrame) -> None:
    by_mother = births.groupby("mother")
    is_last = by_mother.cumcount(ascending=False) == 0
    in_place = (births["order"] == by_mother.cumcount() + 1) & (births["event"] != is_last.astype(int))
    if cut := births["mother"][~in_place.fillna(False).to_numpy(bool)].nunique():
        raise FitFailure(
            f"The histories of {cut:,} of {by_mother.ngroups:,} mothers lack some births, or the open "
            "interval after the last. The dynamic panel needs whole histories. If the model has a `sample`, "
            "let it choose mothers, by columns that are the same at all of a mother's births."
        )


def _require_outcomes(selection: Selection) -> None:
    births = selection.rows
    if births.empty:
        causes = "; ".join(f"{reason} ({count:,} births)" for reason, count in selection.dropped.items())
        raise FitFailure(f"No mother is left for the dynamic panel: {causes or 'there is no birth'}.")
    for equation, children in zip(MORTALITY_EQUATIONS, ["first-born", "later-born"], strict=True):
        deaths = births["index_infant_death"][explained_by(equation, births)]
        if deaths.nunique() < 2:
            raise FitFailure(
                f"Of {len(deaths):,} {children} children, {deaths.sum():,.0f} died in infancy, so the "
                f"{equation} equation cannot be estimated. Use a larger sample."
            )


def _design(equation: str, formula: str, births: pd.DataFrame) -> Design:
    design = build_design(formula, births[explained_by(equation, births)])
    try:
        require_independent(centred_cross_products(design.matrix[:, 1:]), design.names[1:])
    except FitFailure as failure:
        raise FitFailure(f"In the {equation} equation: {failure}") from None
    return design


def _losses(before: pd.DataFrame, after: pd.DataFrame) -> list[Message]:
    warnings = []
    if "survey" in before and (lost := sorted(set(before["survey"]) - set(after["survey"]))):
        gist = f"No mother of {', '.join(map(str, lost))} has all that the model needs."
        warnings.append(Message("missing_throughout", gist))
        before = before[~before["survey"].isin(lost)]
    share = 1 - after["mother"].nunique() / before["mother"].nunique()
    if share > _LARGE_LOSS:
        gist = (
            f"{share:.0%} of the mothers are left out for a missing value. That can bias the fit, because "
            "a longer history is more likely to lack something."
        )
        warnings.append(Message("many_left_out", gist))
    return warnings
