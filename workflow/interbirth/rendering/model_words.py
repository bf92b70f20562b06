"""A model's settings in words."""

from collections.abc import Iterable

import pandas as pd

from interbirth.rendering.kinds import section_of
from interbirth.rendering.labels import Labels
from interbirth.rendering.numbers import count
from interbirth.study.definition import Study
from interbirth.study.kinds.base import ModelSettings


def model_words(settings: ModelSettings, labels: Labels) -> str:
    """Return what sets a model apart, such as "Weibull; gamma frailty by mother; weighted"."""
    survey = "weighted" if settings.weighted else "design-based errors" if settings.design_based else ""
    return "; ".join(filter(None, [*section_of(settings).model_words(settings, labels), survey]))


def rows_words(settings: ModelSettings, study: Study) -> str:
    """Return the rows that a model is fitted to, or nothing if they are the usual ones."""
    first, last = settings.order_span
    orders = (
        f"orders {first} and up"
        if last is None
        else f"order {first}"
        if first == last
        else f"orders {first} to {last}"
    )
    sample = f"the sample '{settings.sample}' ({study.samples[settings.sample]})" if settings.sample else ""
    return " of ".join(filter(None, ["" if (first, last) == (1, None) else orders, sample]))


def specification(model: str, study: Study, labels: Labels) -> str:
    settings = study.expanded_models[model]
    return "; ".join(filter(None, [model_words(settings, labels), rows_words(settings, study)]))


def specifications(models: Iterable[str], study: Study, labels: Labels) -> list[str]:
    """Return a table's notes that say what each of its models is."""
    return [f"{labels.model(model)}: {specification(model, study, labels)}." for model in models]


def group_words(group: pd.DataFrame, study: Study) -> str:
    """Return what a comparison group's fits share, such as "full likelihood, 23,155 intervals"."""
    first = group.iloc[0]
    unit = study.expanded_models[first["model"]].unit
    # Such as "weighted", or "partial likelihood, stratified by order".
    words = str(first["likelihood"]).split(",")[0].removesuffix(" likelihood")
    return f"{words} likelihood, {count(first['n_obs'])} {unit}"
