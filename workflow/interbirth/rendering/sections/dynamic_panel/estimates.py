"""Tables of the dynamic panel's variants, equations and mother effects."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering.exhibits import Line, Rows, Table, grouped
from interbirth.rendering.fits.coefficients import ESTIMATES, coefficient_table
from interbirth.rendering.fits.terms import Block
from interbirth.rendering.results import Key, Results
from interbirth.rendering.sections.dynamic_panel.words import AVERAGED, EFFECTS, EQUATIONS
from interbirth.rendering.words import numbers
from interbirth.rendering.words.models import errors_words

_CRITERIA = ["k", "LL", "AIC", "BIC"]


def variants_table(results: Results) -> Table:
    fits, labels = {key: fit for key, fit in results.fits.items() if fit.converged}, results.labels
    datasets = list(dict.fromkeys(dataset for dataset, _ in fits))
    rows = [
        [
            labels.model(model),
            *(cell for dataset in datasets for cell in _criteria(fits.get((dataset, model)))),
        ]
        for model in dict.fromkeys(model for _, model in fits)
    ]
    headers = ["Model", *((labels.dataset(dataset), name) for dataset in datasets for name in _CRITERIA)]
    notes = [
        "k is the number of parameters, and LL the log-likelihood for intervals in months.",
        "Lower AIC and BIC are better. BIC counts births.",
    ]
    if any(fit.effective_params for fit in fits.values()):
        notes.append("A weighted model has the design-based AIC.")
    for dataset in datasets:
        if len({(fit.rows, fit.likelihood) for fit in results.converged(dataset).values()}) > 1:
            notes.append(
                f"In {labels.dataset(dataset)}, the models do not all use the same mothers and weights, "
                "so their figures cannot all be compared. The comparison of models groups those that can."
            )
    return Table("Log-likelihood, AIC and BIC of the dynamic panel's variants", headers, rows, notes)


def _criteria(fit: Fit | None) -> list[str]:
    if fit is None:
        return [""] * len(_CRITERIA)
    return [
        numbers.count(fit.n_params),
        *(numbers.fixed(value, 1) for value in (fit.loglik, fit.aic, fit.bic)),
    ]


def equations_table(results: Results, key: Key) -> Table:
    fit, labels = results.fits[key], results.labels
    parts = {part: part for part in EQUATIONS} | ({"progression": AVERAGED} if is_averaged(fit) else {})
    blocks = [
        block for name, title in EQUATIONS.items() if (block := Block(title, fit, parts[name])).estimates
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
        *filter(None, [errors_words(results.settings(key[1]))]),
        "Infant death has logit coefficients." if is_logit else "Infant death has probit coefficients.",
        *([progression] if len(blocks) == len(EQUATIONS) else []),
        "The index child is the one whose death is explained, or whose birth opens the interval.",
        *_dagger_note(random, "loading"),
    ]
    title = f"Estimates of the equations: {labels.fit(*key)}"
    return coefficient_table(title, blocks, labels, ESTIMATES, footer, notes)


def is_averaged(fit: Fit) -> bool:
    """Say whether the fit has progression coefficients for the average mother that differ from its own."""
    return bool(fit.facts["heterogeneity"] and (fit.estimates["part"] == AVERAGED).any())


def progression_table(results: Results, key: Key) -> Table | None:
    """Return the progression coefficients given the mother's effect, as papers have printed them."""
    fit, labels = results.fits[key], results.labels
    if not is_averaged(fit):
        return None
    notes = [
        "These are the average mother's coefficients times √(1 + the variance of her effect). Their errors "
        "include the uncertainty of that variance, so test a term in the table of the equations."
    ]
    title = f"Another birth, given the mother's effect: {labels.fit(*key)}"
    blocks = [Block(EQUATIONS["progression"], fit, "progression")]
    return coefficient_table(title, blocks, labels, replace(ESTIMATES, significance="none"), notes=notes)


def effects_table(results: Results, key: Key) -> Table:
    """Return the lower triangles of the covariance and correlation matrices, and the shares of variance."""
    random, labels = _random(results.fits[key]), results.labels
    effects = [name for name in EFFECTS if f"var({name})" in random]
    rows: Rows = []
    for heading, kind in (("Covariance matrix", "cov"), ("Correlation matrix", "corr")):
        lines = [
            [
                EFFECTS[effect],
                *(_cell(random[f"{kind}({other},{effect})"]) for other in effects[:position]),
                _cell(random[f"var({effect})"]) if kind == "cov" else "1",
            ]
            for position, effect in enumerate(effects)
        ]
        rows += grouped(heading, lines)
    shares = (numbers.limited(random[f"share({effect})"], 1, 100) for effect in effects)
    rows.append(Line("total", ["Share of the unexplained variance, % (95% CI)", *shares]))
    notes = ["Standard errors are in brackets.", numbers.STARS_NOTE, "Variances are not tested."]
    notes += _dagger_note(random, "var", "cov", "corr")
    title = f"The mother's unobserved effects: {labels.fit(*key)}"
    return Table(title, ["", *(EFFECTS[name] for name in effects)], rows, notes)


def _random(fit: Fit) -> dict[str, dict[str, Any]]:
    return fit.estimates[fit.estimates["part"] == "random"].set_index("term").to_dict("index")


def _dagger_note(random: Mapping[str, Mapping[str, Any]], *kinds: str) -> list[str]:
    marked = any(pd.isna(row["std_error"]) for term, row in random.items() if term.startswith(kinds))
    return ["† On the boundary of its range, or not determined by the data."] if marked else []


def _cell(row: Mapping[str, Any]) -> str:
    estimate, std_error = _cells(row)
    return f"{estimate} ({std_error})" if std_error else estimate


def _cells(row: Mapping[str, Any]) -> list[str]:
    estimate, std_error = ESTIMATES.cells(row)
    return [estimate, std_error] if std_error else [f"{estimate or numbers.NOT_ESTIMABLE}†", ""]
