"""What an exhibit may read: the study's outline before any fit, and afterwards the results that it needs."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from interbirth.models.result import Fit
from interbirth.models.storage import read_fit
from interbirth.rendering.words.labels import Labels
from interbirth.study.definition import Study
from interbirth.summaries.fits.comparison import compare_fits
from interbirth.summaries.fits.meanings import in_pool_labels
from interbirth.tidy import read_tables

# With more surveys than this, a section sums them up and does not give each one exhibits of its own.
FEW_SURVEYS = 6
# Every exhibit that needs a dataset gets these tables of it.
_ALWAYS = ("size", "quality", "translations")
_IN_MONTHS = {"birth_curves", "observed_months", "median_intervals", "preceding_birth"}
_IN_MONTHS |= {"progression", "period", "child_mortality"}
# A fit's dataset and model.
Key = tuple[str, str]


@dataclass(frozen=True)
class Needs:
    """The results that an exhibit is built from. It is given no others, and is kept while they stay."""

    fits: Sequence[Key] = ()
    datasets: Sequence[str] = ()
    # The names of those datasets' descriptive tables.
    summaries: Sequence[str] = ()
    # Folders of other stored tables, such as summaries/published.
    folders: Sequence[str] = ()
    # Whether it speaks of the whole study: of models that are not among its fits, or of the inputs.
    whole: bool = False

    def files(self, folder: Path) -> list[Path]:
        tables = [
            folder / place / f"{name}.csv"
            for dataset in self.datasets
            for place in _places(dataset)
            for name in (*_ALWAYS, *self.summaries)
        ]
        folders = [*(f"fits/{dataset}/{model}" for dataset, model in self.fits), *self.folders]
        return [*tables, *(folder / name for name in folders)]


@dataclass(frozen=True)
class Outline:
    study: Study

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.study)

    @property
    def main_dataset(self) -> str:
        """The pool, or the only survey."""
        return self.study.datasets[-1]

    @property
    def surveys(self) -> list[str]:
        return list(self.study.surveys)

    @property
    def datasets(self) -> list[str]:
        """The main dataset, and then the other surveys."""
        return [self.main_dataset, *self.study.datasets[:-1]]

    @property
    def has_many_surveys(self) -> bool:
        return len(self.study.surveys) > FEW_SURVEYS

    @property
    def detailed(self) -> list[str]:
        """The datasets that get exhibits of their own."""
        return self.datasets[:1] if self.has_many_surveys else self.datasets

    def settings(self, model: str) -> Any:
        return self.study.expanded_models[model]

    def fits_of(self, kind: str, datasets: Iterable[str]) -> dict[str, list[Key]]:
        """Return the fits of one kind of model, under each of these datasets that has any."""
        found: dict[str, list[Key]] = {dataset: [] for dataset in datasets}
        for dataset, model in self.study.fits:
            if dataset in found and self.settings(model).kind == kind:
                found[dataset].append((dataset, model))
        return {dataset: keys for dataset, keys in found.items() if keys}

    def everything(self) -> Needs:
        return Needs(self.study.fits, self.study.datasets, whole=True)


@dataclass(frozen=True)
class Results(Outline):
    # In the study's order. Failed fits are among them.
    fits: dict[Key, Fit] = field(default_factory=dict)
    # By dataset, and then by the table's name.
    summaries: dict[str, dict[str, pd.DataFrame]] = field(default_factory=dict)
    # By folder, and then by the table's name.
    tables: dict[str, dict[str, pd.DataFrame]] = field(default_factory=dict)
    provenance: dict[str, Any] = field(default_factory=dict)

    def only(self, needs: Needs) -> "Results":
        names = (*_ALWAYS, *needs.summaries)
        return Results(
            self.study,
            {key: self.fits[key] for key in needs.fits},
            {
                dataset: {name: table for name, table in self.summaries[dataset].items() if name in names}
                for dataset in needs.datasets
            },
            {name: self.tables[name] for name in needs.folders},
            self.provenance if needs.whole else {"simulated": self.simulated},
        )

    @property
    def simulated(self) -> bool:
        return bool(self.provenance.get("simulated"))

    @cached_property
    def comparison(self) -> pd.DataFrame:
        return compare_fits(self.fits)

    @property
    def cautions(self) -> list[str]:
        """What must be said beside any descriptive answer in months."""
        in_months = [name for name, tables in self.summaries.items() if _IN_MONTHS & set(tables)]
        return list(dict.fromkeys(filter(None, (self.remark(name, "whole_years") for name in in_months))))

    @property
    def translations(self) -> pd.DataFrame | None:
        return self.summaries.get(self.main_dataset, {}).get("translations")

    def in_pool_labels(self) -> dict[Key, Fit]:
        """Return the fits, with the pool's name for each level. The main dataset must be among the needs."""
        return in_pool_labels(self.fits, self.translations)

    def remark(self, dataset: str, code: str) -> str:
        """Return the words of the row with this code in a dataset's quality table, if it has one."""
        quality = self.summaries[dataset].get("quality", pd.DataFrame())
        return next(iter(quality["detail"][quality["code"] == code]), "") if "code" in quality else ""

    def size(self, dataset: str) -> dict[str, Any]:
        """Return a dataset's counts and median, with `years` as text such as "2004–2011"."""
        size = self.summaries[dataset]["size"].iloc[0].to_dict()
        years = dict.fromkeys(
            f"{size[key]:.0f}" for key in ("first_year", "last_year") if pd.notna(size[key])
        )
        return size | {"years": "–".join(years)}

    def converged(self, dataset: str, having: str | None = None) -> dict[str, Fit]:
        """Return one dataset's usable fits by model: all, or those that have a table among their details."""
        return {
            model: fit
            for (where, model), fit in self.fits.items()
            if where == dataset and fit.converged and (having is None or len(fit.details.get(having, ())))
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


def read_results(folder: Path, study: Study, needs: Sequence[Needs]) -> Results:
    """Read what any of these exhibits needs."""
    return Results(
        study,
        {key: read_fit(folder.joinpath("fits", *key)) for key in {key for one in needs for key in one.fits}},
        {
            dataset: {
                name: table
                for place in _places(dataset)
                for name, table in read_tables(folder / place).items()
            }
            for dataset in {dataset for one in needs for dataset in one.datasets}
        },
        {name: read_tables(folder / name) for name in {name for one in needs for name in one.folders}},
        json.loads((folder / "provenance.json").read_text(encoding="utf-8")),
    )


def _places(dataset: str) -> list[str]:
    return [f"summaries/datasets/{dataset}", f"episodes/{dataset}.quality"]
