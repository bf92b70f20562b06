"""The workflow's reader and models, for use from Python."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import AfterValidator, ValidationError

from interbirth.checks.checker import Checker
from interbirth.checks.questions import model_columns, question_mistakes
from interbirth.checks.variables import check_variables
from interbirth.errors import FitFailure, InterbirthError, Message
from interbirth.fitting import fit_model
from interbirth.intervals.building import survey_intervals
from interbirth.intervals.recodes.recoding import apply_variables
from interbirth.intervals.storage import cautions, read_intervals, stored_columns
from interbirth.intervals.timelines.contraception import CONTRACEPTION
from interbirth.models.context import Context
from interbirth.models.preparation import Specification
from interbirth.models.result import Fit
from interbirth.questions.answering import answer, specification_of
from interbirth.study.kinds import model_settings
from interbirth.study.loading import explain
from interbirth.study.questions import Query
from interbirth.study.settings import Settings
from interbirth.study.surveys import Survey, timeline_column
from interbirth.study.variables import Variable, require_recodable
from interbirth.surveys.locating import find_file
from interbirth.surveys.quality import Quality

Validated = TypeVar("Validated")
# The fact that a fit's `variables` were made for it, and are not in the table that it was given.
_MADE_RECODES = "made_recodes"


def read_survey(path: str | Path, *, keep: Sequence[str] = (), **settings: Any) -> pd.DataFrame:
    """Return the interval table of a survey file.

    `settings` are the keys of an entry under `surveys` in a study file, such as `columns`. `keep` names
    further columns of the file to carry along. What was left out is counted in `table.attrs["quality"]`.
    """
    survey = _validated(Survey.model_validate, {"path": str(path), **settings})
    file = find_file(survey)
    if file is None:
        raise InterbirthError(f"There is no file {path}. A relative path starts at {Path.cwd()}.")
    keep = [keep] if isinstance(keep, str) else list(keep)
    table, quality = survey_intervals(file.name.split(".")[0], file, survey, {}, [*keep, CONTRACEPTION])
    if absent := [name for name in keep if name not in table and timeline_column(name) not in table]:
        raise InterbirthError(f"{file} has no column {', '.join(absent)}. Check the spelling in `keep`.")
    table.attrs["quality"] = quality.to_dict("records")
    return table


def fit(
    data: pd.DataFrame,
    formula: str | None = None,
    *,
    kind: str = "parametric",
    sample: str | None = None,
    variables: Mapping[str, Any] | None = None,
    details: bool = False,
    seed: int = 1,
    **settings: Any,
) -> Fit:
    """Fit one model to a table with a row per interval: `mother`, `duration` in months and `event`.

    `settings` are the keys of an entry under `models` in a study file, such as `baseline` and `random`.
    `sample` is a condition, and `variables` are recodes, both as in a study file. With `details`, the costly
    tables, such as predictions, are worked out too.
    Raises InterbirthError, with the reason, if the model cannot be estimated.
    """
    given = {"kind": kind, **({} if formula is None else {"formula": formula}), **settings}
    model, *others = _validated(model_settings, given).expand("").values()
    if others:
        raise InterbirthError("fit() fits one model. Call it once for each baseline and df.")
    if not isinstance(sample, str | None):
        raise InterbirthError("`sample` is a condition in quotes, such as \"residence == 'rural'\".")
    recodes = _validated(_Recodes.model_validate, {"variables": variables or {}}).variables
    needed = Specification(model, sample, variables=recodes).columns()
    table, columns = _table(data, needed), {str(name) for name in data.columns if name not in recodes}
    quality = Quality("")
    labels = apply_variables(table, {}, recodes, quality)
    doubts = _doubts(quality)

    checker = Checker([lambda _: table], {*columns, *table}, recodes)
    check_variables(checker, [labels])
    for text in model.formulas().values():
        checker.check_formula(text, model, sample)
    if sample is not None:
        checker.check_sample(sample)
    checker.check_changing(model, sample)
    context = Context(details=details, seed=seed, cautions=cautions(data.attrs, needed))
    result = fit_model(table, model, context, sample, variables=recodes)
    if not result.converged:
        raise InterbirthError(" ".join([f"The fit failed. {result.failure}", *result.warnings]))
    facts = result.facts | ({_MADE_RECODES: True} if recodes else {})
    return replace(result, warnings=[*result.warnings, *doubts], facts=facts)


def ask(fit: Fit, data: pd.DataFrame | str | Path, **question: Any) -> pd.DataFrame:
    """Put a question to a fit, fresh or stored, and return the rows that it would have in answers.csv.

    `data` is the table on which the fit was made or, for a study's fit, its file under `episodes`.
    `question` holds the keys of an entry under `questions` in a study file, such as `vary` and `by`. What the
    report would say beside the answers is in `attrs["warnings"]` and `attrs["notes"]`.
    """
    if not isinstance(fit, Fit):
        raise InterbirthError("ask() takes a fit first, from fit() or read_fit(), and then its data.")
    query, asked = _validated(Query.model_validate, question), specification_of(fit)
    if objection := query.objection_to(asked.settings):
        raise InterbirthError(objection)
    needed = [*asked.columns(), *query.columns]
    data, columns = (data, data.columns) if isinstance(data, pd.DataFrame) else _stored(Path(data), needed)
    # A study's table holds its recodes already, and one that replaces its source must not be made twice.
    recodes = {
        name: each for name, each in asked.variables.items() if _MADE_RECODES in fit.facts or name not in data
    }
    table = _table(data, needed)
    apply_variables(table, {}, recodes, Quality(""))
    checker = Checker([lambda _: table], {*map(str, columns), *table}, asked.variables)
    checker.check_names(model_columns(asked.settings))
    if mistakes := list(question_mistakes(query, asked.settings, asked.variables, checker)):
        lines = (f"{'.'.join(keys)}: {cause}" for keys, cause in mistakes)
        raise InterbirthError("\n".join(dict.fromkeys(lines)))
    try:
        reply = answer(fit, table, query)
    except FitFailure as failure:
        raise InterbirthError(str(failure)) from None
    answers = reply.answers
    if answers["measure"].isna().all():
        raise InterbirthError(" ".join(dict.fromkeys(answers["note"])))
    for severity in ("warning", "note"):
        answers.attrs[f"{severity}s"] = [str(each) for each in reply.said if each.severity == severity]
    return answers


def _table(data: pd.DataFrame, needed: Sequence[str]) -> pd.DataFrame:
    # Plain arrays, because pandas would copy the table's attributes at every step of the fit.
    return _checked(pd.DataFrame({name: data[name].array for name in needed if name in data}, copy=False))


def _stored(path: Path, needed: Sequence[str]) -> tuple[pd.DataFrame, Iterable[str]]:
    """Return the needed columns of a study's interval table, and the names of all."""
    if path.suffix != ".parquet" or not path.is_file():
        raise InterbirthError(
            f"{path} is not an interval table, such as results/demo/episodes/pooled.parquet. A relative path "
            f"starts at {Path.cwd()}."
        )
    return read_intervals(path, needed, coded=True), stored_columns(path)


