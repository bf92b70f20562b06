"""One fit's answers to one question, with the words that its table and its figure share."""

from collections.abc import Iterator
from functools import cached_property

import pandas as pd

from interbirth.models.result import EXTRAPOLATED, FEW_CLUSTERS
from interbirth.rendering.fits.answers import PER_THOUSAND, STOPPING_MEASURES, level_words
from interbirth.rendering.results import Results
from interbirth.rendering.words.labels import Labels, in_sentence, sentence
from interbirth.rendering.words.models import of_deaths, specifications
from interbirth.rendering.words.numbers import counted, listed
from interbirth.study.questions import Asked, Bounds, Question

# A number that takes this many values is shown as a curve.
CURVE_FROM = 5
_PARTS = {"total": "Whole gap", "composition": "Due to composition", "effects": "Due to effects"}
BY_TERM = "composition: "


def question_words(name: str, labels: Labels) -> str:
    return labels.given(name) or sentence(name.replace("_", " "))


class Answered:
    def __init__(self, results: Results, asked: Asked, question: Question) -> None:
        self.question, self.labels, self._asked, self._study = question, results.labels, asked, results.study
        self._tables, self._settings = results.tables[asked.folder], results.settings(asked.model)
        self.of_deaths = of_deaths(self._settings)
        rows = self._tables["answers"].dropna(subset="measure")
        self.rows = rows.assign(
            **{name: rows[name].fillna("").astype(str) for name in ("group", "contrast", "note")}
        )

    @cached_property
    def measures(self) -> dict[str, str]:
        """The words for each, with its unit."""
        return {measure: self._measure_words(measure) for measure in self.rows["measure"].unique()}

    def unit(self, measure: str) -> int:
        return 1 if measure.startswith("median") else 1000 if self.of_deaths else 100

    @cached_property
    def groups(self) -> dict[str, str]:
        by = self.question.by
        return self._named_levels(by, list(self.rows["group"].unique())) if by else {"": ""}

    @cached_property
    def scenarios(self) -> dict[str, str]:
        """The words for each scenario, or for each part of a gap."""
        names, question = list(self.rows["scenario"].unique()), self.question
        if question.decompose:
            return {
                name: _PARTS.get(name) or self.labels.formula_term(name.removeprefix(BY_TERM))
                for name in names
            }
        if question.vary:
            return {name: self._varied_words(name, list(question.vary)) for name in names}
        return {name: sentence(name) for name in names}

    @cached_property
    def along(self) -> str | None:
        """The number that is varied over so many values that they make a curve."""
        numbers = [
            name
            for name, values in self.question.vary.items()
            if len(values) >= CURVE_FROM and pd.to_numeric(pd.Series(values), errors="coerce").notna().all()
        ]
        return max(numbers, key=lambda name: len(self.question.vary[name]), default=None)

    def _varied_words(self, scenario: str, columns: list[str]) -> str:
        """Put into words the values that a scenario of `vary` gives some of its columns."""
        given, vary = self.question.named_scenarios[scenario], self.question.vary
        words = (self._named_levels(name, vary[name])[str(given[name])] for name in columns)
        return joined(*words)

    def on_curves(self, rows: pd.DataFrame, along: str) -> pd.DataFrame:
        """Add each row's value of the varied number, `x`, and the words for all else that sets it apart."""
        scenarios = self.question.named_scenarios
        others = [name for name in self.question.vary if name != along]
        return rows.assign(
            x=[float(str(scenarios[name][along])) for name in rows["scenario"]],
            series=[
                joined(self.groups[group], self._varied_words(name, others))
                for group, name in zip(rows["group"], rows["scenario"], strict=True)
            ],
        )

    def _named_levels(self, column: str, levels: list[str]) -> dict[str, str]:
        """A bare number or a yes would not say what it is of."""
        words = self._level_words(column, levels)
        if all(text[:1].isalpha() and text not in ("Yes", "No") for text in words.values()):
            return words
        return {
            level: f"{self.labels.variable(column)}: {in_sentence(text)}" for level, text in words.items()
        }

    def _level_words(self, column: str, levels: list[str]) -> dict[str, str]:
        if column == "survey":
            return {level: self.labels.dataset(level) for level in levels}
        return level_words(column, levels, self.labels)

    @property
    def title(self) -> str:
        question = self.question
        model = [self.labels.model(self._asked.model)] if self._asked.model != question.model else []
        dataset = [self.labels.dataset(self._asked.dataset)] if len(self._study.surveys) > 1 else []
        where = f": {', '.join([*model, *dataset])}" if model or dataset else ""
        if given := self.labels.given(self._asked.question):
            return given + where
        by = [*question.vary, *filter(None, [question.by])]
        subject = f"Standardised {self._subject}"
        for name, levels in question.decompose.items():
            first, second = map(in_sentence, self._level_words(name, levels).values())
            subject = f"The gap in the {self._subject}, {second} less {first} ({self._column(name)})"
        scenarios = f" under {counted(len(question.scenarios), 'scenario')}" * (len(question.scenarios) > 1)
        return f"{subject}{scenarios}{', by ' * bool(by)}{listed(list(map(self._column, by)))}{where}"

    @property
    def notes(self) -> list[str]:
        said, remarks = self._tables["messages"], set(self.rows["note"]) - {"", EXTRAPOLATED}
        few = "Where there are no limits, the rows lie in too few clusters for a design-based error."
        return [
            " ".join(self._gap_words() if self.question.decompose else self._scenario_words()),
            *said["text"],
            *(few if each == FEW_CLUSTERS else each for each in sorted(remarks)),
            *specifications([self._asked.model], self._study, self.labels),
        ]

    @property
    def is_extrapolated(self) -> bool:
        return EXTRAPOLATED in set(self.rows["note"])

    @property
    def _subject(self) -> str:
        if "risk" not in self.measures:
            return "chance of a next birth" if self.question.decompose else "time to the next birth"
        months = counted(self._settings.under, "month")
        return f"risk of death before {months}" if self.of_deaths else f"risk of an interval under {months}"

    def _measure_words(self, measure: str) -> str:
        months = measure.removeprefix("within_")
        if measure == "risk" and not self.of_deaths:
            return f"Interval under {self._settings.under} months, %"
        if self.of_deaths:
            age = self._settings.under if measure == "risk" else months
            return f"{PER_THOUSAND} before {_months(age)}"
        if months != measure:
            return f"Next birth within {_months(months)}, %"
        return STOPPING_MEASURES.get(measure, "Median interval, months")

    def _scenario_words(self) -> Iterator[str]:
        question, unit, columns = self.question, self._settings.unit, self._tables["columns"]
        roles = {
            role: [self._column(name) for name in columns["column"][columns["role"] == role]]
            for role in ("follows", "observed")
        }
        if question.vary:
            varied = listed(list(map(self._column, question.vary)))
            yield f"All {unit} are given each value of {varied} in turn."
        for name, changes in question.scenarios.items():
            what = [
                f"{self._column(column)} {self._change_words(column, given)}"
                for column, given in changes.items()
            ]
            yield f"{sentence(name)}: {listed(what) or 'nothing is set'}."
        for role, fate in (("follows", "Changed to match"), ("observed", "Left as observed")):
            if roles[role]:
                yield f"{fate}: {listed(roles[role], 20)}."
        whose = "each group's own" if question.by else "the fit's"
        effects = " and over the random effects" * bool(getattr(self._settings, "random", None))
        yield f"Predictions are averaged over {whose} {unit}{effects}. Limits are 95%."

    def _change_words(self, column: str, given: str | Bounds) -> str:
        if isinstance(given, str):
            return f"is set to {in_sentence(self._level_words(column, [given])[given])}"
        moves = {
            "raised to {:g} where it is less": given.at_least,
            "lowered to {:g} where it is more": given.at_most,
        }
        return (
            f"is {' and '.join(words.format(limit) for words, limit in moves.items() if limit is not None)}"
        )

    def _gap_words(self) -> Iterator[str]:
        yield "The model is fitted in each of the two groups."
        yield (
            "Composition is the part of the gap that goes with their different covariates, averaged under "
            "the two fits. Effects are the rest, with all that the model leaves out."
        )
        if any(name.startswith(BY_TERM) for name in self.scenarios):
            yield "Composition is split by term with Yun's (2004) weights."
        yield "Limits are 95%. Those of a composition can be a little too near 0."

    def _column(self, name: str) -> str:
        return in_sentence(self.labels.variable(name))


def joined(*words: str) -> str:
    return sentence("; ".join(in_sentence(each) for each in words if each))


def _months(months: str | int) -> str:
    return f"{months} month{'s' * (str(months) != '1')}"
