"""The rows of a file that belong to one survey."""

from collections.abc import Mapping, Sequence

import numpy as np

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.surveys.codes.covariates import known_labels
from interbirth.surveys.codes.missing import says_no_answer
from interbirth.surveys.codes.vocabulary import OUTCOMES, meaning
from interbirth.surveys.column import Column
from interbirth.surveys.containers.table import Table, no_rows
from interbirth.surveys.layouts.known import Layout
from interbirth.surveys.quality import Quality


class SeveralSamples(InterbirthError):
    """A file holds several surveys, which the values of one column tell apart."""

    def __init__(self, column: Column) -> None:
        self.column = column.name
        self.labels = {code: word or code for code, word in zip(column.spellings, column.words, strict=True)}
        super().__init__(
            f"it holds {len(self.labels)} surveys: {column.name} is {', '.join(self.labels.values())}. List "
            f"the file once for each, with a line such as `select: {{{column.name}: {column.spellings[0]}}}`."
        )


class Selection:
    """Loads each column once, and gives it for the rows that are kept."""

    def __init__(self, table: Table, first: Sequence[str]) -> None:
        names = list(dict.fromkeys(first))
        self._table = table
        self._columns = dict(zip(names, table.load(names), strict=True))
        self._rows = np.arange(len(self._columns[names[0]].index))
        if not len(self._rows):
            raise no_rows()

    def __len__(self) -> int:
        return len(self._rows)

    def load(self, names: Sequence[str]) -> list[Column]:
        if new := [name for name in dict.fromkeys(names) if name not in self._columns]:
            self._columns |= {
                name: column.take(self._rows) for name, column in zip(new, self._table.load(new), strict=True)
            }
        return [self._columns[name] for name in names]

    def load_if_present(self, names: Sequence[str]) -> list[Column]:
        """Return all these columns, however the file spells their names, or none."""
        found = [self._table.find(name) for name in names]
        return self.load([name for name in found if name]) if all(found) else []

    def select(self, filters: Mapping[str, list[str]], layout: Layout, quality: Quality) -> None:
        kept = np.ones(len(self), bool)
        for name, values in filters.items():
            column = layout.labelled(self._columns[name], quality)
            for value in (value for value in values if not column.matches([value]).any()):
                known = known_labels(column)
                advice = did_you_mean(value, known) or f" It has {', '.join(known[:20])}."
                raise InterbirthError(
                    f"`select` asks for '{value}', which column {name} does not have.{advice}"
                )
            kept &= column.by_row(column.matches(values), blank=False)
        if not kept.any():
            raise InterbirthError("no row meets all the conditions under `select`. Loosen them.")
        detail = "They are not part of this survey."
        quality.count("note", "Rows outside `select`", (~kept).sum(), "rows", detail)
        self.keep(kept)

    def sample(self, name: str) -> str:
        """Return the one value of the column that tells surveys apart."""
        column = self._columns[name].without(self._columns[name].is_declared)
        if len(column.cells) > 1:
            raise SeveralSamples(column)
        # R saves text as a code with a label.
        return "".join(column.words).upper() or "".join(column.spellings)

    def keep_live_births(self, name: str, quality: Quality) -> None:
        outcome = self._columns[name].without(self._columns[name].is_declared)
        is_live = np.array([meaning(word, OUTCOMES) == "live" for word in outcome.words], bool)
        if not is_live.any():
            is_live = (outcome.numbers == 1) & ~says_no_answer(outcome)
            if len(is_live) and not is_live[outcome.counts.argmax()] and outcome.counts.max() > 30:
                raise InterbirthError(
                    f"most pregnancies are not coded 1 in column {name}, and no label says which are live "
                    f"births. Use the births recode (BR), or a file that has its labels."
                )
        is_loss = outcome.by_row(~is_live, blank=False)
        detail = "Intervals run between live births."
        quality.count(
            "dropped", "Stillbirths, miscarriages and abortions", is_loss.sum(), "pregnancies", detail
        )
        self.keep(~is_loss)

    def keep(self, kept: np.ndarray) -> None:
        if not kept.all():
            self._rows = self._rows[kept]
            self._columns = {name: column.take(kept) for name, column in self._columns.items()}
