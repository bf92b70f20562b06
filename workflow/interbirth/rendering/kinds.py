"""Finding a kind of model's section of the report. Only the kinds that a study uses are imported."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Any, Protocol, cast

from interbirth.rendering.exhibits import Exhibit
from interbirth.rendering.labels import Labels
from interbirth.rendering.results import Results
from interbirth.study.definition import Study
from interbirth.study.kinds import KINDS
from interbirth.study.kinds.base import ModelSettings


class KindSection(Protocol):
    """What the package that a kind's settings name as `section` provides."""

    # The start of its tables' and figures' file names.
    NAME: str
    TITLE: str

    def exhibits(self, results: Results) -> Iterator[Exhibit]: ...

    def model_words(self, settings: Any, labels: Labels) -> list[str]:
        """Return what sets a model apart, such as "Weibull" and "gamma frailty by mother"."""

    def methods(self, models: Sequence[Any]) -> Iterator[str]:
        """Yield the sentences of the methods text for the settings of the models that were fitted."""


def section_of(settings: ModelSettings | type[ModelSettings]) -> KindSection:
    return cast(KindSection, import_module(settings.section))


def kind_sections(study: Study) -> list[KindSection]:
    used = {model.kind for model in study.models.values()}
    return [section_of(settings) for kind, settings in KINDS.items() if kind in used]
