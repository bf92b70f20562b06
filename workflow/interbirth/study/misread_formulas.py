"""The mistakes in how a formula joins its terms, each with the spelling that works."""

import re
from collections.abc import Mapping

from interbirth.errors import InterbirthError
from interbirth.study.expressions.advice import RANDOM_EFFECTS
from interbirth.study.expressions.stata import from_stata

_TERM = r"(?:`[^`]+`|[^\W\d][\w.]*)"


def refuse_misread_terms(text: str, outline: str, codes: Mapping[str, str]) -> None:
    """Refuse what formulaic would accept and misread. In `outline`, each of `codes` has a stand-in."""

    def spelt(part: str) -> str:
        return re.sub(r"_term_\d+", lambda found: codes.get(found[0], found[0]), part.strip())

    bare = re.sub("`[^`]+`", "x", outline)
    if "|" in bare and not re.search("[<>=]", bare):
        raise InterbirthError(
            f"in '{text}', a random effect is not a term. {RANDOM_EFFECTS} Random slopes go under `slopes`."
        )
    if re.search(r"#|(?<![\w.])\d+\.[^\W\d]", bare) or any(
        re.match(r"[ic]\.\(", code) for code in codes.values()
    ):
        raise InterbirthError(f"'{text}' is in Stata's notation. Write {from_stata(text)}.")
    # formulaic reads age**2, age^2 and age*age as plain age, so the square would vanish without a word.
    for power in re.finditer(
        rf"({_TERM}|\(\s*{_TERM}\s*(?:[-+]\s*[\d.]+\s*)?\))\s*(?:\*\*|\^)\s*([\d.]+)", outline
    ):
        raise _vanishing(text, spelt(power[1]), power[2])
    for product in re.finditer(rf"(?<![\w.]){_TERM}(?:\s*[*:]\s*{_TERM})+", outline):
        parts = [spelt(part) for part in re.findall(_TERM, product[0])]
        for part in (part for part in parts if parts.count(part) > 1):
            raise _vanishing(text, part, str(parts.count(part)))
    number = r"(?<![\w.])\d[\d.]*"
    for sum_ in re.finditer(
        rf"{_TERM}\s*[*/]\s*{number}|{number}\s*[*/]\s*{_TERM}|{_TERM}\s*-\s*(?![01](?![\d.])){number}",
        outline,
    ):
        raise InterbirthError(f"in '{text}', arithmetic belongs inside I(). Write I({spelt(sum_[0])}).")
    for removal in re.finditer(rf"({_TERM})\s*-\s*({_TERM})", outline):
        if spelt(removal[2]) not in map(spelt, re.findall(_TERM, outline[: removal.start(2)])):
            raise InterbirthError(
                f"in '{text}', the minus sign removes {spelt(removal[2])}, which is not there. For a "
                f"difference, write I({spelt(removal[1])} - {spelt(removal[2])})."
            )


def unreadable(text: str, outline: str) -> InterbirthError:
    """Return the error for a formula that formulaic cannot parse as a list of covariates."""
    bare = re.sub("`[^`]+`", "x", outline)
    if re.search(r"[<>=!&]|%in%", bare):
        advice = "A condition belongs inside I(), as in I(age > 30) or I(residence == 'rural')."
    elif "~" in bare:
        advice = (
            f"The outcome is always the interval, so list the covariates only: {text.split('~')[-1].strip()}"
        )
    elif re.search(r"[\w)](\s+|\s*,\s*)\w", bare):
        advice = f"Join terms with +. Write {from_stata(re.sub(r',(?![^(]*[)])', ' ', text))}"
    else:
        advice = (
            "Check its brackets and operators. Terms are joined by +, * or :, and arithmetic goes inside I()."
        )
    return InterbirthError(f"cannot read '{text}'. {advice}")


def _vanishing(text: str, term: str, power: str) -> InterbirthError:
    return InterbirthError(
        f"in '{text}', a power of {term} would be read as plain {term}. Write it as I({term}**{power})."
    )
