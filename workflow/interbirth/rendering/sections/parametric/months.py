"""Standardised answers: medians, probabilities of a next birth, and what a child's death does to them."""

from collections.abc import Iterator

import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering import numbers
from interbirth.rendering.exhibits import Table
from interbirth.rendering.labels import sentence
from interbirth.rendering.months import MEANING, MEASURES, STANDARDISED, months_table, path_notes
from interbirth.rendering.results import Results

DEATH = "variable == 'index_dead' and level in ('lives', 'died in the first month')"
DEATH_NOTE = (
    "Every interval is given each fate of the index child in turn, and keeps its other covariates. A "
    "negative difference in months means a shorter interval after a death. Limits are 95%."
)


def exhibits(results: Results, dataset: str, fits: dict[str, Fit]) -> Iterator[Table]:
    labels, where = results.labels, results.labels.dataset(dataset)
    fits = {name: fit for name, fit in fits.items() if "standardised" in fit.details}
    if not fits:
        return
    answers = {labels.model(name): fit.details["standardised"] for name, fit in fits.items()}
    notes = [MEANING, STANDARDISED, *path_notes(fits)]
    yield from _death_table(results, dataset, fits)
    title = f"Standardised median interval: {where}"
    yield months_table(f"medians_{dataset}", title, answers, labels, ["median"], notes)
    title = f"Standardised probability of a next birth: {where}"
    yield months_table(f"probabilities_{dataset}", title, answers, labels, list(MEASURES)[1:], notes)


def _death_table(results: Results, dataset: str, fits: dict[str, Fit]) -> Iterator[Table]:
    rows = []
    for name, fit in fits.items():
        if "differences" not in fit.details:
            continue
        fates = pd.concat([fit.details[table].query(DEATH) for table in ("standardised", "differences")])
        for measure in ("median", "within_24") if len(fates) else ():
            unit = 1 if measure == "median" else 100
            found = unit * fates.loc[fates["measure"] == measure, ["estimate", "ci_low", "ci_high"]]
            cells = [
                numbers.with_limits(value, low, high, 1) or "not reached"
                for value, low, high in found.to_numpy()
            ]
            rows.append([results.labels.model(name), sentence(MEASURES[measure]), *cells])
    if rows:
        frame = pd.DataFrame(
            rows, columns=["Model", "Next birth", "Child lives", "Died in the first month", "Difference"]
        )
        title = f"A child's death and the next birth: {results.labels.dataset(dataset)}"
        yield Table(f"death_{dataset}", title, frame, [DEATH_NOTE], stub=2)
