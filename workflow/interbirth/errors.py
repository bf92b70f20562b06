"""Errors whose message is meant for the user."""

from collections.abc import Iterable
from difflib import get_close_matches


class InterbirthError(ValueError):
    """A mistake in a study or its data. The message names the place, the cause and the fix."""


class FitFailure(Exception):
    """One model cannot be estimated on one dataset. It is reported as failed, and the study goes on."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return a sentence, with a leading space, that offers the nearest known word; or nothing."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), list(by_lower_case), n=1)
    return f" Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""


def gist(warning: str) -> str:
    """Return a warning without the last sentence, in brackets, that is particular to one fit."""
    head, bracket, _ = warning.partition(". (")
    return f"{head}." if bracket and warning.endswith(")") else warning
