"""The workflow's reader and models, for use from Python."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import AfterValidator, ValidationError

from interbirth.checks.checker import Checker
from interbirth.errors import InterbirthError, Message
from interbirth.fitting import fit_model
from interbirth.intervals.building import survey_intervals
from interbirth.intervals.columns.changing_names import columns_behind
from interbirth.intervals.recodes.recoding import apply_variables
from interbirth.intervals.recodes.validation import require_found
from interbirth.intervals.storage import cautions
from interbirth.intervals.timelines.contraception import CONTRACEPTION
from interbirth.models.context import Context
from interbirth.models.result import Fit
from interbirth.study.kinds import model_settings
from interbirth.study.loading import explain
from interbirth.study.names import candidate_names
from interbirth.study.settings import Settings
from interbirth.study.surveys import Survey, timeline_column
from interbirth.study.variables import Variable, require_recodable
from interbirth.surveys.locating import find_file
from interbirth.surveys.quality import Quality

Validated = TypeVar("Validated")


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
    names = candidate_names([*model.expressions(), sample or ""])
    sources = [source for name, variable in recodes.items() for source in variable.sources(name)]
    needed = [*model.structural_columns(), *names, *sources, *columns_behind(names, recodes)]
    # Plain arrays, because pandas would copy the table's attributes at every step of the fit.
    table = _checked(pd.DataFrame({name: data[name].array for name in needed if name in data}, copy=False))
    columns = {str(name) for name in data.columns if name not in recodes}
    doubts = _add_recodes(table, recodes, columns)

    checker = Checker([lambda _: table], {*columns, *table}, recodes)
    checker.check_changing_recodes()
    for text in model.formulas().values():
        checker.check_formula(text, model, sample)
    if sample is not None:
        checker.check_sample(sample)
    checker.check_changing(model, sample)
    context = Context(details=details, seed=seed, cautions=cautions(data.attrs, needed))
    result = fit_model(table, model, context, sample, variables=recodes)
    if not result.converged:
        raise InterbirthError(" ".join([f"The fit failed. {result.failure}", *result.warnings]))
    return replace(result, warnings=[*result.warnings, *doubts])


class _Recodes(Settings):
    variables: Annotated[dict[str, Variable], AfterValidator(require_recodable)]


def _add_recodes(table: pd.DataFrame, recodes: Mapping[str, Variable], columns: set[str]) -> list[Message]:
    """Add the recodes to the table, and return what a study's quality table would doubt about them."""
    quality = Quality("")
    labels = apply_variables(table, {}, recodes, quality)
    levels = {name: list(table[name].cat.categories) for name in labels if table[name].dtype == "category"}
    require_found(recodes, [labels], [levels], {*columns, *table})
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
