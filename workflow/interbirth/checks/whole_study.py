"""Checking a study against its interval tables, so that a typo stops the run before any fit."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

from interbirth.checks.checker import Checker
from interbirth.checks.questions import question_mistakes
from interbirth.checks.variables import check_variables
from interbirth.errors import InterbirthError
from interbirth.intervals.columns.standard import IDENTIFIERS, STANDARD_COLUMNS, YIELDING_COLUMNS
from interbirth.intervals.recodes.computing import RecodeMistake
from interbirth.intervals.storage import read_intervals, stored_columns, stored_labels
from interbirth.study.definition import Study
from interbirth.study.expressions.spelling import candidate_names
from interbirth.study.expressions.stata import from_stata, has_stata_prefix
from interbirth.study.names import names_in_model
from interbirth.study.syntax import expressions_of, keys_in_file, placed
from interbirth.study.yaml_text import Keys, Written, written_keys
from interbirth.surveys.reading import column_names


def check_against_data(
    study: Study, source: str, tables: Mapping[str, Path], files: Mapping[str, Path]
) -> None:
    """Refuse what would not be computed as it was meant. If `source` is the study's file, give the lines."""
    present = {name for table in tables.values() for name in stored_columns(table)}
    written, mistakes = written_keys(source), []

    # Reading a header may mean unpacking an archive, so it is done once however many names are wrong.
    @cache
    def in_files() -> list[str]:
        return [name for survey, path in files.items() for name in column_names(path, study.surveys[survey])]

    @contextmanager
    def at(*keys: str) -> Iterator[None]:
        try:
            yield
        except InterbirthError as error:
            mistakes.append(placed(source, keys, str(error), written))

    standard = [*STANDARD_COLUMNS, *YIELDING_COLUMNS]
    readers = [partial(read_intervals, table) for table in tables.values()]
    checker = Checker(
        readers, present, study.variables, standard, in_files, ", ".join(path.name for path in files.values())
    )
    try:
        check_variables(checker, list(map(stored_labels, tables.values())))
    except RecodeMistake as mistake:
        raise InterbirthError(placed(source, ("variables", mistake.name), mistake.cause, written)) from None

    known = {*present, *standard, *checker.changing}
    for keys, text in expressions_of(study):
        with at(*keys):
            _refuse_lost_text(keys, text, written.get(keys_in_file(keys, written)), known)
            _refuse_identifier_values(text)
            if keys[0] == "samples":
                checker.check_sample(text)
            elif keys[0] == "models":
                model = study.models[keys[1]]
                checker.check_formula(text, model, study.samples.get(model.sample or ""))
    for name, model in study.models.items():
        with at("models", name):
            checker.check_changing(model, study.samples.get(model.sample or ""))
    for entry in (each for each in study.paper if each.curves or each.characteristics):
        own = names_in_model(study, study.expanded_models[entry.fits(study)[0][1]])
        with at("paper"):
            # A changing column can be described only where the model's rows follow it.
            checker.check_fixed(name for name in (entry.by, *entry.terms) if name and name not in own)
    with at("describe", "variables"):
        checker.check_fixed(study.describe.variables or [])
    with at("describe", "sample"):
        query = study.samples.get(study.describe.sample or "", "")
        checker.check_fixed(name for name in candidate_names([query]) if name in {*known, *study.variables})
    # A question is checked against its model's formulas, so those must be sound first.
    for name, question in {} if mistakes else study.questions.items():
        for model in question.fitted_as(study.models).values():
            for keys, cause in question_mistakes(question, model, study.variables, checker):
                mistakes.append(placed(source, ("questions", name, *keys), cause, written))
    if mistakes:
        raise InterbirthError("\n".join(dict.fromkeys(mistakes)))


def _refuse_lost_text(keys: Keys, text: str, written: Written | None, columns: Collection[str]) -> None:
    """Refuse an anchor or a comment that was meant as part of the expression."""
    if written is None:
        return
    if written.anchor in columns or (written.anchor and text[0] in "+*:<>=&|"):
        raise InterbirthError(f"YAML takes &{written.anchor} for an anchor, and drops it. Take out the &.")
    # Stata's a # b. Words, or a name that the formula has already, are a comment.
    lost = re.fullmatch(r"##? ?([\w.]+)(\s*[#+*:].*|(\s+[ic]\..*))?", written.comment)
    if lost and keys[0] == "models":
        is_column = lost[1] in columns or has_stata_prefix(lost[1]) or re.fullmatch(r"[vb]\d+", lost[1])
        is_new = lost[1] not in candidate_names([text]) and not text.endswith(")")
        if is_column and (is_new or written.comment.startswith("##")):
            raise InterbirthError(
                f"YAML takes '{written.comment}' for a comment. For an interaction, write "
                f"{from_stata(f'{text} {written.comment}')}. If it is a comment, put two spaces before it."
            )


def _refuse_identifier_values(text: str) -> None:
    # The jobs number the identifiers afresh, to save memory.
    tests = r"\s*([=!<>]=?(?!=)(?!\s*\1\b)|%in%|(not\s+)?in\b|\.isin|\.str)"
    if found := re.search(rf"(?<![\w.'\"`])({'|'.join(IDENTIFIERS)}){tests}", text):
        raise InterbirthError(
            f"{found[1]} only tells the groups apart, and has no values to compare. Use the file's own "
            "column, such as v001."
        )
