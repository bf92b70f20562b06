"""The table of random effects, and words for their variances and correlations."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering.exhibits import Table, applying
from interbirth.rendering.results import Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import Labels, in_sentence

PAIRS = {"mother": "one mother's intervals", "community": "two mothers of one community"}
OTHER_LEVEL = {"mother": "community", "community": "mother"}
_MEASURES = {"var": "Variance", "cov": "Covariance", "corr": "Correlation"}
_MEASURES |= {"icc": "Intraclass correlation", "mor": "Median odds ratio"}
TAU, GIVEN = "Kendall's τ (95% CI)", "τ given the other level"
TAU_NOTE = (
    "Kendall's τ is the rank correlation of two times to the event with the same covariates: one mother's, "
    "or in the community's row two mothers'."
)
GIVEN_NOTE = (
    "In a nested model a mother's intervals share both effects, and τ counts both. The next column holds the "
    "other level's effect fixed."
)


def taus(fit: Fit) -> Iterator[tuple[str, float]]:
    """Yield each Kendall's τ with words for the intervals that it compares."""
    for effect in _effects(fit):
        overall, given = _overall_tau(fit, effect)[0], effect["kendall_tau"]
        if pd.notna(overall):
            yield f"Kendall's τ, {PAIRS[effect['level']]}", overall
        elif pd.notna(given):
            yield f"Kendall's τ, {effect['level']} given the {OTHER_LEVEL[effect['level']]}'s effect", given


def random_effects_table(results: Results, dataset: str) -> Table | None:
    fits = results.converged(dataset, "random_effects")
    rows = [
        [results.labels.model(name), *_cells(fit, effect, results.labels)]
        for name, fit in fits.items()
        for effect in _effects(fit)
    ]
    design_based = {results.settings(name).design_based for name in fits}
    notes = {
        TAU_NOTE: any(row[3] for row in rows),
        GIVEN_NOTE: any(row[4] for row in rows),
        "The likelihood ratio tests for no variance, against a mixture of chi-squares.": False
        in design_based,
        "With design-based errors, p is from a one-sided Wald test of no variance.": True in design_based,
        "† On the boundary of its range.": any(row[2].endswith("†") for row in rows),
    }
    title = f"Random effects: {results.labels.dataset(dataset)}"
    columns = ["Model", "Parameter", "Estimate (95% CI)", TAU, GIVEN, "Likelihood ratio", "p"]
    return Table(title, columns, rows, applying(notes), stub=2, optional=[GIVEN]) if rows else None


def _effects(fit: Fit) -> list[dict]:
    return fit.details.get("random_effects", pd.DataFrame()).to_dict("records")


def _is_nested(fit: Fit) -> bool:
    return len(fit.facts.get("random", ())) > 1


def _overall_tau(fit: Fit, effect: Mapping[str, Any]) -> list[float]:
    if not _is_nested(fit):
        return [effect[key] for key in ("kendall_tau", "tau_low", "tau_high")]
    return [effect.get(f"marginal_tau{end}", float("nan")) for end in ("", "_low", "_high")]


def _cells(fit: Fit, effect: Mapping[str, Any], labels: Labels) -> list[str]:
    estimate = numbers.limited(effect, numbers.decimals_for(abs(effect["estimate"]) / 10, 3))
    tau, low, high = _overall_tau(fit, effect)
    given = numbers.with_limits(effect["kendall_tau"], effect["tau_low"], effect["tau_high"], 3)
    return [
        f"{random_term_words(effect['term'], labels)} ({effect['distribution']})",
        estimate + ("†" if effect["on_boundary"] else ""),
        numbers.with_limits(tau, low, high, 3),
        given if _is_nested(fit) else "",
        numbers.fixed(effect["lr_statistic"], 1),
        numbers.p_value(effect["p_value"]) if effect["term"].startswith("var") else "",
    ]


def random_term_words(term: str, labels: Labels) -> str:
    """Turn var(mother:order) into "Variance, mother's slope on birth order"."""
    parsed = re.fullmatch(rf"({'|'.join(_MEASURES)})\((.*)\)", term)
    if parsed is None:
        return term
    effects = [part.strip().partition(":") for part in re.split(r",(?=\s*mother)", parsed[2])]
    words = [
        f"{level}'s slope on {in_sentence(labels.expression(slope))}" if slope else level
        for level, _, slope in effects
    ]
    return f"{_MEASURES[parsed[1]]}, {numbers.listed(words)}"
