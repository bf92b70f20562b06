"""The `questions` part of a study file."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import product
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Discriminator, Field, FiniteFloat, Tag, model_validator

from interbirth.errors import did_you_mean
from interbirth.study.kinds.base import ModelSettings
from interbirth.study.kinds.logistic import LogisticSettings
from interbirth.study.settings import Settings

WITHIN = (24, 36, 60)
MOST_SCENARIOS = 500
AS_OBSERVED = "as observed"
# Those of tables/answers.csv, after the question, the dataset and the model.
ANSWER_COLUMNS = [
    "group",
    "scenario",
    "contrast",
    "measure",
    "estimate",
    "std_error",
    "ci_low",
    "ci_high",
    "p_value",
    "note",
]


class Bounds(Settings):
    """Limits on a number in a scenario. Only the rows beyond them move."""

    at_least: FiniteFloat | None = None
    """Smaller values are raised to this."""
    at_most: FiniteFloat | None = None
    """Larger values are lowered to this."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("give a value, or a limit such as {at_least: 24}.")
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise ValueError("`at_least` is above `at_most`. Swap them.")
        return self


class _Steps(Settings):
    first: FiniteFloat = Field(alias="from")
    to: FiniteFloat
    step: Annotated[FiniteFloat, Field(gt=0)] = 1

    def values(self) -> list[str]:
        count = math.floor((self.to - self.first) / self.step + 1e-9) + 1
        if not 0 < count <= MOST_SCENARIOS:
            raise ValueError(
                f"give `from` below `to`, and a `step` that makes {MOST_SCENARIOS} values or fewer."
            )
        return [f"{round(self.first + self.step * each, 10):.10g}" for each in range(count)]


def _as_text(value: Any) -> Any:
    """Whether a value is a level or a number is known only from the data."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        raise ValueError(
            "a scenario gives a column one value. For a scenario at each of several, use `vary`."
        )
    return value if value is None or isinstance(value, Mapping) else str(value).strip()


def _as_values(given: Any) -> Any:
    if isinstance(given, Mapping):
        if given.keys() & Bounds.model_fields.keys():
            raise ValueError("`at_least` and `at_most` belong under `scenarios`.")
        return _Steps.model_validate(given).values()
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


Value = Annotated[str, BeforeValidator(_as_text)]
Values = Annotated[list[Value], BeforeValidator(_as_values), Field(min_length=1)]
# Messages leave out a branch's name that has a bracket.
Setting = Annotated[
    Annotated[Value, Tag("[value]")] | Annotated[Bounds, Tag("[bounds]")],
    Discriminator(lambda given: "[bounds]" if isinstance(given, Mapping | Bounds) else "[value]"),
]
Changes = Annotated[dict[str, Setting], BeforeValidator(lambda given: {} if given is None else given)]
Months = Annotated[FiniteFloat, Field(gt=0)]


class Query(Settings):
    """What is asked of a fit."""

    vary: dict[str, Values] = Field({})
    """Columns, each with a list of values or `{from: 18, to: 40, step: 2}`. Every combination is a
    scenario."""
    scenarios: dict[str, Changes] = Field({})
    """Named scenarios. Each gives columns a value, or `at_least` and `at_most`. `{}` is everyone as
    observed."""
    decompose: dict[str, Values] = Field({})
    """A column and two of its levels. The second's gap from the first is split into composition and
    effects."""
    by: str | None = None
    """A column. The question is answered within each of its levels, on that level's own rows."""
    within: Annotated[list[Months], BeforeValidator(_as_values)] = Field([], max_length=MOST_SCENARIOS)
    """The months within which the chance of a next birth is given; 24, 36 and 60 by default."""

    @model_validator(mode="before")
    @classmethod
    def _has_one_group(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("by"), list):
            raise ValueError("by: name one column. To cross two, make a column of both under `variables`.")
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = [key for key in ("vary", "scenarios", "decompose") if getattr(self, key)]
        if len(given) > 1:
            raise ValueError(f"`{given[0]}` and `{given[1]}` are two questions. Give each a name of its own.")
        for key in ("vary", "decompose"):
            for column, values in getattr(self, key).items():
                if len({value.lower() for value in values}) < len(values):
                    raise ValueError(f"{key}.{column}: a value is listed twice. Remove one.")
        if (count := math.prod(map(len, self.vary.values()))) > MOST_SCENARIOS:
            raise ValueError(
                f"vary: that makes {count:,} scenarios. List fewer values: {MOST_SCENARIOS} is the most."
            )
        if self.decompose and [len(levels) for levels in self.decompose.values()] != [2]:
            raise ValueError("decompose: name one column and two levels, as in {residence: [urban, rural]}.")
        if self.by in self.decompose:
            raise ValueError(f"by: within one level of {self.by} there is no gap to split. Remove `by`.")
        return self

    @cached_property
    def named_scenarios(self) -> dict[str, dict[str, str | Bounds]]:
        """What each scenario sets, however it was written. The first is the reference."""
        if self.vary:
            combinations = product(*self.vary.values())
            return {", ".join(each): dict(zip(self.vary, each, strict=True)) for each in combinations}
        return self.scenarios or {AS_OBSERVED: {}}

    @property
    def set_columns(self) -> list[str]:
        return list(dict.fromkeys(name for each in self.named_scenarios.values() for name in each))

    @property
    def columns(self) -> list[str]:
        """Every column that it names."""
        return [*self.set_columns, *self.decompose, *filter(None, [self.by])]

    def objection_to(self, model: ModelSettings) -> str | None:
        """Say why a model cannot answer, after the key at fault."""
        if reason := model.objection_to_questions():
            return f"model: this model cannot answer a question, because {reason}."
        if self.within and isinstance(model, LogisticSettings):
            return (
                f"within: a logistic model gives only its risk within {model.under} months. Remove `within`, "
                "or change the model's `under`."
            )
        if self.within and getattr(model, "of_deaths", False) and max(self.within) > vars(model)["under"]:
            return f"within: the model follows children to {vars(model)['under']} months. Ask for no more."
        return None


class Question(Query):
    """One entry under `questions`."""

    model: str
    """The name of an entry under `models`. The question is put to each of its fits."""

    def fitted_as(self, models: Mapping[str, ModelSettings]) -> dict[str, ModelSettings]:
        """Return the models that it is put to, with each list of baselines spelt out."""
        return {
            fit: settings
            for name, model in models.items()
            for fit, settings in model.expand(name).items()
            if self.model in (name, fit)
        }


class Asked(NamedTuple):
    """One question, put to one fit."""

    question: str
    dataset: str
    model: str

    @property
    def folder(self) -> str:
        """Where its answers are kept, in the study's results."""
        return f"summaries/questions/{self.question}/{self.dataset}/{self.model}"


def require_answerable(questions: Mapping[str, Question], models: Mapping[str, ModelSettings]) -> None:
    """Refuse a question that its model cannot answer, whatever the data."""
    for name, question in questions.items():
        if not (asked := question.fitted_as(models)):
            known = [*models, *(fit for entry, model in models.items() for fit in model.expand(entry))]
            advice = did_you_mean(question.model, known) or f" The study has: {', '.join(models) or 'none'}."
            raise ValueError(f"questions.{name}.model: the study does not define '{question.model}'.{advice}")
        for settings in asked.values():
            if objection := question.objection_to(settings):
                raise ValueError(f"questions.{name}.{objection}")
