"""An entry of the catalogue: an exhibit's name, what it needs, and how to build it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVarTuple

from interbirth.rendering.exhibits import Exhibit, Figure, Heading, Table
from interbirth.rendering.results import Needs, Results

Arguments = TypeVarTuple("Arguments")
Built = Exhibit | Iterable[Exhibit] | None
Form = Literal["table", "figure", "text"]


@dataclass(frozen=True)
class Entry:
    form: Form
    name: str
    needs: Needs
    builder: Callable[..., Built]
    # Plain values, since they are part of what decides whether the entry is built again.
    arguments: tuple[Any, ...] = ()
    # Whether it can give several exhibits, which have their `page` after its name.
    paged: bool = False

    def stem(self, exhibit: Table | Figure) -> str:
        """Return where one of its exhibits is saved, less the files' endings."""
        name = f"{self.name}_{exhibit.page}" if exhibit.page else self.name
        return f"{'tables' if isinstance(exhibit, Table) else 'figures'}/{name}"

    def build(self, results: Results) -> Iterator[Exhibit]:
        """Yield the exhibits from `results.only(self.needs)`: none if the results have nothing to show."""
        failed = self.needs.fits and not any(fit.converged for fit in results.fits.values())
        if failed and not self.needs.whole:
            return
        built = self.builder(results, *self.arguments)
        for exhibit in [built] if isinstance(built, Exhibit) else built or []:
            if isinstance(exhibit, Table | Figure):
                title = exhibit.title + " (simulated data)" * results.simulated
                yield replace(exhibit, title=title, notes=[*exhibit.notes, *results.cautions])
            else:
                yield exhibit


# What a section's `contents(outline)` yields.
Contents = Iterator[Heading | Entry]


def table(
    name: str, needs: Needs, builder: Callable[[Results, *Arguments], Built], *arguments: *Arguments
) -> Entry:
    return Entry("table", name, needs, builder, arguments)


def figure(
    name: str, needs: Needs, builder: Callable[[Results, *Arguments], Built], *arguments: *Arguments
) -> Entry:
    return Entry("figure", name, needs, builder, arguments)


def text(needs: Needs, builder: Callable[[Results, *Arguments], Built], *arguments: *Arguments) -> Entry:
    return Entry("text", "", needs, builder, arguments)


def paged(entry: Entry) -> Entry:
    return replace(entry, paged=True)
