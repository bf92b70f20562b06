"""How well a study's fits recover the values that its stand-in was simulated from."""

from collections.abc import Mapping

import pandas as pd

from interbirth.models.result import Fit
from interbirth.simulation.specification import Design
from interbirth.summaries.published.number import spelling

_COLUMNS = ["dataset", "model", "part", "term", "value", "obtained", "obtained_std_error"]


def recovery_tables(design: Design, fits: Mapping[tuple[str, str], Fit]) -> dict[str, pd.DataFrame]:
    """Return a row for each estimate whose true value, `value`, the design gives; and its assumptions."""
    truth = {(part, spelling(term)): value for (part, term), value in design.process.true_values().items()}
    records = [
        (dataset, model, row.part, row.term, value, row.estimate, row.std_error)
        for model in design.recovered_by
        for (dataset, name), fit in fits.items()
        if name == model
        for row in fit.estimates.itertuples()
        if (value := truth.get((row.part, spelling(row.term)))) is not None
    ]
    table = pd.DataFrame(records, columns=_COLUMNS)
    errors = table["obtained_std_error"].where(table["obtained_std_error"] > 0)
    return {
        "recovery": table.assign(difference_in_se=(table["obtained"] - table["value"]) / errors),
        "assumptions": pd.DataFrame({"assumption": design.assumptions}),
    }
