"""A gap-time model's settings in words."""

from collections.abc import Iterator, Sequence

from interbirth.rendering.labels import Labels
from interbirth.study.kinds.pwp import PwpSettings


def model_words(settings: PwpSettings, labels: Labels) -> list[str]:
    by_order = settings.coefficients == "by_order"
    return ["PWP gap time", "coefficients by order" if by_order else "common coefficients"]


def methods(models: Sequence[PwpSettings]) -> Iterator[str]:
    yield (
        "Prentice-Williams-Peterson (PWP) gap-time models are Cox models stratified by birth order, with"
        " Efron's method for ties and, unless design-based, standard errors clustered on the mother."
    )
