"""The typed definition of a study file."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, NonNegativeInt, SerializeAsAny, model_validator

from interbirth.errors import did_you_mean
from interbirth.study.kinds import model_settings
from interbirth.study.kinds.base import ModelSettings
from interbirth.study.paper import PaperEntry, paper_fits, require_showable
from interbirth.study.questions import Asked, Question, require_answerable
from interbirth.study.settings import Name, OneOrMore, Settings
from interbirth.study.surveys import Survey
from interbirth.study.variables import Variable, require_recodable

POOLED = "pooled"
EACH = "each"


class Describe(Settings):
    """What the descriptive tables cover."""

    sample: str | None = None
    """The sample that the tables by parity and by delivery and the birth curves describe."""
    variables: Annotated[list[str], OneOrMore] | None = None
    """The covariates in those tables. By default, the standard ones and any that the models add."""


class Study(Settings):
    """The top level of a study file."""

    name: Name
    """Results go to `results/<name>/`."""
    title: str | None = None
    """The report's title. By default, the name."""
    surveys: dict[Name, Survey] = Field(min_length=1)
    """The survey files, by name."""
    variables: Annotated[dict[str, Variable], AfterValidator(require_recodable)] = Field({})
    """Recodes, by label. They are applied in the order written."""
    samples: dict[str, str] = Field({})
    """Named [conditions](formulas.md) that choose rows of the interval table."""
    models: dict[Name, Annotated[SerializeAsAny[ModelSettings], BeforeValidator(model_settings)]]
    """The models, by name. `kind` decides which keys each one takes."""
    questions: dict[Name, Question] = Field({})
    """[Your own questions](questions.md) to the models, by name."""
    labels: dict[str, str] = Field({})
    """The report's words for a variable, `variable.level`, a formula term, a model, question or survey."""
    describe: Describe = Field(default_factory=Describe)
    """What the descriptive tables cover."""
    paper: Annotated[list[PaperEntry], OneOrMore] = Field([])
    """The exhibits of [the manuscript](paper.md), in order."""
    report: bool = True
    """With `false`, the paper is written alone, without report.html and its tables and figures."""
    pool_weights: Literal["equal", "as_given"] = "equal"
    """`equal` gives the mothers of each pooled survey the same total weight; `as_given` does not rescale."""
    stand_in: str | None = None
    """A simulator design. If none of the survey files is present, the study runs on simulated ones."""
    published: str | None = None
    """A table of published numbers, which the report sets beside the ones obtained."""
    stata: bool = False
    """Also write each interval table as a labelled Stata file, `episodes/<dataset>.dta`."""
    seed: NonNegativeInt = 1
    """The seed of all resampling and simulation."""

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for reserved in {POOLED, EACH} & {name.lower() for name in self.surveys}:
            raise ValueError(
                f"surveys: '{reserved}' has a meaning of its own under `datasets`. Rename the survey."
            )
        _require_distinct("surveys", self.surveys)
        _require_distinct(
            "models", (fit for name, model in self.models.items() for fit in model.expand(name))
        )
        _require_known("describe.sample", self.describe.sample, self.samples)
        for name, model in self.models.items():
            _require_known(f"models.{name}.sample", model.sample, self.samples)
            for dataset in model.datasets:
                _require_known(f"models.{name}.datasets", dataset, [*self.surveys, EACH, POOLED])
        _require_distinct("questions", self.questions)
        require_answerable(self.questions, self.models)
        for name in self.questions.keys() - {each.question for each in self.asked}:
            raise ValueError(
                f"questions.{name}: it compares surveys, so its model needs `pooled` among its `datasets`."
            )
        return self

    @model_validator(mode="after")
    def _paper_can_be_written(self) -> Self:
        require_showable(self)
        if not (self.report or self.paper):
            raise ValueError(
                "report: `false` asks for the paper alone, and there is no `paper`. Add one, or remove this."
            )
        return self

    @property
    def datasets(self) -> list[str]:
        return [*self.surveys, POOLED] if len(self.surveys) > 1 else list(self.surveys)

    @cached_property
    def expanded_models(self) -> dict[str, ModelSettings]:
        """The models, with each list of baselines or degrees of freedom spelt out."""
        return {fit: one for name, model in self.models.items() for fit, one in model.expand(name).items()}

    @cached_property
    def fits(self) -> list[tuple[str, str]]:
        """Every (dataset, model) to fit, in the order of the report."""
        return [
            (dataset, name)
            for dataset in self.datasets
            for name, model in self.expanded_models.items()
            if self._is_fitted(model, dataset)
        ]

    @cached_property
    def asked(self) -> list[Asked]:
        """Every question with each fit that it is put to. One about `survey` goes to the pool alone."""
        return [
            Asked(name, dataset, model)
            for name, question in self.questions.items()
            for models in [question.fitted_as(self.models)]
            for dataset, model in self.fits
            if model in models and ("survey" not in question.columns or dataset == self.datasets[-1])
        ]

    def surveys_in(self, dataset: str) -> list[str]:
        return list(self.surveys) if dataset == POOLED else [dataset]

    @cached_property
    def paper_fits(self) -> dict[tuple[str, str], list[str]]:
        return paper_fits(self)

    def _is_fitted(self, model: ModelSettings, dataset: str) -> bool:
        # A single survey is its own pool.
        is_pool = dataset == self.datasets[-1]
        return (
            dataset in model.datasets
            or (EACH in model.datasets and dataset != POOLED)
            or (POOLED in model.datasets and is_pool)
        )


def _require_known(place: str, name: str | None, known: Iterable[str]) -> None:
    known = list(known)
    if name is not None and name not in known:
        advice = did_you_mean(name, known) or f" The study has: {', '.join(known) or 'none'}."
        raise ValueError(f"{place}: the study does not define '{name}'.{advice}")


def _require_distinct(place: str, names: Iterable[str]) -> None:
    # Names become folders, and macOS and Windows ignore letter case in those.
    for name, count in Counter(name.lower() for name in names).items():
        if count > 1:
            raise ValueError(f"{place}: two entries would both be called '{name}'. Rename one.")
