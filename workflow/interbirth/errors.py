"""Errors and other messages that are meant for the user."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, Literal, Self

Severity = Literal["warning", "note"]


class InterbirthError(ValueError):
    """A mistake in a study or its data. The message names the place, the cause and the fix."""


class FitFailure(Exception):
    """One model cannot be estimated on one dataset. It is reported as failed, and the study goes on."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return a sentence, with a leading space, that offers the nearest known word; or nothing."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), list(by_lower_case), n=1)
    return f" Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""


class Message(str):
    """Words for the user. Code reads `code`, `severity` and `subject`, and never the words.

    `gist` is what many fits may share, and `particular` follows it in brackets. It is a string because
    scripts print, join and search a fit's warnings.
    """

    code: str
    gist: str
    particular: str
    subject: str
    severity: Severity

    def __new__(
        cls, code: str, gist: str, particular: str = "", subject: str = "", severity: Severity = "warning"
    ) -> Self:
        message = super().__new__(cls, f"{gist} ({particular})" if particular else gist)
        vars(message).update(code=code, gist=gist, particular=particular, subject=subject, severity=severity)
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, tuple(vars(self).values())


def note(code: str, gist: str, subject: str = "") -> Message:
    """Return the record of a routine step, which needs no attention."""
    return Message(code, gist, subject=subject, severity="note")


def as_message(text: str, severity: Severity = "warning") -> Message:
    """Return words as a message. Those stored without a code keep their particulars in a last bracket."""
    if isinstance(text, Message):
        return text
    head, bracket, tail = text.partition(". (")
    gist, particular = (f"{head}.", tail[:-1]) if bracket and text.endswith(")") else (text, "")
    return Message("uncoded", gist, particular, severity=severity)


def stored_messages(record: Mapping[str, Any]) -> list[Message]:
    """Return the warnings and notes of a fit.json. Before version 0.3 it held only their words."""
    if "messages" in record:
        return [Message(**fields) for fields in record["messages"]]
    warnings = [as_message(text) for text in record["warnings"] if text != record["failure"]]
    return [*warnings, *(as_message(text, "note") for text in record.get("notes", []))]
