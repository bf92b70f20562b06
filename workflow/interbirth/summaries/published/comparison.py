"""Setting each published number beside its counterpart in the run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import cache
from importlib import import_module
from pathlib import Path

import pandas as pd

from interbirth.errors import FitFailure, InterbirthError
from interbirth.intervals.samples import AbsentColumn, select_sample
from interbirth.intervals.storage import read_intervals
from interbirth.models.result import Fit
from interbirth.study.definition import Study
from interbirth.summaries.published.number import (
    OF_COUNTERFACTUALS,
    OF_FITS,
    NotObtained,
    Obtained,
    PublishedNumber,
)
from interbirth.summaries.published.of_fits import find_estimate, obtain_counterfactual, obtain_from_fit
from interbirth.summaries.published.of_intervals import Sample


def compare_published(
    numbers: Sequence[PublishedNumber],
    study: Study,
    fits: Mapping[tuple[str, str], Fit],
    interval_files: Mapping[str, Path],
) -> dict[str, pd.DataFrame]:
    """Return the comparison, and the counterfactuals that follow from the published coefficients."""

    @cache
    def sample(dataset: str, name: str | None) -> Sample:
        intervals = read_intervals(interval_files[dataset], coded=True)
        return Sample(select_sample(intervals, study.samples.get(name or "")), study.seed)

    def coefficients(dataset: str, model: str) -> list[PublishedNumber]:
        return [
            each
            for each in numbers
            if (each.dataset, each.model, each.quantity) == (dataset, model, "estimate")
        ]

    @cache
    def simulated(dataset: str, model: str) -> pd.DataFrame:
        settings = study.expanded_models[model]
        simulate = getattr(import_module(settings.module), "counterfactuals_from", None)
        if simulate is None:
            raise NotObtained(f"The model {model} has no counterfactuals.")
        # The fit itself only spells the terms.
        estimates = [
            {**find_estimate(each, fits[dataset, model]), "estimate": each.target}
            for each in coefficients(dataset, model)
        ]
        rows = sample(dataset, settings.sample).intervals
        try:
            return simulate(pd.DataFrame(estimates), settings, rows, study.seed)
        except (InterbirthError, FitFailure) as error:
            raise NotObtained(str(error)) from None

    def obtain(number: PublishedNumber) -> Obtained:
        if number.dataset not in study.datasets:
            raise NotObtained(
                f"The stand-in leaves out one survey: {study.labels.get(number.dataset, number.dataset)}."
            )
        if number.quantity in OF_FITS:
            return obtain_from_fit(number, fits[number.dataset, number.model])
        return sample(number.dataset, number.sample).obtain(number)

    def from_coefficients(number: PublishedNumber) -> Obtained:
        return obtain_counterfactual(number, simulated(number.dataset, number.model))

    can_be_simulated = [
        each
        for each in numbers
        if each.quantity in OF_COUNTERFACTUALS
        and (each.dataset, each.model) in fits
        and coefficients(each.dataset, each.model)
    ]
    return {
        "comparison": _beside(numbers, obtain),
        "from_coefficients": _beside(can_be_simulated, from_coefficients),
    }


def _beside(
    numbers: Sequence[PublishedNumber], obtain: Callable[[PublishedNumber], Obtained]
) -> pd.DataFrame:
    records = []
    for number in numbers:
        try:
            obtained = obtain(number)
        except (NotObtained, AbsentColumn) as reason:
            obtained = Obtained(remark=str(reason))
        records.append(asdict(number) | obtained._asdict())
    return pd.DataFrame(records)
