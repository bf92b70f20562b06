"""What a question gets back from one fit: the rows of answers.csv, and what must be said beside them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from interbirth.errors import Message
from interbirth.inference.limits import p_values
from interbirth.postestimation.answers import Answer
from interbirth.study.questions import ANSWER_COLUMNS

# An error this small is that of a contrast which is 0 by construction.
_ROUNDING = 1e-13


@dataclass
class Reply:
    records: list[dict[str, Any]] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)
    # See `Scenarios.roles`.
    roles: dict[str, str] = field(default_factory=dict)

    @property
    def answers(self) -> pd.DataFrame:
        return pd.DataFrame(self.records, columns=ANSWER_COLUMNS)

    @property
    def said(self) -> list[Message]:
        return list(dict.fromkeys(self.messages))

    def tables(self) -> dict[str, pd.DataFrame]:
        said = [(each.code, each.severity, str(each)) for each in self.said]
        return {
            "answers": self.answers,
            "messages": pd.DataFrame(said, columns=["code", "severity", "text"]),
            "columns": pd.DataFrame(list(self.roles.items()), columns=["column", "role"]),
        }

    def add(
        self, group: str | None, scenario: str, contrast: str | None, measure: str, answer: Answer
    ) -> None:
        estimate, error = float(answer.estimate.values), float(answer.estimate.std_error)
        if contrast is None or not error > _ROUNDING:
            p_value = np.nan
        elif contrast == "attributable_fraction":
            p_value = float(p_values(1 - estimate, error, "log"))
        else:
            p_value = float(p_values(estimate, error, "log" if contrast == "ratio" else "own"))
        numbers = estimate, error, answer.low, answer.high, p_value
        cells = group, scenario, contrast, measure, *numbers, answer.note
        self.records.append(dict(zip(ANSWER_COLUMNS, cells, strict=True)))

    def fail(self, reason: str, group: str | None = None, scenario: str | None = None) -> None:
        self.records.append({"group": group, "scenario": scenario, "note": reason})
        where = " in ".join(f"'{each}'" for each in (scenario, group) if each)
        self.messages.append(
            Message("no_answer", f"There is no answer{' for ' * bool(where)}{where}. {reason}")
        )
