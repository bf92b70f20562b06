"""A dynamic panel's settings in words."""

from collections.abc import Iterator, Sequence

from interbirth.rendering.labels import Labels
from interbirth.study.kinds.dynamic_panel import DynamicPanelSettings


def model_words(settings: DynamicPanelSettings, labels: Labels) -> list[str]:
    return [
        "joint dynamic panel",
        "" if settings.heterogeneity else "no mother effects",
        "" if settings.equations.progression else "no progression equation",
        "logistic mortality" if settings.mortality_link == "logit" else "",
    ]


def methods(models: Sequence[DynamicPanelSettings]) -> Iterator[str]:
    yield (
        "The dynamic panel follows van Soest and Saha (2018): it models infant death and the next birth"
        " jointly, for mothers without a multiple birth, and censors at the interview or at age 45."
    )
    if any(model.heterogeneity and model.equations.progression for model in models):
        yield (
            "Its coefficients for another birth are averaged over the mother's effect: each is divided by"
            " √(1 + that effect's variance)."
        )
