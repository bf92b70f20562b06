"""The study's own questions: a table and a figure for each fit that one is put to."""

from collections.abc import Callable, Iterator

import pandas as pd

from interbirth.rendering import entries
from interbirth.rendering.entries import Built, Contents, Entry, Form
from interbirth.rendering.exhibits import Bullets, Heading
from interbirth.rendering.results import Needs, Outline, Results
from interbirth.rendering.sections.questions.answered import question_words
from interbirth.rendering.sections.questions.figures import answers_figure
from interbirth.rendering.sections.questions.tables import answers_table
from interbirth.rendering.words.labels import in_sentence
from interbirth.rendering.words.numbers import listed
from interbirth.study.questions import ANSWER_COLUMNS, Asked

NAME = "questions"
TITLE = "Questions"
_BUILDERS: dict[Form, Callable[..., Built]] = {"table": answers_table, "figure": answers_figure}


def contents(outline: Outline) -> Contents:
    for name in outline.study.questions:
        first, *others = every = asked_of(outline, name)
        words = question_words(name, outline.labels)
        yield Heading(words)
        yield entries.text(_needs(every), _warnings, every)
        yield from (entry(outline, form, first) for form in _BUILDERS)
        if shown := [each for each in others if each.dataset in (first.dataset, *outline.detailed)]:
            yield Heading(f"{words}: other fits", folded=True)
            yield from (entry(outline, form, each) for each in shown for form in _BUILDERS)


def asked_of(outline: Outline, question: str) -> list[Asked]:
    """Return the fits that a question is put to, those of the main dataset first."""
    own = [each for each in outline.study.asked if each.question == question]
    return sorted(own, key=lambda each: outline.datasets.index(each.dataset))


def entry(outline: Outline, form: Form, asked: Asked) -> Entry:
    """Return the table or the figure of one fit's answers. It gives nothing if there are none."""
    question = outline.study.questions[asked.question]
    name = "_".join(asked if asked.model != question.model else asked[:2])
    # The fit is among the needs so that its settings count among what the exhibit is made from.
    needs = Needs([(asked.dataset, asked.model)], folders=[asked.folder])
    return Entry(form, name, needs, _BUILDERS[form], (asked, question))


def tidy_answers(results: Results) -> pd.DataFrame:
    """Return tables/answers.csv, from results that hold the folders of all that was asked."""
    records = [
        each._asdict() | record
        for each in results.study.asked
        for record in results.tables[each.folder]["answers"].to_dict("records")
    ]
    return pd.DataFrame(records, columns=[*Asked._fields, *ANSWER_COLUMNS])


def question_warnings(results: Results, asked: list[Asked]) -> Iterator[str]:
    """Yield each warning once, with the fits that have it unless all do."""
    places: dict[str, list[str]] = {}
    for each in asked:
        said = results.tables[each.folder]["messages"]
        for text in said["text"][said["severity"] == "warning"]:
            places.setdefault(text, []).append(results.labels.fit(each.dataset, each.model))
    for text, fits in places.items():
        yield text if len(fits) == len(asked) else f"{listed(fits)}: {in_sentence(text)}"


def _warnings(results: Results, asked: list[Asked]) -> Bullets:
    return Bullets(list(question_warnings(results, asked)), warning=True)


def _needs(asked: list[Asked]) -> Needs:
    return Needs(folders=[each.folder for each in asked])
