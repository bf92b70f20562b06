"""Logistic models of short intervals and of children's deaths."""

from collections.abc import Iterator, Sequence

from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Bullets as Bullets
from interbirth.rendering.exhibits import Exhibit as Exhibit
from interbirth.rendering.exhibits import Figure as Figure
from interbirth.rendering.exhibits import Heading
from interbirth.rendering.exhibits import Line as Line
from interbirth.rendering.exhibits import Paragraph as Paragraph
from interbirth.rendering.exhibits import Rows as Rows
from interbirth.rendering.exhibits import Table as Table
from interbirth.rendering.exhibits import applying as applying
from interbirth.rendering.exhibits import grouped as grouped
from interbirth.rendering.fits.answers import risk_table
from interbirth.rendering.fits.risks import at_risk_table, risk_figure
from interbirth.rendering.results import Key, Needs, Outline
from interbirth.rendering.sections.logistic.odds_ratios import odds_ratio_table
from interbirth.rendering.words.labels import Labels, sentence
from interbirth.rendering.words.models import outcome_words
from interbirth.rendering.words.numbers import listed
from interbirth.study.kinds.logistic import LogisticSettings

NAME = "logistic"
TITLE = "Short intervals and child survival"


def contents(outline: Outline) -> Contents:
    for place, (dataset, keys) in enumerate(outline.fits_of("logistic", outline.detailed).items()):
        where, by_outcome = outline.labels.dataset(dataset), dict[str, list[Key]]()
        for key in keys:
            by_outcome.setdefault(outcome_words(outline.settings(key[1])), []).append(key)
        if place:
            yield Heading(where, folded=True)
        for outcome, alike in by_outcome.items():
            settings, needs = outline.settings(alike[0][1]), Needs(alike)
            name = f"{settings.outcome}_{settings.under}_{dataset}"
            if not place:
                yield Heading(sentence(f"{outcome}: {where}" if len(outline.datasets) > 1 else outcome))
            yield entries.table(f"at_risk_{name}", needs, at_risk_table, dataset, outcome)
            for key in alike:
                yield entries.table(f"odds_ratios_{'_'.join(key)}", needs, odds_ratio_table, key, outcome)
            yield entries.table(f"risks_{name}", needs, risk_table, dataset, outcome)
        if not place and (deaths := [key for key in keys if outline.settings(key[1]).of_deaths]):
            yield Heading("The risk of death and the preceding interval")
            yield entries.figure(f"risk_of_death_{dataset}", Needs(deaths), risk_figure, dataset)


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
