"""Labels for the numbers to which a published-numbers file gives no `row` or `column`."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

from interbirth.models.result import Factor
from interbirth.rendering.fits.random_effects import random_term_words
from interbirth.rendering.results import Results
from interbirth.rendering.sections.dynamic_panel.words import EFFECTS, EQUATIONS
from interbirth.rendering.words.labels import Labels, sentence
from interbirth.rendering.words.numbers import order_words
from interbirth.summaries.published.number import OF_ESTIMATES, UNITS, spelling

# A row of a comparison table, without its blank cells.
Number = Mapping[str, Any]
GROUP_MARK = ": "

# These stand one under another. Any other part, such as an order or an equation, has a column of its own.
_STACKED_PARTS = ("", "covariates", "baseline", "random", *UNITS)
_TERMS = {
    "loglik": "Log-likelihood",
    "aic": "AIC",
    "bic": "BIC",
    "loglik_log_time": "Log-likelihood of log time",
    "aic_log_time": "AIC of log time",
    "bic_log_time": "BIC of log time",
    "n_params": "Parameters",
    "n_obs": "Observations",
    "n_events": "Events",
    "n_mothers": "Mothers",
    **{f"var({effect})": f"Variance: {words}" for effect, words in EFFECTS.items()},
    **{
        f"{kind}({one},{other})": f"{words}: {EFFECTS[one]} and {EFFECTS[other].lower()}"
        for kind, words in (("cov", "Covariance"), ("corr", "Correlation"))
        for one, other in combinations(EFFECTS, 2)
    },
    "sd(interval_error)": "SD of the interval's error",
    "loading(first_mortality)": "Loading of first-born mortality",
}
_QUANTITIES = {
    "ratio": "ratio",
    "ratio_log_se": "ratio",
    "sqrt": "square root",
    "kendall_tau": "as Kendall's τ",
    "counterfactual_change": "% change",
    "count": "count",
    "percent": "%",
    "mean": "mean",
    "sd": "SD",
    "median": "median",
}


def row_label(number: Number, results: Results) -> str:
    term, quantity, part = number.get("term", ""), number.get("quantity", "estimate"), number.get("part", "")
    fit = results.fits.get((number["dataset"], number.get("model", ""))) if quantity in OF_ESTIMATES else None
    columns = {spelling(name): factors for name, factors in fit.terms.columns.items()} if fit else {}
    if spelling(term) in columns:
        label = _coefficient(columns[spelling(term)], results.labels)
    else:
        label = _TERMS.get(term) or _plain(random_term_words(term, results.labels) or part)
    details = [_QUANTITIES.get(quantity), part if term and part in UNITS else None, number.get("among")]
    return f"{label} ({', '.join(filter(None, details))})" if any(details) else label


def column_titles(numbers: Sequence[Number], labels: Labels) -> list[str]:
    """Name each number's column by whatever tells a table's numbers apart."""
    names = [
        (
            labels.dataset(each["dataset"]),
            labels.model(each.get("model", "")),
            _plain(each.get("sample", "")),
            _part(each.get("part", "")),
        )
        for each in numbers
    ]
    varies = [len(set(values) - {""}) > 1 for values in zip(*names, strict=True)]
    return [
        ", ".join(name for name, shown in zip(each, varies, strict=True) if shown and name) for each in names
    ]


def _coefficient(factors: Sequence[Factor], labels: Labels) -> str:
    heading = labels.term([Factor(factor.expression) for factor in factors])
    levels = [labels.level(each.expression, each.level) for each in factors if each.level is not None]
    return f"{heading}{GROUP_MARK}{' × '.join(levels)}" if levels else heading


def _part(part: str) -> str:
    if (order := part.removeprefix("order_")).isdecimal():
        return f"{order_words(int(order))} birth"
    return "" if part in _STACKED_PARTS else EQUATIONS.get(part) or _plain(part)


def _plain(name: str) -> str:
    return sentence(name.replace("_", " "))
