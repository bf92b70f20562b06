"""The quality table: what was read, used, dropped or doubtful, and why."""

from dataclasses import dataclass, field
from typing import Literal, get_args

import pandas as pd

from interbirth.errors import Message

Status = Literal["read", "used", "dropped", "doubtful", "note", "recoded"]


@dataclass
class Quality:
    """The findings about one dataset, gathered as it is read. One that code must find has a `code`."""

    dataset: str
    entries: list[tuple[Status, str, int | None, str, str]] = field(default_factory=list)
    codes: dict[str, str] = field(default_factory=dict)
    # What a fit must repeat if it uses the column that is their subject.
    cautions: list[Message] = field(default_factory=list)

    def count(
        self, status: Status, item: str, count: int, unit: str, detail: str = "", code: str = ""
    ) -> None:
        """Record a count. Of troubles, only those that occur are listed."""
        if count or status in ("read", "used", "recoded"):
            self._add((status, item, int(count), unit, detail), code)

    def remark(self, status: Status, item: str, detail: str, code: str = "") -> None:
        self._add((status, item, None, "", detail), code)

    def caution(self, item: str, message: Message) -> None:
        """Record a doubt that also follows the data into the fits."""
        self.remark("doubtful", item, str(message), message.code)
        self.cautions.append(message)

    def table(self) -> pd.DataFrame:
        entries = sorted(self.entries, key=lambda entry: get_args(Status).index(entry[0]))
        table = pd.DataFrame(entries, columns=["status", "item", "count", "unit", "detail"])
        table.insert(0, "dataset", self.dataset)
        table["code"] = [self.codes.get(entry[1], "") for entry in entries]
        return table.astype({"count": "Int64"})

    def _add(self, entry: tuple[Status, str, int | None, str, str], code: str) -> None:
        if entry not in self.entries:
            self.entries.append(entry)
        if code:
            self.codes[entry[1]] = code


def is_common(count: int, total: int) -> bool:
    """Say whether a fault is so frequent that it lies with the file, and not with a few records."""
    return count > max(0.05 * total, 3) or 0 < count == total