class _Recodes(Settings):
    variables: Annotated[dict[str, Variable], AfterValidator(require_recodable)]


def _doubts(quality: Quality) -> list[Message]:
    """Return what a study's quality table would doubt about the recodes."""
    return [
        Message("doubtful_recode", f"{item}. {detail}")
        for status, item, _, _, detail, *_ in quality.entries
        if status == "doubtful"
    ]


def _validated(validate: Callable[[Any], Validated], given: dict[str, Any]) -> Validated:
    try:
        return validate(given)
    except ValidationError as error:
        raise InterbirthError(explain(error)) from None
    except ValueError as error:
        raise InterbirthError(str(error)) from None


def _checked(data: pd.DataFrame) -> pd.DataFrame:
    """Hold a user's own table to what the readers guarantee of theirs."""
    if absent := [name for name in ("mother", "duration", "event") if name not in data]:
        raise InterbirthError(
            f"The data need `mother`, `duration` and `event`. Rename or add: {', '.join(absent)}."
        )
    numbers = {}
    for name in ("duration", "event", "order", "weight"):
        if name in data:
            if not pd.api.types.is_numeric_dtype(data[name]):
                raise InterbirthError(f"`{name}` must hold numbers, not {data[name].dtype}.")
            values = data[name].to_numpy(float, na_value=np.nan)
            if (values < 0).any() or np.isinf(values).any():
                raise InterbirthError(
                    f"`{name}` has negative or infinite values. Correct or remove those rows."
                )
            numbers[name] = data[name] if data[name].dtype.kind == "i" and not data[name].hasnans else values
    if not pd.Series(numbers["event"]).dropna().isin([0, 1]).all():
        raise InterbirthError("`event` must be 1 for an interval closed by a birth, and 0 for an open one.")
    return data.assign(**numbers)
