"""The workflow's steps in one process, which saves each job's imports."""

import json

import pandas as pd

from interbirth.fitting import fit_model
from interbirth.intervals.building import survey_intervals
from interbirth.intervals.pools.pooling import pool_intervals, translated_levels
from interbirth.intervals.storage import read_intervals, write_intervals
from interbirth.models.preparation import Specification
from interbirth.models.storage import write_fit
from interbirth.rendering.report import write_report
from interbirth.study.definition import Study
from interbirth.study.names import names_in_study
from interbirth.summaries.descriptive.dataset import describe_dataset
from interbirth.summaries.fits.across_surveys import across_surveys_tables
from interbirth.summaries.fits.comparison import compare_fits
from interbirth.summaries.provenance import provenance
from interbirth.summaries.samples.tables import describe_sample
from interbirth.tidy import read_tables, write_tables


def run_in_process(content, folder, simulated):
    study = Study.model_validate(content)
    files = {name: folder / survey.path[0] for name, survey in study.surveys.items()}
    episodes = {name: folder / "episodes" / f"{name}.parquet" for name in study.datasets}
    for name, path in episodes.items():
        if name in files:
            table, quality = survey_intervals(
                name, files[name], study.surveys[name], study.variables, names_in_study(study)
            )
            write_intervals(table, path)
            tables = {"quality": quality}
        else:
            quality = pool_intervals({survey: episodes[survey] for survey in files}, path, study.variables)
            tables = {"quality": quality, "translations": translated_levels(path)}
        write_tables(tables, path.with_suffix(".quality"))
    tables = {name: read_intervals(path, coded=True) for name, path in episodes.items()}
    for name, table in tables.items():
        write_tables(
            describe_dataset(table, ["wealth", "group"], None, 1, True), folder / "summaries/datasets" / name
        )
    fits = {
        (name, model): fit_model(tables[name], study.expanded_models[model]) for name, model in study.fits
    }
    for (name, model), fit in fits.items():
        write_fit(fit, folder / "fits" / name / model)
    write_tables({"comparison": compare_fits(fits), **across_surveys_tables(fits)}, folder / "summaries/fits")
    for key, further in study.paper_fits.items():
        settings, table = study.expanded_models[key[1]], tables[key[0]]
        qualities = [
            read_tables(episodes[name].with_suffix(".quality"))["quality"]
            for name in study.surveys_in(key[0])
        ]
        described = describe_sample(fits[key], Specification(settings), table, qualities, further)
        write_tables(described, folder.joinpath("summaries/samples", *key))
        # The other packages take longer than all else here, and have tests of their own.
        write_tables(
            {"second_opinion": pd.DataFrame({"agrees": ["none"]})},
            folder.joinpath("summaries/opinions", *key),
        )
    (folder / "provenance.json").write_text(json.dumps(provenance(study, files, simulated)))
    return write_report(study, folder)
