"""What other packages made of the paper's models."""

from collections.abc import Iterator, Sequence
from typing import Any

from interbirth.rendering.results import Key, Needs, Results
from interbirth.rendering.words.numbers import listed


def needs(keys: Sequence[Key]) -> Needs:
    return Needs(folders=list(map(_folder, keys)))


def disagreements(results: Results, keys: Sequence[Key]) -> list[str]:
    return [
        f"{results.labels.fit(*key)}: {opinion['package']} disagrees about {opinion['term']}, by "
        f"{opinion['largest_difference']:.2f} standard errors. One of the two programs may have stopped "
        "short of the maximum. Before you rely on the model, run paper/replication/refit.R."
        for key, opinion in _opinions(results, keys)
        if opinion["agrees"] == "no"
    ]


def sentence(results: Results, keys: Sequence[Key]) -> str:
    """Return what the Methods can say: nothing, if no model had a second opinion."""
    checked = {key: each for key, each in _opinions(results, keys) if each["agrees"] in ("yes", "no")}
    if not checked:
        return ""
    models = listed(list(dict.fromkeys(f"‘{results.labels.model(model)}’" for _, model in checked)))
    packages = listed(sorted({f"{each['package']} {each['version']}" for each in checked.values()}))
    largest = max(each["largest_difference"] for each in checked.values())
    size = "less than 0.01" if largest < 0.01 else f"at most {largest:.2f}"
    sampled = " Large fits were compared on a random sample of mothers." * any(
        each["sampled"] for each in checked.values()
    )
    return (
        f"As a check, the coefficients of {models} were estimated again with {packages}, and differed by "
        f"{size} standard errors.{sampled}"
    )


def _opinions(results: Results, keys: Sequence[Key]) -> Iterator[tuple[Key, dict[str, Any]]]:
    for key in keys:
        yield key, results.tables[_folder(key)]["second_opinion"].iloc[0].to_dict()


def _folder(key: Key) -> str:
    return f"summaries/opinions/{'/'.join(key)}"
