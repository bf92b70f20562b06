"""Tables of the dynamic panel's variants, equations and mother effects."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering import numbers
from interbirth.rendering.coefficients import coefficient_table, estimate_cells
from interbirth.rendering.exhibits import Role, Table
from interbirth.rendering.labels import Labels
from interbirth.rendering.results import Results
from interbirth.rendering.sections.dynamic_panel.words import AVERAGED, EFFECTS, EQUATIONS
from interbirth.rendering.terms import Block, Row

_CRITERIA = ["k", "LL", "AIC", "BIC"]


class _Equation(Block):
    """Equations can differ in their reference: later-born children have no birth order 1."""

    def is_reference(self, row: Row) -> bool:
        if row.factors is None or len(row.factors) != 1 or self.estimate(row):
            return False
        expression, level = row.factors[0].expression, row.factors[0].level
        is_main_effect = any([each.expression for each in key] == [expression] for key in self.estimates)
        equation = "progression" if self.part == AVERAGED else self.part
        return is_main_effect and self.fit.facts["references"][equation].get(expression) == level


def variants_table(by_model: Mapping[str, Mapping[str, Fit]], results: Results) -> Table:
    datasets = [name for name in results.study.datasets if any(name in fits for fits in by_model.values())]
    labels = results.labels
    rows = [
        [labels.model(model), *(cell for dataset in datasets for cell in _criteria(fits.get(dataset)))]
        for model, fits in by_model.items()
    ]
    headers = [
        ("", "Model"),
        *((labels.dataset(dataset), name) for dataset in datasets for name in _CRITERIA),
    ]
    notes = [
        "k is the number of parameters, and LL the log-likelihood for intervals in months.",
        "Lower AIC and BIC are better. BIC counts births.",
    ]
    if any(fit.effective_params for fits in by_model.values() for fit in fits.values()):
        notes.append("A weighted model has the design-based AIC.")
    for dataset in datasets:
        if (
            len(
                {
                    (fits[dataset].rows, fits[dataset].likelihood)
                    for fits in by_model.values()
                    if dataset in fits
                }
            )
            > 1
        ):
            notes.append(
                f"In {labels.dataset(dataset)}, the models do not all use the same mothers and weights, "
                "so their figures cannot all be compared. The comparison of models groups those that can."
            )
    frame = pd.DataFrame(rows, columns=pd.MultiIndex.from_tuples(headers))
    return Table("variants", "Log-likelihood, AIC and BIC of the dynamic panel's variants", frame, notes)


def _criteria(fit: Fit | None) -> list[str]:
    if fit is None:
        return [""] * len(_CRITERIA)
    return [
        numbers.count(fit.n_params),
        *(numbers.fixed(value, 1) for value in (fit.loglik, fit.aic, fit.bic)),
    ]


def equations_table(model: str, dataset: str, fit: Fit, labels: Labels) -> Table:
    parts = {part: part for part in EQUATIONS} | ({"progression": AVERAGED} if is_averaged(fit) else {})
    blocks = [
        block for name, title in EQUATIONS.items() if (block := _Equation(title, fit, parts[name])).estimates
    ]
    random = _random(fit)
    extras = {
        "Standard deviation of the error": ("interval", "sd(interval_error)"),
        "Loading on the mother's effect": ("first_mortality", "loading(first_mortality)"),
    }
    footer = {
        label: [_cells(random[term]) if block.part == part else "" for block in blocks]
        for label, (part, term) in extras.items()
        if term in random
    }
    progression = "Another birth has probit coefficients" + (
        " for the average mother, which hardly depend on the variance of her effect."
        if is_averaged(fit)
        else "."
    )
    is_logit = fit.facts["mortality_link"] == "logit"
    notes = [
        f"{numbers.count(fit.n_obs)} births to {numbers.count(fit.n_mothers)} mothers.",
        *_design_note(fit),
        "Infant death has logit coefficients." if is_logit else "Infant death has probit coefficients.",
        *([progression] if len(blocks) == len(EQUATIONS) else []),
        "The index child is the one whose death is explained, or whose birth opens the interval.",
        *_dagger_note(random, "loading"),
    ]
    title = f"Estimates of the equations: {labels.model(model)}, {labels.dataset(dataset)}"
    return coefficient_table(f"equations_{model}_{dataset}", title, blocks, labels, "estimate", footer, notes)


def is_averaged(fit: Fit) -> bool:
    """Say whether the fit has progression coefficients for the average mother that differ from its own."""
    return bool(fit.facts["heterogeneity"] and (fit.estimates["part"] == AVERAGED).any())


def progression_table(model: str, dataset: str, fit: Fit, labels: Labels) -> Table:
    """Return the progression coefficients given the mother's effect, as papers have printed them."""
    untested = replace(fit, estimates=fit.estimates.assign(p_value=float("nan")))
    notes = [
        "These are the average mother's coefficients times √(1 + the variance of her effect). Their errors "
        "include the uncertainty of that variance, so test a term in the table of the equations."
    ]
    title = f"Another birth, given the mother's effect: {labels.model(model)}, {labels.dataset(dataset)}"
    blocks = [_Equation(EQUATIONS["progression"], untested, "progression")]
    table = coefficient_table(
        f"progression_{model}_{dataset}", title, blocks, labels, "estimate", notes=notes
    )
    return replace(table, notes=[note for note in table.notes if note != numbers.STARS_NOTE])


