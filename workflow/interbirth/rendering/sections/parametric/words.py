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
    return [_baseline_words(settings), listed(effects), varying]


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
            " adaptive quadrature. In unweighted models their variances were tested by likelihood ratios,"
            " against a mixture of chi-squares."
        )
    yield "Standardised medians and probabilities average over the sample and any random effects."


def _baseline_words(settings: ParametricSettings) -> str:
    name = settings.baseline[0]
    return f"spline, {settings.spline_df} df" if name == "spline" else BASELINE_WORDS.get(name, name)
