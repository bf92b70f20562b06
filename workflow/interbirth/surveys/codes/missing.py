"""Telling the codes for missing and don't know from real values."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from interbirth.surveys.codes.numerals import spell
from interbirth.surveys.column import Column, are_abbreviations

_NO_ANSWER = re.compile(
    r"missing( values?| data)?|(respondent )?(dont|do not|does not|doesnt) know|dk|inconsistent|refused"
    r"|no (response|answer)|non.?response|not (stated|reported|in universe)|niu( \(.*\))?|flagged cases"
    r"|not (ascertained|answered|recorded)|refusal"
    r"|(valeurs? |donnees? )?manquante?s?|nsp|ne sai[st] pas|(non|sans|pas de).reponse|incoherente?|refus"
    r"|non.(declare|renseigne|precise)e?s?"
    r"|no sabe|ns|nr|no (responde|contesta|respondio)|sin (respuesta|informacion|datos?)|omitido|faltantes?"
    r"|no (especificad|reportad|declarad|informad)[oa]s?"
    r"|nao (sabe|respondeu|(declarad|informad)[oa])|em falta|sem (resposta|informacao|declaracao)"
    r"|inconsistente|keine angabe|wei(ss|ß) nicht|нет ответа|не знает|пропущено"
)
# The question did not arise, so there is nothing to know.
_NOT_APPLICABLE = re.compile(
    r"(not |in|non.)applicable\b.*|n/?ap?|does not apply|niu\b.*|not in universe|(legitimate|valid) skip"
    r"|sans objet|non concernee?|no (aplica|aplicable|corresponde)|nao (se aplica|aplicavel)|trifft nicht zu"
    r"|(child )?(still )?(alive|living)|no (births?|child|children)"
)
# These can be a level in their own right, as an unknown occupation is in a parish register.
_UNKNOWN = re.compile(r"unknown|not known|unk|\?+|inconnue?|desconocid[oa]|ignorado|not applicable")
_SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[\w/]+[!?]")
# DHS variables, with the highest real value and the lowest code, from the DHS recode manuals. The codes run
# up to all nines. Other surveys use these names too, so a column with values in between is left alone.
_DHS_CODES = {
    r"v119|v12[0-5]|v153|hv20[6-9]|hv21[0-2]|hv221": (1, 7),
    r"v614": (6, 7),
    r"v613|v62[7-9]|v104|v525|v531|m[4-9]": (89, 93),
    r"v107|v133|v702|v715|m1[34]": (89, 96),
    r"v730": (96, 97),
    r"v115|v45[36]|hw5[36]": (990, 994),
    r"v43[78]|v440|v444a|v44[56]|m19|hw([2358]|11|7[0-3])|ha([23]|40)": (9900, 9990),
}
_NO_QUANTITY = re.compile(
    r"no[nt].?numeri|nao.?numeri|(no[nt]|pas|nao)\b.*(de ?jure|de droit|residen)|visit(or|eu|ante)|up to god"
)


def is_special(codes: np.ndarray) -> np.ndarray:
    """Say which codes lie where non-answers are kept: 90 to 99, 990 to 999 and so on, or below 0."""
    ceiling = 10 ** np.ceil(np.log10(np.maximum(codes, 0) + 1))
    return ((codes >= 90) & (ceiling - codes <= 10)) | (codes < 0)


def says_no_answer(column: Column, levels: bool = False) -> np.ndarray:
    """Say which cells are declared or labelled as missing. Among `levels`, "unknown" needs a special code."""
    answers = column.is_declared.copy()
    if levels and column.is_text and are_abbreviations(column.cells):
        return answers
    special = is_special(column.numbers) | np.isin(column.numbers, (8, 9))
    for place, word in enumerate(column.words):
        if word and not answers[place]:
            text = plain(word)
            no_answer = all(_NO_ANSWER.fullmatch(part) for part in re.split(r" ?[/,] ?| or ", text))
            no_answer |= bool(_SPREADSHEET_ERROR.fullmatch(text))
            answers[place] = no_answer or (bool(_UNKNOWN.fullmatch(text)) and (special[place] or not levels))
    return answers


def with_declared(column: Column, cells: np.ndarray) -> Column:
    """Return a column in which the file declares these cells missing. "Not applicable" becomes a blank."""
    if cells.any():
        spellings = (column.spellings[place] for place in np.flatnonzero(cells))
        column = replace(column, declared=column.declared.union(spellings))
    if not column.declared:
        return column
    idle = column.is_declared.copy()
    for place in np.flatnonzero(idle):
        idle[place] = bool(_NOT_APPLICABLE.fullmatch(plain(column.words[place])))
    return column.without(idle)


def stands_apart(numbers: np.ndarray, counts: np.ndarray, levels: bool) -> np.ndarray:
    """Say which numbers look like unlabelled codes for missing: 98s and 99s, or -9s, beyond all the rest."""
    apart = np.zeros(len(numbers), bool)
    known = ~np.isnan(numbers)
    if known.sum() < 2:
        return apart
    ceiling = 10.0 ** len(str(int(max(numbers[known].max(), 0))))
    if ceiling > 10:
        top = np.isin(numbers, ceiling - np.arange(1, 4))
        if counts[top].sum() > 3 * counts[~top & (numbers >= 0.87 * ceiling)].sum():
            apart |= top
    elif not ((numbers > (5 if levels else 1)) & (numbers < 8)).any():
        apart |= np.isin(numbers, (8, 9))
    negative = np.isin(numbers, (-7, -8, -9, -77, -88, -97, -98, -99, -999, -9999))
    if not (~negative & (numbers < 0)).any():
        apart |= negative
    return apart & (known & ~apart).any()


def plain(word: str) -> str:
    """Return a word without its accents and apostrophes."""
    return re.sub(r"[\u0300-\u036f'’`´]", "", unicodedata.normalize("NFD", word))


def special_codes(column: Column) -> np.ndarray:
    """Say which cells are answers such as 96, "non-numeric response"; not 95, "95+"."""
    numbers = column.numbers
    special, known = is_special(numbers), _known_codes(column)
    for place, word in enumerate(column.words):
        if not word or np.isnan(numbers[place]):
            special[place] = known[place]
        elif spell(abs(numbers[place].item())) in word or re.search(r"\+|or more", word):
            special[place] = False
        else:
            special[place] |= known[place] or (numbers[place] >= 7 and bool(_NO_QUANTITY.search(plain(word))))
    return special


def far_heap(numbers: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Say which numbers lie at 96, 994, 8888, 99.9 or the like, far above all the others."""
    known = ~np.isnan(numbers)
    sevens_to_nines = np.array(
        [bool(re.fullmatch(r"([789])\1+(\.\1+)?", spell(each))) for each in numbers.tolist()], bool
    )
    like_code = known & (numbers >= 77) & (is_special(numbers) | sevens_to_nines)
    if not (known & ~like_code).any():
        return np.zeros(len(numbers), bool)
    highest = numbers[known & ~like_code].max()
    heap = like_code & (numbers > highest)
    if not heap.any():
        return heap
    # The tail of a real quantity thins out: it does not jump, nor pile up.
    lowest = numbers[heap].min()
    near = known & ~heap & (numbers >= 0.8 * lowest)
    is_far = (lowest > 2 * highest) or counts[heap].sum() > 3 * counts[near].sum() + 4
    return heap & is_far


def _known_codes(column: Column) -> np.ndarray:
    numbers = column.numbers
    for names, (highest, first) in _DHS_CODES.items():
        if re.fullmatch(rf"({names})([_$]\d+)?", column.name, re.IGNORECASE):
            codes = (numbers >= first) & (numbers < 10 ** len(str(first)))
            if not (numbers[~codes] > highest).any():
                return codes
    return np.zeros(len(numbers), bool)
