"""Telling the codes for missing and don't know from real values."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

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
