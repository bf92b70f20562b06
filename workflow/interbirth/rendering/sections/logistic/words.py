"""A logistic model's settings in words."""

from collections.abc import Iterator, Sequence

from interbirth.rendering.labels import Labels
from interbirth.rendering.numbers import counted, listed
from interbirth.study.kinds.logistic import LogisticSettings


def outcome_words(settings: LogisticSettings) -> str:
    months = counted(settings.under, "month")
    return f"death before {months} of age" if settings.of_deaths else f"an interval under {months}"


def model_words(settings: LogisticSettings, labels: Labels) -> list[str]:
    return [
        f"logistic, for {outcome_words(settings)}",
        "closed intervals only" if settings.among == "closed" else "",
        listed([f"normal effect by {level}" for level in settings.random]),
        "within mothers" if settings.within_mother else "",
    ]


def methods(models: Sequence[LogisticSettings]) -> Iterator[str]:
    yield f"We fitted logistic models of {listed(list(dict.fromkeys(map(outcome_words, models))))}."
    if any(each.among == "exposed" and not each.of_deaths for each in models):
        yield "An interval, open or closed, was at risk if it began at least that long before the interview."
    if any(each.among == "closed" for each in models):
        yield "Where so marked, only closed intervals were used, which overstates the share that are short."
    if any(each.of_deaths for each in models):
        yield "The children at risk were singletons born at least that long before the interview."
    if levels := dict.fromkeys(level for each in models for level in each.random):
        yield (
            f"Normal effects by {listed(list(levels))} were integrated out by adaptive quadrature, and are "
            "given as intraclass correlations on the latent scale and as median odds ratios."
        )
    if any(each.within_mother for each in models):
        yield "Comparisons within mothers used the exact likelihood, given each one's number of deaths."
    if not all(each.within_mother for each in models):
        yield "Standardised risks average over the sample and any random effects."
