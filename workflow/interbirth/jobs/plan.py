"""Which files a study reads, and the settings on which each of its jobs depends."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.files import own_or_shipped
from interbirth.intervals.columns.changing_names import changing_among, columns_behind
from interbirth.intervals.columns.standard import CHANGING_COLUMNS, STANDARD_COLUMNS
from interbirth.study.definition import Study
from interbirth.study.loading import read_study_file
from interbirth.study.names import names_in_model, names_in_study, variables_behind
from interbirth.surveys.locating import find_file, survey_files
from interbirth.system import native_path


def as_written(settings: BaseModel) -> dict[str, Any]:
    """Return settings as plain values that validate to the same again."""
    return settings.model_dump(mode="json", by_alias=True, exclude_unset=True)


class Plan:
    """A study, with its files found. Each job gets only the settings that can change its result."""

    def __init__(self, study: Study, source: str) -> None:
        self.source = source
        found = {name: find_file(survey) for name, survey in study.surveys.items()}
        self.simulated = study.stand_in is not None and not any(found.values())
        self.design_file = self._own_or_shipped("stand_in", study.stand_in if self.simulated else None)
        self.published_file = self._own_or_shipped("published", study.published)
        self.study = _covered_by(self.design_file, study) if self.design_file else study
        if self.simulated:
            found = {name: Path(survey.path[0]) for name, survey in self.study.surveys.items()}
        elif missing := [name for name, path in found.items() if path is None]:
            raise InterbirthError(self._missing_files(missing))
        self.survey_files = {name: str(path) for name, path in found.items()}
        self.files_of = {name: self._with_joined(name, path) for name, path in self.survey_files.items()}

    @property
    def outline(self) -> str:
        counts = {
            "simulated survey" if self.simulated else "survey": self.study.surveys,
            "fit": self.study.fits,
        }
        parts = [f"{len(items):,} {noun}{'s' * (len(items) != 1)}" for noun, items in counts.items()]
        return f"Study {self.study.name}: {', '.join(parts)}."

    @property
    def has_many_files(self) -> bool:
        return len(self.study.surveys) > 6 and not self.simulated

    def input_files(self, surveys: Mapping[str, str]) -> dict[str, str]:
        """Return every file that the study reads, under the key that names it."""
        files = {f"surveys.{name}": path for name, path in surveys.items()}
        for name, (_, *beside) in self.files_of.items():
            survey = self.study.surveys[name]
            keys = [
                f"{key}.{n + 1}" for key in ("join", "timelines") for n in range(len(getattr(survey, key)))
            ]
            files |= {f"surveys.{name}.{key}": path for key, path in zip(keys, beside, strict=True)}
        others = {"stand_in": self.design_file, "published": self.published_file}
        return files | {key: path for key, path in others.items() if path}

    def sources_of(self, survey: str) -> list[str]:
        return [self.design_file] if self.design_file else self.files_of[survey]

    def data_settings(self, name: str) -> list[Any]:
        """Return what decides a survey's data, beside its files' content. Where they lie does not."""
        paths: Any = {"path": True, **{key: {"__all__": {"path"}} for key in ("join", "timelines")}}
        settings = self.study.surveys[name].model_dump(mode="json", exclude=paths)
        # A file's name can tell its format, its layout and its country.
        names = [Path(path).name.lower() for path in self.files_of[name]]
        return [settings, names, self.study.seed if self.simulated else None]

    def table_settings(self, survey: str) -> dict[str, Any]:
        return {
            "survey": as_written(self.study.surveys[survey]),
            "variables": self.recodes(self.study.variables),
            "wanted": self.wanted_columns,
        }

    @property
    def analysis_settings(self) -> dict[str, Any]:
        """The study, without what only the report reads."""
        return {key: value for key, value in as_written(self.study).items() if key not in ("paper", "report")}

    @property
    def checked_settings(self) -> list[Any]:
        """What the check against the data looks at. An exhibit's wording and digits are not among it."""
        exhibits = [
            entry.model_dump(mode="json", include={entry.kind, "dataset", "by", "terms"})
            for entry in self.study.paper
            if entry.table or entry.figure or entry.by or (entry.characteristics and entry.terms)
        ]
        return [self.analysis_settings, exhibits]

    @cached_property
    def wanted_columns(self) -> list[str]:
        # Readers always supply the standard columns, so naming one more must not read the files again.
        return [name for name in names_in_study(self.study) if name not in STANDARD_COLUMNS]

    def recodes(self, columns: Iterable[str]) -> dict[str, Any]:
        return {
            name: as_written(variable)
            for name, variable in variables_behind(self.study.variables, columns).items()
        }

    @cached_property
    def fit_settings(self) -> dict[str, dict[str, Any]]:
        settings = {}
        for name, model in self.study.expanded_models.items():
            columns = [*model.structural_columns(), *names_in_model(self.study, model)]
            columns += columns_behind(columns, self.study.variables)
            settings[name] = {
                "model": as_written(model.model_copy(update={"datasets": ["each"], "sample": None})),
                "columns": columns,
                "variables": self.recodes(columns),
                **self._row_settings(model.sample),
            }
        return settings

    @cached_property
    def summary_settings(self) -> dict[str, Any]:
        describe, variables = self.study.describe, self.study.variables
        used = {name for model in self.study.models.values() for name in names_in_model(self.study, model)}
        return {
            "variables": describe.variables,
            "used": [] if describe.variables else sorted(used - set(STANDARD_COLUMNS)),
            "changing": list(changing_among([*CHANGING_COLUMNS, *variables], variables)),
            **self._row_settings(describe.sample),
        }

    def _row_settings(self, sample: str | None) -> dict[str, Any]:
        return {
            "query": self.study.samples.get(sample or ""),
            "equal_surveys": self.study.pool_weights == "equal",
            "seed": self.study.seed,
        }

    def _with_joined(self, survey: str, path: str) -> list[str]:
        try:
            return list(map(str, survey_files(Path(path), self.study.surveys[survey])))
        except InterbirthError as error:
            raise InterbirthError(f"{self.source}: surveys.{survey}: {error}") from None

    def _own_or_shipped(self, key: str, path: str | None) -> str | None:
        if path is not None and not own_or_shipped(path).is_file():
            raise InterbirthError(f"{self.source}: {key}: there is no file {path}. {_where_paths_start()}")
        return None if path is None else str(own_or_shipped(path))

    def _missing_files(self, missing: list[str]) -> str:
        lines = []
        for name in missing:
            paths = self.study.surveys[name].path
            first = native_path(paths[0])
            beside = [path.name for path in first.parent.glob("*")]
            advice = did_you_mean(first.name, beside) if self.study.stand_in is None else ""
            if not paths[0].isprintable():
                advice = " Put a path with backslashes in single quotes, not double."
            lines.append(f"{self.source}: surveys.{name}: there is no file {' or '.join(paths)}.{advice}")
        if self.study.stand_in is not None:
            lines.append(
                "Real and simulated surveys are never mixed: add what is missing, or move the rest away."
            )
        return "\n".join([*lines, _where_paths_start()])


def _where_paths_start() -> str:
    return f"A relative path starts at the working directory, {Path.cwd()}."


def _covered_by(design_file: str, study: Study) -> Study:
    """Leave out the surveys that a simulator design lacks, and the models fitted only to them."""
    covered = [str(name) for name in read_study_file(design_file).get("surveys") or {}]
    written = as_written(study)
    written["surveys"] = {name: survey for name, survey in written["surveys"].items() if name in covered}
    for survey in written["surveys"].values():
        survey.pop("join", None)
        survey.pop("timelines", None)
    if not written["surveys"]:
        raise InterbirthError(
            f"{design_file} describes none of the study's surveys. Use the same names under `surveys`."
        )
    for name, model in study.models.items():
        datasets = [each for each in model.datasets if each in covered or each not in study.surveys]
        if not datasets:
            del written["models"][name]
            for key, question in study.questions.items():
                if question.fitted_as({name: model}):
                    del written["questions"][key]
        elif datasets != model.datasets:
            written["models"][name]["datasets"] = datasets
    return Study.model_validate(written)
