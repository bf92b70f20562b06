"""A parametric model's settings in words."""

from collections.abc import Iterator, Sequence

from interbirth.rendering.labels import Labels, in_sentence
from interbirth.rendering.numbers import listed
from interbirth.study.kinds.parametric import BASELINE_WORDS, ParametricSettings


def model_words(settings: ParametricSettings, labels: Labels) -> list[str]:
    effects = [
        f"{distribution} {'frailty' if distribution == 'gamma' else 'effect'} by {level}"
        for level, distribution in settings.random.items()
    ]
    effects += [f"a random slope on {in_sentence(labels.expression(slope))}" for slope in settings.slopes]
    varying = "effects that change with duration" if settings.time_varying else ""
    return [_baseline_words(settings), "with stopping" if settings.stopping else "", listed(effects), varying]


def methods(models: Sequence[ParametricSettings]) -> Iterator[str]:
    baselines = dict.fromkeys(
        "Royston-Parmar spline" if each.baseline == ["spline"] else _baseline_words(each) for each in models
    )
    yield f"We fitted parametric models with {listed(list(baselines))} baselines by maximum likelihood."
    if effects := dict.fromkeys(
        f"{kind} by {level}" for each in models for level, kind in each.random.items()
    ):
        yield (
            f"Random effects ({listed(list(effects))}) were integrated out in closed form or by"
            " adaptive quadrature. Their variances were tested by likelihood ratios, against a mixture of"
            " chi-squares, or by one-sided Wald tests where errors are design-based."
        )
    if any(each.weighted and "community" in each.random for each in models):
        yield "A community's weight was the mean of its mothers', and each counted her weight over that mean."
    if any(each.stopping for each in models):
        yield "With stopping, no birth follows with a probability that is logistic in its own covariates."
    yield (
        "Standardised medians and probabilities average over the sample and any random effects, and their "
        "limits count the sampling of the covariates."
    )


def _baseline_words(settings: ParametricSettings) -> str:
    name = settings.baseline[0]
    return f"spline, {settings.spline_df} df" if name == "spline" else BASELINE_WORDS.get(name, name)
