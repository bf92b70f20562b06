"""Each scenario's answers, with their differences, ratios and attributable fractions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from interbirth.errors import FitFailure, InterbirthError, Message
from interbirth.inference.estimate import Estimate
from interbirth.inference.limits import Scale
from interbirth.intervals.columns.standard import CHILD
from interbirth.models.result import EXTRAPOLATED, FEW_CLUSTERS
from interbirth.postestimation.answers import Answer, Group
from interbirth.questions.reply import Reply
from interbirth.questions.scenarios import Changes, Scenarios

# Answers that agree to this many digits differ only by rounding.
_DIGITS = 8
_NO_TERM = "It goes beyond the values in the fit, where a term such as bs() or C() has no value."
# By the level of `by`, which is None without it, and then by measure.
ByGroup = dict[str | None, dict[str, Answer]]


def compare(
    named: Mapping[str, Changes],
    scenarios: Scenarios,
    groups: Mapping[str | None, Group],
    within: Sequence[float],
    reply: Reply,
) -> None:
    """Answer one scenario at a time, and keep only those that others are compared with."""

    def answered(name: str) -> ByGroup:
        is_beyond = False
        try:
            scenario, is_beyond = scenarios.build(named[name])
            found = {level: next(group.answers([scenario], within)) for level, group in groups.items()}
        except (FitFailure, InterbirthError) as failure:
            reply.fail(_NO_TERM if is_beyond else str(failure), scenario=name)
            return {}
        return {level: _marked(answers) for level, answers in found.items()} if is_beyond else found

    first, reference = next(iter(named)), cache(answered)
    # With the child's fate set, the scenario that sets nothing is no longer what was observed.
    observed = None if CHILD in reply.roles else next((name for name in named if not named[name]), None)
    alike: dict[str, list[str]] = defaultdict(list)
    for name in named:
        found = reference(name) if name in (first, observed) else answered(name)
        for level, answers in found.items():
            for measure, answer in answers.items():
                reply.add(level, name, None, measure, answer)
                if name != first and reference(first):
                    base = reference(first)[level][measure]
                    reply.add(level, name, "difference", measure, _difference(answer, base))
                    reply.add(level, name, "ratio", measure, _ratio(answer, base))
                if observed not in (None, name) and reference(observed) and _is_chance(measure):
                    fraction = _complement(_ratio(answer, reference(observed)[level][measure]))
                    reply.add(level, name, "attributable_fraction", measure, fraction)
        values = [each.estimate.values for answers in found.values() for each in answers.values()]
        if np.isfinite(values).any():
            alike[" ".join(f"{value:.{_DIGITS}g}" for value in values)].append(name)
    reply.messages += _same_warnings(list(alike.values()))
    places = {level: place for place, level in enumerate(groups)}
    reply.records.sort(key=lambda record: places.get(record["group"], -1))


def _difference(answer: Answer, base: Answer) -> Answer:
    return _contrast(answer.estimate - base.estimate, "own", answer, base)


def _ratio(answer: Answer, base: Answer) -> Answer:
    return _contrast(answer.estimate / base.estimate, "log", answer, base)


def _contrast(estimate: Estimate, scale: Scale, answer: Answer, base: Answer) -> Answer:
    if np.isclose(answer.estimate.values, base.estimate.values, rtol=10.0**-_DIGITS, atol=0):
        return Answer(Estimate.known(float(scale == "log")), note="The model gives both the same answer.")
    if not np.isfinite(estimate.values):
        blank = next((each for each in (answer, base) if np.isnan(each.estimate.values)), None)
        return blank or Answer.blank("The reference is 0.")
    return limited(estimate, [answer, base], scale)


def limited(estimate: Estimate, sources: Sequence[Answer], scale: Scale = "own") -> Answer:
    """Return what is made from several answers, with its limits and its mark."""
    low, high = map(float, estimate.limits(scale))
    if any(each.note == EXTRAPOLATED for each in sources):
        return Answer(estimate, low, high, EXTRAPOLATED)
    return Answer(estimate, low, high, FEW_CLUSTERS if np.isnan(estimate.std_error) else None)


def _complement(ratio: Answer) -> Answer:
    return Answer(1 - ratio.estimate, 1 - ratio.high, 1 - ratio.low, ratio.note)


def _is_chance(measure: str) -> bool:
    return measure == "risk" or measure.startswith("within_")


def _marked(answers: Mapping[str, Answer]) -> dict[str, Answer]:
    return {
        measure: each if np.isnan(each.estimate.values) else replace(each, note=EXTRAPOLATED)
        for measure, each in answers.items()
    }


def _same_warnings(alike: list[list[str]]) -> Iterator[Message]:
    if same := [" = ".join(f"'{name}'" for name in names) for names in alike if len(names) > 1]:
        gist = (
            "Some scenarios are the same to the model, as when two values lie in one band, or a limit moves "
            "no row. That they do not differ is no finding."
        )
        yield Message("same_scenarios", gist, f"{'; '.join(same[:5])}{'; and more' * (len(same) > 5)}.")
