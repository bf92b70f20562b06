"""A model's settings in words. Each kind's section has its own, and is imported only if it is used."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any, Protocol, cast

import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering.exhibits import applying
from interbirth.rendering.words.labels import Labels
from interbirth.rendering.words.numbers import count, counted
from interbirth.study.definition import Study
from interbirth.study.kinds.base import ModelSettings


class KindSection(Protocol):
    """What the module that a kind's settings name as `section` has, beyond any section's three names."""

    def model_words(self, settings: Any, labels: Labels) -> list[str]:
        """Return what sets a model apart, such as "Weibull" and "gamma frailty by mother"."""

    def methods(self, models: Sequence[Any]) -> Iterator[str]:
        """Yield the sentences of the methods text for the settings of the models that were fitted."""


def section_of(settings: ModelSettings | type[ModelSettings]) -> KindSection:
    return cast(KindSection, import_module(settings.section))


def model_words(settings: ModelSettings, labels: Labels, design: bool = True) -> str:
    """Return what sets a model apart, such as "Weibull; gamma frailty by mother; weighted"."""
    survey = "weighted" if settings.weighted else "design-based errors" if settings.design_based else ""
    return "; ".join(filter(None, [*section_of(settings).model_words(settings, labels), survey * design]))


def rows_words(settings: ModelSettings, labels: Labels) -> str:
    """Return the rows that a model is fitted to, or nothing if they are the usual ones."""
    first, last = settings.order_span
    orders = (
        f"orders {first} and up"
        if last is None
        else f"order {first}"
        if first == last
        else f"orders {first} to {last}"
    )
    sample = labels.sample(settings.sample) if settings.sample else ""
    return " of ".join(filter(None, ["" if (first, last) == (1, None) else orders, sample]))


def specification(model: str, study: Study, labels: Labels) -> str:
    settings = study.expanded_models[model]
    return "; ".join(filter(None, [model_words(settings, labels), rows_words(settings, labels)]))


def specifications(
    models: Iterable[str], study: Study, labels: Labels, titles: Sequence[str] = ()
) -> list[str]:
    """Return a table's notes that say what each of its models is. The rows that all share are said once."""
    settings = {model: study.expanded_models[model] for model in models}
    rows = {rows_words(each, labels) for each in settings.values()}
    notes = []
    for title, (model, each) in zip(titles or map(labels.model, settings), settings.items(), strict=True):
        words = model_words(each, labels) if len(rows) == 1 else specification(model, study, labels)
        notes.append(f"{title if len(settings) > 1 else 'Model'}: {words}.")
    return [*notes, *(f"Limited to {words}." for words in rows if words and len(rows) == 1)]


def of_deaths(settings: ModelSettings) -> bool:
    return settings.unit == "children"


def outcome_words(settings: Any) -> str:
    months = counted(getattr(settings, "under", 0), "month")
    if of_deaths(settings):
        return f"death before {months} of age"
    return (
        f"an interval under {months}"
        if getattr(settings, "outcome", "") == "short_interval"
        else "the next birth"
    )


def clock_words(settings: ModelSettings) -> str:
    return "Child's age (months)" if of_deaths(settings) else "Months since the start of the interval"


def errors_words(settings: ModelSettings) -> str:
    """Say how a fit follows the survey's design, if it does."""
    if settings.weighted:
        return "Weighted, with errors by cluster and stratum; the counts are unweighted."
    return "Errors are by the survey's clusters and strata." if settings.design_based else ""


def ratio_notes(fits: Mapping[str, Fit], study: Study) -> list[str]:
    """Say how to read these fits' ratios."""
    models = [study.expanded_models[name] for name in fits]
    kinds = {(fit.ratio, of_deaths(settings)) for fit, settings in zip(fits.values(), models, strict=True)}
    return applying(
        {
            "A hazard ratio above 1 means a sooner next birth.": ("hazard ratio", False) in kinds,
            "A hazard ratio of death above 1 means a higher risk of dying.": ("hazard ratio", True) in kinds,
            "A time ratio above 1 means a longer interval.": ("time ratio", False) in kinds,
            "With stopping, a ratio is among those who go on to another birth.": any(
                getattr(each, "stopping", None) for each in models
            ),
            "With a random effect, a ratio compares rows that share the same value of it.": any(
                getattr(each, "random", None) for each in models
            ),
        }
    )


def group_words(group: pd.DataFrame, study: Study) -> str:
    """Return what a comparison group's fits share, such as "full likelihood, 23,155 intervals"."""
    first = group.iloc[0]
    unit = study.expanded_models[first["model"]].unit
    # Such as "weighted", or "partial likelihood, stratified by order".
    words = str(first["likelihood"])
    return f"{words}{' likelihood' * ('likelihood' not in words)}, {count(first['n_obs'])} {unit}"
