"""One gap-time fit as the report shows it: its names, and a block of columns for each order."""

from dataclasses import dataclass
from functools import cached_property

from interbirth.models.result import Fit
from interbirth.rendering.labels import Labels
from interbirth.rendering.orders import order_words
from interbirth.rendering.results import Results
from interbirth.rendering.terms import Block, Row


@dataclass(frozen=True)
class OrderBlock(Block):
    """An order may lack some levels, so the fit itself says which one is its reference."""

    def is_reference(self, row: Row) -> bool:
        if row.factors is None or len(row.factors) != 1:
            return False
        factor = row.factors[0]
        return self.fit.facts["references"][self.part].get(factor.expression) == [factor.level]


@dataclass(frozen=True)
class Shown:
    results: Results
    dataset: str
    model: str
    fit: Fit

    @property
    def labels(self) -> Labels:
        return self.results.labels

    @property
    def name(self) -> str:
        return f"{self.dataset}_{self.model}"

    @property
    def title(self) -> str:
        return f"{self.labels.model(self.model)} ({self.labels.dataset(self.dataset)})"

    @property
    def by_order(self) -> bool:
        return bool(self.fit.facts["coefficients"] == "by_order")

    @property
    def design_based(self) -> bool:
        return bool(self.fit.facts["weighted"] or self.fit.facts.get("design_based"))

    @cached_property
    def blocks(self) -> list[Block]:
        return [OrderBlock(part_words(part), self.fit, part) for part in self.fit.estimates["part"].unique()]

    def term_words(self, term: str) -> str:
        """Put a whole term of the formula into words, such as a category with all its levels."""
        return " × ".join(map(self.labels.expression, self.fit.facts["term_factors"][term]))


def order_of(part: str) -> int | None:
    return int(part.removeprefix("order_")) if part.startswith("order_") else None


def part_words(part: str) -> str:
    order = order_of(part)
    return "All orders" if order is None else f"{order_words(order)} birth"
