"""How many intervals fell in each level of each recode, so that a user can see that it was understood."""

from collections.abc import Iterator

import pandas as pd

from interbirth.rendering import numbers
from interbirth.rendering.exhibits import Exhibit, Heading, Role, Table
from interbirth.rendering.results import Results


def recode_exhibits(results: Results) -> Iterator[Exhibit]:
    quality = results.stacked("quality")
    counts = quality[(quality["status"] == "recoded") & quality["dataset"].isin(list(results.study.surveys))]
    surveys = list(results.study.surveys)
    headers = ["All surveys"] if results.has_many_surveys else list(map(results.labels.dataset, surveys))
    rows: list[list[str]] = []
    roles: list[Role] = []
    for name, variable in results.study.variables.items():
        own = counts[counts["item"].str.startswith(f"{name}: ")]
        if own.empty:
            continue
        source = f", from {variable.source}" if variable.source else ""
        rows.append([f"{results.labels.variable(name)}{source}", *[""] * len(headers)])
        roles.append("heading")
        for item in sorted(own["item"].unique(), key=lambda item: item.endswith("(missing)")):
            level = item.removeprefix(f"{name}: ")
            found = own[own["item"] == item].groupby("dataset")["count"].sum()
            cells = [found.sum()] if results.has_many_surveys else found.reindex(surveys)
            rows.append([results.labels.level(name, level), *map(numbers.count, cells)])
            roles.append("level")
    if rows:
        notes = ["All intervals are counted, order 0 too, before any sample is taken."]
        yield Heading("What the recodes made")
        frame = pd.DataFrame(rows, columns=["", *headers])
        yield Table("recodes", "Intervals in each level of each recode", frame, notes, roles=roles)
