"""Saying each message once, with the fits or datasets that it applies to."""

from collections.abc import Iterable

from interbirth.errors import as_message
from interbirth.models.result import Fit
from interbirth.rendering.results import Results
from interbirth.rendering.words.labels import Labels, in_sentence, sentence
from interbirth.rendering.words.numbers import listed
from interbirth.study.definition import POOLED

# A dataset, or a (dataset, model).
Place = str | tuple[str, str]


def by_message(messages: Iterable[tuple[Place, str]], results: Results) -> list[str]:
    places: dict[str, list[Place]] = {}
    for place, message in messages:
        words = (
            message
            if isinstance(place, str)
            else _without_column_names(message, results.fits[place], results.labels)
        )
        places.setdefault(words, []).append(place)
    lines = [f"{where(found, results)}: {message}" for message, found in places.items()]
    return [sentence(line) if line.startswith(("each survey", "the pool")) else line for line in lines]


def warnings_once(results: Results) -> list[str]:
    """Say each warning once, with the particulars of one fit: the main dataset's, if it has the warning."""
    alike: dict[str, dict[tuple[str, str], str]] = {}
    for key, fit in results.fits.items():
        for warning in map(as_message, fit.warnings):
            alike.setdefault(warning.gist, {}).setdefault(key, warning.particular)
    lines = []
    for gist, particulars in alike.items():
        example = max(particulars, key=lambda key: key[0] == results.main_dataset)
        whose = f"For {where([example], results)}: " * (len(set(particulars.values())) > 1)
        text = gist + f" ({whose}{particulars[example]})" * bool(particulars[example])
        lines.append(
            f"{where(particulars, results)}: "
            f"{_without_column_names(text, results.fits[example], results.labels)}"
        )
    return lines


def where(places: Iterable[Place], results: Results) -> str:
    """Return words such as "'Weibull' and 'Spline', in bd2007 and the pool"."""
    datasets: dict[str, dict[str, None]] = {}
    for place in places:
        dataset, model = (place, "") if isinstance(place, str) else place
        datasets.setdefault(model, {})[dataset] = None
    models: dict[str, list[str]] = {}
    for model, names in datasets.items():
        models.setdefault(_scope(list(names), results), []).append(model)
    phrases = []
    for scope, alike in models.items():
        which = listed([f"'{results.labels.model(model)}'" for model in alike if model], most=4)
        phrases.append(f"{which}, in {scope}" if which and len(results.datasets) > 1 else which or scope)
    return "; ".join(phrases)


def _scope(datasets: list[str], results: Results) -> str:
    surveys = [results.labels.dataset(name) for name in datasets if name != POOLED]
    if len(surveys) == len(results.study.surveys) > 2:
        surveys = ["each survey"]
    return listed([*surveys, *(["the pool"] if POOLED in datasets else [])], most=5)


def _without_column_names(message: str, fit: Fit, labels: Labels) -> str:
    """Put names such as education[T.higher] into words. What the user wrote in a formula stays as it is."""
    for name in sorted(fit.terms.columns, key=len, reverse=True):
        if "[" in name and name in message:
            message = message.replace(name, f"'{in_sentence(labels.term(fit.terms.columns[name]))}'")
    return message
