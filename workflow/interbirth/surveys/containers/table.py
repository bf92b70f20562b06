"""What every file format is read into."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.surveys.column import Column, as_label

# What `interbirth init` writes where the user must choose.
BLANK = "FILL_IN"


@dataclass(frozen=True)
class Table:
    """An open file whose header has been read."""

    names: list[str]
    # Reads the named columns, and no others, in one pass over the file.
    load: Callable[[Sequence[str]], list[Column]]
    # What the file says that each column holds: its variable label.
    titles: Mapping[str, str] = field(default_factory=dict)
    # What may explain a column that is not found.
    advice: str = ""

    def find(self, name: str) -> str | None:
        """Return the file's spelling of a column's name."""
        spellings = self._spellings.get(as_label(name), [])
        found = [spelling for spelling in spellings if spelling == name] or spellings
        if len(found) > 1:
            raise InterbirthError(f"{len(found)} columns are called '{name}'. Rename all but one.")
        return found[0] if found else None

    def require(self, name: str, key: str) -> str:
        found = self.find(name)
        if found is None and name == BLANK:
            raise InterbirthError(f"`{key}` is still {BLANK}. Settle what the study marks TO DO.")
        if found is None:
            shown = ", ".join(self.names[:20]) + (", ..." if len(self.names) > 20 else "")
            advice = did_you_mean(name, self.names) or f" Its columns are {shown}."
            raise InterbirthError(f"it has no column '{name}', which `{key}` names.{advice}{self.advice}")
        return found

    def has(self, *names: str) -> bool:
        return all(as_label(name) in self._spellings for name in names)

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        spellings = defaultdict(list)
        for name in self.names:
            spellings[as_label(name)].append(name)
        return dict(spellings)


def no_rows() -> InterbirthError:
    return InterbirthError("it has column names but no rows. Download or save it again.")


def damaged(kind: str, cause: object) -> InterbirthError:
    return InterbirthError(
        f"this {kind} file is cut off or damaged ({str(cause).rstrip('.')}). Download or save it again."
    )


class UnreadableColumn(InterbirthError):
    """One column cannot be read, though the others can."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(f"column {name} {cause}")
        self.name = name


class SeveralTables(InterbirthError):
    """A zip, workbook or R file holds several tables, and the survey's `key` must choose one."""

    def __init__(self, key: str, choices: list[str]) -> None:
        super().__init__(
            f"it holds several tables: {', '.join(choices)}. "
            f"Name one in the survey, as in `{key}: {choices[0]}`."
        )
        self.key, self.choices = key, choices