def effects_table(model: str, dataset: str, fit: Fit, labels: Labels) -> Table:
    """Return the lower triangles of the covariance and correlation matrices, and the shares of variance."""
    random = _random(fit)
    effects = [name for name in EFFECTS if f"var({name})" in random]
    rows: list[list[str]] = []
    roles: list[Role] = []
    for heading, kind in (("Covariance matrix", "cov"), ("Correlation matrix", "corr")):
        rows.append([heading])
        roles.append("heading")
        for position, effect in enumerate(effects):
            diagonal = _cell(random[f"var({effect})"]) if kind == "cov" else "1"
            rows.append(
                [
                    EFFECTS[effect],
                    *(_cell(random[f"{kind}({other},{effect})"]) for other in effects[:position]),
                    diagonal,
                ]
            )
            roles.append("level")
    shares = [random[f"share({effect})"] for effect in effects]
    cells = [
        numbers.with_limits(100 * share["estimate"], 100 * share["ci_low"], 100 * share["ci_high"], 1)
        for share in shares
    ]
    rows.append(["Share of the unexplained variance, % (95% CI)", *cells])
    frame = pd.DataFrame(rows, columns=["", *(EFFECTS[name] for name in effects)]).fillna("")
    notes = ["Standard errors are in brackets.", numbers.STARS_NOTE, "Variances are not tested."]
    notes += _dagger_note(random, "var", "cov", "corr")
    title = f"The mother's unobserved effects: {labels.model(model)}, {labels.dataset(dataset)}"
    return Table(f"effects_{model}_{dataset}", title, frame, notes, roles=[*roles, "total"])


def _design_note(fit: Fit) -> list[str]:
    if fit.facts.get("weighted"):
        return ["Weighted, with errors by cluster and stratum; the counts are unweighted."]
    return ["Errors are by the survey's clusters and strata."] if fit.facts.get("design_based") else []


def _random(fit: Fit) -> dict[str, dict[str, Any]]:
    return fit.estimates[fit.estimates["part"] == "random"].set_index("term").to_dict("index")


def _dagger_note(random: Mapping[str, Mapping[str, Any]], *kinds: str) -> list[str]:
    marked = any(pd.isna(row["std_error"]) for term, row in random.items() if term.startswith(kinds))
    return ["† On the boundary of its range, or not determined by the data."] if marked else []


def _cell(row: Mapping[str, Any]) -> str:
    estimate, std_error = _cells(row)
    return f"{estimate} ({std_error})" if std_error else estimate


def _cells(row: Mapping[str, Any]) -> list[str]:
    estimate, std_error = estimate_cells(row)
    return [estimate, std_error] if std_error else [f"{estimate or numbers.NOT_ESTIMABLE}†", ""]
