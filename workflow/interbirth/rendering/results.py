"""Everything that a section of the report may read."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from interbirth.models.result import Fit
from interbirth.models.storage import read_fit
from interbirth.rendering.labels import Labels
from interbirth.rendering.numbers import counted
from interbirth.study.definition import Study
from interbirth.tidy import read_tables

# With more surveys than this, a section sums them up and does not give each one exhibits of its own.
FEW_SURVEYS = 6


@dataclass(frozen=True)
class Results:
    study: Study
    # By (dataset, model), in the study's order. Failed fits are among them.
    fits: dict[tuple[str, str], Fit]
    # By dataset, and then by the table's name: the descriptive tables and "quality".
    summaries: dict[str, dict[str, pd.DataFrame]]
    comparison: pd.DataFrame
    published: dict[str, pd.DataFrame]
    provenance: dict[str, Any]
    # The meta-analysis of the surveys' fits, and the estimates that went into it.
    across: dict[str, pd.DataFrame] = field(default_factory=dict)

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.study)

    @property
    def simulated(self) -> bool:
        return bool(self.provenance["simulated"])

    @property
    def main_dataset(self) -> str:
        """The pool, or the only survey."""
        return self.study.datasets[-1]

    @property
    def datasets(self) -> list[str]:
        """The main dataset, and then the other surveys."""
        return [self.main_dataset, *self.study.datasets[:-1]]

    @property
    def has_many_surveys(self) -> bool:
        return len(self.study.surveys) > FEW_SURVEYS

    def size(self, dataset: str) -> dict[str, Any]:
        """Return a dataset's counts and median, with `years` as text such as "2004–2011"."""
        size = self.summaries[dataset]["size"].iloc[0].to_dict()
        years = dict.fromkeys(
            f"{size[key]:.0f}" for key in ("first_year", "last_year") if pd.notna(size[key])
        )
        return size | {"years": "–".join(years)}

    @property
    def surveys_in_words(self) -> str:
        return counted(len(self.study.surveys), "simulated survey" if self.simulated else "survey")

    def settings(self, model: str) -> Any:
        return self.study.expanded_models[model]

    def converged(self, kind: str, dataset: str) -> dict[str, Fit]:
        """Return one dataset's usable fits of one kind, by model."""
        return {
            model: fit
            for (where, model), fit in self.fits.items()
            if where == dataset and fit.kind == kind and fit.converged
        }

    def stacked(self, name: str) -> pd.DataFrame:
        """Return a summary table of every dataset that has it, with a `dataset` column in front."""
        tables = {dataset: own[name] for dataset, own in self.summaries.items() if name in own}
        columns = list(dict.fromkeys(["dataset", *(column for table in tables.values() for column in table)]))
        # pandas warns about joining empty tables and blank columns.
        filled = [
            table.dropna(axis="columns", how="all").assign(dataset=dataset)
            for dataset, table in tables.items()
            if len(table)
        ]
        return (pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()).reindex(columns=columns)


def read_results(folder: Path, study: Study) -> Results:
    summaries = folder / "summaries"
    of_fits = read_tables(summaries / "fits")
    return Results(
        study=study,
        fits={(dataset, model): read_fit(folder / "fits" / dataset / model) for dataset, model in study.fits},
        summaries={
            dataset: read_tables(summaries / "datasets" / dataset)
            | read_tables(folder / "episodes" / f"{dataset}.quality")
            for dataset in study.datasets
        },
        comparison=of_fits.pop("comparison"),
        across=of_fits,
        published=read_tables(summaries / "published") if study.published else {},
        provenance=json.loads((folder / "provenance.json").read_text(encoding="utf-8")),
    )
