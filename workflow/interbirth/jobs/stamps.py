"""Fingerprints of all that decides each job's result, from which its input files are named.

An interval table is named after its data and its columns. When a model asks for a new column, a new table
is written beside the old one. The other fits keep the old one as their input, and so are not made again.
"""

import hashlib
import json
import shutil
from pathlib import Path
from typing import Any

from interbirth.files import PACKAGE
from interbirth.jobs.plan import Plan, as_written
from interbirth.study.definition import POOLED
from interbirth.study.variables import Variable
from interbirth.summaries.provenance import package_versions


class Stamps:
    def __init__(self, plan: Plan) -> None:
        self._plan, study, code = plan, plan.study, _code_version()
        self.code = code
        stand_in = [_state(plan.design_file), study.seed]
        self.data = {
            name: _fingerprint(
                code,
                as_written(survey),
                stand_in if plan.simulated else list(map(_state, plan.files_of[name])),
            )
            for name, survey in study.surveys.items()
        }
        self.data[POOLED] = _fingerprint(self.data)
        self._choice: dict[str, Any] = {
            "variables": plan.recodes(study.variables),
            "wanted": plan.wanted_columns,
            "meanings": {
                name: _fingerprint(plan.recodes([name])) for name in [*plan.wanted_columns, *study.variables]
            },
        }
        self.columns = _fingerprint(self._choice)
        whole = [as_written(study), self.data, _state(plan.published_file)]
        settings = {
            **({"simulate_survey": stand_in} if plan.simulated else {}),
            **({"check_files": self.data} if plan.has_many_files else {}),
            "copy_intervals": [self.data, self.columns],
            "describe_dataset": [plan.summary_settings, self.columns],
            **{f"fit_model/{model}": own for model, own in plan.fit_settings.items()},
            **({"compare_published": whole} if study.published else {}),
            **dict.fromkeys(["check_study", "compare_fits", "record_provenance", "render_report"], whole),
        }
        self.of_job = {job: _fingerprint(job, code, own) for job, own in settings.items()}
        # Earlier choices of columns stay, each in a folder of its own, and say what they hold.
        self.of_job[f"columns/{self.columns}"] = self.columns
        self.text = {f"columns/{self.columns}": json.dumps(self._choice)}

    def missing(self, folder: Path) -> dict[str, str]:
        return {
            job: name for job, name in self.of_job.items() if not (folder / "stamps" / job / name).exists()
        }

    def columns_of_fits(self, folder: Path) -> dict[tuple[str, str], str]:
        """Give each fit the oldest table of today's data that has its columns, or else the new one."""
        choices = {
            path.name: json.loads(path.read_text()) for path in folder.glob("stamps/columns/*/[0-9a-f]*")
        }
        chosen = {}
        for dataset, model in self._plan.study.fits:
            names = self._plan.fit_settings[model]["columns"]
            written = [
                (table.stat().st_mtime_ns, columns)
                for columns, choice in choices.items()
                if all(choice["meanings"].get(name) == self._choice["meanings"].get(name) for name in names)
                and (table := folder / f"{self._table(dataset, columns)}.parquet").exists()
            ]
            chosen[dataset, model] = min(written)[1] if written else self.columns
        return chosen

    def remove_unused_tables(self, folder: Path) -> None:
        tables = [(dataset, self.columns) for dataset in self.data]
        for (dataset, _), columns in self.columns_of_fits(folder).items():
            tables += [(name, columns) for name in (dataset, *self._plan.study.surveys_in(dataset))]
        used = {folder / self._table(*table) for table in tables}
        _remove([path for path in folder.glob("episodes/versions/*/*") if path.with_suffix("") not in used])

    def _table(self, dataset: str, columns: str) -> str:
        return f"episodes/versions/{dataset}/{self.data[dataset]}-{columns}"


def read_columns(stamp: str) -> tuple[dict[str, Variable], list[str]]:
    choice = json.loads(Path(stamp).read_text())
    return {name: Variable.model_validate(given) for name, given in choice["variables"].items()}, choice[
        "wanted"
    ]


def remove_earlier_data(table: str) -> None:
    """If the earlier file were put back, its old table would make the fits of this one look up to date."""
    data = Path(table).name.partition("-")[0]
    _remove([path for path in Path(table).parent.glob("[0-9a-f]*") if not path.name.startswith(data)])


def _remove(paths: list[Path]) -> None:
    for path in paths:
        shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink(missing_ok=True)


def _fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


def _code_version() -> str:
    """Snakemake follows neither imports nor installed packages."""
    sources = sorted([*PACKAGE.rglob("*.py"), *PACKAGE.rglob("templates/*")])
    return _fingerprint(
        hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest(), package_versions()
    )


def _state(path: str | None) -> tuple[int, int] | None:
    """A survey that is unpacked over an older one may bear an earlier date, so any change of date counts."""
    return None if path is None else (Path(path).stat().st_size, Path(path).stat().st_mtime_ns)
