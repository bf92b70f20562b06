"""The paper's Methods, written from what was done for its own exhibits."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile

from interbirth.rendering import entries
from interbirth.rendering.entries import Entry
from interbirth.rendering.exhibits import Bullets, Exhibit, Heading, Paragraph, applying
from interbirth.rendering.fits import second_opinion
from interbirth.rendering.paper.exhibits import Numbered, as_prose
from interbirth.rendering.paper.references import with_citations
from interbirth.rendering.results import Key, Needs, Outline, Results
from interbirth.rendering.samples import characteristics, curves, flow, stored
from interbirth.rendering.sections.summary.attention import fit_problems
from interbirth.rendering.words import methods
from interbirth.rendering.words.labels import in_sentence
from interbirth.rendering.words.models import model_words, of_deaths, rows_words
from interbirth.rendering.words.numbers import count, listed
from interbirth.study.definition import POOLED
from interbirth.study.names import names_in_model, variables_behind
from interbirth.study.paper import PaperEntry


def entry(outline: Outline, exhibits: Sequence[Numbered]) -> Entry:
    study = outline.study
    shown = {key for each in exhibits if not each.needs.whole for key in each.needs.fits}
    folders = [folder for key in study.paper_fits for folder in stored.needs(key).folders]
    folders += second_opinion.needs(list(study.paper_fits)).folders
    needs = Needs([key for key in study.fits if key in shown], study.datasets, (), folders, whole=True)
    return entries.text(needs, _methods, study.paper)


def _methods(results: Results, wanted: list[PaperEntry]) -> Iterator[Exhibit]:
    parts: dict[str, list[Iterable[str]]] = {
        "Data": [methods.of_data(results), methods.of_intervals(results)],
        "Models": [
            methods.of_kinds(results),
            *(_model(results, model) for model in _models(results)),
            _variables(results),
        ],
        "Estimation and presentation": [methods.of_design(results), _presentation(results, wanted)],
        "Software": [
            [methods.of_software(results), second_opinion.sentence(results, list(results.study.paper_fits))]
        ],
    }
    headings = [heading for heading, paragraphs in parts.items() for _ in paragraphs]
    texts, references = with_citations([" ".join(each).strip() for own in parts.values() for each in own])
    for heading in parts:
        if own := [text for under, text in zip(headings, texts, strict=True) if under == heading and text]:
            yield Heading(heading)
            yield from map(Paragraph, own)
    doubts = [*fit_problems(results), *second_opinion.disagreements(results, list(results.study.paper_fits))]
    if doubts:
        yield Heading("Warnings from the fits")
        yield Bullets([as_prose(text, results) for text in doubts])
    yield Heading("References")
    yield from map(Paragraph, references)


def _models(results: Results) -> list[str]:
    used = {model for _, model in results.fits}
    return [model for model in results.study.expanded_models if model in used]


def _model(results: Results, model: str) -> Iterator[str]:
    settings, labels = results.settings(model), results.labels
    fits = {key: fit for key, fit in results.fits.items() if key[1] == model}
    words = model_words(settings, labels, design=False)
    covariates = methods.covariates(results, model)
    opening = f"The model ‘{labels.model(model)}’" + f" ({words})" * (
        words.lower() != labels.model(model).lower()
    )
    yield f"{opening} had these covariates: {covariates}." if covariates else f"{opening} had no covariates."
    if failed := [labels.dataset(dataset) for (dataset, _), fit in fits.items() if not fit.converged]:
        yield f"It could not be fitted{f' to {listed(failed)}' * (len(results.surveys) > 1)}."
    keys = [key for key, fit in fits.items() if fit.converged]
    if not keys:
        return
    if len(results.surveys) > 1:
        alone = [labels.dataset(dataset) for dataset, _ in keys if dataset != POOLED]
        places = ["the pooled surveys"] * ((POOLED, model) in keys) + [f"{listed(alone, 12)} alone"] * bool(
            alone
        )
        yield f"It was fitted to {' and to '.join(places)}."
    # The pool holds the surveys' rows.
    keys = [(POOLED, model)] if (POOLED, model) in keys else keys
    for earlier in takewhile(lambda name: name != model, _models(results)):
        if all(_rows(results, (dataset, earlier)) == _rows(results, (dataset, model)) for dataset, _ in keys):
            yield f"It used the same {settings.unit} as ‘{labels.model(earlier)}’."
            return
    if rows := rows_words(settings, results.labels):
        yield f"It was limited to {rows}."
    if excluded := _excluded(results, keys):
        reasons = "; ".join(f"{in_sentence(reason)} ({count(number)})" for reason, number in excluded.items())
        unit = "deliveries" if of_deaths(settings) else "intervals"
        yield f"Of the {unit}, {count(excluded.total())} were excluded: {reasons}."
    n_obs, n_events, n_mothers = (
        count(sum(getattr(fits[key], name) or 0 for key in keys))
        for name in ("n_obs", "n_events", "n_mothers")
    )
    events = (
        "deaths" if of_deaths(settings) else "short intervals" if settings.kind == "logistic" else "births"
    )
    ending = f", with {n_events} {events}" * ("formula" in settings.formulas())
    yield f"{'That left' if excluded else 'It used'} {n_obs} {settings.unit} of {n_mothers} women{ending}."


def _rows(results: Results, key: Key) -> object:
    fit = results.fits.get(key)
    return fit and (fit.rows, fit.n_obs, fit.n_events)


def _excluded(results: Results, keys: Sequence[Key]) -> Counter[str]:
    excluded = Counter[str]()
    for key in keys:
        if key not in results.study.paper_fits:
            excluded.update(results.fits[key].dropped)
            continue
        steps = flow.steps(results, key)
        # The first total is what was read, and the second what the models start from.
        start = [at for at, step in enumerate(steps) if step["role"] == "total"][1]
        excluded.update(
            {step["step"]: step["intervals"] for step in steps[start:] if step["role"] == "excluded"}
        )
    return excluded


def _variables(results: Results) -> Iterator[str]:
    study, labels = results.study, results.labels
    names = [name for _, model in results.fits for name in names_in_model(study, results.settings(model))]
    filled = []
    for name, variable in variables_behind(study.variables, names).items():
        own, source = (
            labels.variable(name),
            variable.compute or in_sentence(labels.variable(variable.source or name)),
        )
        if variable.mean_by:
            groups = listed([in_sentence(labels.variable(each)) for each in variable.mean_by])
            yield f"{own} is the mean of {source} over the mothers of each {groups}, within each survey."
        elif variable.compute:
            yield f"{own} was computed as {source}."
        if variable.lag:
            yield f"{own} takes the value of {variable.lag} months earlier."
        if variable.if_missing is not None:
            filled.append(f"{in_sentence(own)} was set to ‘{variable.if_missing}’")
    yield from methods.of_changing(results)
    if filled:
        yield f"Where it was missing, {listed(filled, len(filled))}."
    if results.fits:
        other = "other " * bool(filled)
        yield f"We imputed no {other}covariate: each model left out the rows that lacked one of its own."


def _presentation(results: Results, wanted: Sequence[PaperEntry]) -> Iterator[str]:
    fits = [(each, key) for each in wanted for key in each.fits(results.study) if results.fits[key].converged]
    yield from dict.fromkeys(
        (curves if each.curves else characteristics).methods(results, key)
        for each, key in fits
        if each.curves or each.characteristics
    )
    tests = [results.fits[key].details.get("joint_tests", {}) for each, key in fits if each.ratios]
    questions = [results.study.questions[each.answers] for each, _ in fits if each.answers]
    yield from applying(
        {
            "The levels of a category were tested together by a Wald test.": any(
                df > 1 for each in tests for df in each.get("df", ())
            ),
            "Subgroups were fitted apart, and compared by Wald tests that allow for any clusters that they "
            "share.": any(each.columns == "subgroups" for each, _ in fits),
            "Standardised answers set the named variables on every row, leave the others as observed, and "
            "average the model's predictions. Their limits count the sampling of the covariates too.": any(
                not each.decompose for each in questions
            ),
            "A gap between two groups was split into composition and effects by fitting the model in each, "
            "after Fairlie, and by term after Yun.": any(each.decompose for each in questions),
            "Confidence intervals (CI) are at 95%.": True,
        }
    )
