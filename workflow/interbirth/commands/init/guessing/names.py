"""What a column's name or variable label suggests, in English, French, Spanish, Portuguese and German."""

import re
from functools import cache

from interbirth.surveys.codes.missing import plain

_MOTHER = r"mother|mom|mum|wom[ae]n|respondent|wife|mujer|madre|mere|femme|mae|mulher|mutter|frau"
# Matched against the words, in lower case and with single spaces between them.
_HINTS = {
    "of_mother": rf"\b(m|mat\w*|muj\w*|resp|w|wm|own|her)\b|\b({_MOTHER})|^[mw](dob|birth|born|id)",
    "of_child": r"child|kid|bab|infant|\bhij|\bnin[oa]|enfant|filh|crianca|kind|^c(dob|id)",
    "of_another": r"father|husb|partner|spouse|\bdad|padre|espos|pareja|\bpere|\bmari\b|conjoint|\bpai\b"
    r"|marido|vater",
    "identifier": rf"id\b|\bident|\bfolio|\bserial|\bllave|^(n |no |num )?({_MOTHER})( no| nr| number)?$",
    "household": r"^(id )?(hh|household|hogar|menage|domicilio|vivienda)( ?(id|no|number))?$",
    "line": r"^(ln|line|linea|ligne|linha|renglon|person)( no| number)?$",
    "year": r"\b(year|yr|yy+|y|a|an|ano|anio|annee|jahr)\b|(year|yr)\b|^.{1,3}y$",
    "month": r"\b(month|mon|mth|mo|mm|m|mes|mois|monat)\b|(month|mn?th)\b|^.{1,3}m$",
    "day": r"\b(day|dd|d|dia|jour|tag)\b",
    "date": r"dat|cmc|dob|doi|born|birth|interview|fec|naiss|union|marri|\bnac|nasc|geb",
    "birth": r"birth|born|dob|deliver|\bnac|naiss|\bnee? le|nasc|\bgeb|parto",
    "not_birth": r"conce|\blmp|bapt|\bregist|entry|vaccin|\bwean|prev|prec|next|\bage\b|\bedad|idade"
    r"|(first|last) (birth|child)",
    "interview_date": r"interv[iw]|intvw|ivw|\bint\b|survey|entrev|encuesta|\benq|inquerito|befrag|\bdoi\b"
    r"|seen|visit",
    "end": r"\bend\b|censor|exit|follow|\bfin\b|\bobs",
    "union_date": r"union|marri|maria|\bwed|matrim|casam|heirat",
    "death": r"death|died|\bdod\b|deces|muert|defunc|obito|morte|burial|\btod",
    "outcome": r"outcome|result|\bissue|preg\w* ?end|live ?birth|nacido vivo|desenlace",
    "sex": r"sex|gender|geschlecht|^(male|female|boy|girl)$",
    "alive": r"alive|living$|surviv|\bviv[eo]\b|vivant|en vie|^(child ?\d* )?(dead|died)$",
    "age_at_death": r"(age|edad|idade).*(death|died|deces|muert|morir|obito)|death age",
    "child": r"order|\bbord\b|orden|ordem|\brang?k?\b|parity|birthord"
    r"|^(child|kid|hijo|enfant)( no| number)?$",
    "weight": r"^(?!.*(birth|child|baby|kg|body|nac))(.*weight|w?wt$|.*wgt|factor|peso|pond|poids|gewicht)",
    "community": r"cluster|\bpsu\b|\bup[am]\b|village|community|grappe|conglom",
    "stratum": r"strat(um|a|e)|estrato|^sest$",
    "education": r"educ|school|escolar|instruction",
    "wealth": r"wealth|quintil|riqueza|richesse",
    "residence": r"residenc|urban|rural|milieu",
    "region": r"region|province|division|regiao",
    "religion": r"religi",
    "order": r"order|parity|rank|\bbord\b|\benum\b|orden|\brang\b",
    "duration": r"^(?!.*(prev|prec))(.*(durat|duree|duracion|interval|ivl|\bgap|length|\btime\b|^months$))",
    "event": r"event|status|closed|censor",
}


def words_of(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", plain(spaced).lower()))


@cache
def hints_in(text: str) -> frozenset[str]:
    words = words_of(text)
    return frozenset(hint for hint, pattern in _HINTS.items() if re.search(pattern, words))


def stem(name: str) -> str:
    """Return what a year's name and its month's have in common."""
    parts = r"year|month|(yr|mn?th)\b|\b(yy+|ano|anio|annee|jahr|mon|mo|mm|mes|mois|monat)\b|\b[yam]$"
    words = re.sub(parts, "", words_of(name))
    return " ".join(words.split())
