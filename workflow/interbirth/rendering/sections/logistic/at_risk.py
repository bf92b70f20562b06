"""The table of who is in each fit, and who was left out."""

import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering.exhibits import Role, Table
from interbirth.rendering.labels import sentence
from interbirth.rendering.model_words import specifications
from interbirth.rendering.numbers import count
from interbirth.rendering.results import Results


def at_risk_table(name: str, subject: str, fits: dict[str, Fit], results: Results) -> Table:
    of_deaths, each = results.settings(next(iter(fits))).of_deaths, fits.values()
    reasons = dict.fromkeys(reason for fit in each for reason in fit.dropped)
    wholes = [(fit.n_obs or 0) + sum(fit.dropped.values()) for fit in each]
    rows: list[tuple[str, Role, list[int | None]]] = [
        (f"{'Deliveries' if of_deaths else 'Intervals'} in the sample", "plain", list(wholes)),
        ("Left out, because", "heading", [None] * len(fits)),
        *((sentence(reason), "level", [fit.dropped.get(reason) for fit in each]) for reason in reasons),
        (f"{'Children' if of_deaths else 'Intervals'} in the fit", "total", [fit.n_obs for fit in each]),
        ("Died" if of_deaths else "Short", "level", [fit.n_events for fit in each]),
        ("Mothers", "plain", [fit.n_mothers for fit in each]),
    ]
    if not reasons:
        del rows[:2]
    frame = pd.DataFrame(
        [[label, *map(count, numbers)] for label, _, numbers in rows],
        columns=["", *map(results.labels.model, fits)],
    )
    notes = [
        "Counts are unweighted, and each row is left out for the first reason that applies.",
        *specifications(fits, results.study, results.labels),
    ]
    roles = [role for _, role, _ in rows]
    return Table(f"at_risk_{name}", f"Who is at risk of {subject}", frame, notes, roles=roles)
