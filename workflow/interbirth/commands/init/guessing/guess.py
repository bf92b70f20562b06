"""What has been guessed about a table, and what is left to the user."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from interbirth.commands.init.guessing.dates import Date
from interbirth.surveys.containers.table import BLANK


@dataclass
class Guess:
    """The keys of a survey. What the file leaves open is `BLANK`."""

    columns: dict[str, Any] = field(default_factory=dict)
    keys: dict[str, Any] = field(default_factory=dict)
    covariates: list[str] = field(default_factory=list)
    # For a role or key that is blank: the lines of which one should take its place.
    readings: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    # What the user must settle, and what the user should know.
    questions: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def choose(self, role: str, dates: Sequence[Date]) -> None:
        if dates:
            self.columns[role] = dates[0].setting if len(dates) == 1 else BLANK
        if len(dates) > 1:
            self.readings[role] = [{role: date.setting} for date in dates]
            self.questions.append(
                f"{' and '.join(date.names[0] for date in dates)} fit `{role}` equally well."
            )

    def leave(self, role: str, because: str) -> None:
        self.columns[role] = BLANK
        self.questions.append(
            f"No column seems to hold `{role}`: {because}. Put its name in place of {BLANK}."
        )

    def taken(self) -> list[str]:
        settings = [
            *self.columns.values(),
            *(each for lines in self.readings.values() for line in lines for each in line.values()),
        ]
        parts = (each.values() if isinstance(each, dict) else [each] for each in settings)
        return [part for each in parts for part in each if isinstance(part, str)] + list(
            self.keys.get("select", ())
        )
