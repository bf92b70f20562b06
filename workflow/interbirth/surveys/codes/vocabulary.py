"""The labels that decide a code's meaning, in the languages in which DHS and MICS publish their files."""

import re
from collections.abc import Mapping

from interbirth.surveys.codes.missing import plain

Glossary = Mapping[str, str]


def glossary(**meanings: str) -> Glossary:
    """Return the meaning of each label. A meaning's labels are given between commas."""
    return {plain(label): meaning for meaning, labels in meanings.items() for label in labels.split(", ")}


YES_OR_NO = glossary(
    yes="yes, y, true, t, oui, vrai, si, s, verdadero, sim, ja, да, так, da, نعم, evet, ya, có, ใช่, тийм, "
    "ndiyo",
    no="no, n, false, f, non, faux, falso, não, nein, нет, ні, не, ne, لا, hayır, tidak, không, ไม่ใช่, "
    "ไม่, үгүй, hapana",
)
SEXES = glossary(
    male="male, m, boy, b, man, son, masculin, masculino, garçon, fils, homme, hombre, h, niño, varón, "
    "menino, homem, rapaz, männlich, мальчик, мужской, мужчина, ذكر, ولد, erkek, laki-laki, nam, trai, "
    "ชาย, muško, muški, хүү, эрэгтэй",
    female="female, f, girl, g, woman, w, daughter, féminin, femenino, feminino, fille, femme, mujer, "
    "niña, hembra, menina, mulher, rapariga, weiblich, девочка, женский, женщина, أنثى, انثى, بنت, kız, "
    "kadın, perempuan, nữ, gái, หญิง, žensko, ženski, охин, эмэгтэй",
)
SURVIVAL = glossary(
    alive="alive, living, survived, surviving, vivant, vivante, vie, survivant, vivo, viva, vive, жив, "
    "жива, живой, حي, على قيد الحياة, hidup",
    dead="dead, died, death, deceased, décédé, décédée, mort, morte, muerto, muerta, murió, fallecido, "
    "fallecida, falleció, morto, morta, morreu, falecido, falecida, умер, умерла, متوفى, متوفي, ميت, "
    "meninggal",
)
EVENTS = glossary(closed="closed, birth, event", open="open, censored, censor, cens, censoring")
OUTCOMES = glossary(
    live="live birth, livebirth, born alive, naissance vivante, né vivant, nacido vivo, nacimiento vivo, "
    "nascido vivo, nado vivo, живорождение"
)
UNITS = glossary(
    days="day, days, jour, jours, día, días, день, дни, дней, يوم, أيام, ايام",
    weeks="week, weeks, semaine, semaines, semana, semanas",
    months="month, months, mois, mes, meses, месяц, месяцы, месяцев, شهر, أشهر, اشهر, شهور",
    years="year, years, an, ans, année, années, año, años, год, годы, года, лет, سنة, سنوات",
)

_NEGATIONS = {"not", "no", "non", "pas", "plus", "nao", "не"}
# Words that change nothing, as in "child is still alive" and "sexe masculin".
_IDLE = re.compile(
    r"child|is|has|still|now|longer|yes|oui|si|sim|enfant|est|encore|toujours|en|de|sex[eo]|esta|aun|ya|ainda"
)


def meaning(label: str, words: Glossary) -> str | None:
    """Return what a label means, if it is known. "1. Alive" and "Yes, still alive" are both known."""
    text = re.sub(r"^\W*\d+\W+", "", plain(label))
    if text in words:
        return words[text]
    if words is YES_OR_NO:
        return words.get(re.split(r" ?[,(:]", text)[0])
    # In "no, dead", the no answers the question, and denies nothing.
    tokens = re.split(r"[ ,;:/().]+", re.sub(r"^(no|non|nao) ?[,(:-]", "", text).strip(" )."))
    found = {words[token] for token in tokens if len(token) > 2 and token in words}
    others = {token for token in tokens if token not in words and not _IDLE.fullmatch(token)}
    if len(found) != 1 or others - _NEGATIONS:
        return None
    answers = set(words.values()) - found if others else found
    return answers.pop() if len(answers) == 1 else None
