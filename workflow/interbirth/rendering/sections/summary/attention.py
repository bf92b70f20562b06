"""The things that a user must know before trusting the numbers, the gravest first."""

import re
from collections.abc import Iterator

import pandas as pd

from interbirth.errors import as_message
from interbirth.models.result import Fit
from interbirth.rendering.results import Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import in_sentence, sentence
from interbirth.rendering.words.messages import by_message, warnings_once, where

# The largest distance between the fitted and the Kaplan-Meier birth curve that passes without remark.
POOR_FIT = 0.05
# The share of a model's sample that it may lose without remark. Every loss is in the quality section.
LARGE_LOSS = 0.01


def needs_attention(results: Results) -> list[str]:
    failures, doubts = _failures(results), [*warnings_once(results), *_poor_fits(results)]
    return [*failures, *_large_losses(results), *doubts, *_data_faults(results)]


def fit_problems(results: Results) -> list[str]:
    return [*_failures(results), *warnings_once(results), *_poor_fits(results)]


def fit_cautions(results: Results) -> list[str]:
    """Return the first sentence of each warning, for the notes of an exhibit."""
    found = [(key, as_message(text).gist) for key, fit in results.fits.items() for text in fit.warnings]
    found += [
        (key, "The fitted birth curve is far from the observed one.")
        for key, fit in results.fits.items()
        if fits_poorly(fit)
    ]
    firsts = ((key, re.split(r"(?<=\.) (?=[A-Z])", text)[0]) for key, text in found)
    return [f"Warning for {line}" for line in by_message(firsts, results)]


def _failures(results: Results) -> list[str]:
    failed = ((key, fit.failure) for key, fit in results.fits.items() if fit.failure)
    return by_message(((key, f"the fit failed. {sentence(why)}") for key, why in failed), results)


def fits_poorly(fit: Fit) -> bool:
    return (fit.facts.get("largest_gap") or 0) > POOR_FIT


def _poor_fits(results: Results) -> Iterator[str]:
    gaps = {key: fit.facts["largest_gap"] for key, fit in results.fits.items() if fits_poorly(fit)}
    if gaps:
        models = list(results.study.expanded_models.values())
        advice = dict.fromkeys(results.settings(model).poor_fit_advice(models) for _, model in gaps)
        yield (
            f"{where(gaps, results)}: poor fit. The fitted birth curve misses the observed one by up to "
            f"{numbers.percent(max(gaps.values()), 0)} percentage points, and misfit can pass for frailty."
            + "".join(f" {text}" for text in advice if text)
        )


def _large_losses(results: Results) -> Iterator[str]:
    """Give the total share of rows lost, and then its large causes, for each set of fits that share those."""
    alike: dict[frozenset[str], dict[tuple[str, str], pd.Series]] = {}
    for key, fit in results.fits.items():
        # Rows that the question itself leaves out, such as children too young to have died, are no fault.
        lost = pd.Series(fit.dropped, dtype=float).drop(fit.facts.get("expected_losses", []), errors="ignore")
        if fit.n_obs:
            shares = lost / (fit.n_obs + sum(fit.dropped.values()))
            if shares.sum() > LARGE_LOSS:
                alike.setdefault(frozenset(shares.index[shares > LARGE_LOSS]), {})[key] = shares
    for losses in alike.values():
        totals = {numbers.percent(shares.sum()) for shares in losses.values()}
        worst = max(losses.values(), key=pd.Series.sum).sort_values(ascending=False)
        large = worst[worst > LARGE_LOSS]
        causes = [f"{numbers.percent(share)}% because {reason}" for reason, share in large.items()]
        if len(large) == 1 and numbers.percent(large.sum()) == numbers.percent(worst.sum()):
            why = f", because {large.index[0]}"
        else:
            why = f": {numbers.listed(causes)}" if causes else ", for several small causes"
        total = f"{'up to ' * (len(totals) > 1)}{numbers.percent(worst.sum())}%"
        yield f"{where(losses, results)}: {total} of the rows were left out{why}."


def _data_faults(results: Results) -> Iterator[str]:
    quality = results.stacked("quality")
    faults = quality[quality["status"].isin(["dropped", "doubtful"]) & (quality["count"] != 0)].fillna(
        {"unit": ""}
    )
    own = faults["dataset"].isin(list(results.study.surveys)) & faults["count"].notna()
    for status, verdict in (("dropped", "Left out of the surveys"), ("doubtful", "Kept, but doubtful")):
        totals = (
            faults[own & (faults["status"] == status)].groupby(["item", "unit"], sort=False)["count"].sum()
        )
        if len(totals):
            items = [
                f"{in_sentence(item)} ({numbers.count(number)} {unit})"
                for (item, unit), number in totals.items()
            ]
            yield f"{verdict}: {'; '.join(items)}. See Data quality."
    others = faults[~own].fillna({"detail": ""})
    yield from by_message(
        ((row.dataset, f"{row.item}. {sentence(row.detail)}") for row in others.itertuples()), results
    )
