"""Tables from fitting a model again: each variable alone."""

import pandas as pd

from interbirth.models.protocol import Model


def crude_table(model: Model) -> pd.DataFrame:
    """Keep together a variable's terms, such as age and its square. An interaction has no crude ratio."""
    groups: dict[frozenset[str], set[str]] = {}
    for design in model.designs.values():
        for term in design.spec.formula:
            if len(term.factors) == 1 and str(term) in design.term_columns:
                expression = term.factors[0].expr
                groups.setdefault(frozenset(model.expressions[expression]), set()).add(expression)
    tables = []
    for expressions in groups.values():
        crude = model.crude(model.expressions.keys() - expressions)
        estimates = crude.record().estimates
        tables.append(
            estimates[estimates["part"].isin(crude.designs.keys()) & (estimates["term"] != "Intercept")]
        )
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
