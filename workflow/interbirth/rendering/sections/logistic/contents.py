"""The order of the logistic section's exhibits."""

from collections.abc import Iterator

from interbirth.models.result import Fit
from interbirth.rendering.exhibits import Exhibit, Heading
from interbirth.rendering.labels import sentence
from interbirth.rendering.results import Results
from interbirth.rendering.sections.logistic.at_risk import at_risk_table
from interbirth.rendering.sections.logistic.odds_ratios import odds_ratio_tables
from interbirth.rendering.sections.logistic.risks import risk_figure, risk_table
from interbirth.rendering.sections.logistic.words import outcome_words

TITLE = "Short intervals and child survival"


def exhibits(results: Results) -> Iterator[Exhibit]:
    shown = results.datasets[:1] if results.has_many_surveys else results.datasets
    with_fits = [dataset for dataset in shown if results.converged("logistic", dataset)]
    for dataset in with_fits:
        main, where = dataset == with_fits[0], results.labels.dataset(dataset)
        if not main:
            yield Heading(where, folded=True)
        for fits in _by_outcome(results, dataset):
            settings = results.settings(next(iter(fits)))
            name = f"{settings.outcome}_{settings.under}_{dataset}"
            subject = f"{outcome_words(settings)}: {where}"
            if main:
                yield Heading(sentence(subject if len(results.datasets) > 1 else outcome_words(settings)))
            yield at_risk_table(name, subject, fits, results)
            yield from odds_ratio_tables(dataset, subject, fits, results)
            yield from risk_table(name, subject, fits, results)
        if main:
            yield Heading("The risk of death and the preceding interval")
            yield from risk_figure(dataset, results)


def _by_outcome(results: Results, dataset: str) -> list[dict[str, Fit]]:
    alike: dict[str, dict[str, Fit]] = {}
    for model, fit in results.converged("logistic", dataset).items():
        alike.setdefault(outcome_words(results.settings(model)), {})[model] = fit
    return list(alike.values())
