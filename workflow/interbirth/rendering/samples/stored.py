"""Where a fit's rows are described, and what their exhibits say in common."""

import pandas as pd

from interbirth.rendering.results import Key, Needs, Results


def needs(key: Key) -> Needs:
    return Needs(fits=[key], folders=[_folder(key)])


def stored(results: Results, key: Key, name: str) -> pd.DataFrame:
    return results.tables[_folder(key)][name]


def _folder(key: Key) -> str:
    return f"summaries/samples/{'/'.join(key)}"


def where(results: Results, key: Key) -> str:
    """Return what ends a title: the dataset, if the study has several."""
    return f": {results.labels.dataset(key[0])}" * (len(results.surveys) > 1)


def rows_note(results: Results, key: Key) -> str:
    settings = results.settings(key[1])
    return f"The {settings.unit} are those of the model ‘{results.labels.model(key[1])}’."


def is_binary(results: Results, key: Key) -> bool:
    return results.fits[key].ratio == "odds ratio"


def test_words(results: Results, key: Key) -> str:
    return "Rao and Scott's test" if is_binary(results, key) else "the design-based log-rank test"
