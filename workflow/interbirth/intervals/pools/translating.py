"""Matching the levels that pooled surveys label in different languages. A shared code alone is no match."""

from collections.abc import Mapping, Sequence
from typing import Any

from interbirth.intervals.storage import QUINTILE_CODES
from interbirth.surveys.codes.missing import plain
from interbirth.surveys.codes.vocabulary import SEXES, YES_OR_NO, Glossary, glossary

# In these columns of DHS, MICS and IPUMS, codes 1 to 5 are the fifths from poorest to richest.
QUINTILE_COLUMNS = ("v190", "v190a", "hv270", "windex5", "wlthind5", "wealthq")
_FIFTHS = ("first", "second", "third", "fourth", "fifth")
# Labels such as "plus pauvre" are left out: some surveys mean the first fifth by them, and some the second.
_QUINTILES = glossary(
    first="poorest, lowest, très pauvre, le plus pauvre, les plus pauvres, le plus bas, muy pobre, "
    "el más pobre, inferior, muito pobre, o mais pobre, самый бедный, беднейший, الأفقر",
    second="poorer, second, deuxième, segundo, второй, الثاني",
    third="middle, third, moyen, troisième, medio, intermedio, tercero, tercer, terceiro, средний, الأوسط",
    fourth="richer, fourth, quatrième, cuarto, quarto, четвертый, الرابع",
    fifth="richest, highest, très riche, le plus riche, les plus riches, le plus élevé, muy rico, "
    "el más rico, superior, muito rico, o mais rico, самый богатый, богатейший, الأغنى",
)
_SCALES = {
    "residence": glossary(
        urban="urban, urbain, urbaine, urbano, urbana, город, городская, городской, حضر, حضري",
        rural="rural, rurale, село, сельская, сельский, ريف, ريفي",
    ),
    "education": glossary(
        none="no education, none, aucun, aucune, sans instruction, aucune instruction, sin educación, "
        "ninguno, ninguna, sem instrução, nenhum, nenhuma, без образования",
        primary="primary, primaire, primaria, primário, начальное, ابتدائي",
        secondary="secondary, secondaire, secundaria, secundário, среднее, ثانوي",
        higher="higher, supérieur, superior, высшее",
    ),
    "religion": glossary(
        muslim="muslim, musulman, musulmane, musulmana, muçulmano, muçulmana",
        christian="christian, chrétien, chrétienne, cristiano, cristiana, cristão, cristã",
        catholic="catholic, catholique, católico, católica",
        protestant="protestant, protestante",
    ),
}


def translations(
    name: str, levels: Mapping[str, Sequence[str]], attrs: Mapping[str, Mapping[str, Any]]
) -> dict[str, dict[str, str]]:
    """Return, for each survey, the labels that change to those of the first survey with the same meaning.

    `attrs` are those of each survey's interval table.
    """
    if name == "region":
        return {}
    shared: dict[str, str] = {}
    changes = {}
    for survey, labels in levels.items():
        codes = attrs.get(survey, {}).get(QUINTILE_CODES, {}).get(name, {})
        meanings = _fifths(labels, codes) or _by_words(name, labels)
        renamed = {label: shared.get(meanings.get(label, ""), label) for label in labels}
        # Levels that a survey keeps apart stay apart.
        if len(set(renamed.values())) < len(labels) or len(set(meanings.values())) < len(meanings):
            continue
        shared |= {meaning: renamed[label] for label, meaning in meanings.items()}
        if changed := {label: new for label, new in renamed.items() if new != label}:
            changes[survey] = changed
    return changes


def _fifths(labels: Sequence[str], codes: Mapping[str, float]) -> dict[str, str]:
    """Return each label's fifth: by its code unless some label denies that, or else if all five are named."""
    said = _known(labels, _QUINTILES)
    if all(codes.get(label) in range(1, 6) for label in labels):
        coded = {label: _FIFTHS[int(codes[label]) - 1] for label in labels}
        if said.items() <= coded.items():
            return coded
    return said if len(labels) == len(set(said.values())) == len(_FIFTHS) else {}


def _by_words(name: str, labels: Sequence[str]) -> dict[str, str]:
    if name in _SCALES:
        return _known(labels, _SCALES[name])
    # Any other column must be one of the scales from end to end. Single letters could be anything.
    scales = (_known(labels, scale) for scale in (*_SCALES.values(), YES_OR_NO, SEXES))
    is_spelt = all(len(label) > 1 for label in labels)
    return next((known for known in scales if is_spelt and len(known) == len(labels) > 1), {})


def _known(labels: Sequence[str], scale: Glossary) -> dict[str, str]:
    return {label: scale[plain(label)] for label in labels if plain(label) in scale}
