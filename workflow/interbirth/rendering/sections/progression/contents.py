"""The order of the progression section's exhibits."""

from collections.abc import Iterator

from interbirth.rendering.exhibits import Exhibit, Heading
from interbirth.rendering.results import Results
from interbirth.rendering.sections.progression import descriptives, ratios

TITLE = "Parity progression and spacing"


def exhibits(results: Results) -> Iterator[Exhibit]:
    main, *surveys = results.datasets
    yield Heading("Parity progression ratios")
    yield from ratios.order_zero_warning(results)
    tables = list(ratios.method_tables(results, main))
    yield from tables[:1]
    yield from ratios.figure(results)
    if unweighted := tables[1:]:
        yield Heading("Unweighted ratios", folded=True)
        yield from unweighted
    if surveys:
        yield Heading("Progression and spacing by survey", folded=results.has_many_surveys)
        yield from ratios.survey_table(results)
        yield from descriptives.preceding_birth_by_survey(results)
    yield Heading("Deliveries and their spacing")
    yield from descriptives.tables(results, main)
    for survey in [] if results.has_many_surveys else surveys:
        yield Heading(f"Progression and spacing: {results.labels.dataset(survey)}", folded=True)
        yield from ratios.method_tables(results, survey)
        yield from descriptives.tables(results, survey)
